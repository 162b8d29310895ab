/* The ring, BBGKY with two marks, and the self-consistent sum, at a wave vector.
 *
 * Let phi be the lone mark, y the pair on one site before a collision, and u what that collision
 * adds to two independent marks. With the vertices V from one mark to two and back,
 *   u = V21 phi + X y,   y(t) = sum over s of G(s) u(t - s),   phi(t + 1) = S ((1 + J) phi + V12
 * y). X is the true vertex of a pair less that of two independent marks; the ring leaves it out. In
 * the series f(z) = sum f(t) z^t the convolution is a product, so at each z phi = (1 - z S (1 + J +
 * V12 (1 - G X)^-1 G V21))^-1 phi(0). This is evaluated on a circle inside the unit one, and
 * transformed back. */
#include "theory/wavelength/common.h" /* first, so that FFTW takes C's complex type */

#include <cblas.h>
#include <fftw3.h>
#include <lapacke.h>
#include <math.h>

#include "theory/ring/pair.h"
#include "theory/wavelength/returns.h"

/* With n points on a circle of radius r, the value at t gains r^n times that at t + n, and its
 * rounding errors grow as r^-t. With four points for each step and r^n = 1e-13, that is at most
 * 2000 times. The points are taken in four passes, to save memory. */
enum { PASSES = 4 };
static const double ALIASING = 1e-13;

enum { SPARE_STEPS = 512, LONGEST = 1 << 26, POINTS_PER_TICK = 256 };
enum { PAIR_AREA = LG_MAX_PAIRS * LG_MAX_PAIRS, END_AREA = LG_MAX_PAIRS * LG_TABLE_BITS };

/* The share of a task that is over when the lines are known, and when G is. */
static const double SHARES[2] = {0.1, 0.8};

/* Matrices are by columns. */
typedef struct {
  const lg_wave *wave;
  bool interacting;
  int bits, pairs;
  double complex opening[END_AREA], closing[END_AREA], excess[PAIR_AREA]; /* V21, V12 and X */
  double complex streaming[LG_TABLE_BITS];
  int64_t points;         /* of a pass */
  double complex *kernel; /* G at each time, or at each point of a pass */
  double complex *series; /* [point of any pass][starting density][density] */
} equation;

static double free_step(const equation *self, int to, int from) {
  return (to == from) + self->wave->boltzmann->jacobian[to * self->bits + from];
}

/* Two marks cannot share a bit, so the true vertices have no part with a = b. */
static void set_vertices(equation *self, const double *vertex) {
  int bits = self->bits, pairs = self->pairs, states = 1 << bits;
  for (int b = 0; b < bits; b++)
    for (int a = 0; a <= b; a++) {
      int pair = lg_pair_index(a, b), set = 1 << a | 1 << b;
      for (int i = 0; i < bits && a != b; i++) {
        self->opening[i * pairs + pair] = vertex[set * states + (1 << i)];
        self->closing[pair * bits + i] = vertex[(states << i) + set];
      }
      for (int d = 0; d < bits; d++)
        for (int c = 0; c <= d; c++) {
          double excess = a != b && c != d ? vertex[set * states + (1 << c | 1 << d)] : 0;
          excess -= free_step(self, a, c) * free_step(self, b, d);
          if (c != d) excess -= free_step(self, a, d) * free_step(self, b, c);
          self->excess[lg_pair_index(c, d) * pairs + pair] = excess;
        }
    }
}

static void multiply(int rows, int inner, int columns, double complex factor,
                     const double complex *a, const double complex *b, double complex *out) {
  const double complex zero = 0;
  cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, &factor, a, rows, b,
              inner, &zero, out, rows);
}

