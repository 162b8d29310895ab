/* The vertices among one and two marks, eq. (5.23), as the sums over wave vectors use them. */
#include "theory/ring/pair.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "parallel/agree.h"
#include "theory/record.h"
#include "theory/sources.h"
#include "theory/subtask.h"

void lg_pair_images(int bits, const lg_symmetry *symmetry, int *image) {
  for (int b = 0; b < bits; b++)
    for (int a = 0; a <= b; a++)
      image[lg_pair_index(a, b)] = lg_pair_index(symmetry->bit[a], symmetry->bit[b]);
}

/* The vertices of order 0, and the first-order collision, among the sets of one and two bits. */
typedef struct {
  int64_t found; /* 0 or 1 */
  lg_two_mark_vertices among;
  double *drive;
} true_vertices;

static void vertices_form(lg_record_cursor *fields, void *record) {
  true_vertices *self = record;
  int64_t count = self->among.count;
  LG_FIELD(fields, self->found, 1);
  lg_field_array(fields, self->among.vertex, count * count);
  lg_field_array(fields, self->drive, count);
}

static lg_status read_from_table(lg_pool *scratch, const lg_gas *gas, true_vertices *self,
                                 lg_error *err) {
  lg_vertices all;
  int set[LG_MOST_PAIRS] = {0}, count = self->among.count;
  LG_TRY(lg_vertices_create(scratch, gas, &all, err));
  for (int j = 0; j < gas->bits; j++)
    for (int i = 0; i <= j; i++) set[lg_mark_pair(gas->bits, i, j)] = 1 << i | 1 << j;
  for (int out = 0; out < count; out++) {
    self->drive[out] = all.drive[set[out]];
    for (int in = 0; in < count; in++)
      self->among.vertex[out * count + in] = all.table[set[out] * gas->states + set[in]];
  }
  return LG_OK;
}

static lg_status poll(void *worker, double done, lg_error *err) {
  return lg_poll(worker, done, err);
}

static lg_status average_over_states(lg_pool *scratch, const lg_gas *gas, lg_worker *worker,
                                     true_vertices *self, lg_error *err) {
  lg_two_mark_vertices first;
  LG_TRY(lg_two_mark_vertices_create(scratch, gas, LG_ORDER_0, gas->occupation, poll, worker,
                                     &self->among, err));
  if (!gas->advects) return LG_OK;
  LG_TRY(lg_two_mark_vertices_create(scratch, gas, LG_ORDER_1, gas->occupation, poll, worker,
                                     &first, err));
  self->drive = first.source;
  return LG_OK;
}

static lg_status allocate(lg_pool *pool, lg_pool *scratch, const lg_gas *gas, true_vertices *found,
                          lg_pair_vertices *vertices, lg_error *err) {
  int pairs = found->among.count = lg_pair_count(gas->bits);
  vertices->gas = gas;
  LG_NEW(scratch, found->among.vertex, pairs * pairs, err);
  LG_NEW(scratch, found->drive, pairs, err);
  LG_NEW(pool, vertices->opening, pairs * (gas->bits + 1), err);
  LG_NEW(pool, vertices->closing, gas->bits * pairs, err);
  LG_NEW(pool, vertices->excess, pairs * pairs, err);
  return LG_OK;
}

static lg_status find(lg_pool *scratch, const lg_gas *gas, lg_worker *worker, true_vertices *found,
                      lg_error *err) {
  if (!lg_gas_is_wide(gas))
    return lg_agree(worker->comm, read_from_table(scratch, gas, found, err), err);
  lg_path path;
  lg_subtask own = lg_subtask_of(worker, 0, 1);
  lg_subtask_name_file(&own, "vertices", &path);
  LG_TRY(lg_record_load(&own.worker, vertices_form, found, err));
  if (found->found) return LG_OK;
  LG_TRY(lg_agree(worker->comm, average_over_states(scratch, gas, worker, found, err), err));
  found->found = 1;
  return lg_record_save(&own.worker, vertices_form, found, (lg_stretches){0}, err);
}

static double free_step(const lg_boltzmann *boltzmann, int to, int from) {
  return (to == from) + boltzmann->jacobian[to * boltzmann->bits + from];
}

