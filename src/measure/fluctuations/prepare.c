/* The wave vectors, their lags, and the length of a run. */
#include <math.h>

#include "base/integers.h"
#include "measure/fluctuations/fluctuations.h"
#include "measure/waves/bias.h"
#include "measure/waves/wave.h"
#include "relaxation/whole_rule.h"

/* These bound a sample, of which there are about a hundred copies, to a few megabytes. */
enum { MOST_WAVES = 64, MOST_TIMES = 1024, MOST_SUMS = 1 << 18 };

/* A run of four windows gives even the longest lag three quarters of its origins. */
enum { LEAST_STEPS = 4096, WINDOWS_PER_RUN = 4 };

static int side_of(const lg_experiment *experiment) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  return lg_wave_axis(experiment->gas, &experiment->point->boltzmann, keys->axis, keys->mode);
}

static lg_status copy_lags(lg_pool *pool, lg_counts from, int spare, lg_counts *to, lg_error *err) {
  LG_NEW(pool, to->item, from.count + spare, err);
  for (to->count = 0; to->count < from.count; to->count++)
    to->item[to->count] = from.item[to->count];
  return LG_OK;
}

static lg_status time_conserved(lg_experiment *experiment, lg_recorded_wave *own, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  if (lg_wave_time_lags(&own->wave, &deck->measure, &own->grid, err) != LG_OK)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.warmup"), "%s", err->message);
  own->asked = deck->measure.times;
  int64_t ends[2];
  return copy_lags(&experiment->pool, lg_wave_row_times(&own->wave, own->asked, ends), 0,
                   &own->times, err);
}

/* The fit and the window are those of the slowest rate, and the stride that of the fastest. The
 * rows have the times of the same wave in the other recording, if there is one. */
static lg_status time_whole(lg_experiment *experiment, const lg_recorded_wave *beside,
                            lg_recorded_wave *own, lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  LG_SCRATCH(pool);
  LG_TRY(lg_time_rates(&pool, keys, own, err));
  int slowest = 0;
  int64_t shortest = 2 * LG_WHOLE_PASS, ends[2];
  for (int r = 0; r < own->rate_count; r++) {
    if (own->rate[r].last > own->rate[slowest].last) slowest = r;
    shortest = lg_least(shortest, own->rate[r].last);
  }
  int64_t first = own->rate[slowest].first, last = own->rate[slowest].last;
  if (last <= first)
    return LG_REFUSE_AT(
        err, lg_deck_origin(experiment->deck, "measure.warmup"),
        "the fit starts at lag warmup = %lld, but the lags end at %lld; raise window",
        (long long)first, (long long)last);
  own->wave.begin = first;
  own->wave.interval = last - first;
  own->wave.intervals = 1;
  own->wave.rate = 1 / (double)last;
  own->grid = (lg_lag_grid){lg_power_of_two_below((double)shortest / 2),
                            keys->steps || keys->window ? 2 * last : 4 * last};
  if (!lg_relaxes_by_species(experiment->point)) own->rate_count = 0;

  lg_counts times = beside ? beside->times : lg_wave_row_times(&own->wave, keys->times, ends);
  LG_TRY(copy_lags(&experiment->pool, times, 0, &own->times, err));
  LG_TRY(copy_lags(&experiment->pool, times, 3 * own->rate_count, &own->asked, err));
  for (int r = 0; r < own->rate_count; r++) {
    own->asked.item[own->asked.count++] = own->rate[r].first;
    own->asked.item[own->asked.count++] = own->rate[r].last;
    own->asked.item[own->asked.count++] = 2 * own->rate[r].last;
  }
  return LG_OK;
}

static lg_status add_wave(lg_experiment *experiment, const lg_recording *beside, int64_t waves,
                          lg_recording *self, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  int w = self->wave_count++;
  lg_recorded_wave *own = &self->wave[w];
  own->wave =
      lg_wave_create(self->gas, self->boltzmann, experiment->size, side_of(experiment), waves);
  LG_TRY(lg_wave_check(&own->wave,
                       lg_deck_origin(deck, deck->measure.waves ? "measure.waves" : "lattice.size"),
                       err));
  LG_TRY(self->whole_rule ? time_whole(experiment, beside ? &beside->wave[w] : NULL, own, err)
                          : time_conserved(experiment, own, err));
  LG_TRY(lg_wave_list_lags(&experiment->pool, &own->wave, own->grid, own->asked, &own->lags, err));
  return lg_wave_harmonics(&own->wave, experiment->worker,
                           self->harmonics + 2 * own->wave.lines * w, err);
}

