/* The window of a Green-Kubo measurement, its verdict and its rows. */
#include <math.h>

#include "base/integers.h"
#include "measure/green_kubo/scales.h"
#include "measure/green_kubo/tail.h"
#include "model/existence.h"

typedef struct {
  const lg_experiment *experiment;
  const lg_mode *mode;
  lg_existence existence;
  lg_running running;
  int64_t window;
} green_kubo_analysis;

static bool octave_stands_out(const green_kubo_analysis *self, int64_t window, double errors) {
  lg_estimate octave = lg_running_at(&self->running, window, LG_LAST_OCTAVE);
  return fabs(octave.value) > errors * octave.error;
}

/* The first window, from 8 free times on, whose last octave is within 2 errors of nothing. No
 * later octave may stand out either; there are several, so they get 3.5 errors. The window that is
 * found owes some of its flatness to chance, so half as much again is taken. A tail without an end
 * gets the longest. */
static int64_t choose_window(const green_kubo_analysis *self) {
  const lg_experiment *experiment = self->experiment;
  int64_t longest = self->running.longest;
  bool waits = lg_deck_scheme(experiment->deck)->waits_for_tail;
  if (experiment->deck->measure.window || lg_has_endless_tail(experiment->gas)) return longest;
  if (waits && !self->existence.exists) return longest;
  double time = waits ? lg_kinetic_time(experiment) : lg_free_time(experiment);
  /* Local sums blur the first octave by a block. */
  int64_t window = 8 * (int64_t)ceil(fmax(self->running.local ? 4 : 2, time));
  for (; window < longest; window += 8) {
    bool flat = !octave_stands_out(self, window, 2);
    for (int64_t later = 2 * window; later <= longest; later *= 2)
      flat = flat && !octave_stands_out(self, later, 3.5);
    if (flat) break;
  }
  return window + window / 2 < longest ? window + window / 2 : longest;
}

/* Local sums are believed if the furthest lines that were recorded add nothing clear, and if the
 * plain sum agrees with them. The two end their windows differently, which may part them by what
 * the last two octaves add. */
static bool local_sums_hold(const green_kubo_analysis *self) {
  const lg_running *running = &self->running;
  if (fabs(running->local->beyond) > 4 * running->local->beyond_error) return false;
  double ending =
      fabs(lg_running_at(running, self->window, LG_RUNNING_SUM).value -
           lg_running_at(running, lg_greatest(self->window / 4, LG_SHORTEST_LOCAL_WINDOW),
                         LG_RUNNING_SUM)
               .value);
  return lg_at_least(lg_running_at(running, self->window, LG_PLAIN_LESS_LOCAL), 4) <= ending;
}

static lg_status judge_window(lg_pool *pool, const green_kubo_analysis *self, lg_verdict *verdict,
                              lg_error *err) {
  double needed = fmax(8, 4 * lg_free_time(self->experiment));
  if ((double)self->window < needed) {
    lg_doubt(verdict,
             "The window ends before the current has decayed: raise window to %.0f or more.",
             fmin(ceil(4 * needed), LG_LONGEST_WINDOW));
    /* As much may be missing as has been found. */
    verdict->bias += fabs(lg_running_at(&self->running, self->window, LG_RUNNING_SUM).value -
                          self->mode->coefficient);
  } else if (self->existence.exists && !self->existence.exact) {
    lg_disorder disorder;
    LG_TRY(lg_disorder_create(pool, self->experiment, self->mode, (double)self->window, &disorder,
                              err));
    lg_disorder_find_detour(self->experiment, self->mode,
                            lg_running_at(&self->running, self->window, LG_RUNNING_SUM), &disorder);
    lg_judge_tail(self->experiment, self->mode, &self->running, self->window, &self->existence,
                  &disorder, verdict);
  }
  return LG_OK;
}

static void judge_reach(const lg_local_estimate *local, lg_verdict *verdict) {
  if (local->current->reach == 0) {
    lg_remark(verdict, "By local sums: different lines are exactly uncorrelated.");
    return;
  }
  lg_remark(verdict, "By local sums over lines up to %d apart; further ones are in the bias.",
            local->reach);
  double noise = fmin(fabs(local->beyond), 3 * local->beyond_error); /* as in the choice of reach */
  if (fabs(local->beyond) - noise > verdict->bias)
    lg_format(verdict->less_bias, sizeof verdict->less_bias, "set estimator = plain");
  verdict->bias += fabs(local->beyond);
  verdict->bias_from_noise += noise;
}

