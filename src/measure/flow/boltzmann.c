/* The departures d of the occupations from rest collide by
 *
 *   d -> d + J (d - Q) + (1 + J / 2) drive,
 *
 * where J is the Jacobian of the mean collision, and Q the part of the equilibrium that is
 * quadratic in the momentum. They bounce and stream as particles do, until nothing changes.
 *
 * That would take the viscous time, side^2 / viscosity. But let L = -1/J - 1/2, the matrix of the
 * transport coefficients. If its part that is even under reversal is multiplied by any factor, and
 * its odd part divided by it, then the steady equations on each link are those of before, for a
 * force, pressure and Q that are larger by that factor. So a more viscous gas gives the same flow,
 * in a time that grows only as the side. A diffusive gas has the two parts the other way round. */
#include "measure/flow/boltzmann.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "lattice/layout.h"

enum { PADDED = (LG_TABLE_BITS + 1) / 2 * 2 }; /* a fixed, even length lets loops be vectorized */

typedef struct {
  const lg_flow *flow;
  const lg_medium *medium;
  int bits;
  int64_t sites, steps;
  double column[LG_TABLE_BITS][PADDED]; /* of 1 + J */
  double source[PADDED];
  double quadratic[3][PADDED]; /* -J Q, for jx^2, jx jy and jy^2 */
  double inertia;              /* the factor on those */
  double *now, *next;          /* [site * bits + i] */
} equation;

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
double lg_flow_boost(const lg_flow *flow, lg_box box, double mobility) {
  if (!commutes_with_reversal(flow)) return 1;
  double own = flow->mode->coefficient, best = (double)lg_greatest(box.side[0], box.side[1]) / 16;
  if (flow->gas->fluid) best = fmin(best, flow->sound_speed * sqrt(own * mobility) / 2);
  return fmax(best, 0.125) / own;
}

/* With K the projector on the kinetic modes, 1 - K fills in the rest, so that inverses exist. */
static bool boost_jacobian(const lg_flow *flow, double boost, double *jacobian) {
  int n = flow->gas->bits;
  const double *kinetic = flow->boltzmann->kinetic;
  double matrix[LG_TABLE_MATRIX], transport[LG_TABLE_MATRIX];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      matrix[i * n + j] = (i == j) - kinetic[i * n + j] - flow->boltzmann->jacobian[i * n + j];
      transport[i * n + j] = kinetic[i * n + j];
      jacobian[i * n + j] = -kinetic[i * n + j];
    }
  if (!lg_matrix_solve(n, matrix, n, transport)) return false;
  for (int k = 0; k < n * n; k++) transport[k] -= kinetic[k] / 2;
  double even = flow->gas->fluid ? boost : 1 / boost, odd = 1 / even;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double own = transport[i * n + j], reversed = transport[i * n + flow->walls.reverse[j]];
      matrix[i * n + j] = even * (own + reversed) / 2 + odd * (own - reversed) / 2 + (i == j) -
                          kinetic[i * n + j] / 2;
    }
  return lg_matrix_solve(n, matrix, n, jacobian);
}

static void set_collision(equation *self, const double *jacobian) {
  const lg_flow *flow = self->flow;
  double across[LG_TABLE_BITS] = {0};
  if (flow->gas->fluid) lg_momentum_response(flow->gas, flow->boltzmann, 1, across);
  for (int j = 0; j < self->bits; j++) {
    double f = flow->gas->occupation[j], curvature = (1 - 2 * f) / (2 * f * (1 - f));
    double along = flow->drive[j],
           products[3] = {along * along, 2 * along * across[j], across[j] * across[j]};
    for (int i = 0; i < self->bits; i++) {
      double entry = jacobian[i * self->bits + j];
      self->column[j][i] = (i == j) + entry;
      self->source[i] += ((i == j) + entry / 2) * along;
      for (int k = 0; k < 3; k++) self->quadratic[k][i] -= entry * curvature * products[k];
    }
  }
}

