/* A start from a sine, a step, a Gaussian or a column of numbers. On each line the shape raises or
 * lowers the occupations of all bits alike, and they then settle into local equilibrium. */
#include <math.h>
#include <string.h>

#include "measure/profile/start.h"

static const double ROUNDING = 1e-12;

static double mean_occupation(const lg_gas *gas) {
  double sum = 0;
  for (int i = 0; i < gas->bits; i++) sum += lg_start_background(gas)[i];
  return sum / gas->bits;
}

/* Half of the most by which every occupation can rise and fall. */
static double default_amplitude(const lg_gas *gas) {
  const double *background = lg_start_background(gas);
  double most = 1;
  for (int i = 0; i < gas->bits; i++) most = fmin(most, fmin(background[i], 1 - background[i]));
  return most / 2;
}

/* The long double functions give the same digits on every processor of an architecture. */
static double rise_at(const lg_measure_keys *keys, const lg_start *start, int64_t line) {
  int64_t lines = start->lines, phase = line * (keys->waves ? keys->waves : 1) % lines;
  double amplitude = keys->amplitude > 0 ? keys->amplitude : default_amplitude(start->gas);
  double width = keys->width > 0 ? keys->width * lg_lines_in_a_site(start) : (double)lines / 16;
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
    return column->item[line * column->count / lines] - mean_occupation(start->gas);
  }
}

/* False if an occupation leaves the range of probabilities. A gas that reacts is not brought to
 * equilibrium, since that would take it to its fixed point and leave nothing of the shape. */
static bool raise_occupations(const lg_gas *gas, double rise, double *occupation) {
  const double *background = lg_start_background(gas);
  for (int i = 0; i < gas->bits; i++) {
    double raised = background[i] + rise;
    if (raised < -ROUNDING || raised > 1 + ROUNDING) return false;
    occupation[i] = fmin(1, fmax(0, raised));
  }
  if (background != gas->occupation) return true;
  double density[LG_MAX_BITS], settled[LG_MAX_BITS];
  lg_densities(gas, occupation, density);
  if (lg_equilibrium(gas, density, settled)) /* which fails only where bits are empty or full */
    memcpy(occupation, settled, (size_t)gas->bits * sizeof *settled);
  return true;
}

lg_status lg_start_from_shape(lg_pool *pool, const lg_deck *deck, lg_start *start, lg_error *err) {
  const lg_measure_keys *keys = &deck->measure;
  const lg_gas *gas = start->gas;
  bool from_file = keys->initial == LG_FROM_FILE;
  int sites = (int)start->box.side[start->axis];
  lg_origin origin = lg_deck_origin(deck, from_file ? "measure.initial" : "measure.amplitude");
  if (from_file && sites % keys->initial_values.count)
    return LG_REFUSE_AT(err, origin,
                        "the file has %d numbers, so the profile's length must be that or a "
                        "multiple of it, not %d",
                        keys->initial_values.count, sites);
  if (2 * keys->waves > sites)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "%d sites hold at most %d waves", sites, sites / 2);

  LG_NEW(pool, start->on_lines, (int64_t)start->lines * gas->bits, err);
  for (int line = 0; line < start->lines; line++) {
    double rise = rise_at(keys, start, line);
    if (!raise_occupations(gas, rise, start->on_lines + line * gas->bits))
      return LG_REFUSE_AT(err, origin,
                          "at site %d the profile gives a bit the mean occupation %.6g, which "
                          "takes one outside 0 to 1",
                          line / lg_lines_in_a_site(start), mean_occupation(gas) + rise);
  }
  return LG_OK;
}
