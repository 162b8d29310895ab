/* At one wave vector the pair's amplitude is a Hermitian matrix of bits, and the sum over time
 * solves (1 - step) sum = start. Its real and imaginary parts are added into one real matrix, which
 * keeps all the arithmetic real. Matrices of such amplitudes are stored by columns, for LAPACK. */
#include "theory/ring/propagator.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "theory/record.h"
#include "theory/ring/modes.h"
#include "theory/subtask.h"

/* With a smaller pivot the singular values are found, to see whether a mode never decays. */
static const double SMALL_PIVOT = 1e-7;

struct lg_pair_solver {
  const lg_gas *gas;
  int size, pairs;
  int64_t length;
  double jacobian[LG_MATRIX];
  lg_pair_modes *modes; /* a faster way, which a wide gas tries first */
  double *collision, *step, *work[4];
  double *start;         /* size x pairs; it becomes the sum */
  int64_t has_collision; /* these two are 0 or 1 */
  int64_t has_constants;
  double *constants; /* the projector on the last pairs of modes that did not decay */
};

lg_status lg_pair_solver_create(lg_pool *pool, const lg_gas *gas, int64_t length,
                                lg_pair_solver **solver, lg_error *err) {
  int size = gas->bits * gas->bits;
  lg_pair_solver *self;
  LG_NEW(pool, self, 1, err);
  *self = (lg_pair_solver){
      .gas = gas, .size = size, .pairs = lg_pair_count(gas->bits), .length = length};
  double **matrices[] = {&self->collision, &self->step,    &self->start,   &self->constants,
                         &self->work[0],   &self->work[1], &self->work[2], &self->work[3]};
  for (int k = 0; k < LG_COUNT(matrices); k++) LG_NEW(pool, *matrices[k], size * size, err);
  *solver = self;
  return lg_gas_is_wide(gas) ? lg_pair_modes_create(pool, gas->bits, &self->modes, err) : LG_OK;
}

void lg_pair_solver_begin(lg_pair_solver *solver, const double *jacobian) {
  memcpy(solver->jacobian, jacobian, (size_t)solver->size * sizeof *jacobian);
  solver->has_collision = solver->has_constants = 0;
}

static void make_collision(lg_pair_solver *self) {
  int bits = self->gas->bits;
  double *entry = self->collision;
  for (int c = 0; c < bits; c++)
    for (int d = 0; d < bits; d++)
      for (int a = 0; a < bits; a++)
        for (int b = 0; b < bits; b++)
          *entry++ =
              ((a == c) + self->jacobian[a * bits + c]) * ((b == d) + self->jacobian[b * bits + d]);
  self->has_collision = 1;
}

static void stream(lg_pair_solver *self, const lg_zone *zone, lg_wave_vector q) {
  int bits = self->gas->bits, size = self->size;
  double cosine[LG_MAX_BITS] = {0}, sine[LG_MAX_BITS] = {0};
  for (int i = 0; i < bits; i++) {
    double turns = 0;
    for (int j = 0; j < LG_AXES; j++)
      turns += (double)q.m[j] / (double)zone->box.side[j] *
               lg_along_side(zone->box, self->gas->step[i], j);
    cosine[i] = cos(2 * M_PI * turns);
    sine[i] = sin(2 * M_PI * turns);
  }
  if (!self->has_collision) make_collision(self);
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

static void multiply(const lg_pair_solver *self, const double *a, const double *b, int columns,
                     double kept, double *out) {
  int n = self->size;
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, columns, n, 1, a, n, b, n, kept, out,
              n);
}

/* The sum of the first `count` powers of the step, by the binary digits of `count`. */
static void sum_powers(lg_pair_solver *self, int64_t count) {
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
static void leave_out(lg_pair_solver *self, const double *projector, double *loss) {
  int n = self->size;
  multiply(self, projector, self->start, self->pairs, 0, self->work[1]);
  cblas_daxpy(n * self->pairs, -1, self->work[1], 1, self->start, 1);
  cblas_daxpy(n * n, 1, projector, 1, loss, 1);
}

/* A pair of frozen bits is constant at every wave vector, and need not be sought each time. */
static bool constants_remain(lg_pair_solver *self, const double *loss) {
  double *product = self->work[1];
  for (int side = 0; side < 2 && self->has_constants; side++) {
    multiply(self, side ? loss : self->constants, side ? self->constants : loss, self->size, 0,
             product);
    self->has_constants = cblas_dnrm2(self->size * self->size, product, 1) < LG_NO_DECAY;
  }
  return self->has_constants;
}

/* Leaves out the null space of `loss`. */
static bool leave_out_constants(lg_pair_solver *self, double *loss) {
  int n = self->size, null = 0, pivots[LG_MATRIX];
  double *copy = self->work[1], *left = self->work[2], *right = self->work[3], value[LG_MATRIX],
         spare[LG_MATRIX];
  memcpy(copy, loss, (size_t)(n * n) * sizeof *copy);
  if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'A', 'A', n, n, copy, n, value, left, n, right, n, spare) !=
      0)
    return false;
  while (null < n && value[n - 1 - null] < LG_NO_DECAY) null++;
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
  self->has_constants = 1;
  return true;
}