static bool solve_at(const equation *self, double complex z, const double complex *kernel,
                     double complex *relaxation) {
  int bits = self->bits, pairs = self->pairs, pivots[LG_MAX_PAIRS];
  double complex met[END_AREA], system[PAIR_AREA], memory[LG_TABLE_MATRIX];
  multiply(pairs, pairs, bits, 1, kernel, self->opening, met);
  if (self->interacting) {
    multiply(pairs, pairs, pairs, -1, kernel, self->excess, system);
    for (int p = 0; p < pairs; p++) system[p * pairs + p] += 1;
    if (LAPACKE_zgesv_work(LAPACK_COL_MAJOR, pairs, bits, system, pairs, pivots, met, pairs) != 0)
      return false;
  }
  multiply(bits, pairs, bits, 1, self->closing, met, memory);
  lg_wave_matrix loss = {{{0}}}, one = {{{0}}};
  for (int i = 0; i < bits; i++) {
    one.of[i][i] = 1;
    for (int j = 0; j < bits; j++)
      loss.of[i][j] =
          (i == j) - z * self->streaming[i] * (free_step(self, i, j) + memory[j * bits + i]);
  }
  lg_wave_matrix propagator = lg_wave_quotient(bits, &one, &loss);
  lg_wave_matrix densities = lg_wave_between_densities(self->wave, &propagator);
  int n = self->wave->gas->invariants.count;
  for (int l = 0; l < n; l++)
    for (int k = 0; k < n; k++) relaxation[l * n + k] = densities.of[k][l];
  return true;
}

/* In place, along the first index of data[points][width]. */
static lg_status transform(int64_t points, int width, int sign, double complex *data,
                           lg_error *err) {
  fftw_iodim64 along = {points, width, width}, across = {width, 1, 1};
  fftw_plan plan = fftw_plan_guru64_dft(1, &along, 1, &across, data, data, sign, FFTW_ESTIMATE);
  if (!plan) return LG_FAIL(err, "FFTW cannot transform %lld points", (long long)points);
  fftw_execute(plan);
  fftw_destroy_plan(plan);
  return LG_OK;
}

/* Point m of all is z = r exp(-2 pi i m / all), and pass p takes those with m % PASSES = p. So each
 * pass turns the kernel's terms a little further than the one before. */
static lg_status take_pass(equation *self, int pass, lg_worker *worker, lg_error *err) {
  int width = self->pairs * self->pairs, n = self->wave->gas->invariants.count;
  double all = (double)(PASSES * self->points), log_radius = log(ALIASING) / all;
  if (pass > 0) LG_TRY(transform(self->points, width, FFTW_BACKWARD, self->kernel, err));
  for (int64_t t = 0; t < self->points; t++) {
    double complex factor = pass == 0
                                ? exp(log_radius * (double)t)
                                : cexp(-2 * M_PI * I * (double)t / all) / (double)self->points;
    cblas_zscal(width, &factor, self->kernel + t * width, 1);
  }
  LG_TRY(transform(self->points, width, FFTW_FORWARD, self->kernel, err));
  for (int64_t j = 0; j < self->points; j++) {
    int64_t m = j * PASSES + pass;
    double complex z = cexp(log_radius - 2 * M_PI * I * remainder((double)m, all) / all);
    if (!solve_at(self, z, self->kernel + j * width, self->series + m * n * n))
      return LG_FAIL(err, "the equation of two marks is singular at a frequency");
    double done = (double)(pass * self->points + j) / all;
    if (j % POINTS_PER_TICK == 0) LG_TRY(lg_tick(worker, SHARES[1] + done * (1 - SHARES[1]), err));
  }
  return LG_OK;
}

/* The next length above `last` that is a power of two times a number up to 8, for FFTW. */
static int64_t points_for(int64_t last) {
  int64_t unit = lg_power_of_two_below((double)last / 4);
  return (last / unit + 1) * unit;
}

static lg_zone zone_of(const lg_wave *wave) {
  lg_wave_vector total = {{0, 0}};
  total.m[wave->axis] = wave->waves;
  return lg_zone_create(wave->gas, wave->box, total);
}

