/* Combining the four trials of a flow, and judging whether its force was weak enough. */
#include "measure/flow/linearity.h"

#include "measure/flow/force.h"

/* Shares of a response that the extrapolation removes. Beyond the first, the orders that it leaves
 * out are not small. Advice aims at the second. */
static const double MOST_REMOVED = 0.04, AIMED_REMOVED = 0.01;

/* At a larger disturbance both forces may saturate the gas, and then agree by chance. */
static const double MOST_DISTURBANCE = 0.4;

/* Sums that keep their sign when the flow is reversed. A channel's profile has a flux and a count
 * of particles for each band. */
static bool is_even(const lg_flow *flow, int64_t k) {
  if (k >= LG_FLOW_PROFILE) return flow->bands > 0 && (k - LG_FLOW_PROFILE) % 2 == 1;
  return k == 0 || (k - 1) % LG_FLOW_SUMS == LG_FLOW_STEPS ||
         (k - 1) % LG_FLOW_SUMS == LG_FLOW_READINGS;
}

typedef struct {
  const lg_flow_analysis *analysis;
  lg_flow_statistic statistic;
  int64_t length;
  double *sums, *other; /* room for one flow's sums, and for its numbers */
} flow_trials;

/* These follow the statistic's own numbers. */
enum { FLUX, FORCE, RATIO, ASYMMETRY, REMOVED, FURTHER_NUMBERS = REMOVED + LG_MOST_RESPONSES };

/* The numbers of a trial that runs forwards together with one that runs backwards, which is turned
 * round for this. Either may be NULL. */
static lg_flow_means compute_from(const flow_trials *self, const double *forwards,
                                  const double *backwards, double *numbers) {
  const lg_flow *flow = self->analysis->flow;
  for (int64_t k = 0; k < self->length; k++) {
    self->sums[k] = forwards ? forwards[k] : 0;
    if (backwards) self->sums[k] += is_even(flow, k) ? backwards[k] : -backwards[k];
  }
  /* The slope of the density across a channel would cancel, so it is drawn as it is forwards. */
  for (int64_t band = 0; band < flow->bands && forwards && backwards && *forwards > 0; band++) {
    int64_t k = LG_FLOW_PROFILE + 2 * band + 1;
    self->sums[k] = forwards[k] * self->sums[0] / forwards[0];
  }
  self->statistic.compute(self->analysis, self->sums, numbers);
  return lg_flow_average_from(flow, self->sums, self->analysis->first_stage);
}

static void compute(void *context, const double *const *sums, double *numbers) {
  const flow_trials *self = context;
  double *further = numbers + self->statistic.count;
  bool tested = lg_flow_is_tested(self->analysis->flow);
  lg_flow_means first =
      compute_from(self, sums[LG_FORWARDS], tested ? sums[LG_BACKWARDS] : NULL, numbers);
  further[FLUX] = first.flux;
  further[FORCE] = first.force;
  for (int k = RATIO; k < FURTHER_NUMBERS; k++) further[k] = NAN;
  if (!tested || self->statistic.responses == 0) return;

  compute_from(self, sums[LG_FORWARDS], NULL, self->other);
  double forwards = self->other[0];
  compute_from(self, NULL, sums[LG_BACKWARDS], self->other);
  further[ASYMMETRY] = (forwards - self->other[0]) / (forwards + self->other[0]);

  lg_flow_means second =
      compute_from(self, sums[LG_SECOND_FORWARDS], sums[LG_SECOND_BACKWARDS], self->other);
  double ratio = further[RATIO] = second.force / first.force;
  for (int k = 0; k < self->statistic.responses; k++) {
    further[REMOVED + k] = (self->other[k] - numbers[k]) / (ratio * ratio - 1);
    /* An estimate so far may come before the second force has run. */
    if (isfinite(further[REMOVED + k])) numbers[k] -= further[REMOVED + k];
  }
}

