/* In a steady state a total is a sum of many parts that are all but independent. It is then
 * Gaussian, about as wide as for independent bits, and forgets its past. Each test here looks for
 * one way in which that fails. They share the mean square change over a lag,
 *
 *   D(t) = <(x(t) - x(0))^2> / 2 = variance * (1 - correlation(t)). */
#include "measure/steady/observables.h"

#include <math.h>

#include "measure/extinction.h"
#include "measure/steady/estimates.h"

/* A variance counts as wide at this many times that of independent bits. */
static const double WIDE = 4;

/* kurtosis - skewness^2 - 1 is 2 for a Gaussian or a Poisson distribution. It is 0 for two sharp
 * states of any weights, 1/2 for a sine, and 1 for two checkerboards that have two states each. */
static const double LEAST_SINGLE_PEAK = 1.5;

/* A damped oscillation that is driven by noise belongs to a steady state. It counts as lasting if
 * half a period later the correlation is below the first of these; or below the second, if the
 * distribution has no single peak or Boltzmann's equation oscillates too. */
static const double LASTING_SWING = -0.7, SUSPECT_SWING = -0.25;

/* One of two stable states counts as lasting if the way out is e^this times less likely than it. */
static const double LEAST_BARRIER = 12;

/* The numbers that are found for an observable. Then come, for each lag, D; the correlation; and
 * the last change over that lag, averaged over the replicas. */
enum { VARIANCE, SKEWNESS, FOURTH_CUMULANT, PEAKEDNESS, OFFSET, FINAL_VARIANCE, CHANGE };

typedef struct {
  const lg_steady *steady;
  int observable;
  double *value, *error;
  double independent; /* the variance of the observable for independent bits, and at least 1 */
} observable_statistics;

static void compute(void *context, const double *const *sums, double *number) {
  const observable_statistics *self = context;
  const lg_steady *steady = self->steady;
  const double *moments = *sums + steady->at.moments, *last = *sums + steady->at.last;
  double m[1 + LG_MOMENTS];
  for (int p = 1; p <= LG_MOMENTS; p++)
    m[p] = moments[self->observable * LG_MOMENTS + p] / *moments;
  double square = m[1] * m[1], variance = m[2] - square;
  double third = m[3] - 3 * m[1] * m[2] + 2 * m[1] * square;
  double fourth = m[4] - 4 * m[1] * m[3] + 6 * square * m[2] - 3 * square * square;
  number[VARIANCE] = variance;
  number[SKEWNESS] = third / (variance * sqrt(variance));
  number[FOURTH_CUMULANT] = fourth - 3 * variance * variance;
  number[PEAKEDNESS] = (fourth - third * third / variance) / (variance * variance) - 1;
  number[OFFSET] = m[1];
  const double *final = last + 1 + 2 * self->observable;
  number[FINAL_VARIANCE] = *last > 1 ? (final[1] - final[0] * final[0] / *last) / (*last - 1) : 0;
  for (int j = 0; j < steady->lags; j++) {
    const double *changes = *sums + steady->at.changes + j * (1 + 2 * steady->observables);
    number[CHANGE + j] = changes[1 + 2 * self->observable] / (2 * *changes);
    number[CHANGE + 2 * steady->lags + j] = changes[2 + 2 * self->observable] / *last;
    number[CHANGE + steady->lags + j] = 1 - number[CHANGE + j] / variance;
  }
}

static double plus_errors(const observable_statistics *self, int index, double errors) {
  return self->value[index] + (isnan(self->error[index]) ? 0 : errors * self->error[index]);
}

/* The fourth moment is a difference of numbers of the size offset^4, of which 16 digits are known.
 */
static bool knows_shape(const observable_statistics *self) {
  return fabs(self->value[OFFSET]) < 1e3 * sqrt(self->value[VARIANCE]);
}

static bool has_several_peaks(const observable_statistics *self) {
  return knows_shape(self) && self->value[VARIANCE] > WIDE * self->independent &&
         plus_errors(self, PEAKEDNESS, 2) < LEAST_SINGLE_PEAK;
}

/* A few replicas have left the others. The second bound spares the long tail of a dilute gas. */
static bool has_outliers(const observable_statistics *self) {
  double variance = self->value[VARIANCE], cumulant = self->value[FOURTH_CUMULANT];
  return knows_shape(self) && cumulant > 3 * variance * variance &&
         cumulant > pow(WIDE * WIDE * self->independent, 2);
}

