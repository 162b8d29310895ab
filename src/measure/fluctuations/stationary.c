/* Tests of whether a gas that started from independent bits has become stationary. */
#include <math.h>

#include "measure/extinction.h"
#include "measure/fluctuations/analyse.h"
#include "measure/method.h"
#include "relaxation/whole_rule.h"

/* A gas whose occupations move by more than this during the measurement is not stationary. */
static const double LARGEST_DRIFT = 1e-3;

/* numbers[k]: what the mean occupation of the bits of density k has gained over the period. */
static void compute_gains(void *context, const double *const *sums, double *numbers) {
  const lg_measured_wave *self = context;
  const lg_gas *gas = self->recording->gas;
  const double *gain = sums[0] + self->recording->first_gain;
  for (int k = 0; k < self->recording->densities; k++) {
    double bits = 0;
    for (int i = 0; i < gas->bits; i++) bits += fabs((double)gas->invariants.weight[k][i]);
    numbers[k] = gain[1 + k] / gain[0] / bits / lg_sites(self->experiment);
  }
}

/* In a stationary state no correlation is above 1. */
static bool grows(const lg_measured_wave *self) {
  for (int c = 0; c < self->correlations; c++)
    for (int j = 1; j < self->analysis.lags.count; j++)
      if (lg_at_least(lg_wave_estimate(self, lg_first_of_correlation(self, c) + j), 5) > 1 + 1e-9)
        return true;
  return false;
}

double lg_boltzmann_correlation(const lg_wave_analysis *analysis, int c, int j) {
  double complex value =
      lg_wave_correlation(analysis, c, &analysis->boltzmann[j], &analysis->covariance);
  return sqrt(creal(value * conj(value)));
}

/* A gas that has parted into domains can keep its mean while they coarsen. Its waves then outlive a
 * third of the warm-up, although by Boltzmann they grow, or decay four times as fast or more. */
static bool outlives_warm_up(const lg_measured_wave *self) {
  int last = self->analysis.lags.count - 1;
  double lags = (double)self->analysis.lags.item[last] / (double)self->recording->period.begin;
  for (int c = 0; c < self->correlations && !self->recording->gas->stationary; c++) {
    double left = lg_at_least(lg_wave_estimate(self, lg_first_of_correlation(self, c) + last), 3);
    double expected = lg_boltzmann_correlation(&self->analysis, c, last);
    if (left > fmax(exp(-3 * lags), 0.1) && (expected > 1.001 || expected < pow(left, 4) - 0.001))
      return true;
  }
  return false;
}

static bool dies_out(const lg_measured_wave *self, const lg_evaluation *evaluation,
                     lg_verdict *verdict) {
  const lg_recording *recording = self->recording;
  const lg_bins *bins = &evaluation->bins[recording->trial];
  const lg_species *species = &recording->gas->species;
  for (int s = 0; s <= species->count; s++) {
    double extinct = lg_total_of_replicas(bins, recording->first_extinction + s);
    if (extinct == 0) continue;
    lg_doubt_extinction(s < species->count ? species->name[s] : "density", extinct,
                        lg_total_of_replicas(bins, recording->first_gain), self->experiment->size,
                        verdict);
    return true;
  }
  return false;
}

lg_status lg_judge_stationary(lg_pool *pool, lg_measured_wave *self,
                              const lg_evaluation *evaluation, lg_verdict *verdict, lg_error *err) {
  const lg_recording *recording = self->recording;
  if (!recording->whole_rule) {
    if (lg_has_small_parameters(self->experiment->point->gas))
      lg_doubt(verdict,
               "This scheme does not correlate the whole rule: start a new run with scheme = %d.",
               LG_NEWEST_SCHEME);
    return LG_OK;
  }
  if (dies_out(self, evaluation, verdict)) return LG_OK;
  double *gain, *error, drift = 0;
  lg_statistic statistic = {recording->trial, 1, recording->densities, compute_gains, self};
  LG_TRY(lg_jackknife(pool, evaluation, statistic, &gain, &error, err));
  for (int k = 0; k < recording->densities; k++) {
    /* One replica has no error, but its densities fluctuate by about 1 / sqrt(sites). */
    double noise = error[k] > 0 ? error[k] : 1 / sqrt(lg_sites(self->experiment));
    if (fabs(gain[k]) > 4 * noise) drift = fmax(drift, fabs(gain[k]));
  }
  if (drift > LARGEST_DRIFT)
    lg_doubt(verdict,
             "The gas is not stationary, since an occupation moves by %.2g: start it in its steady "
             "state, or raise steps to %lld, which lengthens the warm-up.",
             drift, 16 * (long long)recording->period.steps);
  else if (grows(self))
    lg_doubt(verdict,
             "The gas is not stationary, since this wave still grows: raise steps to %lld, which "
             "lengthens the warm-up.",
             16 * (long long)recording->period.steps);
  else if (outlives_warm_up(self))
    lg_doubt(verdict,
             "The gas may not be stationary, since this wave lasts as long as the warm-up, as in "
             "domains that coarsen: start it in a stable state, or raise steps to %lld.",
             16 * (long long)recording->period.steps);
  else if (recording->period.begin > 0)
    lg_remark(verdict, "Measured in the stationary state, after a warm-up of %lld steps.",
              (long long)recording->period.begin);
  return LG_OK;
}
