/* At one wave vector the pair's amplitude is a Hermitian matrix of bits. Its real and imaginary
 * parts are added into one real matrix, which keeps all the arithmetic real. Matrices of such
 * amplitudes are stored by columns, for LAPACK. */
#include "theory/ring/pair.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"

enum { MOST = LG_TABLE_MATRIX, AREA = MOST * MOST, VECTORS_PER_TICK = 256 };

/* A smaller pivot calls for a closer look, and a smaller singular value is a mode that never
 * decays. */
static const double SMALL_PIVOT = 1e-7, NO_DECAY = 1e-12;

typedef struct {
  const lg_gas *gas;
  int size, pairs;
  double collision[AREA], step[AREA];
  double start[AREA]; /* size x pairs; it becomes the sum */
  double work[4][AREA];
  bool has_constants;
  double constants[AREA]; /* the projector on the last pairs of modes that did not decay */
} pair_space;

static double boltzmann_step(const lg_point *point, int i, int j) {
  return (i == j) + point->boltzmann.jacobian[i * point->gas->bits + j];
}

static void stream(pair_space *self, const double turns[2]) {
  const lg_gas *gas = self->gas;
  int bits = gas->bits, size = self->size;
  double cosine[LG_TABLE_BITS] = {0}, sine[LG_TABLE_BITS] = {0};
  for (int i = 0; i < bits; i++) {
    double phase = 2 * M_PI * (turns[0] * gas->step[i][0] + turns[1] * gas->step[i][1]);
    cosine[i] = cos(phase);
    sine[i] = sin(phase);
  }
  memset(self->start, 0, (size_t)(size * self->pairs) * sizeof *self->start);
  for (int row = 0; row < size; row++) {
    int a = row / bits, b = row % bits, mirrored = b * bits + a;
    double c = cosine[a] * cosine[b] + sine[a] * sine[b],
           s = sine[a] * cosine[b] - cosine[a] * sine[b];
    for (int column = 0; column < size * size; column += size)
      self->step[column + row] =
          c * self->collision[column + row] - s * self->collision[column + mirrored];
    self->start[lg_pair_index(a, b) * size + row] = c - s;
  }
}

static void multiply(const pair_space *self, const double *a, const double *b, int columns,
                     double kept, double *out) {
  int n = self->size;
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, columns, n, 1, a, n, b, n, kept, out,
              n);
}

/* The sum of the first `count` powers of the step, by the binary digits of `count`. */
static void sum_powers(pair_space *self, int64_t count) {
  size_t bytes = (size_t)(self->size * self->pairs) * sizeof(double);
  double *sum = self->work[0], *other = self->work[1];
  memset(sum, 0, bytes);
  for (; count > 0; count /= 2) {
    if (count % 2) {
      memcpy(other, self->start, bytes);
      multiply(self, self->step, sum, self->pairs, 1, other);
      memcpy(sum, other, bytes);
    }
    if (count == 1) break;
    memcpy(other, self->start, bytes);
    multiply(self, self->step, other, self->pairs, 1, self->start);
    multiply(self, self->step, self->step, self->size, 0, other);
    memcpy(self->step, other, (size_t)(self->size * self->size) * sizeof(double));
  }
  memcpy(self->start, sum, bytes);
}

/* Takes some modes out of the start, and adds their projector to `loss`. */
static void leave_out(pair_space *self, const double *projector, double *loss) {
  int n = self->size;
  multiply(self, projector, self->start, self->pairs, 0, self->work[1]);
  cblas_daxpy(n * self->pairs, -1, self->work[1], 1, self->start, 1);
  cblas_daxpy(n * n, 1, projector, 1, loss, 1);
}

/* A pair of frozen bits is constant at every wave vector, and need not be sought each time. */
static bool constants_remain(pair_space *self, const double *loss) {
  double *product = self->work[1];
  for (int side = 0; side < 2 && self->has_constants; side++) {
    multiply(self, side ? loss : self->constants, side ? self->constants : loss, self->size, 0,
             product);
    self->has_constants = cblas_dnrm2(self->size * self->size, product, 1) < NO_DECAY;
  }
  return self->has_constants;
}