/* Before the first replica crosses to another stable state, excursions towards it skew the
 * distribution. Its logarithm is -z^2/2 + g z^3/6 for the skewness g, with a barrier of the height
 * 2 / (3 g^2). A dilute gas of n particles has a g^2 of a few times 1/n without any barrier. */
static bool is_about_to_cross(const observable_statistics *self) {
  double square = self->value[SKEWNESS] * self->value[SKEWNESS] - WIDE / self->independent;
  return self->steady->relaxation.bistable && knows_shape(self) && square > 2 / (3 * LEAST_BARRIER);
}

/* The lag at the bottom of the first swing of the correlation, or 0 if it does not oscillate. */
static int64_t half_period(const observable_statistics *self) {
  const lg_steady *steady = self->steady;
  const int first = CHANGE + steady->lags;
  bool suspect = !steady->relaxation.settles || has_several_peaks(self);
  if (!(self->value[VARIANCE] > WIDE * self->independent)) return 0;
  for (int j = 0; j < steady->lags; j++) {
    if (!(plus_errors(self, first + j, 4) < 0 &&
          self->value[first + j] < (suspect ? SUSPECT_SWING : LASTING_SWING)))
      continue;
    while (j + 1 < steady->lags && self->value[first + j + 1] < self->value[first + j]) j++;
    return steady->lag[j];
  }
  return 0;
}

/* In a steady state the mean over the replicas does not change. A drift changes it in proportion to
 * the lag. So this gives the first short lag over which it changes far more than that, or 0. The
 * bound on the noise allows for Student's distribution, and for the number of lags. Blocks of time
 * give no error for a change at one moment, so it needs enough replicas. */
static int64_t lag_of_moving_mean(const observable_statistics *self, int64_t replicas) {
  const lg_steady *steady = self->steady;
  const int first = CHANGE + 2 * steady->lags, longest = steady->lags - 1;
  if (replicas < LG_ENOUGH_REPLICAS) return 0;
  const double drift = (fabs(self->value[first + longest]) + 2 * self->error[first + longest]) /
                       (double)steady->lag[longest];
  for (int j = 0; 8 * steady->lag[j] <= steady->lag[longest]; j++) {
    lg_estimate change = {self->value[first + j], self->error[first + j]};
    if (lg_at_least(change, 5 + 40 / (double)replicas) > 4 * drift * (double)steady->lag[j] + 1e-9)
      return steady->lag[j];
  }
  return 0;
}

/* The first lag at which D has made 1 - 1/e of the rise that it surely makes. */
static double correlation_time(const observable_statistics *self) {
  const lg_steady *steady = self->steady;
  double rise = 0;
  for (int j = 0; j < steady->lags; j++) rise = fmax(rise, plus_errors(self, CHANGE + j, -3));
  for (int j = 0; j < steady->lags && rise > 0; j++)
    if (self->value[CHANGE + j] >= (1 - exp(-1)) * rise) return (double)steady->lag[j];
  return 0;
}

/* Most of the variance is then between the replicas, and none of them explores it in time. That at
 * the last step alone is noisy if they are few. */
static bool is_frozen(const observable_statistics *self) {
  double variance = fmin(self->value[FINAL_VARIANCE], self->value[VARIANCE]);
  return self->value[FINAL_VARIANCE] > WIDE * WIDE * self->independent &&
         plus_errors(self, CHANGE + self->steady->lags - 1, 2) < variance / 2;
}

static bool has_several_states(const observable_statistics *self, bool drifts) {
  if (drifts && !(self->value[FINAL_VARIANCE] > self->value[VARIANCE] / 2)) return false;
  return is_frozen(self) || has_several_peaks(self) || has_outliers(self);
}

static bool judge_extinction(const lg_steady *steady, const lg_evaluation *evaluation,
                             lg_verdict *verdict) {
  const int64_t first = steady->at.last + 1 + 2 * steady->observables;
  for (int f = steady->fields - 1; f >= 0; f--) {
    double extinct = lg_total_of_replicas(evaluation->bins, first + f);
    if (extinct == 0) continue;
    const double replicas = lg_total_of_replicas(evaluation->bins, steady->at.last);
    const double limit = lg_mean_over_field(steady, f, steady->relaxation.occupation);
    if (limit * (1 - limit) > 1e-9)
      lg_doubt_extinction(steady->observable[f].name, extinct, replicas, steady->box, verdict);
    else
      lg_doubt(verdict,
               "The gas dies out, as its rate equation does: in %.0f of %.0f replicas %s has %s.",
               extinct, replicas, steady->observable[f].name,
               limit < 0.5 ? "reached zero" : "filled the lattice");
    return true;
  }
  return false;
}

