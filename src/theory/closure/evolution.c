/* The closure of a uniform gas, step by step in time. Which steady state the gas reaches, if any,
 * can depend on the correlations that it builds up on the way. */
#include <math.h>
#include <string.h>

#include "theory/closure/steady_state.h"

/* The state is judged at this spacing, and a box that affords fewer steps is not followed. */
enum { STEPS_BETWEEN_CHECKS = 64 };
static const double MOST_SECONDS = 1;

/* The gas has nearly settled once its moments are this near to rest. */
static const double NEAR = 1e-7;

/* The numbers of the pass: these two, the site's moments now and at the last check, and then G. */
enum { RAN_AWAY, SETTLED, HEAD };

typedef struct {
  const lg_closure_grid *grid;
  const double *start;
  int count;              /* of wave vectors that differ */
  double *weight;         /* of each */
  double complex *phases; /* [wave vector][bit] */
} evolution;

static bool is_near_rest(const lg_gas *gas, const lg_site_collision *collision, const double *now,
                         const double *earlier) {
  double step[LG_MAX_BITS];
  bool near = lg_remaining_change(gas, collision, step);
  for (int m = 0; m < lg_site_moment_count(gas) && near; m++)
    near = fabs(now[m] - earlier[m]) < NEAR && (m >= gas->bits || fabs(step[m]) < NEAR);
  return near;
}

static lg_status take_step(void *context, int64_t step, double *numbers, bool *done,
                           lg_error *err) {
  const evolution *self = context;
  const lg_gas *gas = self->grid->gas;
  int n = gas->bits, moments = lg_site_moment_count(gas);
  double *now = numbers + HEAD, *earlier = now + moments;
  double complex *covariance = (double complex *)(earlier + moments), half[LG_MATRIX];
  if (step == 0) memcpy(now, self->start, (size_t)n * sizeof *now);
  lg_site_moments site = {0}, next = {0};
  lg_site_collision collision;
  memcpy(site.of, now, (size_t)moments * sizeof *now);
  LG_TRY(lg_collide_site_afresh(gas, &site, &collision, err));
  for (int i = 0; i < n; i++) next.of[i] = site.of[i] + collision.change[i];
  for (int k = 0; k < self->count; k++, covariance += n * n) {
    lg_complex_product(n, collision.step, covariance, false, 0, half);
    memcpy(covariance, collision.source, (size_t)(n * n) * sizeof *covariance);
    lg_complex_product(n, half, collision.step, true, 1, covariance);
    lg_stream_pair(n, self->phases + k * n, self->phases + k * n, covariance);
    lg_add_site_covariances(n, covariance, self->weight[k], next.of);
  }
  lg_grid_symmetrize(self->grid, &next);
  numbers[RAN_AWAY] = !lg_site_is_possible(gas, &next);
  for (int m = 0; m < moments; m++) now[m] = m < n ? fmin(1, fmax(0, next.of[m])) : next.of[m];
  if ((step + 1) % STEPS_BETWEEN_CHECKS == 0) {
    numbers[SETTLED] = is_near_rest(gas, &collision, now, earlier);
    memcpy(earlier, now, (size_t)moments * sizeof *now);
  }
  *done = numbers[RAN_AWAY] > 0 || numbers[SETTLED] > 0;
  return LG_OK;
}

static lg_status list_wave_vectors(lg_pool *pool, evolution *self, lg_error *err) {
  const lg_closure_grid *grid = self->grid;
  int64_t sites = lg_box_sites(grid->box);
  LG_NEW(pool, self->weight, sites, err);
  LG_NEW(pool, self->phases, sites * grid->gas->bits, err);
  for (int64_t index = 0; index < sites; index++) {
    double turns[LG_AXES];
    self->weight[self->count] = lg_grid_weight(grid, index, true);
    if (self->weight[self->count] == 0) continue;
    lg_grid_turns(grid, index, turns);
    lg_streaming_phases(grid->gas, turns, self->phases + self->count++ * grid->gas->bits);
  }
  return LG_OK;
}

static double step_seconds(const lg_closure_grid *grid) {
  return lg_collide_site_seconds(grid->gas) + 3 * lg_complex_product_seconds(grid->gas->bits) *
                                                  lg_box_volume(grid->box) /
                                                  grid->zone.symmetries.count;
}

/* Coming within NEAR takes about 16 lifetimes. For the longest wave of a conserved density that is
 * roughly the square of the side. */
double lg_follow_seconds(const lg_closure_grid *grid) {
  const lg_gas *gas = grid->gas;
  double side = gas->exact_invariants.count > 0 ? (double)grid->box.side[0] : 0;
  double steps =
      STEPS_BETWEEN_CHECKS + 16 * lg_closure_lifetime(gas, gas->occupation) + side * side;
  double seconds = step_seconds(grid);
  return 2 * STEPS_BETWEEN_CHECKS * seconds > MOST_SECONDS ? 0
                                                           : fmin(steps * seconds, MOST_SECONDS);
}

lg_status lg_follow_closure(const lg_closure_grid *grid, const double *start, lg_passes *passes,
                            lg_closure_state *state, bool *settled, lg_error *err) {
  const lg_gas *gas = grid->gas;
  int n = gas->bits, moments = lg_site_moment_count(gas);
  *state = (lg_closure_state){.fate = LG_CLOSURE_STEADY};
  *settled = false;
  memcpy(state->site.of, start, (size_t)n * sizeof *start);
  double seconds = step_seconds(grid);
  int64_t checks = (int64_t)(MOST_SECONDS / seconds) / STEPS_BETWEEN_CHECKS;
  if (checks < 2) return LG_OK;

  lg_pool pool = {0};
  evolution self = {.grid = grid, .start = start};
  const double *numbers;
  lg_status status = list_wave_vectors(&pool, &self, err);
  lg_pass pass = {checks * STEPS_BETWEEN_CHECKS,
                  HEAD + 2 * moments + 2 * self.count * n * n,
                  seconds,
                  take_step,
                  &self,
                  .in_order = true};
  if (status == LG_OK) status = lg_passes_run(passes, pass, &numbers, err);
  lg_pool_free(&pool);
  LG_TRY(status);
  memcpy(state->site.of, numbers + HEAD, (size_t)moments * sizeof *numbers);
  *settled = numbers[SETTLED] > 0;
  if (numbers[RAN_AWAY] > 0) state->fate = LG_CLOSURE_RUNS_AWAY;
  return LG_OK;
}
