/* The profile method's defaults, and its simulation. */
#include "measure/profile/profile.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "measure/profile/predict.h"

enum { MAX_LINES = 1 << 20, MAX_HISTORY = 1 << 24, DEFAULT_TIMES = 4, TAG = 0x70726f66 };

/* One rank solves the lattice Boltzmann equation, in about a nanosecond a state, line and step. */
static const double MAX_EQUATION_WORK = 1e12;

static lg_status start(lg_batch *batch, lg_error *err) {
  const lg_profile *profile = batch->trial->detail;
  return lg_lattice_fill(batch->lattice, profile->axis, profile->initial, err);
}

static void add_counts(const lg_profile *profile, const int64_t *counts, lg_wide *sum) {
  const lg_gas *gas = profile->gas;
  lg_wide *square = sum + lg_profile_history(profile);
  for (int64_t line = 0; line < profile->lines; line++)
    for (int k = 0; k < profile->densities; k++) {
      int64_t count = 0;
      for (int i = 0; i < gas->bits; i++)
        count += gas->invariants.weight[k][i] * counts[i * profile->lines + line];
      sum[line * profile->densities + k] += count;
      square[line * profile->densities + k] += (lg_wide)count * count;
    }
}

static lg_status record(const lg_profile *profile, lg_batch *batch, int time, lg_error *err) {
  int64_t per_replica = (int64_t)profile->gas->bits * profile->lines, *counts = batch->scratch;
  LG_TRY(lg_lattice_count_lines(batch->lattice, profile->axis, counts, err));
  for (int64_t replica = batch->skipped; replica < batch->replicas; replica++) {
    add_counts(profile, counts + replica * per_replica,
               batch->bins->sum + time * lg_profile_frame(profile));
    batch->bins->sum[2 * lg_profile_history(profile) + time]++;
  }
  return LG_OK;
}

static lg_status advance(lg_batch *batch, int64_t steps, lg_error *err) {
  const lg_profile *profile = batch->trial->detail;
  int64_t now = lg_lattice_step(batch->lattice), end = now + steps;
  if (now == 0 && steps > 0 && profile->time[0] == 0) LG_TRY(record(profile, batch, 0, err));
  for (int time = 0; time < profile->time_count && profile->time[time] <= end; time++) {
    if (profile->time[time] <= now) continue;
    LG_TRY(lg_lattice_advance(batch->lattice, profile->time[time] - now, NULL, err));
    LG_TRY(record(profile, batch, time, err));
    now = profile->time[time];
  }
  return now < end ? lg_lattice_advance(batch->lattice, end - now, NULL, err) : LG_OK;
}

static lg_status choose_box(lg_experiment *experiment, lg_profile *profile, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  int dimensions = profile->gas->dimensions;
  if (deck->measure.mode)
    LG_TRY(lg_choose_word(deck->measure.mode, "axis for a profile", (const char *[]){"x", "y"},
                          dimensions, lg_deck_origin(deck, "measure.mode"), &profile->axis, err));
  if (deck->measure.axis && deck->measure.mode && deck->measure.axis != profile->axis + 1)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.axis"),
                        "axis and mode name different sides for the profile; give one of them");
  if (deck->measure.axis) profile->axis = (int)deck->measure.axis - 1;
  int64_t *side = experiment->size.side;
  if (side[0] == 0) {
    experiment->size = lg_box_of_side(dimensions, dimensions == 1 ? 256 : 128);
    if (deck->measure.initial == LG_FROM_FILE)
      side[profile->axis] = deck->measure.initial_values.count;
  }
  if (side[profile->axis] > MAX_LINES)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "lattice.size"),
                        "a profile is at most %d sites long, not %" PRId64, MAX_LINES,
                        side[profile->axis]);
  profile->lines = (int)side[profile->axis];
  profile->line_sites = side[1 - profile->axis];
  return LG_OK;
}