static void judge_sampling(const green_kubo_analysis *self, const lg_evaluation *evaluation,
                           lg_verdict *verdict) {
  const lg_green_kubo *method = self->experiment->detail;
  int64_t steps = method->correlator.period.steps;
  lg_estimate found = lg_running_at(&self->running, self->window, LG_RUNNING_SUM);
  /* A product spans a window, so products are independent after two. */
  lg_judge_errors(evaluation, steps, 2. * (double)self->window, verdict);
  /* The relative error is sqrt(4 window / steps): a quarter at 64 windows. */
  if ((double)steps * (double)evaluation->replicas < 64. * (double)self->window &&
      evaluation->final)
    lg_doubt(verdict, "All steps together span few windows: raise replicas to %.0f.",
             ceil(1600. * (double)self->window / (double)steps));
  /* A replica's density is off by 1 / sqrt(sites), which blocks of its time cannot see. */
  if (evaluation->replicas == 1 &&
      fabs(found.value) > found.error * sqrt(lg_sites(self->experiment)))
    lg_doubt(verdict, "One replica samples one density: raise replicas to %d.", LG_ENOUGH_REPLICAS);
  /* The mean of 1 / lambda exceeds 1 / (its mean) by the relative variance. */
  double curvature = found.error * found.error /
                     (lg_coefficient_size(self->experiment, self->mode, found.value) +
                      fabs(self->mode->scale) / 2);
  verdict->bias += curvature;
  verdict->bias_from_noise += curvature;
}

static lg_status add_series(const green_kubo_analysis *self, lg_pool *pool, lg_results *results,
                            lg_running_column column, lg_series series, lg_error *err) {
  double(*table)[3];
  series.rows = self->running.longest + 1;
  LG_NEW(pool, table, series.rows, err);
  for (int64_t lag = 0; lag < series.rows; lag++) {
    lg_estimate estimate = lg_running_at(&self->running, lag, column);
    table[lag][0] = (double)lag;
    table[lag][1] = estimate.value;
    table[lag][2] = estimate.error;
  }
  series.values = *table;
  return lg_results_add_series(
      results, lg_measured_subject(self->experiment, self->mode, self->window), series, err);
}

static lg_status analyse_mode(const lg_experiment *experiment, int m, lg_evaluation *evaluation,
                              lg_error *err) {
  LG_SCRATCH(scratch);
  lg_pool *pool = &scratch;
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  const lg_mode *mode = &boltzmann->mode[m];
  green_kubo_analysis self = {experiment, mode,
                              .existence = lg_mode_existence(experiment->gas, boltzmann, mode)};
  LG_TRY(lg_running_estimate(pool, experiment, evaluation, m, true, &self.running, err));
  self.window = choose_window(&self);
  lg_verdict verdict = {0};
  if (self.running.local && !local_sums_hold(&self)) {
    lg_remark(&verdict, "Distant lines are correlated, so this is the plain sum over all of them.");
    LG_TRY(lg_running_estimate(pool, experiment, evaluation, m, false, &self.running, err));
    self.window = choose_window(&self);
  }
  LG_TRY(judge_window(pool, &self, &verdict, err));
  if (self.running.local) judge_reach(self.running.local, &verdict);
  judge_sampling(&self, evaluation, &verdict);
  if (!experiment->gas->semi_detailed_balance)
    lg_doubt(&verdict, "Without semi-detailed balance the Green-Kubo formula is only approximate: "
                       "use method = wave-decay.");
  LG_TRY(lg_report_coefficient(experiment, evaluation, mode, self.window,
                               lg_running_at(&self.running, self.window, LG_RUNNING_SUM), &verdict,
                               err));
  if (!evaluation->results) return LG_OK;

  for (int64_t tau = 1; tau <= self.window && mode->diagonal; tau++)
    LG_TRY(lg_report(experiment, evaluation,
                     (lg_measured){lg_measured_subject(experiment, mode, tau), "term",
                                   lg_running_at(&self.running, tau, LG_TERM),
                                   .scale = fabs(mode->lambda)},
                     &(lg_verdict){0}, err));
  LG_TRY(add_series(&self, pool, evaluation->results, LG_CORRELATION,
                    (lg_series){.name = "correlation", .columns = "lag,correlation,error"}, err));
  return add_series(&self, pool, evaluation->results, LG_RUNNING_SUM,
                    (lg_series){.name = "running_sum", .columns = "window,coefficient,error"}, err);
}

lg_status lg_green_kubo_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                                lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (lg_wants_mode(experiment, &boltzmann->mode[m]))
      LG_TRY(analyse_mode(experiment, m, evaluation, err));
  return LG_OK;
}