/* Without balance the covariance of a wave leaves that of independent bits at twice the wave's rate
 * of decay, so two decay times leave 2% of the difference. A longer run waits longer too, which
 * lets the user outlast a slow drift. */
static int64_t choose_warm_up(const lg_experiment *experiment, const lg_recording *self) {
  if (self->gas->stationary) return 0;
  int64_t steps =
      lg_transient_steps(self->gas, &experiment->point->boltzmann, experiment->deck->measure.mode);
  if (!lg_deck_scheme(experiment->deck)->waits_for_steady_state) return steps;
  double relaxed = fmin(2 / lg_wave_decay_rate(&self->wave[0].wave), (double)self->period.steps);
  return lg_greatest(lg_greatest(steps, (int64_t)relaxed),
                     self->whole_rule ? self->period.steps / 4 : 0);
}

static lg_status choose_period(const lg_experiment *experiment, lg_recording *self, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  int64_t longest = 0, sums = 0;
  for (int w = 0; w < self->wave_count; w++) {
    lg_counts lags = self->wave[w].lags;
    longest = lg_greatest(longest, lags.item[lags.count - 1]);
    if (!self->wave[w].only_a_test)
      sums += lags.count * LG_SUMS_PER_LAG * self->densities * self->densities;
  }
  if (sums > MOST_SUMS)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "these waves and times need %lld sums, and there is room for %d; give "
                        "fewer of either",
                        (long long)sums, MOST_SUMS);
  if (deck->measure.steps && longest > deck->measure.steps)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.steps"),
                        "steps = %lld is shorter than the lag %lld; raise it, or lower window and "
                        "times",
                        (long long)deck->measure.steps, (long long)longest);
  self->period.steps = deck->measure.steps;
  if (!deck->measure.steps)
    self->period.steps = (int64_t)fmax(LEAST_STEPS, WINDOWS_PER_RUN * (double)longest);
  self->period.begin += choose_warm_up(experiment, self);
  return LG_OK;
}

static lg_status check_mode(const lg_experiment *experiment, const lg_wave_analysis *analysis,
                            lg_error *err) {
  bool found = !experiment->deck->measure.mode;
  for (int f = 0; f < analysis->finding_count; f++) {
    const lg_mode *mode = analysis->finding[f].mode;
    found = found || (mode && lg_wants_mode(experiment, mode));
  }
  if (found) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.mode"),
                      "waves along %s do not measure the mode %s; use method = green-kubo",
                      lg_wave_side_label(&analysis->wave).text, experiment->deck->measure.mode);
}

/* An analysis without times tells which modes and densities a wave has. It is not kept, since its
 * matrices are large. */
static lg_status add_trial(lg_pool *pool, lg_experiment *experiment, lg_recording *self,
                           lg_error *err) {
  lg_wave untimed = self->wave[0].wave;
  untimed.intervals = 0;
  lg_wave_analysis *analysis;
  LG_NEW(pool, analysis, 1, err);
  LG_TRY(lg_wave_analysis_create(pool, &untimed, (lg_counts){0}, analysis, err));
  if (!self->whole_rule) LG_TRY(check_mode(experiment, analysis, err));
  LG_TRY(choose_period(experiment, self, err));
  return lg_recording_add_trial(experiment, self, analysis->correlation[0].weight, err);
}

