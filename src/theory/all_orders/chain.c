/* A step is one sweep from left to right, and then the chain is turned round for the next. Seen
 * from the sweep, a site's bits stand in the order backward, resting, forward. At each site a block
 * absorbs the tensors of the bits that are about to meet there, collides them, and splits them off
 * again one by one. */
#include "theory/all_orders/chain.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "theory/all_orders/chain_tensors.h"

/* Each marked bit makes an amplitude count this many times less when the state is truncated. That
 * is only a change of basis, but it spends the bonds on the small sets, which matter most to a lone
 * bit. */
static const double DAMPING = 4;

static double spread(const lg_gas *gas, int set) {
  double variance = 1;
  for (int i = 0; i < gas->bits; i++)
    if (set >> i & 1) variance *= gas->occupation[i] * (1 - gas->occupation[i]) * DAMPING * DAMPING;
  return sqrt(variance);
}

/* The set that an index of `count` places stands for, if those begin at `place`. */
static int set_of(const lg_chain *chain, int index, int place, int count) {
  int set = 0;
  for (int k = 0; k < count; k++) set |= (index >> (count - 1 - k) & 1) << chain->bit[place + k];
  return set;
}

/* Contracts link number `index` with the block; outside the chain no bit is marked. */
static lg_status absorb_link(lg_chain *chain, int index, lg_error *err) {
  lg_chain_tensor *block = &chain->block, wider;
  int rows = block->left * block->physical;
  bool inside = index >= 0 && index < chain->sites * chain->gas->bits;
  LG_TRY(lg_chain_tensor_create(&wider, block->left, 2 * block->physical,
                                inside ? chain->link[index].right : block->right, err));
  if (inside) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, 2 * wider.right, block->right, 1,
                block->value, block->right, chain->link[index].value, 2 * wider.right, 0,
                wider.value, 2 * wider.right);
    lg_chain_tensor_replace(&chain->link[index], (lg_chain_tensor){0});
  }
  for (int64_t row = 0; row < rows && !inside; row++)
    memcpy(wider.value + 2 * row * wider.right, block->value + row * wider.right,
           (size_t)wider.right * sizeof(double));
  lg_chain_tensor_replace(block, wider);
  return LG_OK;
}

/* The block holds the forward bits of the site before, this site's resting and forward bits, and
 * the backward bits of the next. Afterwards it holds this site's outgoing bits, and its old forward
 * ones. */
static lg_status collide(lg_chain *chain, lg_error *err) {
  lg_chain_tensor *block = &chain->block, after;
  int bits = chain->gas->bits, states = chain->gas->states, back = chain->backward,
      forth = chain->forward;
  int resting = bits - back - forth;
  LG_TRY(lg_chain_tensor_create(&after, block->left, block->physical, block->right, err));
  for (int index = 0; index < block->physical; index++) {
    int passing = index >> back & ((1 << forth) - 1);
    int in = set_of(chain, index, 0, back) | set_of(chain, index >> (back + forth), back, resting) |
             set_of(chain, index >> bits, back + resting, forth);
    for (int out = 0; out < states; out++) {
      double vertex = chain->vertex[set_of(chain, out, 0, bits) * states + in];
      for (int64_t l = 0; l < block->left && vertex != 0; l++)
        cblas_daxpy(
            block->right, vertex, block->value + (l * block->physical + index) * block->right, 1,
            after.value + (l * block->physical + (out << forth | passing)) * block->right, 1);
    }
  }
  lg_chain_tensor_replace(block, after);
  return LG_OK;
}

