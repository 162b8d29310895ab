/* The steady state as a fixed point of a site's moments. One round finds the covariances that the
 * present collision would build up in endless time, and then the means that are at rest with those.
 * That takes no longer for slow reactions or large boxes than for others. Anderson's method
 * combines the last rounds. */
#include "theory/closure/steady_state.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/fixed_points.h"
#include "theory/closure/dispersion.h"

enum { MEMORY = 8, MOST_ROUNDS = 120, MOST_RETREATS = 24, USUAL_ROUNDS = 12 };

/* A round that moves no moment by more than the first of these is the last. So is one that moves
 * none by more than the second, if rounding keeps it from doing better than the one before. */
static const double CONVERGED = 1e-13, STALLED = 1e-9;

bool lg_remaining_change(const lg_gas *gas, const lg_site_collision *collision, double *step) {
  const lg_invariants *q = &gas->exact_invariants;
  int n = gas->bits;
  double matrix[LG_MATRIX];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      matrix[i * n + j] = (i == j) - creal(collision->step[i * n + j]);
      for (int k = 0; k < q->count; k++) matrix[i * n + j] += q->weight[k][i] * q->weight[k][j];
    }
  memcpy(step, collision->change, (size_t)n * sizeof *step);
  return lg_dot(n, step, step) == 0 || lg_matrix_solve(n, matrix, 1, step);
}

bool lg_site_is_possible(const lg_gas *gas, const lg_site_moments *site) {
  const double ROUNDING = 1e-12;
  for (int m = 0; m < lg_site_moment_count(gas); m++)
    if (!(m < gas->bits ? fabs(site->of[m] - 0.5) < 0.5 + ROUNDING
                        : fabs(site->of[m]) < 0.25 + ROUNDING))
      return false;
  return true;
}

void lg_add_site_covariances(int bits, const double complex *covariance, double weight,
                             double *site) {
  for (int j = 0; j < bits; j++)
    for (int i = 0; i < j; i++)
      site[lg_mark_pair(bits, i, j)] += weight * creal(covariance[i * bits + j]);
}

typedef struct {
  const lg_closure_grid *grid;
  const lg_site_moments *site;
  lg_site_moments next; /* the same means, with the covariances that they build up */
  lg_two_mark_vertices vertices;
  lg_pool pool;
  lg_site_collision collision; /* found at the first item that needs it, so not in a replay */
} closure_round;

static lg_status collide_once(closure_round *self, lg_error *err) {
  const lg_gas *gas = self->grid->gas;
  if (self->vertices.count > 0) return LG_OK;
  LG_TRY(lg_two_mark_vertices_create(&self->pool, gas, LG_WHOLE_RULE, self->site->of, NULL, NULL,
                                     &self->vertices, err));
  lg_collide_site(gas, &self->vertices, self->site, &self->collision);
  return LG_OK;
}

/* The numbers of both passes of a round are the site's new moments, and then whether they failed.
 */
static lg_status add_wave_vector(void *context, int64_t index, double *numbers, bool *grows,
                                 lg_error *err) {
  closure_round *self = context;
  const lg_gas *gas = self->grid->gas;
  double weight = lg_grid_weight(self->grid, index, true), turns[LG_AXES];
  double complex covariance[LG_MATRIX];
  if (weight == 0) return LG_OK;
  LG_TRY(collide_once(self, err));
  lg_grid_turns(self->grid, index, turns);
  *grows = !lg_grid_pairs(self->grid, self->site, &self->collision, turns, covariance);
  numbers[lg_site_moment_count(gas)] += *grows;
  if (!*grows) lg_add_site_covariances(gas->bits, covariance, weight, numbers);
  return LG_OK;
}

static lg_status move_means(void *context, int64_t item, double *numbers, bool *fails,
                            lg_error *err) {
  (void)item;
  closure_round *self = context;
  const lg_gas *gas = self->grid->gas;
  double step[LG_MAX_BITS];
  LG_TRY(collide_once(self, err));
  lg_collide_site(gas, &self->vertices, &self->next, &self->collision);
  numbers[lg_site_moment_count(gas)] = *fails = !lg_remaining_change(gas, &self->collision, step);
  for (int i = 0; i < gas->bits; i++) self->next.of[i] += step[i];
  lg_grid_symmetrize(self->grid, &self->next);
  memcpy(numbers, self->next.of, (size_t)lg_site_moment_count(gas) * sizeof *numbers);
  return LG_OK;
}

static double wave_vector_seconds(const lg_closure_grid *grid) {
  return 1e-7 + lg_steady_pairs_seconds(grid->gas) / fmax(2, grid->zone.symmetries.count);
}

