/* From correlations C(t) to the memory terms M(tau), and from their sum to a coefficient.
 *
 *   C(t) = sum over tau from 1 to t of M(tau) C(t - tau),   1 + lambda = sum of M(tau)
 *
 * M(tau) is what the diagrams of length tau add to Boghosian and Taylor's renormalized J
 * (their sections 5.6.1 and 5.7). */
#include "measure/green_kubo/running.h"

#include <math.h>

#include "base/matrix.h"
#include "measure/green_kubo/deconvolve.h"

typedef struct {
  const lg_gas *gas;
  const lg_green_kubo *method;
  const lg_sector_record *record;
  const lg_mode *mode;
  int size;
  double *correlation, *memory; /* C(t) and M(tau), a matrix for each lag */
  lg_deconvolver *deconvolver;  /* NULL for the recursion */
  const lg_local_estimate *local;
} running_analysis;

static void read_pairs(const running_analysis *self, const double *sums, int first_pair,
                       int64_t lag, double *matrix) {
  for (int k = 0; k < self->size * self->size; k++)
    matrix[k] = lg_correlation(&self->method->correlator, sums, first_pair + k, lag);
}

/* Dividing by the measured C(0), and not by its known value, cancels much of the noise. */
static void plain_correlation(running_analysis *self, const double *sums, int64_t longest) {
  int size = self->size, first = self->record->first_current_pair;
  double matrix[LG_MATRIX], inverse[LG_MATRIX];
  read_pairs(self, sums, first, 0, matrix);
  if (!lg_matrix_invert(size, matrix, inverse))
    for (int k = 0; k < size * size; k++) inverse[k] = NAN;
  for (int64_t t = 0; t <= longest; t++) {
    read_pairs(self, sums, first, t, matrix);
    lg_matrix_multiply(size, size, size, matrix, inverse, self->correlation + t * size * size);
  }
}

/* With B for Boltzmann's step: C(t + 1) = B C(t) + H(t), H(t) = H(t - 1) B + G(t), and H(0) = 0. */
static void low_noise_correlation(running_analysis *self, const double *sums) {
  int size = self->size, area = size * size;
  const double *step = self->record->sector.step;
  double h[LG_MATRIX] = {0}, carried[LG_MATRIX], *c = self->correlation;
  for (int a = 0; a < size; a++)
    for (int b = 0; b < size; b++) c[a * size + b] = a == b;
  for (int64_t t = 0; t < self->method->longest; t++, c += area) {
    lg_matrix_multiply(size, size, size, h, step, carried);
    if (t > 0) read_pairs(self, sums, self->record->first_residual_pair, t, h);
    for (int k = 0; k < area; k++) h[k] += carried[k];
    lg_matrix_multiply(size, size, size, step, c, c + area);
    for (int k = 0; k < area; k++) c[area + k] += h[k];
  }
}

/* Fills the coefficient, the last term and the correlation of every window up to `longest`. */
static void sum_terms(running_analysis *self, int64_t longest, double *numbers) {
  const lg_sector *sector = &self->record->sector;
  int area = self->size * self->size;
  double step[LG_MATRIX] = {0}, lambda = -1;
  if (self->deconvolver)
    lg_deconvolve(self->deconvolver, longest, self->correlation, self->memory);
  else
    lg_memory_terms(self->size, longest, self->correlation, self->memory);
  for (int64_t t = 0; t <= longest; t++, numbers += LG_RUNNING_COLUMNS) {
    for (int k = 0; k < area; k++) step[k] += self->memory[t * area + k];
    numbers[LG_RUNNING_SUM] = lg_sector_coefficient(self->gas, sector, self->mode, step);
    numbers[LG_CORRELATION] =
        lg_sector_correlation(self->gas, sector, self->mode, self->correlation + t * area);
    if (!self->mode->diagonal) continue;
    numbers[LG_CORRELATION] /= self->mode->scale;
    numbers[LG_TERM] = lg_mode_lambda(self->mode, numbers[LG_RUNNING_SUM]) - lambda;
    lambda += numbers[LG_TERM];
  }
}

static double lambda_at(const running_analysis *self, const double *numbers, int64_t window) {
  double coefficient = numbers[window * LG_RUNNING_COLUMNS + LG_RUNNING_SUM];
  return self->mode->diagonal ? lg_mode_lambda(self->mode, coefficient) : coefficient;
}

/* Terms often alternate, so the part that is cut off has a length that 4 divides. */
static int64_t about_half(int64_t window) {
  return window - window / 8 * 4;
}

static void compute(void *context, const double *const *sums, double *numbers) {
  running_analysis *self = context;
  int64_t longest = self->method->longest;
  if (self->method->low_noise) {
    double first[(LG_PLAIN_TERMS + 1) * LG_RUNNING_COLUMNS] = {0};
    plain_correlation(self, sums[0], LG_PLAIN_TERMS);
    sum_terms(self, LG_PLAIN_TERMS, first);
    low_noise_correlation(self, sums[0]);
    sum_terms(self, longest, numbers);
    for (int t = 1; t <= LG_PLAIN_TERMS && t <= longest; t++)
      numbers[t * LG_RUNNING_COLUMNS + LG_TERM] = first[t * LG_RUNNING_COLUMNS + LG_TERM];
  } else {
    plain_correlation(self, sums[0], longest);
    sum_terms(self, longest, numbers);
  }
  for (int64_t t = LG_SHORTEST_LOCAL_WINDOW; t <= longest && self->local; t++) {
    double *own = numbers + t * LG_RUNNING_COLUMNS, plain = own[LG_RUNNING_SUM];
    own[LG_RUNNING_SUM] = lg_local_coefficient(self->local, sums[0], t);
    own[LG_PLAIN_LESS_LOCAL] = plain - own[LG_RUNNING_SUM];
  }
  for (int64_t t = 0; t <= longest; t++) {
    double *own = numbers + t * LG_RUNNING_COLUMNS, half = lambda_at(self, numbers, about_half(t));
    own[LG_LAST_OCTAVE] = lambda_at(self, numbers, t) - half;
    own[LG_EARLIER_OCTAVE] = half - lambda_at(self, numbers, about_half(about_half(t)));
  }
}

lg_status lg_running_estimate(lg_pool *pool, const lg_experiment *experiment,
                              const lg_evaluation *evaluation, int m, bool allowed,
                              lg_running *running, lg_error *err) {
  const lg_green_kubo *method = experiment->detail;
  const lg_sector_record *record = &method->record[method->sector_of[m]];
  running_analysis self = {experiment->gas, method, record, &experiment->point->boltzmann.mode[m],
                           .size = record->sector.size};
  *running = (lg_running){.longest = method->longest};
  if (allowed)
    LG_TRY(lg_local_estimate_create(pool, experiment, evaluation, m, &running->local, err));
  self.local = running->local;
  int64_t lags = method->longest + 1 + LG_PLAIN_TERMS;
  LG_NEW(pool, self.correlation, lags * self.size * self.size, err);
  LG_NEW(pool, self.memory, lags * self.size * self.size, err);
  if (method->longest > LG_LONGEST_RECURSION &&
      lg_deck_scheme(experiment->deck)->fast_deconvolution)
    LG_TRY(lg_deconvolver_create(pool, self.size, method->longest, &self.deconvolver, err));
  lg_statistic statistic = {0, 1, (method->longest + 1) * LG_RUNNING_COLUMNS, compute, &self};
  return lg_jackknife(pool, evaluation, statistic, &running->value, &running->error, err);
}
