/* The viscosities of a fluid. Each is a stress, sum_i c_ia c_ib n_i, in answer to a strain, which
 * drives the occupations c_ib d n_i/d j_a: the paper's section 4.4, for any rule. */
#include "model/geometry.h"
#include "model/invariants.h"
#include "model/modes.h"

void lg_momentum_response(const lg_gas *gas, const lg_boltzmann *boltzmann, int axis,
                          double *response) {
  int first = lg_momentum_index(gas, &gas->invariants);
  double second_axis[2];
  lg_cartesian(gas->geometry, 0, 1, second_axis);
  for (int i = 0; i < gas->bits; i++) {
    double along_x = boltzmann->response[first][i];
    response[i] =
        axis == 0 ? along_x
                  : (boltzmann->response[first + 1][i] - second_axis[0] * along_x) / second_axis[1];
  }
}

/* A rotation by a third of a turn makes every tensor of rank four act isotropically on shear. */
bool lg_is_isotropic(const lg_gas *gas) {
  for (int g = 0; g < gas->symmetry_count; g++)
    if (gas->symmetry[g].map[0][0] + gas->symmetry[g].map[1][1] == -1) return true;
  return gas->dimensions == 1;
}

/* The three parts of a symmetric stress in a plane, each with the strain of its own shape. */
typedef struct {
  lg_mode axes;     /* xy: what a shear wave along an axis feels */
  lg_mode diagonal; /* (xx - yy)/2: the same along a diagonal */
  lg_mode bulk;     /* the trace, over the number of dimensions */
} stresses;

static stresses find_stresses(const lg_gas *gas, const lg_boltzmann *b) {
  double response[2][LG_MAX_BITS] = {{0}};
  for (int axis = 0; axis < gas->dimensions; axis++)
    lg_momentum_response(gas, b, axis, response[axis]);
  stresses s = {{"shear-axes", "viscosity", LG_SHEAR, .diagonal = true},
                {"shear-diagonal", "viscosity", LG_SHEAR, .diagonal = true},
                {"bulk", "viscosity", LG_BULK, .diagonal = true}};
  for (int i = 0; i < gas->bits; i++) {
    double cx = gas->velocity[i][0], cy = gas->velocity[i][1];
    s.axes.left[i] = cx * cy;
    s.axes.right[i] = cy * response[0][i];
    s.diagonal.left[i] = (cx * cx - cy * cy) / 2;
    s.diagonal.right[i] = (cx + cy) * (response[0][i] - response[1][i]) / 2;
    s.bulk.left[i] = (cx * cx + cy * cy) / gas->dimensions;
    s.bulk.right[i] = (cx * response[0][i] + cy * response[1][i]) / gas->dimensions;
  }
  return s;
}

void lg_add_viscosities(const lg_gas *gas, lg_boltzmann *b) {
  stresses s = find_stresses(gas, b);
  if (gas->dimensions == 2) {
    if (lg_is_isotropic(gas)) lg_format(s.axes.name, sizeof s.axes.name, "shear");
    lg_add_mode(gas, b, s.axes);
    if (!lg_is_isotropic(gas)) lg_add_mode(gas, b, s.diagonal);
  }
  lg_add_mode(gas, b, s.bulk);
}

/* The cross terms of the two shears. In dj/dt = nu_o z x lap j, a flow j_x(y) feeds j_y through the
 * stress (yy - xx)/2, and a flow j_x(x) feeds it through the stress xy. Isotropy makes the two
 * equal, and a mirror along an axis or a diagonal forbids both. */
void lg_add_odd_viscosities(const lg_gas *gas, lg_boltzmann *b) {
  if (gas->dimensions == 1) return;
  stresses s = find_stresses(gas, b);
  lg_mode axes = {"odd-axes", "viscosity", LG_ODD, .diagonal = false};
  lg_mode diagonal = {"odd-diagonal", "viscosity", LG_ODD, .diagonal = false};
  for (int i = 0; i < gas->bits; i++) {
    axes.left[i] = -s.diagonal.left[i];
    axes.right[i] = s.axes.right[i];
    diagonal.left[i] = s.axes.left[i];
    diagonal.right[i] = s.diagonal.right[i];
  }
  if (lg_is_isotropic(gas)) lg_format(axes.name, sizeof axes.name, "odd");
  lg_add_mode(gas, b, axes);
  if (!lg_is_isotropic(gas)) lg_add_mode(gas, b, diagonal);
}
