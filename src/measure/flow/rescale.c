/* The collision matrices of the rescaled gas, and of the fluid that does not slip. */
#include "measure/flow/rescale.h"

#include "base/matrix.h"

/* The slip at a wall depends on the product of the even and the odd part of L, which is the square
 * of a mean free path. Expanding the steady equation on a link that crosses a flat wall puts the
 * zero of Poiseuille's parabola halfway along it for h^2 / (8 (h^2 - t)), where h is the distance
 * between rows and t = <cx^2 cy^2> / <cx^2>. That is 3/16 on the square, hexagonal and cubic
 * lattices alike. */
static const double PRODUCT_WITHOUT_SLIP = 3. / 16;

static bool commutes_with_reversal(const lg_flow *flow) {
  int n = flow->gas->bits;
  const int *reverse = flow->walls.reverse;
  const double *jacobian = flow->boltzmann->jacobian;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      if (fabs(jacobian[i * n + j] - jacobian[reverse[i] * n + reverse[j]]) > 1e-12) return false;
  return true;
}

/* A fluid settles soonest when momentum diffuses as fast as pressure seeps, at a viscosity near
 * sound_speed sqrt(permeability) / 2. Past side / 16, either coefficient would make the kinetic
 * modes the slowest. */
double lg_flow_best_factor(const lg_flow *flow, lg_box box, double mobility) {
  if (!commutes_with_reversal(flow)) return 1;
  double own = flow->mode->coefficient, best = (double)lg_longest_side(box) / 16;
  if (flow->gas->fluid) best = fmin(best, flow->sound_speed * sqrt(own * mobility) / 2);
  return fmax(best, 0.125) / own;
}

/* J = -K / (L + 1/2), where K projects on the kinetic modes, and 1 - K fills in the others so that
 * the inverse exists. The new L is `even` times the even part of `transport`, and `odd` times its
 * odd part. */
static bool collide_by(const lg_flow *flow, const double *transport, double even, double odd,
                       double *collision, double *source) {
  int n = flow->gas->bits;
  const double *kinetic = flow->boltzmann->kinetic;
  double matrix[LG_MATRIX];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double own = transport[i * n + j], reversed = transport[i * n + flow->walls.reverse[j]];
      matrix[i * n + j] = even * (own + reversed) / 2 + odd * (own - reversed) / 2 + (i == j) -
                          kinetic[i * n + j] / 2;
      collision[i * n + j] = -kinetic[i * n + j];
    }
  if (!lg_matrix_solve(n, matrix, n, collision)) return false;
  for (int i = 0; i < n; i++) {
    source[i] = flow->drive[i] + lg_dot(n, collision + i * n, flow->drive) / 2;
    collision[i * n + i] += 1;
  }
  return true;
}

bool lg_flow_rescale(const lg_flow *flow, double factor, double *collision, double *source) {
  int n = flow->gas->bits;
  const double *kinetic = flow->boltzmann->kinetic;
  double matrix[LG_MATRIX], transport[LG_MATRIX];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      matrix[i * n + j] = (i == j) - kinetic[i * n + j] - flow->boltzmann->jacobian[i * n + j];
      transport[i * n + j] = kinetic[i * n + j];
    }
  if (!lg_matrix_solve(n, matrix, n, transport)) return false;
  for (int k = 0; k < n * n; k++) transport[k] -= kinetic[k] / 2;
  double even = flow->gas->fluid ? factor : 1 / factor;
  return collide_by(flow, transport, even, 1 / even, collision, source);
}

/* An isotropic fourth moment has <cx^4> = 3 <cx^2 cy^2>, with the weights f (1 - f). */
static bool has_isotropic_velocities(const lg_gas *gas) {
  for (int a = 0; a < gas->dimensions; a++)
    for (int b = 0; b < gas->dimensions; b++) {
      double excess = 0;
      for (int i = 0; i < gas->bits && a != b; i++) {
        double f = gas->occupation[i], ca = gas->velocity[i][a], cb = gas->velocity[i][b];
        excess += f * (1 - f) * ca * ca * (ca * ca - 3 * cb * cb);
      }
      if (fabs(excess) > 1e-9) return false;
    }
  return true;
}

/* Shear viscosities that differ by less than this share count as one. */
static const double ALIKE = 0.02;

bool lg_is_isotropic_fluid(const lg_flow *flow) {
  const lg_boltzmann *boltzmann = flow->boltzmann;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++)
    if (mode->kind == LG_SHEAR && fabs(mode->coefficient / flow->mode->coefficient - 1) > ALIKE)
      return false;
  return has_isotropic_velocities(flow->gas);
}

/* All even kinetic modes relax at one rate, and all odd ones at another. */
bool lg_flow_without_slip(const lg_flow *flow, double factor, double *collision, double *source) {
  if (!flow->gas->fluid || !commutes_with_reversal(flow) || !lg_is_isotropic_fluid(flow))
    return false;
  double even = factor * flow->mode->coefficient / flow->mode->scale;
  return collide_by(flow, flow->boltzmann->kinetic, even, PRODUCT_WITHOUT_SLIP / even, collision,
                    source);
}