static bool sum_all_powers(lg_pair_solver *self) {
  int n = self->size, pivots[LG_MATRIX];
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

lg_status lg_pair_solver_term(lg_pair_solver *self, const lg_zone *zone, int64_t index, int orbit,
                              double *term, lg_error *err) {
  int bits = self->gas->bits;
  lg_wave_vector q = lg_zone_vector(zone, index);
  double weight = orbit;
  for (int j = 0; j < LG_AXES; j++) weight /= (double)zone->box.side[j];
  if (self->modes) {
    double complex streaming[LG_MAX_BITS];
    lg_zone_streaming(zone, q, streaming);
    if (lg_pair_modes_term(self->modes, self->jacobian, streaming, self->length, weight, term))
      return LG_OK;
  }
  stream(self, zone, q);
  if (self->length > 0)
    sum_powers(self, self->length - 1);
  else if (!sum_all_powers(self))
    return LG_FAIL(err, "the pair's propagator cannot be found at a wave vector; give a length");
  for (int from = 0; from < self->pairs; from++)
    for (int b = 0, to = 0; b < bits; b++)
      for (int a = 0; a <= b; a++, to++) {
        const double *sum = self->start + from * self->size;
        term[to * self->pairs + from] = weight * (sum[a * bits + b] + sum[b * bits + a]) / 2;
      }
  return LG_OK;
}

lg_pair_cost lg_pair_solver_cost(const lg_gas *gas, int64_t length) {
  double bits = gas->bits, products = length > 0 ? log2((double)length + 1) / 2 : 1;
  return (lg_pair_cost){.seconds = lg_gas_is_wide(gas) ? 1e-4 + 4e-10 * pow(bits, 5)
                                                       : 2e-6 + 4e-10 * pow(bits, 6) * products,
                        .bytes = 7 * sizeof(double) * pow(bits, 4)};
}

/* A sum over wave vectors, with all that it must save. */
typedef struct {
  lg_pair_solver *solver;
  int64_t next;
  double *propagator;
} running_sum;

static void running_form(lg_record_cursor *fields, void *record) {
  running_sum *self = record;
  const int64_t size = self->solver->size, pairs = self->solver->pairs;
  LG_FIELD(fields, self->next, 1);
  LG_FIELD(fields, self->solver->has_constants, 1);
  lg_field_array(fields, self->propagator, pairs * pairs);
  lg_field_array(fields, self->solver->constants, size * size);
}

static lg_status save(void *record, const lg_worker *worker, lg_error *err) {
  return lg_record_save(worker, running_form, record, (lg_stretches){0}, err);
}

lg_status lg_pair_propagate(const lg_point *point, lg_wave_vectors vectors, lg_worker *worker,
                            double *propagator, lg_error *err) {
  LG_SCRATCH(pool);
  int area = lg_pair_area(point->gas->bits);
  running_sum sum = {.next = vectors.first, .propagator = propagator};
  double *term, each = lg_pair_solver_cost(point->gas, vectors.length).seconds, since_poll = 0;
  LG_NEW(&pool, term, area, err);
  LG_TRY(lg_pair_solver_create(&pool, point->gas, vectors.length, &sum.solver, err));
  lg_pair_solver_begin(sum.solver, point->boltzmann.jacobian);
  memset(propagator, 0, (size_t)area * sizeof *propagator);
  LG_TRY(lg_record_load(worker, running_form, &sum, err));

  lg_zone zone = lg_zone_create(point->gas, vectors.box, (lg_wave_vector){{0}});
  lg_subtask saving = lg_subtask_of(worker, 0, 1);
  saving.save = save;
  saving.context = &sum;
  for (; sum.next < vectors.end; sum.next++) {
    if (since_poll > LG_POLL_SECONDS) {
      double done = (double)(sum.next - vectors.first) / (double)(vectors.end - vectors.first);
      LG_TRY(lg_poll(&saving.worker, done, err));
      since_poll = 0;
    }
    int orbit = lg_zone_orbit(&zone, sum.next, NULL);
    since_poll += orbit > 0 ? each : LG_ORBIT_SECONDS;
    if (orbit == 0) continue;
    LG_TRY(lg_pair_solver_term(sum.solver, &zone, sum.next, orbit, term, err));
    for (int k = 0; k < area; k++) propagator[k] += term[k];
  }
  return LG_OK;
}

/* The vector that stands for an orbit is its first, so those thin out along the numbering. The
 * share of them that lies beyond a share x of all vectors is taken to be (1 - x)^3. */
double lg_pair_propagate_seconds(const lg_gas *gas, lg_wave_vectors vectors) {
  lg_zone zone = lg_zone_create(gas, vectors.box, (lg_wave_vector){{0}});
  double all = lg_box_volume(vectors.box);
  double share = pow(1 - (double)vectors.first / all, 3) - pow(1 - (double)vectors.end / all, 3);
  return share * lg_zone_orbit_count(&zone) * lg_pair_solver_cost(gas, vectors.length).seconds +
         (double)(vectors.end - vectors.first) * LG_ORBIT_SECONDS;
}
