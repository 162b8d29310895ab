/* Which hydrodynamic modes a wave holds, and which coefficients they give. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/hydrodynamics.h"
#include "relaxation/sound.h"

/* Weights and coefficients are of order one, so a smaller difference than this is rounding. */
static const double NOISE = 1e-9;

static void add_mode(const lg_wave *wave, const double *weight, const double *shape,
                     lg_mode_group *group) {
  const lg_gas *gas = wave->gas;
  lg_wave_frame frame = lg_wave_directions(wave);
  int c = group->count++;
  group->begin = wave->begin;
  group->interval = wave->interval;
  group->intervals = wave->intervals;
  for (int k = 0; k < gas->invariants.count; k++)
    group->left[c][k] = lg_dot(gas->bits, weight, wave->boltzmann->response[k]);
  lg_densities(gas, shape, group->right[c]);
  double flux = 0;
  for (int i = 0; i < gas->bits; i++)
    flux += weight[i] * lg_dot(gas->dimensions, gas->velocity[i], frame.along) * shape[i];
  group->speed += (flux / lg_dot(gas->bits, weight, shape) - group->speed) / group->count;
}

static void add_finding(lg_wave_analysis *analysis, const lg_mode *mode, int source, int place) {
  bool viscous = strcmp(mode->quantity, "viscosity") == 0;
  analysis->finding[analysis->finding_count++] =
      (lg_finding){mode->name, viscous ? "viscosity_at_wavelength" : "diffusivity_at_wavelength",
                   mode, source, place};
}

static void add_correlation(lg_wave_analysis *analysis, const char *name, const double *weight) {
  analysis->correlation[analysis->correlation_count].name = name;
  memcpy(analysis->correlation[analysis->correlation_count++].weight, weight,
         sizeof analysis->correlation->weight);
}

/* weight[k]: the number of particles in a set of bits, in terms of the densities. False if it is no
 * combination of them. */
static bool express_count(const lg_wave *wave, int set, double *weight) {
  const lg_gas *gas = wave->gas;
  double missed = 0;
  for (int k = 0; k < gas->invariants.count; k++) {
    weight[k] = 0;
    for (int i = 0; i < gas->bits; i++)
      if (set >> i & 1) weight[k] += wave->boltzmann->response[k][i];
  }
  for (int i = 0; i < gas->bits; i++) {
    double counted = 0;
    for (int k = 0; k < gas->invariants.count; k++)
      counted += weight[k] * gas->invariants.weight[k][i];
    missed += fabs(counted - (set >> i & 1));
  }
  return missed <= NOISE;
}

/* The density is the number of particles, or where collisions change that, a fluid's mass or the
 * sum of the invariants. */
static void add_densities(lg_wave_analysis *analysis) {
  const lg_gas *gas = analysis->wave.gas;
  double weight[LG_MAX_BITS] = {0};
  if (!express_count(&analysis->wave, gas->states - 1, weight))
    for (int k = 0; k < gas->invariants.count; k++) weight[k] = k == 0 || !gas->fluid;
  add_correlation(analysis, "density", weight);
  for (int s = 0; s < gas->species.count; s++)
    if (express_count(&analysis->wave, gas->species.bits[s], weight))
      add_correlation(analysis, gas->species.name[s], weight);
}

static void add_flow(lg_wave_analysis *analysis) {
  const lg_wave *wave = &analysis->wave;
  lg_wave_frame frame = lg_wave_directions(wave);
  double mass[LG_MAX_BITS] = {0};
  for (int i = 0; i < wave->gas->bits; i++) mass[i] = wave->gas->invariants.weight[0][i];
  add_mode(wave, mass, wave->boltzmann->response[0], &analysis->flow);
  for (int across = 0; across <= (wave->gas->dimensions > 1); across++) {
    lg_wave_fields momentum = lg_wave_momentum(wave, across ? frame.across : frame.along);
    add_mode(wave, momentum.weight[0], momentum.shape[0], &analysis->flow);
    add_correlation(analysis, across ? "shear" : "longitudinal", analysis->flow.left[1 + across]);
  }
}

/* Gives the mean damping of the two waves of sound, or NaN if they cannot be told from the rest. */
static double add_sound(lg_wave_analysis *analysis) {
  const lg_wave *wave = &analysis->wave;
  lg_wave_frame frame = lg_wave_directions(wave);
  double against[LG_AXES] = {-frame.along[0], -frame.along[1], -frame.along[2]};
  lg_sound sound[2] = {lg_sound_along(wave->gas, wave->boltzmann, frame.along, NULL),
                       lg_sound_along(wave->gas, wave->boltzmann, against, NULL)};
  if (!(sound[0].speed + sound[1].speed > NOISE)) return NAN;
  for (int way = 0; way < 2; way++)
    add_mode(wave, sound[way].weight, sound[way].shape, &analysis->sound[way]);
  analysis->finding[analysis->finding_count++] =
      (lg_finding){.mode_name = "sound", .quantity = "sound_speed", .source = LG_BY_SPEED};
  analysis->finding[analysis->finding_count++] =
      (lg_finding){.mode_name = "sound", .quantity = "sound_damping", .source = LG_BY_DAMPING};
  return (sound[0].damping + sound[1].damping) / 2;
}