/* The time in which the longest wave of the profile falls by a factor e. */
static int64_t relaxation_time(const lg_experiment *experiment, const lg_profile *profile) {
  lg_transport terms =
      lg_transport_along(profile->gas, &experiment->point->boltzmann, profile->axis, NULL, NULL);
  double fastest = 0.1, waves = fmax(1, (double)experiment->deck->measure.waves);
  for (int k = 0; k < profile->densities; k++) fastest = fmax(fastest, terms.diffusion[k][k]);
  double length = profile->lines / (2 * M_PI * waves);
  return (int64_t)ceil(length * length / fastest / 4) * 4;
}

static lg_status choose_times(lg_experiment *experiment, lg_profile *profile, int64_t *steps,
                              lg_error *err) {
  const lg_deck *deck = experiment->deck;
  profile->time = deck->measure.times.item;
  profile->time_count = deck->measure.times.count;
  if (profile->time_count == 0) {
    int64_t *time;
    LG_NEW(&experiment->pool, time, DEFAULT_TIMES, err);
    int64_t end = deck->measure.steps ? deck->measure.steps : relaxation_time(experiment, profile);
    profile->time = time;
    profile->time_count = 1;
    for (int halvings = DEFAULT_TIMES - 2; halvings >= 0; halvings--)
      if (end >> halvings > 0) time[profile->time_count++] = end >> halvings;
  }
  int64_t last = profile->time[profile->time_count - 1];
  *steps = deck->measure.steps ? deck->measure.steps : last > 0 ? last : 1;

  lg_origin origin = lg_deck_origin(deck, "measure.times");
  if (last > *steps)
    return LG_REFUSE_AT(err, origin, "time %" PRId64 " lies past steps = %" PRId64, last, *steps);
  if (lg_profile_history(profile) > MAX_HISTORY)
    return LG_REFUSE_AT(err, origin, "times x length x densities is %" PRId64 ", and at most %d",
                        lg_profile_history(profile), MAX_HISTORY);
  double longest = MAX_EQUATION_WORK / profile->lines / profile->gas->states;
  if ((double)last > longest)
    return LG_REFUSE_AT(err, origin,
                        "a profile of this gas and length can be followed for %.3g steps, not "
                        "%" PRId64 "; give earlier times",
                        longest, last);
  return LG_OK;
}

lg_status lg_profile_prepare(lg_experiment *experiment, lg_error *err) {
  lg_pool *pool = &experiment->pool;
  const lg_gas *gas = experiment->point->gas;
  lg_profile *profile;
  int64_t steps;
  LG_NEW(pool, profile, 1, err);
  LG_NEW(pool, profile->predictions, 1, err);
  profile->gas = gas;
  profile->densities = gas->invariants.count;
  LG_TRY(choose_box(experiment, profile, err));
  LG_TRY(choose_times(experiment, profile, &steps, err));
  LG_TRY(lg_profile_shape(experiment->deck, pool, profile, err));
  for (int e = 0; e < LG_EQUATIONS; e++)
    LG_NEW(pool, profile->predictions->of[e].history, lg_profile_history(profile), err);

  experiment->trial[experiment->trial_count++] =
      (lg_trial){.spec = {.gas = gas,
                          .box = experiment->size,
                          .scheme = (int)experiment->deck->measure.scheme},
                 .tag = TAG,
                 .steps = steps,
                 .scratch = (double)sizeof(int64_t) * gas->bits * profile->lines,
                 .bins = 1,
                 .sample_length = 2 * lg_profile_history(profile) + profile->time_count,
                 .start = start,
                 .advance = advance,
                 .detail = profile};
  /* By default a line's density is known to better than a percent. */
  int64_t enough = profile->line_sites < 512 ? 16384 / profile->line_sites : 32;
  int64_t asked = experiment->deck->measure.replicas;
  experiment->replicas = asked ? asked : enough;

  LG_PRINT(pool, experiment->note, err, "the profile runs along side %d (%d sites)",
           profile->axis + 1, profile->lines);
  experiment->analyse = lg_profile_analyse;
  experiment->detail = profile;
  return LG_OK;
}
