/* The parts of the analysis of `fluctuations`. Private to this folder. */
#ifndef LG_MEASURE_FLUCTUATIONS_ANALYSE_H
#define LG_MEASURE_FLUCTUATIONS_ANALYSE_H

#include "measure/fluctuations/fluctuations.h"
#include "measure/fluctuations/spectrum.h"
#include "measure/verdict.h"

/* Each decay rate has two numbers: the rate, and how much larger it is over the next lags. */
enum { LG_NUMBERS_PER_RATE = 2 };

/* What is measured of one wave, with errors. The numbers are the findings of its analysis; then the
 * decay rates, if the recording has any; and if there are to be results, for each correlation F at
 * each lag and S at each frequency. */
typedef struct {
  const lg_experiment *experiment;
  const lg_recording *recording;
  const lg_recorded_wave *wave;
  lg_wave_analysis analysis;
  int correlations; /* that have F and S among the numbers */
  lg_spectrum spectrum;
  lg_wave_matrix *relaxation, *covariance; /* [lag] */
  double complex *scattering;              /* [lag] */
  double *value, *error;
  double expected[LG_MAX_FINDINGS]; /* Boltzmann's findings */
} lg_measured_wave;

static inline lg_estimate lg_wave_estimate(const lg_measured_wave *wave, int64_t index) {
  return (lg_estimate){wave->value[index], wave->error[index]};
}

/* The index of a correlation's first number. */
static inline int64_t lg_first_of_correlation(const lg_measured_wave *self, int c) {
  const lg_wave_analysis *analysis = &self->analysis;
  return analysis->finding_count + LG_NUMBERS_PER_RATE * self->wave->rate_count +
         (int64_t)c * (analysis->lags.count + self->spectrum.count);
}

/* The magnitude of Boltzmann's F for a correlation, at the lag with the index j. */
double lg_boltzmann_correlation(const lg_wave_analysis *analysis, int c, int j);

/* Doubts correlations that are not those of the deck's gas in a stationary state. */
lg_status lg_judge_stationary(lg_pool *pool, lg_measured_wave *self,
                              const lg_evaluation *evaluation, lg_verdict *verdict, lg_error *err);

/* What is known of the errors at a lag. */
lg_verdict lg_judge_lag(const lg_measured_wave *wave, const lg_evaluation *evaluation, int64_t lag);

/* The coefficients themselves, from the longest wave. `test` has half its length, or is NULL. */
lg_status lg_report_coefficients(const lg_measured_wave *wave, const lg_measured_wave *test,
                                 lg_evaluation *evaluation, lg_error *err);

/* The coefficients at the wavelength, and sound. */
lg_status lg_report_findings(const lg_measured_wave *wave, lg_subject subject,
                             lg_evaluation *evaluation, lg_error *err);

/* The numbers of the decay rates. Without a `covariance` it is that of independent bits. */
void lg_find_rates(const lg_measured_wave *wave, const lg_wave_matrix *relaxation,
                   const lg_wave_matrix *covariance, double *numbers);

/* `steady` tells whether the gas was stationary. */
lg_status lg_report_rates(const lg_measured_wave *wave, lg_subject subject,
                          const lg_verdict *steady, lg_evaluation *evaluation, lg_error *err);

#endif