/* The modes of a fluid's further invariants are the heat modes if these bear on the pressure, and
 * otherwise those of diffusion. Gives the trace of their matrix of coefficients. */
static double add_standing(lg_wave_analysis *analysis) {
  const lg_wave *wave = &analysis->wave;
  const lg_gas *gas = wave->gas;
  const lg_boltzmann *boltzmann = wave->boltzmann;
  if (lg_wave_is_oblique(wave)) return 0;
  int first = 1 + gas->dimensions;
  lg_mode_group group = {0};
  for (int k = first; k < gas->invariants.count; k++) {
    double weight[LG_MAX_BITS], shape[LG_MAX_BITS];
    if (!lg_standing_mode(gas, boltzmann, k, wave->axis, weight, shape)) return 0;
    add_mode(wave, weight, shape, &group);
  }
  analysis->standing = group;
  lg_mode_kind kind = LG_DIFFUSION;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].kind == LG_HEAT) kind = LG_HEAT;
  double trace = 0;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    bool any_axis = kind == LG_HEAT && strncmp(mode->name, "heat-", 5) != 0;
    if (mode->kind != kind || mode->axis[0] != mode->axis[1]) continue;
    if (!any_axis && mode->axis[0] != wave->axis) continue;
    add_finding(analysis, mode, LG_BY_STANDING,
                (mode->invariant[0] - first) * group.count + mode->invariant[1] - first);
    if (mode->diagonal) trace += mode->coefficient;
  }
  return trace;
}

/* In an isotropic fluid sound is damped by (nu + zeta + (gamma - 1) D_heat) / 2, which gives the
 * bulk viscosity zeta. The odd viscosity lets the momentum along the wave feed that across it. */
static void add_fluid(lg_wave_analysis *analysis) {
  const lg_wave *wave = &analysis->wave;
  lg_wave_frame frame = lg_wave_directions(wave);
  add_flow(analysis);
  double damping = add_sound(analysis), heat = add_standing(analysis);
  if (isnan(damping)) return;
  analysis->long_wave_damping = damping;
  bool flat = wave->gas->dimensions == 2;
  double shear = flat ? lg_wave_viscosity(wave, frame.across, frame.across) : 0;
  double odd = flat ? -lg_wave_viscosity(wave, frame.across, frame.along) : NAN;
  for (int m = 0; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (mode->kind == LG_ODD && strcmp(mode->name, "odd-axes") != 0 &&
        fabs(odd - mode->coefficient) < NOISE * (1 + fabs(odd)))
      add_finding(analysis, mode, LG_BY_ODD, 0);
    if (mode->kind != LG_BULK || !lg_is_isotropic(wave->gas) || wave->gas->dimensions == 3)
      continue;
    double by_heat = 2 * damping - shear - mode->coefficient;
    if (heat > 0) analysis->heat_in_sound = by_heat / heat;
    if (heat > 0 || fabs(by_heat) < NOISE * (1 + damping))
      add_finding(analysis, mode, LG_BY_BULK, 0);
  }
}

lg_status lg_wave_analysis_create(lg_pool *pool, const lg_wave *wave, lg_counts lags,
                                  lg_wave_analysis *analysis, lg_error *err) {
  const lg_gas *gas = wave->gas;
  *analysis = (lg_wave_analysis){.wave = *wave, .lags = lags};
  LG_NEW(pool, analysis->boltzmann, lags.count, err);
  lg_wave_matrix step = lg_wave_boltzmann_step(wave), now = lg_wave_power(gas->bits, step, 0);
  for (int j = 0; j < lags.count; j++) {
    lg_wave_matrix since =
        lg_wave_power(gas->bits, step, lags.item[j] - (j ? lags.item[j - 1] : 0));
    now = lg_wave_product(gas->bits, &since, &now);
    analysis->boltzmann[j] = lg_wave_between_densities(wave, &now);
  }
  double metric[LG_MATRIX];
  lg_fermi_metric(gas, gas->occupation, metric);
  for (int k = 0; k < gas->invariants.count; k++)
    for (int l = 0; l < gas->invariants.count; l++)
      analysis->covariance.of[k][l] = metric[k * gas->invariants.count + l];

  add_densities(analysis);
  for (int c = 0; c < wave->fields.count; c++)
    add_mode(wave, wave->fields.weight[c], wave->fields.shape[c], &analysis->fields);
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++)
    if (lg_wave_measures(wave, &wave->boltzmann->mode[m], &place))
      add_finding(analysis, &wave->boltzmann->mode[m], LG_BY_FIELDS, place);
  if (gas->fluid) add_fluid(analysis);
  for (int way = 0; way < 2 && analysis->sound[way].count > 0; way++) {
    analysis->sound_fit[way] = analysis->sound[way];
    if (wave->intervals > 0) LG_TRY(lg_choose_sound_fit(pool, analysis, way, err));
  }
  return LG_OK;
}
