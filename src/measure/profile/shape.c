/* The profile that an ensemble starts from. A shape raises or lowers the occupation of all bits. */
#include <math.h>
#include <string.h>

#include "measure/profile/profile.h"

static const double ROUNDING = 1e-12;

static double mean_occupation(const lg_gas *gas) {
  double sum = 0;
  for (int i = 0; i < gas->bits; i++) sum += gas->occupation[i];
  return sum / gas->bits;
}

static double default_amplitude(const lg_gas *gas) {
  double room = 1;
  for (int i = 0; i < gas->bits; i++)
    room = fmin(room, fmin(gas->occupation[i], 1 - gas->occupation[i]));
  return room / 2;
}

/* The long double functions give the same digits on every processor of an architecture. */
static double rise_at(const lg_measure_keys *keys, const lg_profile *profile, int64_t line) {
  int64_t lines = profile->lines, phase = line * (keys->waves ? keys->waves : 1) % lines;
  double amplitude = keys->amplitude > 0 ? keys->amplitude : default_amplitude(profile->gas);
  double width = keys->width > 0 ? keys->width : (double)lines / 16;
  double distance = ((double)line - (double)lines / 2) / width;
  const lg_reals *column = &keys->initial_values;
  switch (keys->initial) {
  case LG_SINE:
    return amplitude * (double)sinl(2 * M_PI * (double)phase / (double)lines);
  case LG_STEP:
    return 2 * phase < lines ? amplitude : -amplitude;
  case LG_GAUSSIAN:
    return amplitude * (double)expl(-distance * distance / 2);
  default:
    return column->item[line * column->count / lines] - mean_occupation(profile->gas);
  }
}

/* False if an occupation leaves the range of probabilities. */
static bool raise_occupations(const lg_gas *gas, double rise, double *occupation) {
  for (int i = 0; i < gas->bits; i++) {
    double raised = gas->occupation[i] + rise;
    if (raised < -ROUNDING || raised > 1 + ROUNDING) return false;
    occupation[i] = fmin(1, fmax(0, raised));
  }
  double density[LG_MAX_BITS], settled[LG_MAX_BITS];
  lg_densities(gas, occupation, density);
  if (lg_equilibrium(gas, density, settled)) /* which fails only where bits are empty or full */
    memcpy(occupation, settled, (size_t)gas->bits * sizeof *settled);
  return true;
}

lg_status lg_profile_shape(const lg_deck *deck, lg_pool *pool, lg_profile *profile, lg_error *err) {
  const lg_measure_keys *keys = &deck->measure;
  const lg_gas *gas = profile->gas;
  bool from_file = keys->initial == LG_FROM_FILE;
  lg_origin origin = lg_deck_origin(deck, from_file ? "measure.initial" : "measure.amplitude");
  if (from_file && profile->lines % keys->initial_values.count)
    return LG_REFUSE_AT(err, origin,
                        "the file has %d numbers, so the profile's length must be that or a "
                        "multiple of it, not %d",
                        keys->initial_values.count, profile->lines);
  if (2 * keys->waves > profile->lines)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "%d sites hold at most %d waves", profile->lines, profile->lines / 2);

  LG_NEW(pool, profile->initial, (int64_t)profile->lines * gas->bits, err);
  for (int line = 0; line < profile->lines; line++) {
    double rise = rise_at(keys, profile, line);
    if (!raise_occupations(gas, rise, profile->initial + line * gas->bits))
      return LG_REFUSE_AT(err, origin,
                          "at site %d the profile gives a bit the mean occupation %.6g, which "
                          "takes one outside 0 to 1",
                          line, mean_occupation(gas) + rise);
  }
  return LG_OK;
}