/* Leaves out the null space of `loss`. */
static bool leave_out_constants(pair_space *self, double *loss) {
  int n = self->size, null = 0, pivots[MOST];
  double *copy = self->work[1], *left = self->work[2], *right = self->work[3], value[MOST],
         spare[MOST];
  memcpy(copy, loss, (size_t)(n * n) * sizeof *copy);
  if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'A', 'A', n, n, copy, n, value, left, n, right, n, spare) !=
      0)
    return false;
  while (null < n && value[n - 1 - null] < NO_DECAY) null++;
  if (null == 0) return true;
  /* The rows of `right` and the columns of `left` from n - null on span the two null spaces. */
  double *overlap = self->step, *dual = copy, *projector = left;
  cblas_dgemm(CblasColMajor, CblasTrans, CblasTrans, null, null, n, 1, left + (n - null) * n, n,
              right + n - null, n, 0, overlap, null);
  for (int i = 0; i < n; i++)
    for (int mode = 0; mode < null; mode++) dual[i * null + mode] = left[(n - null + mode) * n + i];
  if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, null, n, overlap, null, pivots, dual, null) != 0)
    return false;
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, n, n, null, 1, right + n - null, n, dual,
              null, 0, projector, n);
  leave_out(self, projector, loss);
  if (!self->has_constants) memcpy(self->constants, projector, (size_t)(n * n) * sizeof *projector);
  self->has_constants = true;
  return true;
}

static bool sum_all_powers(pair_space *self) {
  int n = self->size, pivots[MOST];
  double *loss = self->work[0], *factors = self->work[1];
  for (int k = 0; k < n * n; k++) loss[k] = -self->step[k];
  for (int k = 0; k < n * n; k += n + 1) loss[k]++;
  if (constants_remain(self, loss)) leave_out(self, self->constants, loss);
  memcpy(factors, loss, (size_t)(n * n) * sizeof *loss);
  bool regular = LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, factors, n, pivots) == 0;
  for (int k = 0; k < n * n; k += n + 1) regular = regular && fabs(factors[k]) > SMALL_PIVOT;
  if (regular)
    return LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, self->pairs, factors, n, pivots,
                               self->start, n) == 0;
  return leave_out_constants(self, loss) &&
         LAPACKE_dgesv_work(LAPACK_COL_MAJOR, n, self->pairs, loss, n, pivots, self->start, n) == 0;
}

/* How many wave vectors a symmetry or a change of sign makes of this one; 0 unless it is the first.
 */
static double count_images(const lg_symmetries *symmetries, lg_box box, int64_t index) {
  const int64_t *side = box.side, m[2] = {index % side[0], index / side[0]};
  int fixed = 0;
  for (int k = 0; k < 2 * symmetries->count; k++) {
    const lg_symmetry *g = &symmetries->item[k / 2];
    int64_t image[2];
    for (int j = 0; j < 2; j++) {
      image[j] = (k % 2 ? -1 : 1) *
                 (m[j] * g->map[j][j] + m[!j] * (g->map[!j][j] * side[j] / side[!j])) % side[j];
      if (image[j] < 0) image[j] += side[j];
    }
    if (image[1] * side[0] + image[0] < index) return 0;
    fixed += image[1] * side[0] + image[0] == index;
  }
  return 2. * symmetries->count / fixed;
}

static lg_status add_vectors(pair_space *self, lg_wave_vectors vectors, lg_worker *worker,
                             double *propagator, lg_error *err) {
  const int64_t *side = vectors.box.side;
  int bits = self->gas->bits, solved = 0;
  lg_symmetries symmetries = lg_box_symmetries(self->gas, vectors.box);
  for (int64_t index = vectors.first; index < vectors.end; index++) {
    double weight =
        count_images(&symmetries, vectors.box, index) / (double)side[0] / (double)side[1];
    if (weight == 0) continue;
    int64_t column = index % side[0], row = index / side[0];
    stream(self, (double[]){(double)column / (double)side[0], (double)row / (double)side[1]});
    if (vectors.length > 0)
      sum_powers(self, vectors.length - 1);
    else if (!sum_all_powers(self))
      return LG_FAIL(err, "the pair's propagator cannot be found at a wave vector; give a length");
    for (int from = 0; from < self->pairs; from++)
      for (int b = 0, to = 0; b < bits; b++)
        for (int a = 0; a <= b; a++, to++) {
          const double *sum = self->start + from * self->size;
          propagator[to * self->pairs + from] +=
              weight * (sum[a * bits + b] + sum[b * bits + a]) / 2;
        }
    if (++solved % VECTORS_PER_TICK == 0)
      LG_TRY(worker->tick(worker,
                          (double)(index - vectors.first) / (double)(vectors.end - vectors.first),
                          NULL, err));
  }
  return LG_OK;
}

