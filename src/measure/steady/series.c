/* Turns the sums of the shells and of the history into tables with errors. */
#include "measure/steady/series.h"

#include <math.h>
#include <string.h>

#include "measure/steady/estimates.h"
#include "measure/steady/spectrum.h"

/* A peak stands out if it is so many times the value at the longest waves and for independent bits.
 */
static const double PEAK_HEIGHT = 2;

typedef struct {
  const lg_steady *steady;
  int index;      /* of a mode or a field */
  int first, end; /* the shells of a peak */
} series_statistic;

static double factor_in(const series_statistic *asked, const double *sums, int shell) {
  const double *own = sums + asked->steady->at.spectrum;
  return own[1 + asked->index * asked->steady->shells->count + shell] / *own * LG_SPECTRUM_UNIT;
}

static void compute_factors(void *context, const double *const *sums, double *value) {
  const series_statistic *asked = context;
  for (int s = 0; s < asked->steady->shells->count; s++) value[s] = factor_in(asked, *sums, s);
}

lg_status lg_structure_factor_of(lg_pool *pool, const lg_steady *steady,
                                 const lg_evaluation *evaluation, int mode,
                                 lg_structure_factor *factor, lg_error *err) {
  const int *field = steady->mode[mode].field;
  double f[LG_MAX_BITS];
  lg_steady_occupations(steady, evaluation, f);
  factor->independent =
      field[0] == field[1]
          ? lg_independent_variance(steady->gas->bits, f, steady->probe[field[0]].weight)
          : 0;
  series_statistic asked = {.steady = steady, .index = mode};
  lg_statistic statistic = {0, 1, steady->shells->count, compute_factors, &asked};
  return lg_jackknife(pool, evaluation, statistic, &factor->value, &factor->error, err);
}

static void compute_wavelength(void *context, const double *const *sums, double *wavelength) {
  const series_statistic *asked = context;
  double weight = 0, moment = 0;
  for (int s = asked->first; s < asked->end; s++) {
    weight += factor_in(asked, *sums, s);
    moment += factor_in(asked, *sums, s) * asked->steady->shells->shell[s].k;
  }
  *wavelength = 2 * M_PI * weight / moment;
}

/* The peak is the mean of k over the shells around the highest that reach half of its height. Only
 * k < pi / 2 is searched, since two checkerboards repeat every peak near the edge of the zone. */
lg_status lg_pattern_wavelength(lg_pool *pool, const lg_steady *steady,
                                const lg_evaluation *evaluation, int mode,
                                const lg_structure_factor *factor, lg_estimate *wavelength,
                                double *resolution, lg_error *err) {
  const lg_wave_shells *shells = steady->shells;
  const double *value = factor->value, *error = factor->error;
  int count = 0, top = 0;
  for (;
       count < shells->count && shells->shell[count].side == 0 && shells->shell[count].k < M_PI / 2;
       count++)
    if (value[count] > value[top]) top = count;
  *wavelength = (lg_estimate){NAN, NAN};
  if (top == 0 || !(value[top] - 4 * error[top] >
                    PEAK_HEIGHT * fmax(factor->independent, value[0] + 2 * error[0])))
    return LG_OK;
  series_statistic asked = {steady, mode, top, top + 1};
  while (asked.first > 0 && value[asked.first - 1] > value[top] / 2) asked.first--;
  while (asked.end < count && value[asked.end] > value[top] / 2) asked.end++;
  if (asked.end == count) return LG_OK;
  double *found, *found_error;
  LG_TRY(lg_jackknife(pool, evaluation, (lg_statistic){0, 1, 1, compute_wavelength, &asked}, &found,
                      &found_error, err));
  *wavelength = (lg_estimate){*found, *found_error};
  *resolution = *found * *found * shells->width / (2 * M_PI);
  return LG_OK;
}

lg_status lg_add_structure_factor(lg_pool *pool, const lg_steady *steady,
                                  const lg_evaluation *evaluation, lg_subject subject,
                                  const lg_structure_factor *factor, lg_error *err) {
  static const char *const NAME[] = {"structure_factor", "structure_factor_1", "structure_factor_2",
                                     "structure_factor_3"};
  const lg_wave_shells *shells = steady->shells;
  double(*table)[4];
  LG_NEW(pool, table, shells->count, err);
  for (int s = 0, first = 0; s < shells->count; s++) {
    const lg_wave_shell *shell = &shells->shell[s];
    memcpy(table[s], (double[]){shell->k, factor->value[s], factor->error[s], factor->independent},
           sizeof *table);
    if (s + 1 < shells->count && shell[1].side == shell->side) continue;
    lg_series series = {NAME[shell->side], "k,value,error,independent", s + 1 - first,
                        table[first]};
    LG_TRY(lg_results_add_series(evaluation->results, subject, series, err));
    first = s + 1;
  }
  return LG_OK;
}

static void compute_history(void *context, const double *const *sums, double *occupation) {
  const series_statistic *asked = context;
  const lg_steady *steady = asked->steady;
  double places = (double)lg_box_sites(steady->box) *
                  __builtin_popcount((unsigned)steady->field_bits[asked->index]);
  for (int bin = 0; bin < LG_HISTORY_BINS; bin++) {
    const double *own = *sums + steady->at.history + bin * (1 + steady->fields);
    occupation[bin] = own[1 + asked->index] / (*own * places);
  }
}

lg_status lg_add_occupation_history(lg_pool *pool, const lg_steady *steady,
                                    const lg_evaluation *evaluation, lg_subject subject, int field,
                                    lg_error *err) {
  series_statistic asked = {.steady = steady, .index = field};
  double *value, *error, table[LG_HISTORY_BINS][3];
  LG_TRY(lg_jackknife(pool, evaluation,
                      (lg_statistic){0, 1, LG_HISTORY_BINS, compute_history, &asked}, &value,
                      &error, err));
  int rows = 0;
  for (int bin = 0; bin < LG_HISTORY_BINS; bin++) {
    int64_t first = lg_history_begin(steady, bin), last = lg_history_begin(steady, bin + 1) - 1;
    if (last < first) continue;
    memcpy(table[rows++], (double[]){(double)(first + last) / 2, value[bin], error[bin]},
           sizeof *table);
  }
  lg_series series = {"occupation_history", "step,value,error", rows, *table};
  return lg_results_add_series(evaluation->results, subject, series, err);
}
