#include "relaxation/wave.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/hydrodynamics.h"
#include "text/text.h"

/* Coefficients that are closer than this share are equal but for rounding. */
static const double SAME = 1e-9;

long double lg_wave_phase(const lg_wave *wave, int64_t line) {
  return 2 * (long double)M_PI * (long double)(line * wave->waves % wave->lines) /
         (long double)wave->lines;
}

/* The lines of the hexagonal lattice are sqrt(3)/2 apart. */
double lg_wave_number_squared(const lg_wave *wave) {
  double k = 2 * M_PI * (double)wave->waves / (double)wave->lines;
  return k * k * (wave->gas->geometry == LG_HEXAGONAL ? 4. / 3 : 1);
}

/* The wave vector is at right angles to the other axis, which on the hexagonal lattice is not y. */
lg_wave_frame lg_wave_directions(const lg_wave *wave) {
  if (wave->axis == 1) return (lg_wave_frame){{0, 1}, {1, 0}};
  if (wave->gas->geometry != LG_HEXAGONAL) return (lg_wave_frame){{1, 0}, {0, -1}};
  return (lg_wave_frame){{sqrt(0.75), -0.5}, {-0.5, -sqrt(0.75)}};
}

lg_wave_fields lg_wave_momentum(const lg_wave *wave, const double direction[2]) {
  const lg_gas *gas = wave->gas;
  lg_wave_fields momentum = {.count = 1};
  for (int axis = 0; axis < gas->dimensions; axis++) {
    double response[LG_TABLE_BITS];
    lg_momentum_response(gas, wave->boltzmann, axis, response);
    for (int i = 0; i < gas->bits; i++) {
      momentum.weight[0][i] += direction[axis] * gas->velocity[i][axis];
      momentum.shape[0][i] += direction[axis] * response[i];
    }
  }
  return momentum;
}

double lg_wave_viscosity(const lg_wave *wave, const double flowing[2], const double driving[2]) {
  lg_hydrodynamics equation = lg_linearize(wave->gas, wave->boltzmann, NULL);
  lg_wave_frame frame = lg_wave_directions(wave);
  int j = equation.momentum;
  double viscosity = 0;
  for (int a = 0; a < 2; a++)
    for (int b = 0; b < 2; b++)
      for (int c = 0; c < 2; c++)
        viscosity += frame.along[a] * frame.along[b] * flowing[c] *
                     lg_dot(2, &equation.diffusion[a][b][j + c][j], driving);
  return viscosity;
}

static bool is_shear_along_axes(const lg_mode *mode) {
  return mode->kind == LG_SHEAR && strcmp(mode->name, "shear-diagonal") != 0;
}

/* The shear mode is defined by a flow along x that varies with y. A wave along the first side feels
 * the same viscosity only if the gas is symmetric enough. */
static void find_shear(lg_wave *wave) {
  if (wave->gas->dimensions == 1) return;
  lg_wave_frame frame = lg_wave_directions(wave);
  double felt = lg_wave_viscosity(wave, frame.across, frame.across);
  for (int m = 0; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    bool same = fabs(felt - mode->coefficient) < SAME * (1 + fabs(felt));
    if (is_shear_along_axes(mode) && (wave->axis == 1 || same))
      wave->fields = lg_wave_momentum(wave, frame.across);
  }
  /* On each lattice these are whole halves, and a force pairs the bits by them. */
  for (int i = 0; i < wave->gas->bits; i++)
    wave->fields.weight[0][i] = round(2 * wave->fields.weight[0][i]) / 2;
}

static void find_diffusing(lg_wave *wave) {
  const lg_gas *gas = wave->gas;
  lg_wave_fields *fields = &wave->fields;
  if (gas->geometry == LG_HEXAGONAL && wave->axis == 0 && !lg_is_isotropic(gas)) return;
  for (int m = 0; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (!mode->diagonal || mode->axis[0] != wave->axis) continue;
    int c = fields->count++, k = mode->invariant[0];
    fields->invariant[c] = k;
    for (int i = 0; i < gas->bits; i++) fields->weight[c][i] = gas->invariants.weight[k][i];
    memcpy(fields->shape[c], wave->boltzmann->response[k], sizeof *fields->shape);
  }
}

/* Whether a rotation makes a wave along y the same experiment as one along x. */
static bool axes_are_alike(const lg_wave *wave) {
  const lg_gas *gas = wave->gas;
  bool turns = false;
  for (int g = 0; g < gas->symmetry_count; g++) turns = turns || gas->symmetry[g].map[0][0] == 0;
  return turns && gas->dimensions == 2 && !gas->fluid && wave->boltzmann->mode_count == 2 &&
         (gas->geometry == LG_SQUARE || lg_is_isotropic(gas)) &&
         wave->box.side[0] == wave->box.side[1];
}

lg_wave lg_wave_create(const lg_gas *gas, const lg_boltzmann *boltzmann, lg_box box, int axis,
                       int64_t waves) {
  lg_wave wave = {.gas = gas,
                  .boltzmann = boltzmann,
                  .box = box,
                  .axis = axis,
                  .lines = box.side[axis],
                  .waves = waves};
  wave.both_axes = axes_are_alike(&wave);
  if (gas->fluid)
    find_shear(&wave);
  else
    find_diffusing(&wave);
  return wave;
}

int lg_wave_axis(const lg_gas *gas, const lg_boltzmann *boltzmann, int64_t key, const char *mode) {
  if (key > 0) return (int)key - 1;
  for (int m = 0; m < boltzmann->mode_count && mode; m++) {
    const lg_mode *named = &boltzmann->mode[m];
    bool has_axis = named->kind == LG_DIFFUSION || strncmp(named->name, "heat-", 5) == 0;
    if (has_axis && lg_same_word(mode, named->name)) return named->axis[0];
  }
  return gas->dimensions - 1;
}

lg_status lg_wave_check(const lg_wave *wave, lg_origin origin, lg_error *err) {
  if (2 * wave->waves <= wave->lines) return LG_OK;
  return LG_REFUSE_AT(err, origin, "waves = %lld does not fit along %s: a period needs two sites",
                      (long long)wave->waves, lg_wave_side_label(wave).text);
}

static int field_of(const lg_wave_fields *fields, int invariant) {
  for (int c = 0; c < fields->count; c++)
    if (fields->invariant[c] == invariant) return c;
  return -1;
}

bool lg_wave_measures(const lg_wave *wave, const lg_mode *mode, int *place) {
  *place = 0;
  if (wave->fields.count == 0) return false;
  if (wave->gas->fluid) return is_shear_along_axes(mode);
  if (mode->axis[0] != mode->axis[1]) return false;
  if (mode->axis[0] != wave->axis) return wave->both_axes;
  int flowing = field_of(&wave->fields, mode->invariant[0]);
  int driving = field_of(&wave->fields, mode->invariant[1]);
  *place = flowing * wave->fields.count + driving;
  return flowing >= 0 && driving >= 0;
}

lg_label lg_wave_side_label(const lg_wave *wave) {
  lg_label label = {"the line"};
  if (wave->gas->dimensions > 1)
    lg_format(label.text, sizeof label.text, "side %d", wave->axis + 1);
  lg_append(label.text, sizeof label.text, " (%lld sites)", (long long)wave->lines);
  return label;
}
