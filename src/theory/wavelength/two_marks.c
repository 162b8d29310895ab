/* The ring, BBGKY with two marks, and the self-consistent sum, at a wave vector.
 *
 * Let phi be the lone mark, y the pair on one site before a collision, and u what that collision
 * adds to two independent marks. With the vertices V from one mark to two and back,
 *   u = V21 phi + X y,
 *   y(t) = sum over s of G(s) u(t - s),
 *   phi(t + 1) = S ((1 + J) phi + V12 y).
 * X is the true vertex of a pair less that of two independent marks; the ring leaves it out. In the
 * series f(z) = sum of f(t) z^t the convolution is a product, so at each z
 *   phi = (1 - z S (1 + J + V12 (1 - G X)^-1 G V21))^-1 phi(0).
 * This is evaluated on a circle inside the unit one, and transformed back. */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "base/integers.h"
#include "parallel/agree.h"
#include "theory/wavelength/common.h"
#include "theory/wavelength/returns.h"

/* With n points on a circle of radius r, the value at t gains r^n times that at t + n, and its
 * rounding errors grow as r^-t. With four points for each step and r^n = 1e-13, that is at most
 * 2000 times. The points are taken in four passes, to save memory. */
enum { PASSES = 4 };
static const double ALIASING = 1e-13;

/* The stages of a pass. G goes back to time, is multiplied by the pass's z^t, and is transformed.
 */
enum { TO_TIME, SCALE, TO_FREQUENCY, SOLVE, STAGES };

enum { SPARE_STEPS = 512, LONGEST = 1 << 26 };

/* Matrices are by columns. */
typedef struct {
  const lg_wave *wave;
  bool interacting;
  int bits, pairs;
  double complex *opening, *closing, *excess; /* V21, V12 and X */
  double complex streaming[LG_MAX_BITS];
  double complex *kernel, *met, *system; /* G, G V21 and 1 - G X, at one point */
  double complex *solved;                /* the rows of the series that one round finds */
  lg_returns *returns;                   /* its series is [point][starting density][density] */
} pair_equation;

static lg_status set_up(lg_pool *pool, const lg_pair_vertices *vertices, pair_equation *self,
                        lg_error *err) {
  int bits = self->bits, pairs = self->pairs;
  const lg_returns *returns = self->returns;
  double complex **matrices[] = {&self->opening, &self->closing, &self->met,
                                 &self->excess,  &self->kernel,  &self->system};
  for (int k = 0; k < LG_COUNT(matrices); k++)
    LG_NEW(pool, *matrices[k], pairs * (k < 3 ? bits : pairs), err);
  LG_NEW(pool, self->solved,
         (int64_t)returns->series.ranks * returns->request.rows_at_once * returns->series.stride,
         err);
  for (int pair = 0; pair < pairs; pair++) {
    for (int i = 0; i < bits; i++) {
      self->opening[i * pairs + pair] = vertices->opening[pair * (bits + 1) + i];
      self->closing[pair * bits + i] = vertices->closing[i * pairs + pair];
    }
    for (int from = 0; from < pairs; from++)
      self->excess[from * pairs + pair] = vertices->excess[pair * pairs + from];
  }
  for (int i = 0; i < bits; i++) self->streaming[i] = lg_wave_streaming(self->wave, i);
  return LG_OK;
}

static void multiply(int rows, int inner, int columns, double complex factor,
                     const double complex *a, const double complex *b, double complex *out) {
  const double complex zero = 0;
  cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, &factor, a, rows, b,
              inner, &zero, out, rows);
}

/* `row` is that of G at z. False if the equation is singular. */
static bool solve_at(const pair_equation *self, double complex z, const double complex *row,
                     double complex *relaxation) {
  int bits = self->bits, pairs = self->pairs, pivots[LG_MOST_PAIRS];
  double complex memory[LG_MATRIX];
  for (int k = 0; k < pairs * pairs; k++) self->kernel[k] = row[self->returns->column[k]];
  multiply(pairs, pairs, bits, 1, self->kernel, self->opening, self->met);
  if (self->interacting) {
    multiply(pairs, pairs, pairs, -1, self->kernel, self->excess, self->system);
    for (int p = 0; p < pairs; p++) self->system[p * pairs + p] += 1;
    if (LAPACKE_zgesv_work(LAPACK_COL_MAJOR, pairs, bits, self->system, pairs, pivots, self->met,
                           pairs) != 0)
      return false;
  }
  multiply(bits, pairs, bits, 1, self->closing, self->met, memory);
  lg_wave_matrix loss = {{{0}}}, one = {{{0}}};
  for (int i = 0; i < bits; i++) {
    one.of[i][i] = 1;
    for (int j = 0; j < bits; j++) {
      double free_step = (i == j) + self->wave->boltzmann->jacobian[i * bits + j];
      loss.of[i][j] = (i == j) - z * self->streaming[i] * (free_step + memory[j * bits + i]);
    }
  }
  lg_wave_matrix propagator = lg_wave_quotient(bits, &one, &loss);
  lg_wave_matrix densities = lg_wave_between_densities(self->wave, &propagator);
  int n = self->wave->gas->invariants.count;
  for (int l = 0; l < n; l++)
    for (int k = 0; k < n; k++) relaxation[l * n + k] = densities.of[k][l];
  return true;
}