static lg_status run_passes(closure_round *self, lg_passes *passes, const double **numbers,
                            lg_error *err) {
  const lg_closure_grid *grid = self->grid;
  const int moments = lg_site_moment_count(grid->gas);
  lg_pass sum = {lg_box_sites(grid->box), moments + 1, wave_vector_seconds(grid),
                 add_wave_vector,         self,        false};
  LG_TRY(lg_passes_run(passes, sum, numbers, err));
  if ((*numbers)[moments] > 0) return LG_OK;
  for (int m = 0; m < moments; m++)
    self->next.of[m] = m < grid->gas->bits ? self->site->of[m] : (*numbers)[m];
  lg_grid_symmetrize(grid, &self->next);
  lg_pass move = {1, moments + 1, lg_collide_site_seconds(grid->gas), move_means, self, true};
  return lg_passes_run(passes, move, numbers, err);
}

/* `shift` becomes what a round adds to the moments, unless they are impossible or a mode grows. */
static lg_status run_round(const lg_closure_grid *grid, lg_passes *passes, lg_site_moments *site,
                           double *shift, bool *stable, lg_error *err) {
  int moments = lg_site_moment_count(grid->gas);
  LG_TRY(lg_passes_agree(passes, site->of, moments, err));
  *stable = lg_site_is_possible(grid->gas, site);
  if (!*stable) return LG_OK;
  for (int i = 0; i < grid->gas->bits; i++) site->of[i] = fmin(1, fmax(0, site->of[i]));
  closure_round self = {.grid = grid, .site = site};
  const double *numbers;
  lg_status status = run_passes(&self, passes, &numbers, err);
  lg_pool_free(&self.pool);
  LG_TRY(status);
  *stable = numbers[moments] == 0;
  for (int m = 0; m < moments; m++) shift[m] = numbers[m] - site->of[m];
  return LG_OK;
}

/* The last rounds that were stable, with the newest first. */
typedef struct {
  int count;
  lg_site_moments site[MEMORY + 1], shift[MEMORY + 1];
} recent_rounds;

static void remember(recent_rounds *recent, const lg_site_moments *site,
                     const lg_site_moments *shift) {
  memmove(recent->site + 1, recent->site, MEMORY * sizeof *site);
  memmove(recent->shift + 1, recent->shift, MEMORY * sizeof *shift);
  recent->site[0] = *site;
  recent->shift[0] = *shift;
  if (recent->count <= MEMORY) recent->count++;
}

/* The combination of those rounds whose shifts cancel best, by least squares. Older rounds come in
 * only while they add a direction of their own. */
static lg_site_moments combine(const recent_rounds *recent, int moments) {
  double share[LG_MAX_SITE_MOMENTS], matrix[MEMORY * LG_MAX_SITE_MOMENTS];
  int used = recent->count - 1 < moments ? recent->count - 1 : moments;
  for (bool independent = false; used > 0 && !independent; used -= !independent) {
    double length[MEMORY];
    for (int k = 0; k < used; k++) {
      double *column = matrix + k * moments;
      for (int m = 0; m < moments; m++)
        column[m] = recent->shift[0].of[m] - recent->shift[k + 1].of[m];
      length[k] = sqrt(lg_dot(moments, column, column));
    }
    memcpy(share, recent->shift[0].of, sizeof share);
    independent = LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', moments, used, 1, matrix, moments, share,
                                moments) == 0;
    for (int k = 0; k < used; k++)
      independent = independent && fabs(matrix[k * moments + k]) > 1e-5 * length[k];
  }
  lg_site_moments next = {0};
  for (int m = 0; m < moments; m++) {
    double newest = next.of[m] = recent->site[0].of[m] + recent->shift[0].of[m];
    for (int k = 0; k < used; k++)
      next.of[m] -= share[k] * (newest - recent->site[k + 1].of[m] - recent->shift[k + 1].of[m]);
  }
  return next;
}

