/* The profile method's defaults, and its simulation. */
#include "measure/profile/profile.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/hash.h"
#include "measure/profile/lattice_boltzmann.h"

enum { MAX_HISTORY = 1 << 24, DEFAULT_TIMES = 4, TAG = 0x70726f66 };

/* One rank solves the lattice Boltzmann equation. Over a whole box or for a wide gas that can take
 * far longer than the replicas, so beyond UNASKED_SECONDS it is solved only if the deck asks for
 * it. */
static const double UNASKED_SECONDS = 20, MOST_SECONDS = 3000;

static lg_status start(lg_batch *batch, lg_error *err) {
  const lg_profile *profile = batch->trial->detail;
  lg_stream stream = profile->stream;
  stream.first_replica = batch->first_replica;
  return lg_start_draw(&profile->start, stream, batch->lattice, err);
}

static void add_counts(const lg_profile *profile, const int64_t *counts, lg_wide *sum) {
  const lg_gas *gas = profile->gas;
  lg_wide *square = sum + lg_profile_history(profile);
  for (int64_t line = 0; line < profile->lines; line++)
    for (int k = 0; k < profile->densities; k++) {
      int64_t count = 0;
      for (int i = 0; i < gas->bits; i++)
        count += profile->weight[k][i] * counts[i * profile->lines + line];
      sum[line * profile->densities + k] += count;
      square[line * profile->densities + k] += (lg_wide)count * count;
    }
}

static lg_status record(const lg_profile *profile, lg_batch *batch, int time, lg_error *err) {
  int64_t per_replica = (int64_t)profile->gas->bits * profile->lines, *counts = batch->scratch;
  LG_TRY(lg_lattice_count_lines(batch->lattice, profile->start.line_axis, counts, err));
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

static void add_density(lg_profile *profile, int set, const char *species) {
  int weight[LG_MAX_BITS] = {0}, k = 0;
  for (int i = 0; i < profile->gas->bits; i++) weight[i] = set >> i & 1;
  while (k < profile->densities && memcmp(profile->weight[k], weight, sizeof weight) != 0) k++;
  if (k == profile->densities) memcpy(profile->weight[profile->densities++], weight, sizeof weight);
  profile->species[k] = species;
}

static void choose_densities(lg_profile *profile) {
  const lg_gas *gas = profile->gas;
  for (; profile->densities < gas->invariants.count; profile->densities++)
    for (int i = 0; i < gas->bits; i++)
      profile->weight[profile->densities][i] = gas->invariants.weight[profile->densities][i];
  for (int k = 0; k < gas->species.count; k++)
    add_density(profile, gas->species.bits[k], gas->species.name[k]);
  if (profile->densities == 0) add_density(profile, gas->states - 1, NULL);
}

/* The time in which the longest wave of the profile falls by a factor e. If nothing is conserved
 * there is no such wave, and a front at a quarter of a site a step gets halfway round the box. */
static int64_t relaxation_time(const lg_experiment *experiment, const lg_profile *profile) {
  const lg_gas *gas = profile->gas;
  if (gas->invariants.count == 0) return 2 * experiment->size.side[profile->start.axis];
  lg_transport terms =
      lg_transport_along(gas, &experiment->point->boltzmann, profile->start.line_axis, NULL, NULL);
  double fastest = 0.1, waves = fmax(1, (double)experiment->deck->measure.waves);
  for (int k = 0; k < gas->invariants.count; k++) fastest = fmax(fastest, terms.diffusion[k][k]);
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
  int64_t last = lg_profile_last_time(profile);
  *steps = deck->measure.steps ? deck->measure.steps : last > 0 ? last : 1;

  lg_origin origin = lg_deck_origin(deck, "measure.times");
  if (last > *steps)
    return LG_REFUSE_AT(err, origin, "time %" PRId64 " lies past steps = %" PRId64, last, *steps);
  if (lg_profile_history(profile) > MAX_HISTORY)
    return LG_REFUSE_AT(err, origin, "times x length x densities is %" PRId64 ", and at most %d",
                        lg_profile_history(profile), MAX_HISTORY);
  return LG_OK;
}

static lg_status choose_equations(lg_experiment *experiment, lg_profile *profile, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  double seconds = lg_lattice_boltzmann_seconds(profile);
  bool is_costly = !profile->start.on_lines || lg_gas_is_wide(profile->gas);
  profile->waits =
      is_costly && seconds > UNASKED_SECONDS && !lg_deck_value(deck, "measure.equations");
  profile->solves = !deck->measure.only_simulates && !profile->waits;
  if (profile->solves && seconds > MOST_SECONDS)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.times"),
                        "the equations for this gas and box can be followed for %.3g steps, not "
                        "%" PRId64 "; give earlier times, or equations = no",
                        (double)lg_profile_last_time(profile) * MOST_SECONDS / seconds,
                        lg_profile_last_time(profile));

  char note[256];
  lg_format(note, sizeof note, "the profile runs along side %d (%" PRId64 " sites)",
            profile->start.axis + 1, experiment->size.side[profile->start.axis]);
  if (profile->waits)
    lg_append(note, sizeof note, "; its equations would take %s, and need equations = yes",
              lg_duration_label(seconds).text);
  LG_PRINT(&experiment->pool, experiment->note, err, "%s", note);
  return LG_OK;
}

lg_status lg_profile_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  const lg_gas *gas = experiment->gas;
  lg_profile *profile;
  int64_t steps;
  LG_NEW(&experiment->pool, profile, 1, err);
  profile->gas = gas;
  LG_TRY(lg_start_create(&experiment->pool, deck, gas, experiment->size, &profile->start, err));
  profile->lines = profile->start.lines;
  profile->line_sites = lg_box_sites(experiment->size) / profile->lines;
  /* Like every other random bit, those of a field depend on the seed, the point and the size. */
  uint64_t of_size = lg_hash_words((const uint64_t *)experiment->size.side, LG_AXES, TAG);
  profile->stream = (lg_stream){(uint64_t)deck->measure.seed, experiment->point->key ^ of_size, 0};
  choose_densities(profile);
  LG_TRY(choose_times(experiment, profile, &steps, err));
  LG_TRY(choose_equations(experiment, profile, err));

  experiment->trial[experiment->trial_count++] = (lg_trial){
      .spec = {.gas = gas, .box = experiment->size, .scheme = lg_deck_scheme(deck)->random_bits},
      .tag = TAG,
      .steps = steps,
      .scratch = (double)sizeof(int64_t) * gas->bits * profile->lines,
      .bins = 1,
      .sample_length = 2 * lg_profile_history(profile) + profile->time_count,
      .start = start,
      .advance = advance,
      .detail = profile};
  /* By default a line's density is known to better than a percent. */
  experiment->replicas = profile->line_sites < 512 ? 16384 / profile->line_sites : 32;
  experiment->analyse = lg_profile_analyse;
  experiment->detail = profile;
  return LG_OK;
}
