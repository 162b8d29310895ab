/* The geometry of a wave, and the fields that it carries. */
#include "relaxation/wave.h"
#include "relaxation/scales.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "text/text.h"

/* Coefficients that are closer than this share are equal but for rounding. */
static const double SAME = 1e-9;

long double lg_wave_phase(const lg_wave *wave, int64_t line) {
  return 2 * (long double)M_PI * (long double)(line * wave->waves % wave->lines) /
         (long double)wave->lines;
}

double lg_wave_line_sites(const lg_wave *wave) {
  const int64_t *side = wave->box.side;
  return (double)side[(wave->axis + 1) % LG_AXES] * (double)side[(wave->axis + 2) % LG_AXES] /
         (wave->line_axis == LG_UPRIGHT_X ? 2 : 1);
}

/* The lines of the hexagonal lattice are sqrt(3)/2 apart, or 1/2 across an upright box. */
double lg_wave_number_squared(const lg_wave *wave) {
  double k = 2 * M_PI * (double)wave->waves / (double)wave->lines;
  if (wave->line_axis == LG_UPRIGHT_X) return 4 * k * k;
  return k * k * (wave->gas->geometry == LG_HEXAGONAL ? 4. / 3 : 1);
}

/* The wave vector is at right angles to the other side, which in a rhombus is not y. */
static bool leans(const lg_wave *wave) {
  return wave->gas->geometry == LG_HEXAGONAL && wave->line_axis == 0;
}

bool lg_wave_is_oblique(const lg_wave *wave) {
  return leans(wave) && !lg_is_isotropic(wave->gas);
}

lg_wave_frame lg_wave_directions(const lg_wave *wave) {
  if (leans(wave)) return (lg_wave_frame){{sqrt(0.75), -0.5}, {-0.5, -sqrt(0.75)}};
  if (wave->axis == 0) return (lg_wave_frame){{1, 0, 0}, {0, -1, 0}};
  lg_wave_frame frame = {.across = {1, 0, 0}};
  frame.along[wave->axis] = 1;
  return frame;
}

lg_wave_fields lg_wave_momentum(const lg_wave *wave, const double direction[LG_AXES]) {
  const lg_gas *gas = wave->gas;
  lg_wave_fields momentum = {.count = 1};
  for (int axis = 0; axis < gas->dimensions; axis++) {
    double response[LG_MAX_BITS];
    lg_momentum_response(gas, wave->boltzmann, axis, response);
    for (int i = 0; i < gas->bits; i++) {
      momentum.weight[0][i] += direction[axis] * gas->velocity[i][axis];
      momentum.shape[0][i] += direction[axis] * response[i];
    }
  }
  return momentum;
}

double lg_wave_viscosity(const lg_wave *wave, const double *flowing, const double *driving) {
  lg_hydrodynamics equation = lg_linearize(wave->gas, wave->boltzmann, NULL);
  lg_wave_frame frame = lg_wave_directions(wave);
  int j = equation.momentum, n = wave->gas->dimensions;
  double viscosity = 0;
  for (int a = 0; a < n; a++)
    for (int b = 0; b < n; b++)
      for (int c = 0; c < n; c++)
        viscosity += frame.along[a] * frame.along[b] * flowing[c] *
                     lg_dot(n, &equation.diffusion[a][b][j + c][j], driving);
  return viscosity;
}

/* A shear mode along the axes is defined by a flow along its first axis that varies along its
 * second. Any other wave feels the same viscosity only if the gas is symmetric enough. */
static const lg_mode *find_shear(const lg_wave *wave) {
  lg_wave_frame frame = lg_wave_directions(wave);
  double felt = lg_wave_viscosity(wave, frame.across, frame.across);
  const lg_mode *found = NULL;
  for (int m = 0; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (mode->kind != LG_SHEAR || strstr(mode->name, "diagonal")) continue;
    bool in_space = wave->gas->dimensions == 3;
    if (wave->axis > 0 && (!in_space || (mode->axis[0] == 0 && mode->axis[1] == wave->axis)))
      return mode;
    if (!found && fabs(felt - mode->coefficient) < SAME * (1 + fabs(felt))) found = mode;
  }
  return found;
}

/* The lattice sums whole numbers, and a force pairs the bits by their weights. So these are rounded
 * to the halves that they are, in units of sqrt(3) for the flow along y in an upright box. */
static void find_flow(lg_wave *wave) {
  wave->shear = wave->gas->dimensions > 1 ? find_shear(wave) : NULL;
  if (!wave->shear) return;
  wave->fields = lg_wave_momentum(wave, lg_wave_directions(wave).across);
  double unit = wave->line_axis == LG_UPRIGHT_X ? sqrt(3) : 1;
  for (int i = 0; i < wave->gas->bits; i++)
    wave->fields.weight[0][i] = round(2 * wave->fields.weight[0][i] / unit) / 2;
}

