/* Transport about the steady state, for the rule without its small parameters, as in every sum.
 * With balance only the J~ of theory/closure/response.h acts on the slow modes, and it is the sum
 * of the two-mark diagrams. Without it the covariances depend on the densities, and their gradients
 * drive currents too. Let R be the null vectors of J~ that are dual to the invariants Q, and V_b =
 * Q c_b R. For the current Q c_a down a gradient along b, the Chapman-Enskog expansion then gives
 *
 *   D = Q c_a [(-1/J~ - 1/2) (c_b R - R V_b) + (1/J~) (T_qb R - T_z R V_b)].
 */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/hydrodynamics.h"
#include "theory/closure/closure.h"
#include "theory/closure/response.h"

typedef struct {
  lg_long_wave_collision collision;
  lg_boltzmann slow; /* J~ with its null vectors and its projector */
} long_waves;

/* The coefficient of a mode's current under a unit gradient of `shape` along one axis. */
static double coefficient_along(const lg_gas *gas, const long_waves *t, const lg_mode *mode,
                                const double *shape, int axis) {
  int n = gas->bits;
  double flux[LG_MAX_BITS] = {0}, carried[LG_MAX_BITS] = {0}, lagging[LG_MAX_BITS];
  lg_mode plain = *mode, gradient = *mode;
  for (int i = 0; i < n; i++) flux[i] = gas->velocity[i][axis] * shape[i];
  lg_matrix_multiply(n, n, 1, t->slow.kinetic, flux, plain.right);
  plain.scale = lg_dot(n, plain.left, plain.right);
  for (int i = 0; i < n; i++) carried[i] = flux[i] - plain.right[i];
  lg_matrix_multiply(n, n, 1, t->collision.by_time, carried, lagging);
  lg_matrix_multiply(n, n, 1, t->collision.by_wave[axis], shape, gradient.right);
  for (int i = 0; i < n; i++) gradient.right[i] -= lagging[i];
  gradient.scale = 0;
  return lg_mode_coefficient(&t->slow, &plain, NULL) -
         lg_mode_coefficient(&t->slow, &gradient, NULL);
}

/* The strains are those of model/viscosity.c. */
static double coefficient_of(const lg_gas *gas, const long_waves *t, const lg_mode *mode) {
  int x = mode->axis[0], y = mode->axis[1];
  if (mode->kind == LG_HEAT) {
    double weight[LG_MAX_BITS], shape[LG_MAX_BITS], unused[LG_MAX_BITS];
    lg_mode own = *mode;
    if (!lg_standing_mode(gas, &t->slow, mode->invariant[0], x, weight, unused) ||
        !lg_standing_mode(gas, &t->slow, mode->invariant[1], x, unused, shape))
      return NAN;
    for (int i = 0; i < gas->bits; i++) own.left[i] = weight[i] * gas->velocity[i][x];
    return coefficient_along(gas, t, &own, shape, x);
  }
  if (mode->kind == LG_DIFFUSION)
    return coefficient_along(gas, t, mode, t->slow.response[mode->invariant[1]], y);
  double flow[LG_AXES][LG_MAX_BITS], bulk = 0;
  for (int a = 0; a < gas->dimensions; a++) {
    lg_momentum_response(gas, &t->slow, a, flow[a]);
    bulk += coefficient_along(gas, t, mode, flow[a], a) / gas->dimensions;
  }
  if (mode->kind == LG_BULK) return bulk;
  if (!strstr(mode->name, "diagonal")) return coefficient_along(gas, t, mode, flow[x], y);
  for (int i = 0; i < gas->bits; i++) flow[x][i] = (flow[x][i] - flow[y][i]) / 2;
  return coefficient_along(gas, t, mode, flow[x], x) + coefficient_along(gas, t, mode, flow[x], y);
}

/* Gives lambda for each diagonal mode, and the coefficient for a cross term. */
static lg_status compute(const lg_sum *sum, const lg_closure_grid *grid,
                         const lg_site_moments *site, lg_passes *passes, double *value,
                         lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  lg_pool pool = {0};
  long_waves t;
  lg_status status = lg_find_long_wave_collision(&pool, grid, site, passes, &t.collision, err);
  lg_pool_free(&pool);
  LG_TRY(status);
  memset(&t.slow, 0, sizeof t.slow);
  memcpy(t.slow.jacobian, t.collision.jacobian, sizeof t.slow.jacobian);
  bool decays = lg_split_modes(grid->gas, &t.slow);
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    double coefficient = decays ? coefficient_of(grid->gas, &t, mode) : NAN;
    bool diverges = grid->infinite && !lg_sum_existence(sum, mode).exists;
    value[m] = diverges ? NAN : mode->diagonal ? lg_mode_lambda(mode, coefficient) : coefficient;
  }
  return LG_OK;
}

