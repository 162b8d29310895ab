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
    double own = boltzmann->response[first + axis][i];
    response[i] =
        axis == 1 ? (own - second_axis[0] * boltzmann->response[first][i]) / second_axis[1] : own;
  }
}

/* In a plane, a rotation by a third of a turn makes every tensor of rank four act isotropically on
 * shear. No symmetry of the cube does so. */
bool lg_is_isotropic(const lg_gas *gas) {
  for (int g = 0; g < gas->symmetry_count && gas->dimensions == 2; g++)
    if (gas->symmetry[g].map[0][0] + gas->symmetry[g].map[1][1] == -1) return true;
  return gas->dimensions == 1;
}

/* The planes whose shears differ: xy alone, unless no symmetry cycles the three axes. */
static int distinct_planes(const lg_gas *gas) {
  for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++)
    if (g->map[0][0] == 0 && g->map[1][1] == 0 && g->map[2][2] == 0) return 1;
  return gas->dimensions * (gas->dimensions - 1) / 2;
}

typedef struct {
  double along[LG_AXES][LG_MAX_BITS];
} momentum_responses;

static momentum_responses find_responses(const lg_gas *gas, const lg_boltzmann *b) {
  momentum_responses response = {0};
  for (int axis = 0; axis < gas->dimensions; axis++)
    lg_momentum_response(gas, b, axis, response.along[axis]);
  return response;
}

/* The two shears of a plane, written here for xy, each with the strain of its own shape. */
typedef struct {
  lg_mode axes;     /* xy: what a shear wave along an axis feels */
  lg_mode diagonal; /* (xx - yy)/2: the same along a diagonal */
} shears;

static void name_shears(const lg_gas *gas, const char *stem, int plane, shears *s) {
  static const char *const PLANES[] = {"", "-xz", "-yz"};
  lg_format(s->axes.name, sizeof s->axes.name, "%s%s%s", stem, lg_is_isotropic(gas) ? "" : "-axes",
            PLANES[plane]);
  lg_format(s->diagonal.name, sizeof s->diagonal.name, "%s-diagonal%s", stem, PLANES[plane]);
}

static shears find_shears(const lg_gas *gas, const lg_boltzmann *b, int plane) {
  int x = plane / 2, y = plane == 0 ? 1 : 2;
  momentum_responses response = find_responses(gas, b);
  shears s = {.axes = {"", "viscosity", LG_SHEAR, .axis = {x, y}, .diagonal = true}};
  s.diagonal = s.axes;
  name_shears(gas, "shear", plane, &s);
  for (int i = 0; i < gas->bits; i++) {
    double cx = gas->velocity[i][x], cy = gas->velocity[i][y];
    s.axes.left[i] = cx * cy;
    s.axes.right[i] = cy * response.along[x][i];
    s.diagonal.left[i] = (cx * cx - cy * cy) / 2;
    /* The strain stretches x and squeezes y. In a plane it is that of a wave along the diagonal,
     * which is the same where the two momenta have equal variances. */
    double by_x = response.along[x][i], by_y = response.along[y][i];
    s.diagonal.right[i] =
        (gas->dimensions == 3 ? cx * by_x - cy * by_y : (cx + cy) * (by_x - by_y)) / 2;
  }
  return s;
}

static void add_shears(const lg_gas *gas, lg_boltzmann *b, const shears *s) {
  lg_add_mode(gas, b, s->axes);
  if (!lg_is_isotropic(gas)) lg_add_mode(gas, b, s->diagonal);
}

/* The bulk stress is the trace over the number of dimensions. */
void lg_add_viscosities(const lg_gas *gas, lg_boltzmann *b) {
  for (int plane = 0; plane < distinct_planes(gas); plane++) {
    shears s = find_shears(gas, b, plane);
    add_shears(gas, b, &s);
  }
  momentum_responses response = find_responses(gas, b);
  lg_mode bulk = {"bulk", "viscosity", LG_BULK, .diagonal = true};
  for (int i = 0; i < gas->bits; i++) {
    for (int a = 0; a < gas->dimensions; a++) {
      bulk.left[i] += gas->velocity[i][a] * gas->velocity[i][a];
      bulk.right[i] += gas->velocity[i][a] * response.along[a][i];
    }
    bulk.left[i] /= gas->dimensions;
    bulk.right[i] /= gas->dimensions;
  }
  lg_add_mode(gas, b, bulk);
}

/* The cross terms of the two shears. In dj/dt = nu_o z x lap j, a flow j_x(y) feeds j_y through the
 * stress (yy - xx)/2, and a flow j_x(x) feeds it through the stress xy. Isotropy makes the two
 * equal, and a mirror along an axis or a diagonal forbids both. */
void lg_add_odd_viscosities(const lg_gas *gas, lg_boltzmann *b) {
  for (int plane = 0; plane < distinct_planes(gas); plane++) {
    shears s = find_shears(gas, b, plane), odd = s;
    odd.axes.kind = odd.diagonal.kind = LG_ODD;
    odd.axes.diagonal = odd.diagonal.diagonal = false;
    name_shears(gas, "odd", plane, &odd);
    for (int i = 0; i < gas->bits; i++) {
      odd.axes.left[i] = -s.diagonal.left[i];
      odd.diagonal.left[i] = s.axes.left[i];
    }
    add_shears(gas, b, &odd);
  }
}