static int field_of(const lg_wave_fields *fields, int invariant) {
  for (int c = 0; c < fields->count; c++)
    if (fields->invariant[c] == invariant) return c;
  return -1;
}

/* Whether Euler's equation turns the fields into another density and back. That is sound, and a fit
 * to the fields alone would take its oscillation for decay. */
static bool fields_oscillate(const lg_wave *wave) {
  lg_hydrodynamics h = lg_euler_equation(wave->gas, wave->boltzmann);
  for (int c = 0; c < wave->fields.count; c++)
    for (int k = wave->fields.invariant[c], l = 0; l < h.count; l++) {
      double there_and_back = h.advection[wave->axis][k][l] * h.advection[wave->axis][l][k];
      if (field_of(&wave->fields, l) < 0 && fabs(there_and_back) > SAME) return true;
    }
  return false;
}

static void find_diffusing(lg_wave *wave) {
  const lg_gas *gas = wave->gas;
  lg_wave_fields *fields = &wave->fields;
  if (lg_wave_is_oblique(wave)) return;
  for (int m = 0; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (!mode->diagonal || mode->axis[0] != wave->axis) continue;
    int c = fields->count++, k = mode->invariant[0];
    fields->invariant[c] = k;
    for (int i = 0; i < gas->bits; i++) fields->weight[c][i] = gas->invariants.weight[k][i];
    memcpy(fields->shape[c], wave->boltzmann->response[k], sizeof *fields->shape);
  }
  if (fields_oscillate(wave)) fields->count = 0;
}

/* Whether the symmetries make a wave along any side the same experiment as one along the last. */
static bool axes_are_alike(const lg_wave *wave) {
  const lg_gas *gas = wave->gas;
  int last = gas->dimensions - 1;
  if (last == 0 || gas->fluid || wave->boltzmann->mode_count != gas->dimensions) return false;
  if (wave->box.upright || (gas->geometry == LG_HEXAGONAL && !lg_is_isotropic(gas))) return false;
  for (int axis = 0; axis < last; axis++) {
    bool turns = false;
    for (int g = 0; g < gas->symmetry_count; g++)
      turns = turns || (gas->symmetry[g].map[axis][axis] == 0 && gas->symmetry[g].map[axis][last]);
    if (!turns || wave->box.side[axis] != wave->box.side[last]) return false;
  }
  return true;
}

lg_wave lg_wave_create(const lg_gas *gas, const lg_boltzmann *boltzmann, lg_box box, int axis,
                       int64_t waves) {
  lg_wave wave = {.gas = gas,
                  .boltzmann = boltzmann,
                  .box = box,
                  .axis = axis,
                  .line_axis = lg_straight_axis(box, axis),
                  .lines = lg_line_count(box, lg_straight_axis(box, axis)),
                  .waves = waves};
  wave.all_axes = axes_are_alike(&wave);
  if (gas->fluid)
    find_flow(&wave);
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
    if (strncmp(named->name, "shear-axes-", 11) != 0) continue;
    /* Each plane has its own viscosity, and the mode without a suffix is that of x and y. */
    if (lg_same_word(mode, named->name)) return named->axis[1];
    if (lg_same_word(mode, "shear-axes")) return 1;
  }
  int last = gas->dimensions - 1;
  while (last > 0 && !lg_moves_along(gas, last)) last--;
  return last;
}

lg_status lg_wave_check(const lg_wave *wave, lg_origin origin, lg_error *err) {
  if (2 * wave->waves <= wave->box.side[wave->axis]) return LG_OK;
  return LG_REFUSE_AT(err, origin, "waves = %lld does not fit along %s: a period needs two sites",
                      (long long)wave->waves, lg_wave_side_label(wave).text);
}

bool lg_wave_measures(const lg_wave *wave, const lg_mode *mode, int *place) {
  *place = 0;
  if (wave->fields.count == 0) return false;
  if (wave->gas->fluid) return mode == wave->shear;
  if (mode->axis[0] != mode->axis[1]) return false;
  if (mode->axis[0] != wave->axis) return wave->all_axes;
  int flowing = field_of(&wave->fields, mode->invariant[0]);
  int driving = field_of(&wave->fields, mode->invariant[1]);
  *place = flowing * wave->fields.count + driving;
  return flowing >= 0 && driving >= 0;
}

lg_label lg_wave_side_label(const lg_wave *wave) {
  lg_label label = {"the line"};
  if (wave->gas->dimensions > 1)
    lg_format(label.text, sizeof label.text, "side %d", wave->axis + 1);
  lg_append(label.text, sizeof label.text, " (%lld sites)", (long long)wave->box.side[wave->axis]);
  return label;
}