static void collide(const equation *self, const double *in, double *restrict out) {
  for (int i = 0; i < PADDED; i++) out[i] = self->source[i];
  for (int j = 0; j < self->bits; j++)
#pragma GCC unroll 16
    for (int i = 0; i < PADDED; i++) out[i] += self->column[j][i] * in[j];
  if (self->inertia == 0) return;
  double jx = 0.5, jy = 0; /* halfway through the force */
  for (int i = 0; i < self->bits; i++) {
    jx += self->flow->gas->velocity[i][0] * in[i];
    jy += self->flow->gas->velocity[i][1] * in[i];
  }
  double products[3] = {self->inertia * jx * jx, self->inertia * jx * jy, self->inertia * jy * jy};
  for (int k = 0; k < 3; k++)
    for (int i = 0; i < PADDED; i++) out[i] += self->quadratic[k][i] * products[k];
}

static void step_row(equation *self, int64_t y) {
  const lg_gas *gas = self->flow->gas;
  const lg_walls *walls = &self->flow->walls;
  const int *partner = y == 0 && self->medium->mirrors ? walls->mirror : walls->reverse;
  int64_t width = self->medium->box.side[0], height = self->medium->box.side[1];
  int bits = self->bits;
  double *target[LG_TABLE_BITS];
  for (int i = 0; i < bits; i++)
    target[i] = self->next + lg_wrap(y + gas->step[i][1], height) * width * bits + i;
  for (int64_t x = 0; x < width; x++) {
    const double *in = self->now + (y * width + x) * bits;
    double out[PADDED] = {0}, reversed = self->medium->reversed[y * width + x];
    if (reversed < 1) collide(self, in, out);
    for (int i = 0; i < bits && reversed > 0; i++) out[i] += reversed * (in[partner[i]] - out[i]);
    if (x > 0 && x < width - 1)
      for (int i = 0; i < bits; i++) target[i][(x + gas->step[i][0]) * bits] = out[i];
    else
      for (int i = 0; i < bits; i++) target[i][lg_wrap(x + gas->step[i][0], width) * bits] = out[i];
  }
}

static void step(equation *self) {
  for (int64_t y = 0; y < self->medium->box.side[1]; y++) step_row(self, y);
  double *done = self->now;
  self->now = self->next;
  self->next = done;
}

/* Over the last two steps, since some kinetic modes alternate in sign. */
static double mobility_of(const equation *self) {
  double flux = 0, boost = self->medium->boost;
  for (int64_t site = 0; site < self->sites; site++)
    for (int i = 0; i < self->bits; i++)
      flux += self->flow->current[i] *
              (self->now[site * self->bits + i] + self->next[site * self->bits + i]);
  return flux / (2 * (double)self->sites) * (self->flow->gas->fluid ? boost : 1 / boost);
}

static lg_status step_until(equation *self, lg_solver_limits effort, int64_t due, lg_error *err) {
  for (; self->steps < due; self->steps++) {
    double done = (double)self->steps * (double)self->sites / effort.most_updates;
    LG_TRY(lg_tick(effort.worker, fmin(done, 1), err));
    step(self);
  }
  return LG_OK;
}

/* Steps on until sound has crossed the box, and the mobility has kept within the tolerance through
 * the last third of all steps. */
static lg_status settle(equation *self, lg_solver_limits effort, lg_boltzmann_flow *found,
                        lg_error *err) {
  enum { REMEMBERED = 8 }; /* checks, at times that grow by 1 / 16 each */
  double recent[REMEMBERED] = {0}, most_steps = effort.most_updates / (double)self->sites;
  int64_t due = 16, side = lg_greatest(self->medium->box.side[0], self->medium->box.side[1]);
  for (int check = 0; !found->converged && (double)self->steps < most_steps; check++) {
    LG_TRY(step_until(self, effort, due += due / 16, err));
    found->mobility = recent[check % REMEMBERED] = mobility_of(self);
    found->error = 0;
    for (int k = 0; k < REMEMBERED; k++)
      found->error = fmax(found->error, fabs(recent[k] - found->mobility));
    found->converged = due >= side && found->error <= effort.tolerance * fabs(found->mobility);
  }
  return LG_OK;
}