static lg_closure_quantities quantities_of(const lg_sum *sum) {
  const lg_gas *gas = sum->point->gas;
  int modes = sum->point->boltzmann.mode_count;
  /* A box cuts off a tail t^-a at a time that goes as the square of its side. */
  return (lg_closure_quantities){
      .count = modes,
      .judged = modes,
      .power = fmin(fmax(1, lg_open_axes(gas)), 2 * lg_sum_tail_exponent(sum) - 2),
      .trusted_side = 4 * lg_gas_reach(gas) * lg_boltzmann_free_time(&sum->point->boltzmann),
      .seconds_per_wave_vector = lg_response_seconds(gas),
      .seconds = (2 * gas->bits + 1) * lg_collide_site_seconds(gas),
      .bytes = 64 * pow(gas->bits, 4),
      .compute = compute};
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  (void)task;
  lg_gas *gas;
  lg_closure_quantities wanted = quantities_of(sum);
  LG_TRY(lg_gas_vary(sum->point->gas, LG_ORDER_0, NULL, &gas, err));
  lg_status status = lg_closure_run(sum, gas, &wanted, worker, result, err);
  lg_gas_free(gas);
  return status;
}

static lg_row judge(const lg_sum *sum, int m, const double *result, const lg_existence *existence) {
  const lg_mode *mode = &sum->point->boltzmann.mode[m];
  /* No task is planned where no coefficient exists. */
  if (!result || (sum->size.side[0] == 0 && !existence->exists))
    return (lg_row){
        .value = NAN, .error = NAN, .status = LG_ROW_DIVERGENT, .advice = existence->note};
  lg_closure_quantities wanted = quantities_of(sum);
  lg_row row = lg_closure_row(sum, &wanted, result, m, lg_sum_tolerance(sum));
  if (result[LG_CLOSURE_FATE] != LG_CLOSURE_STEADY) return row;
  if (!isfinite(row.value) || (mode->diagonal && (row.value >= 0 || row.value < -2 - 1e-9)))
    return (lg_row){.value = NAN,
                    .error = NAN,
                    .status = LG_ROW_UNCONVERGED,
                    .advice =
                        "in the closure long waves of this mode do not decay, so the gas may be "
                        "about to separate; measure it with method = steady"};
  if (row.status == LG_ROW_OK && !existence->exists) row.advice = existence->note;
  return row;
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    lg_existence existence = lg_sum_existence(sum, mode);
    lg_subject subject = lg_sum_subject(sum, sum->order, mode->name);
    lg_row row = judge(sum, m, sum->task_count > 0 ? *result : NULL, &existence), coefficient = row;
    coefficient.quantity = mode->quantity;
    if (mode->diagonal) {
      coefficient.value = mode->scale * (-1 / row.value - 0.5);
      coefficient.error *= fabs(mode->scale) / (row.value * row.value);
    }
    LG_TRY(lg_results_add_row(results, subject, coefficient, err));
    if (!mode->diagonal) continue;
    row.quantity = "lambda";
    LG_TRY(lg_results_add_row(results, subject, row, err));
    row.quantity = "delta_lambda";
    row.value -= mode->lambda;
    LG_TRY(lg_results_add_row(results, subject, row, err));
  }
  return LG_OK;
}

lg_status lg_closure_transport_plan(lg_sum *sum, lg_error *err) {
  if (sum->keys->length > 0)
    return LG_REFUSE_AT(
        err, lg_sum_origin(sum, "theory.length"),
        "without semi-detailed balance bbgky = 2 is a steady state, and has no length");
  LG_TRY(lg_closure_check_rule(sum, err));
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (sum->size.side[0] > 0 || lg_sum_existence(sum, &boltzmann->mode[m]).exists)
      sum->task_count = 1;
  lg_closure_quantities wanted = quantities_of(sum);
  LG_NEW(&sum->pool, sum->task, 1, err);
  *sum->task = lg_closure_task(sum, sum->point->gas, &wanted);
  sum->run = run;
  sum->finish = finish;
  return LG_OK;
}