static lg_status solve_with(lg_pool *pool, const lg_wave_request *request, const lg_lines *lines,
                            bool interacting, lg_worker *worker, double complex *relaxation,
                            lg_error *err) {
  const lg_wave *wave = &request->wave;
  int bits = wave->gas->bits, n = wave->gas->invariants.count, lags = request->lags.count;
  equation *self;
  lg_vertices vertices;
  LG_NEW(pool, self, 1, err);
  *self = (equation){.wave = wave,
                     .interacting = interacting,
                     .bits = bits,
                     .pairs = lg_pair_count(bits),
                     .points = points_for(request->last)};
  LG_TRY(lg_vertices_create(pool, wave->gas, &vertices, err));
  set_vertices(self, vertices.table);
  for (int i = 0; i < bits; i++) self->streaming[i] = lg_wave_streaming(wave, i);
  int64_t all = PASSES * self->points;
  LG_NEW(pool, self->kernel, self->points * self->pairs * self->pairs, err);
  LG_NEW(pool, self->series, all * n * n, err);

  lg_zone zone = zone_of(wave);
  LG_TRY(lg_pair_returns(pool, &zone, lines, request->last, worker, SHARES, self->kernel, err));
  for (int pass = 0; pass < PASSES; pass++) LG_TRY(take_pass(self, pass, worker, err));
  LG_TRY(transform(all, n * n, FFTW_BACKWARD, self->series, err));
  for (int j = 0; j < lags; j++) {
    int64_t t = request->lags.item[j];
    double factor = pow(ALIASING, -(double)t / (double)all) / (double)all;
    for (int l = 0; l < n; l++)
      for (int k = 0; k < n; k++)
        relaxation[(l * lags + j) * n + k] =
            t ? factor * self->series[(t * n + l) * n + k] : k == l;
  }
  return LG_OK;
}

/* The ring has no order. */
static lg_status solve_bare(lg_pool *pool, const lg_sum *sum, const lg_wave_request *request,
                            int column, lg_worker *worker, double complex *relaxation,
                            lg_error *err) {
  (void)column;
  lg_lines lines = {0};
  LG_NEW(pool, lines.jacobian, 1, err);
  for (int k = 0; k < LG_TABLE_MATRIX; k++)
    lines.jacobian[0][k] = sum->point->boltzmann.jacobian[k];
  return solve_with(pool, request, &lines, sum->order != LG_NO_ORDER, worker, relaxation, err);
}

static lg_status solve_dressed(lg_pool *pool, const lg_sum *sum, const lg_wave_request *request,
                               int column, lg_worker *worker, double complex *relaxation,
                               lg_error *err) {
  (void)column;
  lg_lines lines = {0};
  LG_TRY(lg_lines_renormalize(pool, sum, 0, worker, SHARES[0], &lines, err));
  return solve_with(pool, request, &lines, true, worker, relaxation, err);
}

static const char *estimate_bare(const lg_sum *sum, const lg_wave_request *request, lg_task *task) {
  if (request->last > LONGEST) return "would follow a wave for more than 2^26 steps";
  const lg_gas *gas = sum->point->gas;
  double pairs = lg_pair_count(gas->bits), n = gas->invariants.count;
  double points = (double)points_for(request->last);
  lg_zone zone = zone_of(&request->wave);
  lg_pair_returns_estimate(&zone, sum->point->boltzmann.jacobian, request->last, task);
  task->seconds += 1e-3 + PASSES * points * (4e-6 + 1.5e-7 * pairs * pairs);
  task->bytes += sizeof(double complex) * points * (pairs * pairs + 2 * PASSES * n * n) + (1 << 23);
  return NULL;
}

static const char *estimate_dressed(const lg_sum *sum, const lg_wave_request *request,
                                    lg_task *task) {
  lg_lines_estimate(sum, 0, task);
  return estimate_bare(sum, request, task);
}

const lg_wave_solver lg_two_mark_solver = {"bbgky", SPARE_STEPS, false, estimate_bare, solve_bare};

lg_status lg_ring_waves_plan(lg_sum *sum, lg_error *err) {
  lg_wave_solver solver = {"ring", SPARE_STEPS, false, estimate_bare, solve_bare};
  return lg_wave_sum_plan(sum, &solver, err);
}

lg_status lg_self_consistent_waves_plan(lg_sum *sum, lg_error *err) {
  lg_wave_solver solver = {"self-consistent", SPARE_STEPS, false, estimate_dressed, solve_dressed};
  return lg_wave_sum_plan(sum, &solver, err);
}
