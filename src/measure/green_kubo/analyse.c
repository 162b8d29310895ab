/* From correlations to memory terms, and from the terms within a window to a coefficient. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "measure/green_kubo/green_kubo.h"
#include "measure/method.h"

/* What is estimated at each lag. With the lag as the window: the coefficient; what the last term,
 * the last half, the last quarter and the quarter before add to lambda; and C(lag). */
enum { COEFFICIENT, TERM, LAST_HALF, LAST_QUARTER, THIRD_QUARTER, CORRELATION, COLUMNS };

typedef struct {
  const lg_experiment *experiment;
  const lg_green_kubo *method;
  const lg_sector_record *record;
  const lg_mode *mode;
  int size;
  double *correlation, *memory; /* C(t) and M(tau), a matrix for each lag */
  double *value, *error;        /* [lag * COLUMNS + column] */
} analysis;

static void read_pairs(const analysis *self, const double *sums, int first_pair, int64_t lag,
                       double *matrix) {
  for (int k = 0; k < self->size * self->size; k++)
    matrix[k] = lg_correlation(&self->method->correlator, sums, first_pair + k, lag);
}

/* Dividing by the measured C(0), and not by its known value, cancels much of the noise. */
static void plain_correlation(analysis *self, const double *sums, int64_t longest) {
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
static void low_noise_correlation(analysis *self, const double *sums) {
  int size = self->size, area = size * size;
  const double *step = self->record->sector.step;
  double h[LG_MATRIX] = {0}, carried[LG_MATRIX], *c = self->correlation;
  for (int k = 0; k < area; k++) c[k] = k / size == k % size;
  for (int64_t t = 0; t < self->method->longest; t++, c += area) {
    lg_matrix_multiply(size, size, size, h, step, carried);
    if (t > 0) read_pairs(self, sums, self->record->first_residual_pair, t, h);
    for (int k = 0; k < area; k++) h[k] += carried[k];
    lg_matrix_multiply(size, size, size, step, c, c + area);
    for (int k = 0; k < area; k++) c[area + k] += h[k];
  }
}

/* Fills the coefficient and the last term of every window up to `longest`. */
static void sum_terms(analysis *self, int64_t longest, double *numbers) {
  const lg_gas *gas = self->experiment->gas;
  const lg_sector *sector = &self->record->sector;
  int area = self->size * self->size;
  double step[LG_MATRIX] = {0}, lambda = -1;
  lg_memory_terms(self->size, longest, self->correlation, self->memory);
  for (int64_t t = 0; t <= longest; t++, numbers += COLUMNS) {
    for (int k = 0; k < area; k++) step[k] += self->memory[t * area + k];
    numbers[COEFFICIENT] = lg_sector_coefficient(gas, sector, self->mode, step);
    numbers[CORRELATION] =
        lg_sector_correlation(gas, sector, self->mode, self->correlation + t * area);
    if (!self->mode->diagonal) continue;
    numbers[CORRELATION] /= self->mode->scale;
    numbers[TERM] = lg_mode_lambda(self->mode, numbers[COEFFICIENT]) - lambda;
    lambda += numbers[TERM];
  }
}

static double lambda_at(const analysis *self, const double *numbers, int64_t window) {
  double coefficient = numbers[window * COLUMNS + COEFFICIENT];
  return self->mode->diagonal ? lg_mode_lambda(self->mode, coefficient) : coefficient;
}

static void compute(void *context, const double *const *sums, double *numbers) {
  analysis *self = context;
  int64_t longest = self->method->longest;
  if (self->method->low_noise) {
    double first[(LG_PLAIN_TERMS + 1) * COLUMNS] = {0};
    plain_correlation(self, sums[0], LG_PLAIN_TERMS);
    sum_terms(self, LG_PLAIN_TERMS, first);
    low_noise_correlation(self, sums[0]);
    sum_terms(self, longest, numbers);
    for (int t = 1; t <= LG_PLAIN_TERMS && t <= longest; t++)
      numbers[t * COLUMNS + TERM] = first[t * COLUMNS + TERM];
  } else {
    plain_correlation(self, sums[0], longest);
    sum_terms(self, longest, numbers);
  }
  /* Terms often alternate, so the parts of a window have an even length. */
  for (int64_t t = 0; t <= longest; t++) {
    int64_t quarter = t / 8 * 2;
    double whole = lambda_at(self, numbers, t), most = lambda_at(self, numbers, t - quarter);
    numbers[t * COLUMNS + LAST_QUARTER] = whole - most;
    numbers[t * COLUMNS + THIRD_QUARTER] = most - lambda_at(self, numbers, t - 2 * quarter);
    numbers[t * COLUMNS + LAST_HALF] = whole - lambda_at(self, numbers, t - 2 * quarter);
  }
}

static lg_estimate estimate_at(const analysis *self, int64_t lag, int column) {
  return (lg_estimate){self->value[lag * COLUMNS + column], self->error[lag * COLUMNS + column]};
}

static bool stands_out(lg_estimate estimate, double errors) {
  return fabs(estimate.value) > errors * estimate.error;
}

/* The first window whose last half adds nothing that can be seen, and past which nothing clear is
 * added either, and then half as much again. A fluid's tail has no end, so it gets the longest. */
static int64_t choose_window(const analysis *self) {
  int64_t longest = self->method->longest;
  if (self->experiment->deck->measure.window || self->experiment->gas->fluid) return longest;
  int64_t window = 8 * (int64_t)ceil(fmax(2, lg_free_time(self->experiment)));
  for (; window < longest; window += 8) {
    bool flat = !stands_out(estimate_at(self, window, LAST_HALF), 2);
    for (int64_t later = 2 * window; later <= longest; later *= 2)
      flat = flat && !stands_out(estimate_at(self, later, LAST_HALF), 3.5);
    if (flat) break;
  }
  return window + window / 2 < longest ? window + window / 2 : longest;
}

static void judge_window(const analysis *self, int64_t window, lg_verdict *verdict) {
  double needed = fmax(8, 4 * lg_free_time(self->experiment));
  if ((double)window < needed) {
    lg_doubt(verdict,
             "The window ends before the current has decayed: raise window to %.0f or "
             "more.",
             ceil(4 * needed));
  } else if (self->experiment->gas->fluid) {
    lg_remark(verdict, "A fluid's viscosity grows with the size and the window (`order`).");
  } else {
    /* The rest of the tail, if it goes on falling as it does. */
    lg_estimate last = estimate_at(self, window, LAST_QUARTER);
    double ratio = fmin(0.8, fabs(last.value / estimate_at(self, window, THIRD_QUARTER).value));
    double rest = fabs(last.value) * ratio / (1 - ratio);
    if (stands_out(last, 4) && rest > 2 * estimate_at(self, window, LAST_HALF).error * M_SQRT2)
      lg_doubt(verdict,
               "The tail has not decayed, and may add %.1e to lambda: raise window to "
               "%.0f.",
               rest, 2. * (double)window);
  }
}

static void judge(const analysis *self, const lg_review *review, int64_t window,
                  lg_verdict *verdict) {
  const lg_experiment *experiment = self->experiment;
  int64_t steps = self->method->correlator.period.steps;
  judge_window(self, window, verdict);
  lg_judge_errors(review, steps, 2. * (double)window, verdict);
  if ((double)steps * (double)review->replicas < 64. * (double)window && review->final)
    lg_doubt(verdict, "All steps together span few windows: raise replicas or steps.");
  lg_estimate found = estimate_at(self, window, COEFFICIENT);
  if (review->replicas == 1 && fabs(found.value) > found.error * sqrt(lg_sites(experiment)))
    lg_doubt(verdict, "One replica samples one density: raise replicas.");
  if (!experiment->gas->semi_detailed_balance)
    lg_doubt(verdict, "Without semi-detailed balance the Green-Kubo formula is only approximate: "
                      "use method = wave-decay.");
}

static lg_status add_series(const analysis *self, lg_pool *pool, lg_results *results,
                            lg_subject subject, int column, lg_error *err) {
  int64_t rows = self->method->longest + 1;
  double *table;
  LG_NEW(pool, table, 3 * rows, err);
  for (int64_t lag = 0; lag < rows; lag++) {
    lg_estimate estimate = estimate_at(self, lag, column);
    memcpy(table + 3 * lag, (double[]){(double)lag, estimate.value, estimate.error},
           3 * sizeof *table);
  }
  lg_series series = column == CORRELATION
                         ? (lg_series){"correlation", "lag,correlation,error", rows, table}
                         : (lg_series){"running_sum", "window,coefficient,error", rows, table};
  return lg_results_add_series(results, subject, series, err);
}

static lg_status analyse_mode(analysis *self, lg_pool *pool, lg_review *review, lg_error *err) {
  int64_t lags = self->method->longest + 1 + LG_PLAIN_TERMS;
  LG_NEW(pool, self->correlation, lags * self->size * self->size, err);
  LG_NEW(pool, self->memory, lags * self->size * self->size, err);
  lg_statistic statistic = {0, 1, (self->method->longest + 1) * COLUMNS, compute, self};
  LG_TRY(lg_jackknife(pool, review, statistic, &self->value, &self->error, err));

  int64_t window = choose_window(self);
  lg_verdict verdict = {0};
  judge(self, review, window, &verdict);
  LG_TRY(lg_report_coefficient(self->experiment, review, self->mode, window,
                               estimate_at(self, window, COEFFICIENT), &verdict, err));
  if (!review->results) return LG_OK;

  for (int64_t tau = 1; tau <= window && self->mode->diagonal; tau++)
    LG_TRY(lg_add_estimate(review, lg_measured_subject(self->experiment, self->mode, tau), "term",
                           estimate_at(self, tau, TERM), &(lg_verdict){0}, err));
  lg_subject subject = lg_measured_subject(self->experiment, self->mode, window);
  LG_TRY(add_series(self, pool, review->results, subject, CORRELATION, err));
  return add_series(self, pool, review->results, subject, COEFFICIENT, err);
}

lg_status lg_green_kubo_analyse(const lg_experiment *experiment, lg_review *review, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  const lg_green_kubo *method = experiment->detail;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    if (!lg_wants_mode(experiment, &boltzmann->mode[m])) continue;
    const lg_sector_record *record = &method->record[method->sector_of[m]];
    analysis self = {experiment, method, record, &boltzmann->mode[m], .size = record->sector.size};
    lg_pool pool = {0};
    lg_status status = analyse_mode(&self, &pool, review, err);
    lg_pool_free(&pool);
    LG_TRY(status);
  }
  return LG_OK;
}