/* The leading eigenvectors of `gram` become the link, and the block is projected on them. */
static lg_status split(lg_chain *chain, lg_chain_tensor *gram, lg_chain_tensor *link,
                       lg_error *err) {
  lg_chain_tensor *block = &chain->block, rest;
  int rows = 2 * block->left, columns = block->physical / 2 * block->right, kept = 1;
  double *weight = gram->value + (int64_t)rows * rows,
         least = chain->truncation.cutoff * chain->truncation.cutoff;
  cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, rows, columns, 1, block->value, columns, 0,
              gram->value, rows);
  if (LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', rows, gram->value, rows, weight) != 0)
    return LG_FAIL(err, "LAPACK found no eigenvectors for the matrix product state");
  least = fmax(least, 1e-15 * weight[rows - 1]);
  while (kept < rows && kept < chain->truncation.bond && weight[rows - 1 - kept] > least) kept++;
  if (kept > chain->widest) chain->widest = kept;

  const double *leading = gram->value + (int64_t)(rows - kept) * rows;
  LG_TRY(lg_chain_tensor_create(link, block->left, 2, kept, err));
  for (int64_t row = 0; row < rows; row++)
    for (int64_t bond = 0; bond < kept; bond++)
      link->value[row * kept + bond] = leading[bond * rows + row];
  LG_TRY(lg_chain_tensor_create(&rest, kept, block->physical / 2, block->right, err));
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kept, columns, rows, 1, leading, rows,
              block->value, columns, 0, rest.value, columns);
  lg_chain_tensor_replace(block, rest);
  return LG_OK;
}

static lg_status split_off_site(lg_chain *chain, lg_error *err) {
  for (int k = 0; k < chain->gas->bits; k++) {
    lg_chain_tensor gram;
    LG_TRY(lg_chain_tensor_create(&gram, 2 * chain->block.left + 1, 1, 2 * chain->block.left, err));
    lg_status status = split(chain, &gram, &chain->made[chain->made_count++], err);
    free(gram.value);
    LG_TRY(status);
  }
  return LG_OK;
}

static lg_status begin_sweep(lg_chain *chain, int sites, lg_error *err) {
  chain->made = calloc((size_t)sites * (size_t)chain->gas->bits, sizeof *chain->made);
  chain->made_count = 0;
  return chain->made ? LG_OK : LG_FAIL(err, "out of memory");
}

/* What is left in the block goes into the last link, and that becomes the first. */
static lg_status turn_round(lg_chain *chain, lg_error *err) {
  int bits = chain->gas->bits, count = chain->made_count;
  lg_chain_links_free(chain->link, chain->sites * bits);
  chain->sites = count / bits;
  if (!(chain->link = calloc((size_t)count + 1, sizeof *chain->link)))
    return LG_FAIL(err, "out of memory");
  for (int k = 0; k < count; k++) {
    lg_chain_tensor *old = &chain->made[count - 1 - k], *fresh = &chain->link[k];
    LG_TRY(lg_chain_tensor_create(fresh, k == 0 ? 1 : old->right, 2, old->left, err));
    for (int64_t l = 0; l < old->left; l++)
      for (int64_t p = 0; p < 2; p++)
        for (int64_t r = 0; r < old->right; r++) {
          double value = old->value[(l * 2 + p) * old->right + r];
          if (k == 0) value *= chain->block.value[r * chain->block.physical];
          fresh->value[((k == 0 ? 0 : r) * 2 + p) * old->left + l] += value;
        }
    lg_chain_tensor_replace(old, (lg_chain_tensor){0});
  }
  lg_chain_links_free(chain->made, count);
  chain->made = NULL;
  for (int k = 0; k < bits / 2; k++) {
    int bit = chain->bit[k];
    chain->bit[k] = chain->bit[bits - 1 - k];
    chain->bit[bits - 1 - k] = bit;
  }
  int backward = chain->backward;
  chain->backward = chain->forward;
  chain->forward = backward;
  return LG_OK;
}

