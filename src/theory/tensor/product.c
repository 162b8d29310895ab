/* BLAS reads both factors where they lie, as matrices. It makes the product block by block, and
 * each block goes from the cache to its place, so that no tensor is ever transposed in memory. */
#include "theory/tensor/product.h"

#include <cblas.h>

enum { RUN_LEGS = 8 };

/* A copy in which each leg has one stride in the source and another in the target. */
typedef struct {
  int leg_count;
  int64_t from[LG_MAX_WIDTH], to[LG_MAX_WIDTH]; /* `to` rises */
} reordering;

/* Writes runs of neighbouring elements, and reads through a table of offsets. */
static void reorder(const reordering *legs, const double *restrict source,
                    double *restrict target) {
  int offset[1 << RUN_LEGS], run = 1, low = 0;
  offset[0] = 0;
  for (; low < legs->leg_count && low < RUN_LEGS && legs->to[low] == run; low++, run *= 2)
    for (int i = 0; i < run; i++) offset[run + i] = offset[i] + (int)legs->from[low];

  int64_t from = 0, to = 0, runs = INT64_C(1) << (legs->leg_count - low);
  for (int64_t r = 1;; r++) {
    const double *in = source + from;
    double *out = target + to;
#pragma GCC unroll 8
    for (int i = 0; i < run; i++) out[i] = in[offset[i]];
    if (r == runs) return;
    int carry = low + __builtin_ctzll(r);
    from += legs->from[carry];
    to += legs->to[carry];
    for (int b = low; b < carry; b++) {
      from -= legs->from[b];
      to -= legs->to[b];
    }
  }
}

void lg_tensor_fill(const lg_tensor *tensor, const double *table, const int64_t *stride) {
  reordering legs = {.leg_count = tensor->leg_count};
  for (int b = 0; b < tensor->leg_count; b++) {
    legs.from[b] = stride[b];
    legs.to[b] = INT64_C(1) << b;
  }
  reorder(&legs, table, tensor->element);
}

/* A factor as a matrix: its rows are the shared legs, and its columns the legs that it keeps. */
typedef struct {
  const lg_tensor *tensor;
  int kept, in_block;           /* numbers of legs; those in a block are the lowest */
  int64_t stride[LG_MAX_WIDTH]; /* of each kept leg in the product */
} factor;

static factor as_factor(const lg_tensor *tensor, const lg_tensor *product) {
  factor self = {.tensor = tensor};
  for (int b = 0; b < product->leg_count && self.kept < tensor->leg_count; b++)
    if (product->leg[b] == tensor->leg[self.kept]) self.stride[self.kept++] = INT64_C(1) << b;
  return self;
}

static int64_t place_of(const factor *self, int64_t column) {
  int64_t place = 0;
  for (; column; column &= column - 1) place += self->stride[__builtin_ctzll(column)];
  return place;
}

/* Makes blocks as square as the factors allow; in one, the legs of `fast` are the lower. */
static reordering shape_block(factor *fast, factor *slow) {
  for (int round = 0; round < LG_BLOCK_LEGS; round++) {
    if (fast->in_block < fast->kept && fast->in_block + slow->in_block < LG_BLOCK_LEGS)
      fast->in_block++;
    if (slow->in_block < slow->kept && fast->in_block + slow->in_block < LG_BLOCK_LEGS)
      slow->in_block++;
  }
  reordering legs = {.leg_count = fast->in_block + slow->in_block};
  for (int b = 0, f = 0, s = 0; b < legs.leg_count; b++) {
    bool from_fast =
        s == slow->in_block || (f < fast->in_block && fast->stride[f] < slow->stride[s]);
    legs.from[b] = INT64_C(1) << (from_fast ? f : fast->in_block + s);
    legs.to[b] = from_fast ? fast->stride[f++] : slow->stride[s++];
  }
  return legs;
}

lg_status lg_tensor_multiply(const lg_tensor *a, const lg_tensor *b, const lg_tensor *product,
                             double *block, lg_worker *worker, lg_error *err) {
  bool a_is_fast = a->leg_count > 0 && product->leg_count > 0 && a->leg[0] == product->leg[0];
  factor fast = as_factor(a_is_fast ? a : b, product), slow = as_factor(a_is_fast ? b : a, product);
  reordering legs = shape_block(&fast, &slow);
  int rows = 1 << fast.in_block, columns = 1 << slow.in_block;
  int shared = 1 << (fast.tensor->leg_count - fast.kept);
  for (int64_t s = 0; s < INT64_C(1) << slow.kept; s += columns)
    for (int64_t f = 0; f < INT64_C(1) << fast.kept; f += rows) {
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, rows, columns, shared, 1,
                  fast.tensor->element + f, 1 << fast.kept, slow.tensor->element + s,
                  1 << slow.kept, 0, block, rows);
      reorder(&legs, block, product->element + place_of(&fast, f) + place_of(&slow, s));
      LG_TRY(lg_poll(worker, 0, err));
    }
  return LG_OK;
}