static bool judge_oscillation(const observable_statistics *self, int64_t replicas,
                              lg_verdict *verdict) {
  const lg_steady *steady = self->steady;
  const char *name = steady->observable[self->observable].name;
  const int64_t half = half_period(self);
  if (half > 0) {
    lg_doubt(verdict,
             "The gas oscillates: %s swings with a period of roughly %lld steps, and %.0f times as "
             "widely as for independent bits. These are averages over the oscillation.",
             name, 2 * (long long)half, sqrt(self->value[VARIANCE] / self->independent));
    return true;
  }
  const int64_t lag = steady->relaxation.starts_steady ? 0 : lag_of_moving_mean(self, replicas);
  if (lag == 0) return false;
  lg_doubt(verdict,
           "The gas oscillates: at the end of the run the mean of %s over the replicas still "
           "changes within %lld step%s. These are averages over the oscillation.",
           name, (long long)lag, lag == 1 ? "" : "s");
  if (steady->relaxation.settles)
    lg_remark(verdict, "It is damped in the rate equation: set warmup to %.0f.",
              lg_advised_warmup(steady, steady->relaxation.time));
  return true;
}

static bool judge_states(const observable_statistics *self, bool drifts, lg_verdict *verdict) {
  const char *name = self->steady->observable[self->observable].name;
  const double spread = sqrt(self->value[VARIANCE] / self->independent);
  const long long side = 4 * self->steady->box.side[0];
  if (!has_several_states(self, drifts)) {
    if (drifts || !is_about_to_cross(self)) return false;
    lg_doubt(verdict,
             "The replicas will in time settle in different states: the gas has two, and %s makes "
             "large excursions from this one. Raise the sides of size to %lld or more.",
             name, side);
    return true;
  }
  lg_doubt(
      verdict,
      "The replicas settle in different states, or cross between them: %s scatters %.0f times "
      "as widely as for independent bits, and its mean is no steady state. Start nearer to one "
      "of the states, or raise the sides of size to %lld or more.",
      name, spread, side);
  return true;
}

lg_status lg_judge_observables(lg_pool *pool, const lg_steady *steady,
                               const lg_evaluation *evaluation, bool drifts,
                               lg_observable_findings *findings, lg_verdict *verdict,
                               lg_error *err) {
  double f[LG_MAX_BITS];
  lg_steady_occupations(steady, evaluation, f);
  *findings =
      (lg_observable_findings){.no_steady_state = judge_extinction(steady, evaluation, verdict)};
  for (int k = 0; k < steady->observables; k++) {
    int s = k < steady->fields ? (k + 1) % steady->fields : k; /* a species says more than all */
    observable_statistics self = {.steady = steady, .observable = s};
    double variance = lg_independent_variance(steady->gas->bits, f, steady->probe[s].weight);
    self.independent =
        1 + ldexp(variance * (double)lg_box_sites(steady->box), -2 * steady->observable[s].shift);
    lg_statistic statistic = {0, 1, CHANGE + 3 * steady->lags, compute, &self};
    LG_TRY(lg_jackknife(pool, evaluation, statistic, &self.value, &self.error, err));
    findings->memory = fmax(findings->memory, correlation_time(&self));
    findings->no_steady_state = findings->no_steady_state ||
                                judge_oscillation(&self, evaluation->replicas, verdict) ||
                                (lg_has_had_time(steady) && judge_states(&self, drifts, verdict));
  }
  if (steady->relaxation.undamped && !findings->no_steady_state) {
    lg_doubt(verdict, "The gas oscillates: its start excites a mode that the rule does not damp. "
                      "These are averages over the oscillation. Start at the fixed point that "
                      "`latgas model` gives.");
    findings->no_steady_state = true;
  }
  /* A total that never forgets gives at least half of the longest lag. */
  findings->memory_is_known = 3 * findings->memory <= (double)steady->lag[steady->lags - 1];
  return LG_OK;
}