/* Row 0 follows the empty set through the links, and row 1 + i the sets of bit i alone. */
static lg_status read_lone_bits(const lg_chain *chain, double *lone, lg_error *err) {
  int bits = chain->gas->bits, width = chain->widest;
  lg_chain_tensor rows;
  LG_TRY(lg_chain_tensor_create(&rows, 2, bits + 1, width, err));
  double *now = rows.value, *next = now + (bits + 1) * width;
  now[0] = 1;
  for (int k = 0; k < chain->sites * bits; k++) {
    const lg_chain_tensor *link = &chain->link[k];
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, bits + 1, link->right, link->left, 1,
                now, width, link->value, 2 * link->right, 0, next, width);
    cblas_dgemv(CblasRowMajor, CblasTrans, link->left, link->right, 1, link->value + link->right,
                2 * link->right, now, 1, 1, next + (1 + chain->bit[k % bits]) * width, 1);
    double *done = now;
    now = next;
    next = done;
  }
  for (int i = 0; i < bits; i++) lone[i] = now[(1 + i) * width] * spread(chain->gas, 1 << i);
  free(rows.value);
  return LG_OK;
}

lg_status lg_chain_step(lg_chain *chain, lg_worker *worker, double *lone, lg_error *err) {
  int bits = chain->gas->bits;
  if (chain->broken) return LG_FAIL(err, "out of memory");
  if (!chain->made) {
    lg_chain_tensor empty;
    LG_TRY(begin_sweep(chain, chain->sites + 2, err));
    LG_TRY(lg_chain_tensor_create(&empty, 1, 1 << chain->forward, 1, err));
    empty.value[0] = 1;
    lg_chain_tensor_replace(&chain->block, empty);
    chain->site = -1;
  }
  while (chain->site <= chain->sites) {
    for (int k = 0; k < bits; k++)
      LG_TRY(absorb_link(chain, chain->site * bits + chain->backward + k, err));
    LG_TRY(collide(chain, err));
    LG_TRY(split_off_site(chain, err));
    chain->site++;
    LG_TRY(lg_poll(worker, 0, err));
  }
  LG_TRY(turn_round(chain, err));
  return read_lone_bits(chain, lone, err);
}

static lg_status start(lg_chain *chain, const lg_vertices *vertices, const double *created,
                       lg_error *err) {
  const lg_gas *gas = chain->gas;
  int states = gas->states;
  for (int velocity = -1, place = 0; velocity <= 1; velocity++)
    for (int i = 0; i < gas->bits; i++) {
      if (gas->step[i][0] != velocity) continue;
      chain->bit[place++] = i;
      chain->backward += velocity < 0;
      chain->forward += velocity > 0;
    }
  if (!(chain->vertex = calloc((size_t)states * (size_t)states, sizeof(double))))
    return LG_FAIL(err, "out of memory");
  for (int out = 0; out < states; out++)
    for (int in = 0; in < states; in++)
      chain->vertex[out * states + in] =
          vertices->table[out * states + in] * spread(gas, in) / spread(gas, out);
  LG_TRY(lg_chain_tensor_create(&chain->block, 1, states, 1, err));
  for (int index = 0; index < states; index++) {
    int set = set_of(chain, index, 0, gas->bits);
    if (set & (set - 1)) chain->block.value[index] = created[set] / spread(gas, set);
  }
  chain->truncation.cutoff *= cblas_dnrm2(states, chain->block.value, 1);
  LG_TRY(begin_sweep(chain, 1, err));
  LG_TRY(split_off_site(chain, err));
  return turn_round(chain, err);
}

lg_status lg_chain_create(const lg_gas *gas, const lg_vertices *vertices, const double *created,
                          lg_truncation truncation, lg_chain **chain, lg_error *err) {
  if (!(*chain = calloc(1, sizeof **chain))) return LG_FAIL(err, "out of memory");
  **chain = (lg_chain){.gas = gas, .truncation = truncation, .widest = 1};
  lg_status status = start(*chain, vertices, created, err);
  if (status == LG_OK) return LG_OK;
  lg_chain_free(*chain);
  *chain = NULL;
  return status;
}

int lg_chain_widest(const lg_chain *chain) {
  return chain->widest;
}

double lg_chain_bytes(const lg_gas *gas, double bond, double sites) {
  return 8. * bond * bond * (2. * sites * gas->bits + 2 * pow(gas->states, 1.5) + 16) + (1 << 20);
}