/* Of the hydrodynamic part of the solution, only the momentum is scaled by the boost. */
static void describe_solution(const equation *self, lg_boltzmann_flow *found) {
  const lg_flow *flow = self->flow;
  int n = self->bits;
  double fluid = 0, flux = 0, flux_squared = 0, squares = 0;
  for (int64_t site = 0; site < self->sites; site++) {
    double open = 1 - self->medium->reversed[site], slow[LG_TABLE_BITS];
    const double *d = self->now + site * n;
    for (int i = 0; i < n; i++) slow[i] = d[i] - lg_dot(n, flow->boltzmann->kinetic + i * n, d);
    for (int i = 0; i < n; i++) {
      double f = flow->gas->occupation[i], reversed = slow[flow->walls.reverse[i]];
      double change = ((slow[i] + reversed) + self->medium->boost * (slow[i] - reversed)) / 2;
      squares += open * change * change / (f * f * (1 - f) * (1 - f));
    }
    double own = lg_dot(n, flow->current, d) + 0.5;
    fluid += open;
    flux += open * own;
    flux_squared += open * own * own;
  }
  found->unevenness = fluid * flux_squared / (flux * flux) - 1;
  found->disturbance = squares / (fluid * n);
}

static lg_status solve(equation *self, lg_pool *pool, lg_solver_limits effort, double flux,
                       lg_boltzmann_flow *found, lg_error *err) {
  double jacobian[LG_TABLE_MATRIX], boost = self->medium->boost;
  if (!boost_jacobian(self->flow, boost, jacobian)) return LG_OK;
  set_collision(self, jacobian);
  LG_NEW(pool, self->now, self->sites * self->bits, err);
  LG_NEW(pool, self->next, self->sites * self->bits, err);
  LG_TRY(settle(self, effort, found, err));
  describe_solution(self, found);
  if (flux == 0 || !found->converged) return LG_OK;

  /* The boosted gas has the true flow at `boost` times the true force, and is here scaled to a
   * force of 1; Q carries another factor of `boost`. */
  self->inertia = boost * boost * flux / found->mobility;
  /* In half the time, what is left of a transient is the square root of the tolerance. */
  LG_TRY(step_until(self, effort, self->steps + self->steps / 2, err));
  double loss = 1 - mobility_of(self) / found->mobility;
  if (fabs(loss) < 1) found->inertia = loss; /* and else it has become unstable */
  return LG_OK;
}

lg_status lg_flow_solve(const lg_flow *flow, const lg_medium *medium, lg_solver_limits effort,
                        double flux, lg_boltzmann_flow *found, lg_error *err) {
  *found = (lg_boltzmann_flow){.mobility = NAN, .error = NAN, .inertia = NAN};
  equation self = {.flow = flow,
                   .medium = medium,
                   .bits = flow->gas->bits,
                   .sites = medium->box.side[0] * medium->box.side[1]};
  lg_pool pool = {0};
  lg_status status = solve(&self, &pool, effort, flux, found, err);
  lg_pool_free(&pool);
  return status;
}

static lg_status draw_walls(const lg_flow *flow, lg_pool *pool, lg_medium *medium, lg_error *err) {
  lg_solid solid = *flow->solid;
  solid.box = medium->box;
  int64_t width = medium->box.side[0];
  uint64_t *row;
  LG_NEW(pool, row, lg_divide_up(width, 64), err);
  LG_NEW(pool, medium->reversed, width * medium->box.side[1], err);
  for (int64_t y = 0; y < medium->box.side[1]; y++) {
    lg_solid_row(&solid, y, 0, width, row);
    for (int64_t x = 0; x < width; x++)
      medium->reversed[y * width + x] = (float)(row[x / 64] >> x % 64 & 1);
  }
  return LG_OK;
}

lg_status lg_flow_solve_box(const lg_flow *flow, lg_box box, double boost, lg_solver_limits effort,
                            double flux, lg_boltzmann_flow *found, lg_error *err) {
  lg_medium medium = {.box = box, .mirrors = flow->walls.mirrors, .boost = boost};
  lg_pool pool = {0};
  lg_status status = draw_walls(flow, &pool, &medium, err);
  if (status == LG_OK) status = lg_flow_solve(flow, &medium, effort, flux, found, err);
  lg_pool_free(&pool);
  return status;
}