/* Completes a recording that has its gas. */
static lg_status record(lg_experiment *experiment, const lg_recording *beside, lg_recording *self,
                        lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  lg_counts waves = keys->wave_list.count > 0 ? keys->wave_list : (lg_counts){1, (int64_t[]){1}};
  int axis = side_of(experiment);
  int64_t lines = lg_line_count(experiment->size, lg_straight_axis(experiment->size, axis));
  LG_NEW(&experiment->pool, self->wave, waves.count + 1, err);
  LG_NEW(&experiment->pool, self->harmonics, 2 * lines * (waves.count + (lines < 1 << 20)), err);
  self->densities = self->gas->invariants.count;
  lg_find_images(experiment->size, axis, self);
  bool has_test = false;
  for (int w = 0; w < waves.count; w++) {
    LG_TRY(add_wave(experiment, beside, waves.item[w], self, err));
    has_test = has_test || waves.item[w] == 2 * waves.item[0];
  }
  if (!self->whole_rule && !has_test && lg_wave_needs_test(experiment, &self->wave[0].wave)) {
    self->wave[self->wave_count].only_a_test = true;
    LG_TRY(add_wave(experiment, NULL, 2 * waves.item[0], self, err));
  }
  LG_SCRATCH(pool);
  return add_trial(&pool, experiment, self, err);
}

static lg_status write_note(lg_experiment *experiment, const lg_recording *self, lg_error *err) {
  const lg_recorded_wave *longest = &self->wave[0];
  int count = self->wave_count - self->wave[self->wave_count - 1].only_a_test;
  LG_PRINT(&experiment->pool, experiment->note, err,
           "%d wave vector%s along %s%s; the longest has lags up to %lld, and is fitted from %lld "
           "to %lld",
           count, count > 1 ? "s" : "", lg_wave_side_label(&longest->wave).text,
           self->image_count > 1 ? ", and by symmetry along the other" : "",
           (long long)longest->lags.item[longest->lags.count - 1], (long long)longest->wave.begin,
           (long long)lg_wave_end(&longest->wave));
  return LG_OK;
}

/* The noise grows as the wavelength, and there is no amplitude to make up for that. */
lg_status lg_fluctuations_choose_box(lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  if (deck->measure.wave_list.count > MOST_WAVES)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "fluctuations takes at most %d waves", MOST_WAVES);
  if (deck->measure.times.count > MOST_TIMES)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.times"),
                        "fluctuations takes at most %d times", MOST_TIMES);
  lg_choose_size(experiment, experiment->gas->fluid || experiment->gas->dimensions == 3 ? 16 : 24);
  return lg_check_lines(experiment, lg_straight_axis(experiment->size, side_of(experiment)), err);
}

/* Each wave has two harmonics of four bytes on every line, which take 50 nanoseconds. */
lg_phase_cost lg_fluctuations_set_up_cost(const lg_experiment *experiment) {
  int axis = lg_straight_axis(experiment->size, side_of(experiment));
  double harmonics = (double)lg_line_count(experiment->size, axis) *
                     fmax(1, experiment->deck->measure.wave_list.count);
  return (lg_phase_cost){.bytes = 8 * harmonics, .seconds = 5e-8 * harmonics};
}

lg_status lg_fluctuations_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_point *point = experiment->point;
  lg_fluctuations *self;
  LG_NEW(&experiment->pool, self, 1, err);
  experiment->analyse = lg_fluctuations_analyse;
  experiment->detail = self;
  if (point->boltzmann.mode_count > 0) {
    LG_NEW(&experiment->pool, self->conserved, 1, err);
    *self->conserved = (lg_recording){.gas = experiment->gas, .boltzmann = &point->boltzmann};
    LG_TRY(record(experiment, NULL, self->conserved, err));
  }
  if (lg_relaxes_by_species(point) || (lg_has_small_parameters(point->gas) &&
                                       lg_deck_scheme(experiment->deck)->correlates_whole_rule)) {
    lg_whole_rule *whole;
    LG_TRY(lg_whole_rule_create(&experiment->pool, point, &whole, err));
    LG_NEW(&experiment->pool, self->whole, 1, err);
    *self->whole = (lg_recording){.gas = &whole->gas,
                                  .boltzmann = &whole->boltzmann,
                                  .whole_rule = true,
                                  .period.begin = whole->settling};
    LG_TRY(record(experiment, self->conserved, self->whole, err));
  }
  return write_note(experiment, self->conserved ? self->conserved : self->whole, err);
}
