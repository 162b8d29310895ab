/* Time scales, default boxes and trials, for every method. */
#include "measure/method.h"

#include <math.h>

#include "measure/jackknife.h"

enum { MOST_LINES = 1 << 26 };

double lg_sites(const lg_experiment *experiment) {
  const int64_t *side = experiment->size.side;
  return (double)side[0] * (double)side[1] * (double)side[2];
}

double lg_occupation_margin(const lg_gas *gas) {
  double margin = 1;
  for (int i = 0; i < gas->bits; i++)
    margin = fmin(margin, fmin(gas->occupation[i], 1 - gas->occupation[i]));
  return margin;
}

lg_status lg_check_amplitude(const lg_experiment *experiment, lg_error *err) {
  return lg_check_amplitude_below(experiment, lg_occupation_margin(experiment->gas), err);
}

lg_status lg_check_amplitude_below(const lg_experiment *experiment, double margin, lg_error *err) {
  double amplitude = experiment->deck->measure.amplitude;
  if (amplitude <= margin) return LG_OK;
  return LG_REFUSE_AT(
      err, lg_deck_origin(experiment->deck, "measure.amplitude"),
      "amplitude = %g would take an occupation outside 0 to 1; it can be at most %g", amplitude,
      margin);
}

lg_status lg_check_lines(const lg_experiment *experiment, int axis, lg_error *err) {
  if (lg_line_count(experiment->size, axis) <= MOST_LINES) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "lattice.size"),
                      "a wave or a force along more than %d sites does not fit in memory",
                      MOST_LINES);
}

bool lg_wants_mode(const lg_experiment *experiment, const lg_mode *mode) {
  const char *wanted = experiment->deck->measure.mode;
  return !wanted || lg_same_word(wanted, mode->name);
}

double lg_free_time(const lg_experiment *experiment) {
  return lg_mean_free_time(experiment->gas, &experiment->point->boltzmann,
                           experiment->deck->measure.mode);
}

int64_t lg_settling_time(const lg_experiment *experiment) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  if (keys->warmup >= 0) return keys->warmup;
  return lg_transient_steps(experiment->gas, &experiment->point->boltzmann, keys->mode);
}

lg_box lg_default_box(const lg_experiment *experiment, int64_t side) {
  LG_ASSERT(side % 2 == 0);
  lg_box box = lg_box_of_side(experiment->gas->dimensions, side);
  box.upright = experiment->deck->upright;
  return box;
}

int64_t lg_longest_default_side(const lg_experiment *experiment) {
  return experiment->gas->dimensions == 3 ? 256 : 4096;
}

void lg_choose_size(lg_experiment *experiment, double free_paths) {
  if (experiment->size.side[0] > 0) return;
  double wanted = free_paths * lg_free_time(experiment) * lg_longest_step(experiment->gas);
  int64_t side = experiment->gas->dimensions == 3 ? 16 : 64;
  while (side < lg_longest_default_side(experiment) && (double)side < wanted) side *= 2;
  experiment->size = lg_default_box(experiment, side);
}

uint64_t lg_trial_tag(const char *name, int number) {
  uint64_t tag = (uint64_t)number;
  for (const char *letter = name; *letter; letter++) tag = 131 * tag + (uint64_t)*letter;
  return tag;
}

lg_trial *lg_add_trial(lg_experiment *experiment, const lg_gas *gas, const char *name, int number) {
  LG_ASSERT(experiment->trial_count < LG_MAX_TRIALS);
  lg_trial *trial = &experiment->trial[experiment->trial_count++];
  *trial = (lg_trial){.spec = {.gas = gas,
                               .box = experiment->size,
                               .scheme = lg_deck_scheme(experiment->deck)->random_bits},
                      .tag = lg_trial_tag(name, number),
                      .bins = LG_BINS};
  return trial;
}
