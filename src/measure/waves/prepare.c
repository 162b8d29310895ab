/* Which waves a gas has, and their amplitudes and times. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "measure/method.h"
#include "measure/waves/wave.h"

/* The noise falls as 1 / amplitude and the bias grows as its square; this is a share of the room.
 */
static const double DEFAULT_AMPLITUDE = 0.2;

/* In decay times: a free wave is followed for the first, and for at most the second; a forced one
 * is looked at this often. */
static const double DEFAULT_SPAN = 0.5, LONGEST_SPAN = 4, FORCED_INTERVAL = 0.25;

long double lg_wave_phase(const lg_wave *wave, int64_t line) {
  return 2 * (long double)M_PI * (long double)(line * wave->waves % wave->lines) /
         (long double)wave->lines;
}

double lg_wave_number_squared(const lg_wave *wave) {
  double k = 2 * M_PI * (double)wave->waves / (double)wave->lines;
  return k * k * (wave->gas->geometry == LG_HEXAGONAL ? 4. / 3 : 1);
}

static int field_of(const lg_wave *wave, int invariant) {
  for (int c = 0; c < wave->fields; c++)
    if (wave->invariant[c] == invariant) return c;
  return -1;
}

bool lg_wave_measures(const lg_wave *wave, const lg_mode *mode, int *place) {
  *place = 0;
  if (wave->gas->fluid) return mode->kind == LG_SHEAR && strcmp(mode->name, "shear-diagonal") != 0;
  if (mode->axis[0] != mode->axis[1]) return false;
  if (mode->axis[0] != wave->axis) return wave->both_axes;
  int flowing = field_of(wave, mode->invariant[0]), driving = field_of(wave, mode->invariant[1]);
  *place = flowing * wave->fields + driving;
  return flowing >= 0 && driving >= 0;
}

static void find_fields(lg_wave *wave) {
  const lg_gas *gas = wave->gas;
  const lg_boltzmann *boltzmann = wave->boltzmann;
  if (gas->fluid) {
    for (int i = 0; i < gas->bits; i++) wave->weight[0][i] = gas->velocity[i][0];
    lg_momentum_response(gas, boltzmann, 0, wave->shape[0]);
    wave->fields = wave->axis == 1;
    return;
  }
  /* The lines of the hexagonal lattice's first axis are not at right angles to x. */
  if (gas->geometry == LG_HEXAGONAL && wave->axis == 0 && !lg_is_isotropic(gas)) return;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    if (!mode->diagonal || mode->axis[0] != wave->axis) continue;
    int k = wave->invariant[wave->fields] = mode->invariant[0];
    for (int i = 0; i < gas->bits; i++)
      wave->weight[wave->fields][i] = gas->invariants.weight[k][i];
    memcpy(wave->shape[wave->fields++], boltzmann->response[k], sizeof *wave->shape);
  }
}

static void scale_shapes(lg_wave *wave) {
  for (int c = 0; c < wave->fields; c++) {
    double largest = 0;
    for (int i = 0; i < wave->gas->bits; i++) largest = fmax(largest, fabs(wave->shape[c][i]));
    for (int i = 0; i < wave->gas->bits; i++) wave->shape[c][i] *= wave->amplitude / largest;
  }
}

double lg_wave_hop_chance(const lg_wave *wave, int pair) {
  double f = wave->gas->occupation[wave->force.to[pair]],
         change = wave->shape[0][wave->force.to[pair]];
  return f * (1 - f) - 8 / (3 * M_PI) * change + 0.75 * change * change;
}

/* The fastest bits along x, each with its mirror image. Gives the momentum that they gain in a step
 * if they hop whenever they can. */
static double find_hops(lg_wave *wave) {
  const lg_gas *gas = wave->gas;
  double fastest = 0, gain = 0;
  int used = 0;
  for (int i = 0; i < gas->bits; i++) fastest = fmax(fastest, gas->velocity[i][0]);
  for (int pair = 0; pair < gas->bits * gas->bits; pair++) {
    int from = pair / gas->bits, to = pair % gas->bits;
    bool fits = gas->velocity[to][0] == fastest && gas->velocity[from][0] == -fastest &&
                gas->step[from][1] == gas->step[to][1] && !(used & (1 << from | 1 << to)) &&
                fabs(gas->occupation[from] - gas->occupation[to]) < 1e-9;
    for (int k = 1 + gas->dimensions; k < gas->invariants.count; k++)
      fits = fits && gas->invariants.weight[k][from] == gas->invariants.weight[k][to];
    if (!fits) continue;
    used |= 1 << from | 1 << to;
    wave->force.from[wave->force.pairs] = from;
    wave->force.to[wave->force.pairs] = to;
    wave->force.share[wave->force.pairs] = 1;
    gain += 2 * fastest * fmax(lg_wave_hop_chance(wave, wave->force.pairs++), 1e-9);
  }
  wave->force.axis = wave->axis;
  return gain;
}

/* In the Boltzmann approximation; a wave that hardly decays is given a modest rate. */
static double decay_rate(const lg_wave *wave) {
  double coefficient = 0.02;
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++)
    if (lg_wave_measures(wave, &wave->boltzmann->mode[m], &place))
      coefficient = fmax(coefficient, wave->boltzmann->mode[m].coefficient);
  return coefficient * lg_wave_number_squared(wave);
}