/* Point m of all is z = r exp(-2 pi i m / all), and pass p takes those with m % PASSES = p. So each
 * pass turns the terms of G a little further than the one before. */
static lg_status scale_kernel(lg_returns *returns, int pass, lg_worker *worker, lg_error *err) {
  int64_t points = returns->kernel.rows,
          per_poll = lg_items_per_poll(1e-8 * returns->kernel.columns);
  double all = (double)(PASSES * points), log_radius = log(ALIASING) / all;
  while (returns->position < points) {
    double t = (double)returns->position;
    double complex factor =
        pass == 0 ? exp(log_radius * t) : cexp(-2 * M_PI * I * t / all) / (double)points;
    lg_time_table_scale(&returns->kernel, returns->position++, factor);
    if (returns->position % per_poll == 0) LG_TRY(lg_poll(worker, t / (double)points, err));
  }
  return LG_OK;
}

/* In a round, each rank solves the equation at a few points. */
static lg_status solve_points(pair_equation *self, int pass, lg_worker *worker, lg_error *err) {
  lg_returns *returns = self->returns;
  lg_time_table *kernel = &returns->kernel, *series = &returns->series;
  int each = returns->request.rows_at_once;
  double all = (double)series->rows, log_radius = log(ALIASING) / all;
  while (returns->position < kernel->rows) {
    int64_t first = returns->position;
    int64_t count = lg_least((int64_t)each * kernel->ranks, kernel->rows - first);
    LG_TRY(lg_time_table_fetch(kernel, first, each, each, err));
    lg_status status = LG_OK;
    for (int64_t k = 0, j = (int64_t)kernel->rank * each; k < each && j < count; k++, j++) {
      double m = (double)((first + j) * PASSES + pass);
      double complex z = cexp(log_radius - 2 * M_PI * I * remainder(m, all) / all);
      if (!solve_at(self, z, kernel->fetched + k * kernel->stride,
                    self->solved + j * series->stride))
        status = LG_FAIL(err, "the equation of two marks is singular at a frequency");
    }
    LG_TRY(lg_agree(worker->comm, status, err));
    LG_MPI(MPI_Allgather(MPI_IN_PLACE, 0, MPI_DOUBLE, self->solved, 2 * each * series->stride,
                         MPI_DOUBLE, worker->comm),
           err);
    for (int64_t j = 0; j < count; j++)
      lg_time_table_put(series, (first + j) * PASSES + pass, self->solved + j * series->stride);
    returns->position += count;
    LG_TRY(lg_poll(worker, (double)returns->position / (double)kernel->rows, err));
  }
  return LG_OK;
}

static lg_status take_stage(pair_equation *self, lg_worker *worker, lg_error *err) {
  lg_returns *returns = self->returns;
  int pass = (int)returns->stage / STAGES, stage = (int)returns->stage % STAGES;
  if (pass == PASSES) return lg_time_table_transform(&returns->series, 1, 1, worker, err);
  if (stage == SCALE) return scale_kernel(returns, pass, worker, err);
  if (stage == SOLVE) return solve_points(self, pass, worker, err);
  if (returns->stage == 0) return LG_OK;
  return lg_time_table_transform(&returns->kernel, stage == TO_TIME ? 1 : -1, returns->stage,
                                 worker, err);
}

static lg_status read_lags(const lg_wave_request *request, lg_time_table *series,
                           double complex *relaxation, lg_error *err) {
  int n = request->wave.gas->invariants.count, lags = request->lags.count;
  double all = (double)series->rows;
  for (int j = 0; j < lags; j++) {
    int64_t t = request->lags.item[j];
    double factor = pow(ALIASING, -(double)t / all) / all;
    LG_TRY(lg_time_table_fetch(series, t, 0, 1, err));
    for (int l = 0; l < n; l++)
      for (int k = 0; k < n; k++)
        relaxation[(l * lags + j) * n + k] = t ? factor * series->fetched[l * n + k] : k == l;
  }
  return LG_OK;
}