lg_status lg_pair_propagate(const lg_point *point, lg_wave_vectors vectors, lg_worker *worker,
                            double *propagator, lg_error *err) {
  int bits = point->gas->bits, size = bits * bits;
  lg_pool pool = {0};
  pair_space *self;
  LG_NEW(&pool, self, 1, err);
  self->gas = point->gas;
  self->size = size;
  self->pairs = lg_pair_count(bits);
  for (int a = 0; a < bits; a++)
    for (int b = 0; b < bits; b++)
      for (int c = 0; c < bits; c++)
        for (int d = 0; d < bits; d++)
          self->collision[(c * bits + d) * size + a * bits + b] =
              boltzmann_step(point, a, c) * boltzmann_step(point, b, d);
  lg_status status = add_vectors(self, vectors, worker, propagator, err);
  lg_pool_free(&pool);
  return status;
}

void lg_pair_symmetrize(const lg_gas *gas, lg_box box, double *propagator) {
  lg_symmetries symmetries = lg_box_symmetries(gas, box);
  int pairs = lg_pair_count(gas->bits), image[LG_MAX_PAIRS] = {0};
  double mean[LG_MAX_PAIRS * LG_MAX_PAIRS] = {0};
  for (const lg_symmetry *g = symmetries.item; g < symmetries.item + symmetries.count; g++) {
    for (int b = 0; b < gas->bits; b++)
      for (int a = 0; a <= b; a++) image[lg_pair_index(a, b)] = lg_pair_index(g->bit[a], g->bit[b]);
    for (int to = 0; to < pairs; to++)
      for (int from = 0; from < pairs; from++)
        mean[image[to] * pairs + image[from]] += propagator[to * pairs + from] / symmetries.count;
  }
  memcpy(propagator, mean, (size_t)(pairs * pairs) * sizeof *mean);
}

/* The matrix 1 - propagator (true vertex - independent vertices). */
static void dress(const lg_point *point, const lg_vertices *vertices, const double *propagator,
                  int (*pair)[2], double *matrix) {
  int pairs = lg_pair_count(point->gas->bits), states = point->gas->states;
  double excess[LG_MAX_PAIRS * LG_MAX_PAIRS];
  for (int to = 0; to < pairs; to++)
    for (int from = 0; from < pairs; from++) {
      int a = pair[to][0], b = pair[to][1], c = pair[from][0], d = pair[from][1],
          k = to * pairs + from;
      excess[k] =
          a != b && c != d ? vertices->table[(1 << a | 1 << b) * states + (1 << c | 1 << d)] : 0;
      excess[k] -= boltzmann_step(point, a, c) * boltzmann_step(point, b, d);
      if (c != d) excess[k] -= boltzmann_step(point, a, d) * boltzmann_step(point, b, c);
    }
  lg_matrix_multiply(pairs, pairs, pairs, propagator, excess, matrix);
  for (int to = 0; to < pairs; to++)
    for (int from = 0; from < pairs; from++)
      matrix[to * pairs + from] = (to == from) - matrix[to * pairs + from];
}

lg_correction lg_pair_close(const lg_point *point, const lg_vertices *vertices,
                            const double *propagator, bool interacting) {
  int bits = point->gas->bits, states = point->gas->states, pairs = lg_pair_count(bits),
      starts = bits + 1;
  int pair[LG_MAX_PAIRS][2] = {{0}};
  double created[LG_MAX_PAIRS * (LG_TABLE_BITS + 1)] = {0}, met[LG_MAX_PAIRS * (LG_TABLE_BITS + 1)];
  for (int b = 0, p = 0; b < bits; b++)
    for (int a = 0; a <= b; a++, p++) {
      pair[p][0] = a;
      pair[p][1] = b;
      for (int j = 0; j < starts && a != b; j++)
        created[p * starts + j] = j < bits ? vertices->table[(1 << a | 1 << b) * states + (1 << j)]
                                           : vertices->drive[1 << a | 1 << b];
    }
  lg_matrix_multiply(pairs, pairs, starts, propagator, created, met);
  lg_correction correction = {.has_drive = point->gas->advects};
  if (interacting) {
    double matrix[LG_MAX_PAIRS * LG_MAX_PAIRS];
    dress(point, vertices, propagator, pair, matrix);
    if (!lg_matrix_solve(pairs, matrix, starts, met)) correction.status = LG_ROW_DIVERGENT;
  }
  for (int p = 0; p < pairs; p++)
    for (int i = 0; i < bits && pair[p][0] != pair[p][1]; i++) {
      double last = vertices->table[(states << i) + (1 << pair[p][0] | 1 << pair[p][1])];
      for (int j = 0; j < bits; j++) correction.shift[i * bits + j] += last * met[p * starts + j];
      correction.drive_shift[i] += last * met[p * starts + bits];
    }
  return correction;
}
