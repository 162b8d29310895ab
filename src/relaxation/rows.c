/* The rows of a wave whose relaxation matrix is known exactly: Boltzmann's, or that of a sum. */
#include <math.h>

#include "relaxation/analysis.h"
#include "relaxation/whole_rule.h"

/* |F| is at most 1. A sum of diagrams that passes this has a mode that grows. */
static const double LARGEST_CORRELATION = 1.001;

/* A gas is not stationary if an occupation drifts by more than this within a lag. */
static const double LARGEST_DRIFT = 1e-3;

lg_counts lg_wave_row_times(const lg_wave *wave, lg_counts times, int64_t ends[2]) {
  ends[0] = wave->begin;
  ends[1] = lg_wave_end(wave);
  return times.count > 0 ? times : (lg_counts){2, ends};
}

static bool grows(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation) {
  for (int j = 0; j < analysis->lags.count; j++)
    for (int c = 0; c < analysis->correlation_count; c++)
      if (cabs(lg_wave_correlation(analysis, c, relaxation + j, &analysis->covariance)) >
          LARGEST_CORRELATION)
        return analysis->wave.gas->semi_detailed_balance;
  return false;
}

static lg_row blank_row(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation) {
  if (!grows(analysis, relaxation)) return (lg_row){0};
  return (lg_row){.status = LG_ROW_UNCONVERGED,
                  .advice = "These diagrams make a wave grow: keep more marks, with bbgky."};
}

static lg_subject at_wave(const lg_wave_analysis *analysis, lg_subject subject) {
  subject.size = analysis->wave.box;
  subject.waves = analysis->wave.waves;
  return subject;
}

lg_status lg_wave_add_exact_findings(const lg_wave_analysis *analysis,
                                     const lg_wave_matrix *relaxation, lg_subject subject,
                                     lg_results *results, lg_error *err) {
  lg_row blank = blank_row(analysis, relaxation);
  if (!blank.advice && lg_has_small_parameters(subject.point->gas))
    blank.advice = LG_WITHOUT_SMALL_PARAMETERS;
  subject = at_wave(analysis, subject);
  double value[LG_MAX_FINDINGS];
  lg_wave_coefficients(analysis, relaxation, value);
  for (int f = 0; f < analysis->finding_count; f++) {
    lg_row row = blank;
    if (!lg_finding_is_valid(&analysis->finding[f], value[f]))
      row = (lg_row){.status = LG_ROW_UNCONVERGED,
                     .advice = "So short a wave has no rate of decay: double size or halve waves."};
    row.quantity = analysis->finding[f].quantity;
    row.value = isfinite(value[f]) ? value[f] : NAN;
    subject.mode = analysis->finding[f].mode_name;
    LG_TRY(lg_results_add_row(results, subject, row, err));
  }
  return LG_OK;
}

lg_status lg_wave_add_exact_correlations(const lg_wave_analysis *analysis,
                                         const lg_wave_matrix *relaxation, lg_counts times,
                                         lg_row row, lg_subject subject, lg_results *results,
                                         lg_error *err) {
  subject = at_wave(analysis, subject);
  subject.timed = true;
  row.quantity = "correlation";
  for (int c = 0; c < analysis->correlation_count; c++)
    for (int j = 0; j < times.count; j++) {
      double value = creal(lg_wave_correlation(
          analysis, c, relaxation + lg_lag_index(analysis, times.item[j]), &analysis->covariance));
      row.value = isfinite(value) ? value : NAN;
      subject.mode = analysis->correlation[c].name;
      subject.time = times.item[j];
      lg_row own = row;
      if (!(fabs(value) <= LARGEST_CORRELATION) && row.status == LG_ROW_OK) {
        own.status = LG_ROW_UNCONVERGED;
        own.advice = "This wave grows, so the uniform state is not the stationary one: measure it "
                     "with method = steady.";
      }
      LG_TRY(lg_results_add_row(results, subject, own, err));
    }
  return LG_OK;
}

/* Boltzmann's F(k, t) under the whole rule, for the same wave. */
static lg_status add_whole_rule(lg_pool *pool, const lg_wave *like, lg_counts times,
                                lg_subject subject, lg_results *results, lg_error *err) {
  lg_whole_rule *whole;
  lg_wave_analysis *analysis;
  LG_TRY(lg_whole_rule_create(pool, subject.point, &whole, err));
  LG_NEW(pool, analysis, 1, err);
  lg_wave wave = lg_wave_create(&whole->gas, &whole->boltzmann, like->box, like->axis, like->waves);
  LG_TRY(lg_wave_analysis_create(pool, &wave, times, analysis, err));
  lg_row row = {0};
  if (whole->drift * (double)times.item[times.count - 1] > LARGEST_DRIFT)
    row = (lg_row){.status = LG_ROW_UNCONVERGED,
                   .advice = "The gas drifts meanwhile: start it at the occupations of the steady "
                             "state that `latgas model` gives."};
  return lg_wave_add_exact_correlations(analysis, analysis->boltzmann, times, row, subject, results,
                                        err);
}

lg_status lg_wave_add_exact_rows(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation,
                                 lg_counts times, lg_subject subject, lg_results *results,
                                 lg_error *err) {
  LG_TRY(lg_wave_add_exact_findings(analysis, relaxation, subject, results, err));
  int64_t ends[2];
  times = lg_wave_row_times(&analysis->wave, times, ends);
  lg_row row = blank_row(analysis, relaxation);
  if (lg_has_small_parameters(subject.point->gas)) {
    if (relaxation == analysis->boltzmann) {
      LG_SCRATCH(pool);
      lg_status status = add_whole_rule(&pool, &analysis->wave, times, subject, results, err);
      return status;
    }
    row = (lg_row){.status = LG_ROW_UNCONVERGED,
                   .advice = LG_WITHOUT_SMALL_PARAMETERS
                   " The rows of Boltzmann and of method = fluctuations have the whole rule."};
  }
  return lg_wave_add_exact_correlations(analysis, relaxation, times, row, subject, results, err);
}