static double point_seconds(int bits, bool interacting) {
  double pairs = lg_pair_count(bits);
  return 4e-6 + pairs * pairs * (1e-8 + (interacting ? 2e-8 + 4e-10 * pairs : 0));
}

static bool is_dressed(const lg_sum *sum) {
  return ((const lg_wave_solver *)sum->detail)->dressed;
}

/* The ring has no order. */
static bool is_interacting(const lg_sum *sum) {
  return is_dressed(sum) || sum->order != LG_NO_ORDER;
}

/* The points of a pass are a power of two times a number up to 8, for FFTW. */
static lg_returns_request returns_for(const lg_wave_request *request) {
  const lg_wave *wave = &request->wave;
  int64_t unit = lg_power_of_two_below((double)request->last / 4);
  int64_t points = (request->last / unit + 1) * unit;
  lg_wave_vector total = {{0}};
  total.m[wave->axis] = wave->waves;
  return (lg_returns_request){
      .zone = lg_zone_create(wave->gas, wave->box, total),
      .last = request->last,
      .rows = points,
      .rows_at_once = (int)lg_least(64, lg_items_per_poll(point_seconds(wave->gas->bits, true))),
      .series_rows = PASSES * points,
      .series_columns = wave->gas->invariants.count * wave->gas->invariants.count};
}

/* Dressing the marks takes the first tenth of the task, G the next five, and the passes the rest.
 */
static lg_status solve(lg_pool *pool, const lg_sum *sum, const lg_wave_request *request, int column,
                       lg_worker *worker, double complex *relaxation, lg_error *err) {
  (void)column;
  int bits = sum->point->gas->bits;
  pair_equation self = {&request->wave, is_interacting(sum), bits, .pairs = lg_pair_count(bits)};
  lg_returns_request wanted = returns_for(request);
  lg_pair_vertices vertices;
  lg_subtask before = lg_subtask_of(worker, 0, 0), shells = lg_subtask_of(worker, 0, 0.1);
  LG_TRY(lg_pair_vertices_create(pool, sum->point, &before.worker, &vertices, err));
  LG_TRY(lg_returns_create(pool, &wanted, worker, &self.returns, err));
  LG_TRY(lg_agree(worker->comm, set_up(pool, &vertices, &self, err), err));

  lg_dressing dressing = {.jacobian = sum->point->boltzmann.jacobian};
  lg_path path;
  lg_subtask_name_file(&shells, "lines", &path);
  if (is_dressed(sum) && !lg_returns_are_found(self.returns))
    LG_TRY(lg_dress_marks(pool, sum, &vertices, 0, true, &shells.worker, &dressing, err));
  LG_TRY(lg_returns_find(pool, self.returns, &dressing, 0.1, 0.5, err));
  for (; self.returns->stage <= PASSES * STAGES; self.returns->stage++) {
    double share = 0.4 / (PASSES * STAGES + 1);
    lg_subtask stage =
        lg_returns_subtask(self.returns, 0.6 + share * (double)self.returns->stage, share);
    LG_TRY(take_stage(&self, &stage.worker, err));
    self.returns->position = 0;
  }
  return read_lags(request, &self.returns->series, relaxation, err);
}

static const char *estimate(const lg_sum *sum, const lg_wave_request *request, lg_task *task) {
  if (request->last > LONGEST)
    return "would follow a wave for more than 2^26 steps; lower size or raise waves";
  const lg_gas *gas = sum->point->gas;
  lg_returns_request returns = returns_for(request);
  lg_pair_cost before = is_dressed(sum) ? lg_dressing_cost(sum, 0) : lg_pair_closing_cost(gas, 0);
  task->seconds = before.seconds +
                  (double)returns.series_rows * (point_seconds(gas->bits, is_interacting(sum)) +
                                                 3e-8 * lg_returns_columns(&returns.zone));
  lg_returns_estimate(sum, &returns,
                      before.bytes + 3.0 * sizeof(double complex) * lg_pair_area(gas->bits), task);
  return NULL;
}

lg_status lg_two_mark_waves_plan(lg_sum *sum, const char *name, bool dressed, lg_error *err) {
  lg_wave_solver solver = {
      .name = name, .spare = SPARE_STEPS, .dressed = dressed, .estimate = estimate, .solve = solve};
  return lg_wave_sum_plan(sum, &solver, err);
}

lg_status lg_ring_waves_plan(lg_sum *sum, lg_error *err) {
  return lg_two_mark_waves_plan(sum, "ring", false, err);
}

lg_status lg_self_consistent_waves_plan(lg_sum *sum, lg_error *err) {
  return lg_two_mark_waves_plan(sum, "self-consistent", true, err);
}