lg_status lg_flow_measure(const lg_flow_analysis *analysis, lg_flow_statistic statistic,
                          lg_flow_numbers *numbers, lg_error *err) {
  const lg_flow *flow = analysis->flow;
  LG_ASSERT(statistic.responses <= LG_MOST_RESPONSES);
  flow_trials self = {analysis, statistic,
                      .length = analysis->experiment->trial[flow->trial].sample_length};
  LG_NEW(analysis->pool, self.sums, self.length, err);
  LG_NEW(analysis->pool, self.other, statistic.count, err);
  lg_statistic all = {flow->trial, flow->trials, statistic.count + FURTHER_NUMBERS, compute, &self};
  LG_TRY(lg_jackknife(analysis->pool, analysis->evaluation, all, &numbers->value, &numbers->error,
                      err));
  const double *value = numbers->value + statistic.count, *error = numbers->error + statistic.count;
  numbers->flux = (lg_estimate){value[FLUX], error[FLUX]};
  numbers->force = value[FORCE];
  numbers->ratio = value[RATIO];
  numbers->asymmetry = (lg_estimate){value[ASYMMETRY], error[ASYMMETRY]};
  for (int k = 0; k < LG_MOST_RESPONSES; k++)
    numbers->removed[k] = (lg_estimate){value[REMOVED + k], error[REMOVED + k]};
  return LG_OK;
}

/* A term a |F| would call for a difference over r - 1 to be removed, in place of r^2 - 1. That is
 * more by r times what was removed. */
double lg_flow_force_bias(const lg_flow_numbers *numbers, int k) {
  double bias = numbers->ratio * (fabs(numbers->removed[k].value) + numbers->removed[k].error);
  return isfinite(bias) ? bias : 0;
}

/* "lower speed to ...", by so much, with the replicas that the weaker signal then needs. */
static void advise_slower(const lg_flow_analysis *analysis, const lg_flow_numbers *numbers,
                          double factor, lg_verdict *verdict) {
  double asked = analysis->experiment->deck->measure.speed;
  double speed = fabs(lg_flow_speed(analysis->flow, numbers->flux.value));
  if (asked > 0) speed = fmin(speed, asked);
  lg_format(verdict->less_bias, sizeof verdict->less_bias, "lower speed to %.2g", factor * speed);
  double error = fabs(numbers->error[0] / numbers->value[0]) / factor;
  double replicas = lg_replicas_needed(analysis->evaluation, error);
  if (replicas > (double)analysis->evaluation->replicas)
    lg_append(verdict->less_bias, sizeof verdict->less_bias, " and raise replicas to %.0f",
              replicas);
}

void lg_flow_judge_force(lg_flow_analysis *analysis, const lg_flow_numbers *numbers,
                         double further) {
  lg_verdict *verdict = &analysis->verdict;
  double size = fabs(numbers->value[0]), by_force = lg_flow_force_bias(numbers, 0);
  verdict->bias = by_force + (further + analysis->transient) * size;
  if (!lg_flow_is_tested(analysis->flow)) {
    lg_doubt(verdict, "This scheme does not test whether the flow is linear: run it afresh with "
                      "scheme = 3.");
    return;
  }
  if (!isfinite(numbers->removed[0].value)) {
    lg_doubt(verdict, "The second force has given no result yet, so the first is not tested.");
    return;
  }
  double removed = lg_at_least(numbers->removed[0], 2) / size;
  double disturbance = fabs(numbers->force) * lg_flow_disturbance(analysis->flow);
  verdict->bias_from_noise = by_force - numbers->ratio * removed * size;
  double factor = fmin(0.5, sqrt(AIMED_REMOVED / removed));
  if (removed > MOST_REMOVED || disturbance > MOST_DISTURBANCE)
    factor = fmin(factor, lg_flow_default_disturbance(analysis->flow) / disturbance);
  advise_slower(analysis, numbers, factor, verdict);

  if (lg_at_least(numbers->asymmetry, 4) > AIMED_REMOVED)
    lg_remark(verdict, "Forwards and backwards differ by %.0f%%, and this is their mean.",
              200 * fabs(numbers->asymmetry.value));
  if (removed > MOST_REMOVED)
    lg_doubt(verdict,
             "The flow is too fast to be linear, by %.0f%% in a test at a second force: %s.",
             100 * fabs(numbers->removed[0].value) / size, verdict->less_bias);
  else if (disturbance > MOST_DISTURBANCE)
    lg_doubt(verdict, "The flow is too fast to be linear, and moves the occupations by %.0f%%: %s.",
             100 * disturbance, verdict->less_bias);
  if (analysis->transient > numbers->ratio * removed + further)
    lg_format(verdict->less_bias, sizeof verdict->less_bias, "raise warmup to %lld",
              (long long)analysis->warmup);
}