/* The row of each vertex that belongs to the pair a <= b. */
static void arrange(const lg_boltzmann *boltzmann, const true_vertices *found, int a, int b,
                    lg_pair_vertices *vertices) {
  int bits = boltzmann->bits, pairs = lg_pair_count(bits), pair = lg_pair_index(a, b);
  const double *vertex = found->among.vertex;
  int set = a < b ? lg_mark_pair(bits, a, b) : 0;
  for (int i = 0; i < bits && a < b; i++) {
    vertices->opening[pair * (bits + 1) + i] = vertex[set * pairs + i];
    vertices->closing[i * pairs + pair] = vertex[i * pairs + set];
  }
  if (a < b) vertices->opening[pair * (bits + 1) + bits] = found->drive[set];
  for (int d = 0; d < bits; d++)
    for (int c = 0; c <= d; c++) {
      double excess = a < b && c < d ? vertex[set * pairs + lg_mark_pair(bits, c, d)] : 0;
      excess -= free_step(boltzmann, a, c) * free_step(boltzmann, b, d);
      if (c < d) excess -= free_step(boltzmann, a, d) * free_step(boltzmann, b, c);
      vertices->excess[pair * pairs + lg_pair_index(c, d)] = excess;
    }
}

lg_status lg_pair_vertices_create(lg_pool *pool, const lg_point *point, lg_worker *worker,
                                  lg_pair_vertices *vertices, lg_error *err) {
  LG_SCRATCH(scratch);
  true_vertices found = {.found = 0};
  lg_status taken = allocate(pool, &scratch, point->gas, &found, vertices, err);
  LG_TRY(lg_agree(worker->comm, taken, err));
  LG_TRY(taken);
  LG_TRY(find(&scratch, point->gas, worker, &found, err));
  for (int b = 0; b < point->gas->bits; b++)
    for (int a = 0; a <= b; a++) arrange(&point->boltzmann, &found, a, b, vertices);
  return LG_OK;
}

lg_status lg_pair_symmetrize(int bits, const lg_symmetries *symmetries, double *propagator,
                             lg_error *err) {
  int pairs = lg_pair_count(bits), image[LG_MOST_PAIRS] = {0};
  LG_SCRATCH(pool);
  double *mean;
  LG_NEW(&pool, mean, pairs * pairs, err);
  for (int g = 0; g < symmetries->count; g++) {
    lg_pair_images(bits, &symmetries->item[g], image);
    for (int to = 0; to < pairs; to++)
      for (int from = 0; from < pairs; from++)
        mean[image[to] * pairs + image[from]] += propagator[to * pairs + from] / symmetries->count;
  }
  memcpy(propagator, mean, (size_t)(pairs * pairs) * sizeof *mean);
  return LG_OK;
}

/* Replaces `met` by (1 - G X)^-1 met, which sums the pair's repeated meetings. Only the matrices of
 * a wide gas are large enough to need BLAS. False if the matrix is singular. */
static bool repeat_meetings(const lg_pair_vertices *vertices, const double *propagator,
                            double *matrix, double *met) {
  int bits = vertices->gas->bits, n = lg_pair_count(bits), pivots[LG_MOST_PAIRS];
  bool wide = bits > LG_TABLE_BITS;
  if (wide)
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, propagator, n,
                vertices->excess, n, 0, matrix, n);
  else
    lg_matrix_multiply(n, n, n, propagator, vertices->excess, matrix);
  for (int to = 0; to < n; to++)
    for (int from = 0; from < n; from++)
      matrix[to * n + from] = (to == from) - matrix[to * n + from];
  return wide ? LAPACKE_dgesv(LAPACK_ROW_MAJOR, n, bits + 1, matrix, n, pivots, met, bits + 1) == 0
              : lg_matrix_solve(n, matrix, bits + 1, met);
}

lg_status lg_pair_close(const lg_pair_vertices *vertices, const double *propagator,
                        bool interacting, lg_correction *correction, lg_error *err) {
  int bits = vertices->gas->bits, pairs = lg_pair_count(bits), starts = bits + 1;
  LG_SCRATCH(pool);
  double *met;
  LG_NEW(&pool, met, pairs * (starts + pairs), err);
  lg_matrix_multiply(pairs, pairs, starts, propagator, vertices->opening, met);
  *correction = (lg_correction){.has_drive = vertices->gas->advects};
  if (interacting && !repeat_meetings(vertices, propagator, met + pairs * starts, met))
    correction->status = LG_ROW_DIVERGENT;
  for (int pair = 0; pair < pairs; pair++)
    for (int i = 0; i < bits; i++) {
      double last = vertices->closing[i * pairs + pair];
      for (int j = 0; j < bits; j++)
        correction->shift[i * bits + j] += last * met[pair * starts + j];
      correction->drive_shift[i] += last * met[pair * starts + bits];
    }
  return LG_OK;
}

lg_pair_cost lg_pair_closing_cost(const lg_gas *gas, int count) {
  double area = lg_pair_area(gas->bits), states = gas->states;
  bool wide = lg_gas_is_wide(gas);
  return (lg_pair_cost){.seconds = (wide ? 1e-7 * states : 1e-7 * states * states) +
                                   count * (2e-5 + 3e-7 * area),
                        .bytes = sizeof(double) * ((wide ? 0 : states * states) + 6 * area)};
}
