/* Numbers the tuples of a block, and applies the vertices to them one site at a time. */
#include "theory/bbgky/block.h"

#include <math.h>

lg_status lg_legs_create(lg_pool *pool, int bits, int terms, const double *vertices, lg_legs *legs,
                         lg_error *err) {
  int states = 1 << bits;
  *legs = (lg_legs){.terms = terms};
  for (int size = 1; size <= bits; size++)
    for (int set = 1; set < states; set++) {
      if (lg_bit_count(set) != size) continue;
      legs->set[legs->count] = set;
      legs->excess[legs->count] = size - 1;
      legs->leg[set] = legs->count++;
    }
  LG_NEW(pool, legs->vertex, (int64_t)terms * legs->count * legs->count, err);
  double *next = legs->vertex;
  for (int term = 0; term < terms; term++)
    for (int out = 0; out < legs->count; out++)
      for (int in = 0; in < legs->count; in++)
        *next++ = vertices[(term * states + legs->set[out]) * states + legs->set[in]];
  return LG_OK;
}

/* count[r]: the tuples of r legs with at most `excess` bits beyond one a leg. */
static void count_tuples(int bits, int sites, int excess, double *count) {
  double with_excess[LG_MAX_MARKS] = {1};
  count[0] = 1;
  for (int r = 1; r <= sites; r++) {
    count[r] = 0;
    for (int total = excess; total >= 0; total--) {
      double tuples = 0, legs = 1;
      for (int size = 1; size <= bits && size <= total + 1; size++) {
        legs = legs * (bits - size + 1) / size;
        tuples += legs * with_excess[total - size + 1];
      }
      with_excess[total] = tuples;
      count[r] += tuples;
    }
  }
}

lg_block_cost lg_block_estimate(int bits, int sites, int marks) {
  double count[LG_MAX_MARKS + 1];
  count_tuples(bits, sites, marks - sites, count);
  lg_block_cost cost = {.entries = count[sites]};
  for (int done = 0; done < sites; done++) {
    cost.widest = fmax(cost.widest, count[done] * count[sites - done]);
    cost.products += count[done + 1] * count[sites - done];
  }
  return cost;
}

lg_status lg_block_create(lg_pool *pool, const lg_legs *legs, int sites, int marks, lg_block *block,
                          lg_error *err) {
  *block = (lg_block){.legs = legs, .sites = sites, .excess = marks - sites, .count = {1}};
  int fitting[LG_MAX_MARKS] = {0}; /* [capacity]: the legs with at most that excess */
  for (int leg = 0; leg < legs->count; leg++)
    for (int capacity = legs->excess[leg]; capacity <= block->excess; capacity++)
      fitting[capacity]++;

  const uint8_t *used = &(uint8_t){0}; /* [tuple]: its excess */
  for (int r = 0; r < sites; r++) {
    int64_t tuples = block->count[r], *first;
    LG_NEW(pool, first, tuples + 1, err);
    for (int64_t t = 0; t < tuples; t++) first[t + 1] = first[t] + fitting[block->excess - used[t]];
    block->first[r] = first;
    block->count[r + 1] = first[tuples];

    uint8_t *longer;
    LG_NEW(pool, longer, first[tuples], err);
    for (int64_t t = 0; t < tuples; t++)
      for (int64_t u = first[t]; u < first[t + 1]; u++)
        longer[u] = used[t] + legs->excess[u - first[t]];
    used = longer;
  }
  return LG_OK;
}

bool lg_block_next(const lg_block *block, int *leg) {
  const lg_legs *legs = block->legs;
  int used = 0;
  for (int s = 0; s < block->sites; s++) used += legs->excess[leg[s]];
  for (int s = block->sites - 1; s >= 0; s--) {
    used -= legs->excess[leg[s]];
    if (++leg[s] < legs->count && used + legs->excess[leg[s]] <= block->excess) return true;
    leg[s] = 0;
  }
  return false;
}

/* Each stage takes the last incoming leg and appends an outgoing one, which reverses the tuple. */
int64_t lg_block_collided_index(const lg_block *block, const int *leg) {
  int64_t index = 0;
  for (int r = 0; r < block->sites; r++) index = block->first[r][index] + leg[block->sites - 1 - r];
  return index;
}

static inline void combine(const double *weight, const lg_entry *in, int64_t count, bool add,
                           lg_entry *out) {
  lg_entry sum = {{0}};
  if (add) sum = *out;
  for (int64_t i = 0; i < count; i++)
#pragma GCC unroll 8
    for (int l = 0; l < LG_BLOCK_LANES; l++) sum.lane[l] += weight[i] * in[i].lane[l];
  *out = sum;
}

/* Both sides are matrices: a row for each tuple of outgoing legs, of which `in` has `done`, and a
 * column for each tuple of the legs yet to collide. Rows and columns each keep within the limit on
 * their own, so no set that would pass it and come back is lost. */
static void collide_site(const lg_block *block, int done, const double *vertex, const lg_entry *in,
                         bool add, lg_entry *out) {
  int waiting = block->sites - done - 1;
  const int64_t *row = block->first[done], *column = block->first[waiting];
  int64_t out_columns = block->count[waiting], legs = block->legs->count;
  for (int64_t r = 0; r < block->count[done]; r++, in += block->count[waiting + 1])
    for (int64_t leg = 0; leg < row[r + 1] - row[r]; leg++, out += out_columns)
      for (int64_t c = 0; c < out_columns; c++)
        combine(vertex + leg * legs, in + column[c], column[c + 1] - column[c], add, out + c);
}

void lg_block_collide(const lg_block *block, lg_terms in, lg_terms out, const lg_terms scratch[2]) {
  const lg_legs *legs = block->legs;
  for (int done = 0; done < block->sites; done++) {
    lg_terms next = done + 1 == block->sites ? out : scratch[done % 2];
    for (int term = 0; term < legs->terms; term++)
      for (int power = 0; power <= term; power++)
        collide_site(block, done, legs->vertex + power * legs->count * legs->count,
                     in.entry + (term - power) * in.stride, power > 0,
                     next.entry + term * next.stride);
    in = next;
  }
}
