/* The wave vectors, their lags, and the length of a run. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "measure/fluctuations/fluctuations.h"
#include "measure/method.h"
#include "measure/waves/wave.h"

/* These bound a sample, of which there are about a hundred copies, to a few megabytes. */
enum { MOST_WAVES = 64, MOST_TIMES = 1024, MOST_SUMS = 1 << 18 };

/* A run of four windows gives even the longest lag three quarters of its origins. */
enum { LEAST_STEPS = 4096, WINDOWS_PER_RUN = 4 };

/* A symmetry that lays the other side along this one makes its waves further samples. */
static void find_images(const lg_experiment *experiment, int axis, lg_fluctuations *self) {
  const lg_gas *gas = experiment->gas;
  bool square = gas->dimensions == 2 && experiment->size.side[0] == experiment->size.side[1];
  for (int g = 0; g < gas->symmetry_count && self->image_count < 1 + square; g++) {
    const lg_symmetry *symmetry = &gas->symmetry[g];
    if (g > 0 && symmetry->map[axis][axis] != 0) continue;
    lg_wave_image *image = &self->image[self->image_count++];
    image->axis = g > 0 ? 1 - axis : axis;
    image->sign = symmetry->map[axis][image->axis];
    for (int k = 0; k < self->densities; k++)
      for (int i = 0; i < gas->bits; i++)
        image->weight[k][i] = gas->invariants.weight[k][symmetry->bit[i]];
  }
}

static lg_status add_wave(lg_experiment *experiment, int axis, int64_t waves, lg_fluctuations *self,
                          lg_error *err) {
  const lg_deck *deck = experiment->deck;
  lg_recorded_wave *own = &self->wave[self->wave_count];
  lg_wave wave =
      lg_wave_create(experiment->gas, &experiment->point->boltzmann, experiment->size, axis, waves);
  LG_TRY(lg_wave_check(
      &wave, lg_deck_origin(deck, deck->measure.waves ? "measure.waves" : "lattice.size"), err));
  if (lg_wave_time_lags(&wave, &deck->measure, &own->grid, err) != LG_OK)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.warmup"), "%s", err->message);
  lg_counts lags;
  LG_TRY(lg_wave_list_lags(&experiment->pool, &wave, own->grid, deck->measure.times, &lags, err));
  LG_TRY(lg_wave_analysis_create(&experiment->pool, &wave, lags, &own->analysis, err));
  lg_wave_harmonics(&wave, self->harmonics + 2 * wave.lines * self->wave_count++);
  return LG_OK;
}

static lg_status choose_period(const lg_experiment *experiment, lg_fluctuations *self,
                               lg_error *err) {
  const lg_deck *deck = experiment->deck;
  int64_t longest = 0, sums = 0;
  for (int w = 0; w < self->wave_count; w++) {
    lg_counts lags = self->wave[w].analysis.lags;
    if (lags.item[lags.count - 1] > longest) longest = lags.item[lags.count - 1];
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
  if (!experiment->gas->stationary)
    self->period.begin =
        lg_transient_steps(experiment->gas, &experiment->point->boltzmann, deck->measure.mode);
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

static lg_status write_note(lg_experiment *experiment, const lg_fluctuations *self, lg_error *err) {
  const lg_wave_analysis *longest = &self->wave[0].analysis;
  LG_PRINT(&experiment->pool, experiment->note, err,
           "%d wave vector%s along %s%s; the longest has lags up to %lld, and is fitted from %lld "
           "to %lld",
           self->wave_count, self->wave_count > 1 ? "s" : "",
           lg_wave_side_label(&longest->wave).text,
           self->image_count > 1 ? ", and by symmetry along the other" : "",
           (long long)longest->lags.item[longest->lags.count - 1], (long long)longest->wave.begin,
           (long long)lg_wave_end(&longest->wave));
  return LG_OK;
}

lg_status lg_fluctuations_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  const lg_measure_keys *keys = &deck->measure;
  lg_counts waves = keys->wave_list.count > 0 ? keys->wave_list : (lg_counts){1, (int64_t[]){1}};
  if (waves.count > MOST_WAVES)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "fluctuations takes at most %d waves", MOST_WAVES);
  if (keys->times.count > MOST_TIMES)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.times"),
                        "fluctuations takes at most %d times", MOST_TIMES);
  /* The noise grows as the wavelength, and there is no amplitude to make up for that. */
  lg_choose_size(experiment, experiment->gas->fluid ? 16 : 24);
  int axis = lg_wave_axis(experiment->gas, &experiment->point->boltzmann, keys->axis, keys->mode);
  LG_TRY(lg_check_lines(experiment, axis, err));

  lg_fluctuations *self;
  LG_NEW(&experiment->pool, self, 1, err);
  LG_NEW(&experiment->pool, self->wave, waves.count, err);
  LG_NEW(&experiment->pool, self->harmonics, 2 * experiment->size.side[axis] * waves.count, err);
  self->densities = experiment->gas->invariants.count;
  find_images(experiment, axis, self);
  for (int w = 0; w < waves.count; w++)
    LG_TRY(add_wave(experiment, axis, waves.item[w], self, err));
  LG_TRY(check_mode(experiment, &self->wave[0].analysis, err));
  LG_TRY(choose_period(experiment, self, err));
  LG_TRY(lg_fluctuations_add_trial(experiment, self, err));
  experiment->analyse = lg_fluctuations_analyse;
  experiment->detail = self;
  return write_note(experiment, self, err);
}