/* A wave that travels must turn by less than a radian in an interval. */
static double turning_rate(const lg_wave *wave) {
  double speed = 0;
  for (int k = 0; k < wave->fields * wave->fields; k++) {
    const double *weight = wave->weight[k / wave->fields], *shape = wave->shape[k % wave->fields];
    double flux = 0;
    for (int i = 0; i < wave->gas->bits; i++)
      flux += weight[i] * wave->gas->step[i][wave->axis] * shape[i];
    speed += fabs(flux / lg_dot(wave->gas->bits, wave->weight[k % wave->fields], shape));
  }
  return speed * 2 * M_PI * (double)wave->waves / (double)wave->lines;
}

/* Gives the steps of a replica. The transient is among the deck's, unless it has a `warmup`. */
static int64_t choose_times(const lg_experiment *experiment, lg_wave *wave) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  bool forced = wave->force.pairs > 0, inside = keys->steps && keys->warmup < 0;
  double rate = decay_rate(wave), begin = (double)lg_settling_time(experiment);
  if (keys->warmup < 0 && !forced) begin = fmin(begin, ceil(1 / rate));
  if (inside) begin = fmin(begin, floor((double)keys->steps / 4));
  double span = keys->steps ? (double)keys->steps - (inside ? begin : 0)
                : forced    ? fmax(1 / rate, 16 * begin)
                            : fmax(DEFAULT_SPAN / rate, 2 * LG_TIME_BLOCKS);
  double interval =
      fmin(span, forced ? LG_TIME_BLOCKS * FORCED_INTERVAL / rate : LONGEST_SPAN / rate) /
      LG_TIME_BLOCKS;
  /* Out of cache a look costs as much as several steps, and cuts a pass short. */
  if (lg_sites(experiment) > 0x1p23) interval = fmax(interval, fmin(64, span / 4));
  interval = fmin(interval, 1 / fmax(turning_rate(wave), 1e-30));
  /* Whole passes over memory are fastest, and an even interval is blind to staggered modes. */
  int64_t unit = interval >= 1024 ? 64 : interval >= 2 ? 2 : 1;
  wave->begin = (int64_t)begin;
  wave->interval = unit * (int64_t)fmax(1, floor(interval / (double)unit));
  wave->intervals = (int64_t)fmax(span, 1) / wave->interval;
  if (!forced && wave->intervals > LG_TIME_BLOCKS) wave->intervals = LG_TIME_BLOCKS;
  return wave->begin + (keys->steps ? (int64_t)span : wave->interval * wave->intervals);
}

static bool is_wanted(const lg_experiment *experiment, const lg_wave *wave) {
  bool wanted = false;
  for (int m = 0, place; m < wave->boltzmann->mode_count && wave->fields > 0; m++)
    wanted = wanted || (lg_wants_mode(experiment, &wave->boltzmann->mode[m]) &&
                        lg_wave_measures(wave, &wave->boltzmann->mode[m], &place));
  return wanted;
}

/* Whether a rotation makes the one wave along y the same experiment as that along x. */
static bool axes_are_alike(const lg_experiment *experiment) {
  const lg_gas *gas = experiment->gas;
  bool turns = false;
  for (int g = 0; g < gas->symmetry_count; g++) turns = turns || gas->symmetry[g].map[0][0] == 0;
  return turns && gas->dimensions == 2 && !gas->fluid &&
         experiment->point->boltzmann.mode_count == 2 &&
         (gas->geometry == LG_SQUARE || lg_is_isotropic(gas)) &&
         experiment->size.side[0] == experiment->size.side[1];
}

static lg_status add_wave(lg_experiment *experiment, lg_waves *waves, int axis, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  const lg_measure_keys *keys = &deck->measure;
  lg_wave *wave = &waves->wave[waves->count];
  *wave = (lg_wave){.gas = experiment->gas,
                    .boltzmann = &experiment->point->boltzmann,
                    .axis = axis,
                    .lines = experiment->size.side[axis],
                    .waves = keys->waves ? keys->waves : 1,
                    .amplitude = keys->amplitude > 0 ? keys->amplitude
                                                     : DEFAULT_AMPLITUDE * lg_room(experiment->gas),
                    .both_axes = axes_are_alike(experiment)};
  find_fields(wave);
  if ((wave->both_axes && axis == 0) || !is_wanted(experiment, wave)) return LG_OK;
  if (wave->waves > 1 && 2 * wave->waves >= wave->lines)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "%lld waves do not fit across %lld sites", (long long)wave->waves,
                        (long long)wave->lines);
  LG_TRY(lg_check_lines(experiment, axis, err));
  scale_shapes(wave);
  if (keys->method == LG_FORCED) {
    double gain = find_hops(wave),
           momentum = lg_dot(wave->gas->bits, wave->weight[0], wave->shape[0]);
    if (gain == 0) return LG_OK;
    wave->strength = fmin(0.5, decay_rate(wave) * momentum / gain);
  }
  waves->count++;
  return lg_wave_add_trials(experiment, wave, choose_times(experiment, wave), err);
}

lg_status lg_wave_prepare(lg_experiment *experiment, lg_error *err) {
  lg_waves *waves;
  LG_NEW(&experiment->pool, waves, 1, err);
  LG_TRY(lg_check_amplitude(experiment, err));
  lg_choose_size(experiment, 32);
  for (int axis = 0; axis < experiment->gas->dimensions; axis++)
    LG_TRY(add_wave(experiment, waves, axis, err));
  if (waves->count == 0)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.method"),
                        "waves measure diffusion and shear along the lattice's axes, and this gas "
                        "or mode has neither; use method = green-kubo");
  experiment->analyse = lg_wave_analyse;
  experiment->detail = waves;
  return LG_OK;
}