/* A trial at which a mode grows retreats half way to the last stable one. */
lg_status lg_solve_fixed_point(const lg_closure_grid *grid, lg_passes *passes,
                               lg_closure_state *state, lg_error *err) {
  int moments = lg_site_moment_count(grid->gas);
  recent_rounds recent = {0};
  double last = INFINITY;
  state->fate = LG_CLOSURE_RUNS_AWAY;
  for (int round = 0, retreats = 0; round < MOST_ROUNDS && retreats < MOST_RETREATS; round++) {
    lg_site_moments shift = {0};
    bool stable;
    LG_TRY(run_round(grid, passes, &state->site, shift.of, &stable, err));
    if (!stable && round == 0) {
      state->fate = LG_CLOSURE_WAVES_GROW;
      break;
    }
    if (!stable) {
      for (int m = 0; m < moments; m++)
        state->site.of[m] = (state->site.of[m] + recent.site[0].of[m]) / 2;
      retreats++;
      continue;
    }
    double size = 0;
    for (int m = 0; m < moments; m++) size = fmax(size, fabs(shift.of[m]));
    if (size < CONVERGED || (size < STALLED && size >= last)) {
      state->fate = LG_CLOSURE_STEADY;
      break;
    }
    last = size;
    remember(&recent, &state->site, &shift);
    state->site = combine(&recent, moments);
    lg_grid_symmetrize(grid, &state->site);
  }
  return LG_OK;
}

/* A larger box goes the same way in time as one that just holds the correlations. Odd sides stay
 * odd, since even ones may make two checkerboards. */
static lg_closure_grid grid_to_follow(const lg_closure_grid *grid) {
  const int64_t enough = 2 * (int64_t)ceil(fmin(lg_correlated_side(grid->gas), 1e6) / 2);
  lg_box box = grid->box;
  for (int a = 0; a < LG_AXES; a++)
    if (box.side[a] > (grid->infinite ? 1 : enough)) box.side[a] = enough + box.side[a] % 2;
  return lg_closure_grid_of(grid->gas, box, false);
}

lg_status lg_approach_fixed_point(const lg_closure_grid *grid, lg_passes *passes,
                                  lg_closure_state *state, lg_error *err) {
  const lg_gas *gas = grid->gas;
  const lg_closure_grid followed = grid_to_follow(grid);
  bool settled;
  LG_TRY(lg_follow_closure(&followed, gas->start, passes, state, &settled, err));
  /* A gas that grows from a few particles can run away on its way to a state that is sound. With
   * only one stable state that way does not matter, and Boltzmann's state is the better start. */
  if (state->fate == LG_CLOSURE_RUNS_AWAY && lg_find_stable_states(gas) == LG_ONE_STABLE_STATE) {
    double start[LG_MAX_BITS];
    memcpy(start, gas->start, sizeof start);
    if (lg_follow_rate_equation(gas, LG_WHOLE_RULE, start))
      LG_TRY(lg_follow_closure(&followed, start, passes, state, &settled, err));
  }
  if (settled) return LG_OK;
  bool ran_away = state->fate == LG_CLOSURE_RUNS_AWAY;
  lg_site_moments boltzmann = {0}, shift;
  memcpy(boltzmann.of, ran_away ? gas->start : state->site.of, (size_t)gas->bits * sizeof(double));
  if (!lg_follow_rate_equation(gas, LG_WHOLE_RULE, boltzmann.of) ||
      lg_start_oscillates(gas, boltzmann.of)) {
    state->fate = LG_CLOSURE_OSCILLATES;
    return LG_OK;
  }
  lg_grid_symmetrize(grid, &boltzmann);
  state->site = boltzmann;
  bool stable = true;
  if (ran_away) LG_TRY(run_round(&followed, passes, &state->site, shift.of, &stable, err));
  if (!stable) state->fate = LG_CLOSURE_WAVES_GROW;
  return LG_OK;
}

lg_status lg_find_steady_state(const lg_closure_grid *grid, lg_passes *passes,
                               lg_closure_state *state, lg_error *err) {
  LG_TRY(lg_approach_fixed_point(grid, passes, state, err));
  if (state->fate == LG_CLOSURE_STEADY) LG_TRY(lg_solve_fixed_point(grid, passes, state, err));
  return state->fate == LG_CLOSURE_STEADY ? lg_test_stability(grid, passes, state, err) : LG_OK;
}

double lg_fixed_point_seconds(const lg_closure_grid *grid) {
  return USUAL_ROUNDS * (lg_collide_site_seconds(grid->gas) +
                         lg_box_volume(grid->box) * wave_vector_seconds(grid));
}

double lg_steady_state_seconds(const lg_closure_grid *grid) {
  const lg_closure_grid followed = grid_to_follow(grid);
  return lg_follow_seconds(&followed) + lg_fixed_point_seconds(grid) + lg_stability_seconds(grid);
}

/* The slopes of the collision take the most, beside the test of stability. */
double lg_steady_state_bytes(const lg_closure_grid *grid) {
  double moments = lg_site_moment_count(grid->gas);
  return 3e6 + LG_DISPERSION_BYTES + 2000 * moments * moments;
}
