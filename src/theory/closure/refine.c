/* One grid for a box, and a sequence of grids for the infinite lattice, each twice as fine. */
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "theory/closure/closure.h"

/* A finer grid is taken if it costs less than the first of these, until the error is a hundredth of
 * the tolerance; and if it costs less than the second, until the error is within the tolerance. */
static const double SPARE_SECONDS = 1, MOST_SECONDS = 120;

enum { COARSEST_SIDE = 8, LEAST_GRIDS = 3, MOST_LEVELS = 20 };

static lg_closure_grid grid_at(const lg_sum *sum, const lg_gas *gas,
                               const lg_closure_quantities *wanted, int level) {
  if (sum->size.side[0] > 0) return lg_closure_grid_of(gas, sum->size, false);
  int64_t side = lg_power_of_two_from(lg_greatest(COARSEST_SIDE, wanted->least_side)) << level;
  return lg_closure_grid_of(gas, lg_open_box(gas, side), true);
}

static double side_of(const lg_closure_grid *grid) {
  const int64_t *side = grid->box.side;
  return (double)lg_greatest(side[0], lg_greatest(side[1], side[2]));
}

static double seconds_on(const lg_closure_grid *grid, const lg_closure_quantities *wanted) {
  return lg_fixed_point_seconds(grid) + wanted->seconds +
         lg_box_volume(grid->box) * wanted->seconds_per_wave_vector;
}

/* Nothing can stop or save within one collision. */
lg_status lg_closure_check_rule(const lg_sum *sum, lg_error *err) {
  double seconds = lg_collide_site_seconds(sum->point->gas);
  if (seconds < 2) return LG_OK;
  return LG_REFUSE_AT(
      err, lg_sum_origin(sum, "theory.bbgky"),
      "the closure needs this rule's vertices hundreds of times, and each takes about %s. "
      "It takes 24 bits if reactions are followed by `shuffle = species` alone, or if the "
      "collisions are listed, and other rules of about 14",
      lg_duration_label(seconds).text);
}

/* The largest steady covariance at k = 0 about Boltzmann's state, and at least 1. That is its
 * weight in a grid, times the number of wave vectors. A costly rule is not asked. */
static double uniform_covariance(const lg_gas *gas) {
  lg_site_moments site = {0};
  lg_site_collision collision;
  double complex covariance[LG_MATRIX];
  lg_error ignored;
  double largest = 1;
  memcpy(site.of, gas->occupation, (size_t)gas->bits * sizeof *site.of);
  if (lg_collide_site_seconds(gas) > 0.01 ||
      lg_collide_site_afresh(gas, &site, &collision, &ignored) != LG_OK ||
      lg_steady_pairs(gas, &site, &collision, (double[LG_AXES]){0}, covariance) == LG_PAIRS_GROW)
    return largest;
  for (int at = 0; at < gas->bits * gas->bits; at++) largest = fmax(largest, cabs(covariance[at]));
  return largest;
}

lg_task lg_closure_task(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted) {
  lg_closure_grid grid = grid_at(sum, gas, wanted, 0);
  lg_task task = {
      .key = LG_TASK_KEY((int64_t)lg_gas_hash(gas), lg_tolerance_word(sum->keys->tolerance)),
      .seconds = lg_steady_state_seconds(&grid) - lg_fixed_point_seconds(&grid),
      .result_length = LG_CLOSURE_VALUES + 2 * (int64_t)wanted->count};
  lg_task_share(sum, &task, lg_steady_state_bytes(&grid) + wanted->bytes + 100. * wanted->count);
  /* The grids usually go on until they hold the correlations, unless the weight of a single wave
   * vector falls below the tolerance first. */
  const double side = lg_correlated_side(gas);
  const double sites = grid.infinite ? uniform_covariance(gas) / lg_sum_tolerance(sum) : 0;
  for (int level = 0; level <= (grid.infinite ? MOST_LEVELS : 0); level++) {
    if (level > LEAST_GRIDS && side_of(&grid) >= wanted->trusted_side &&
        (side_of(&grid) > side || lg_box_volume(grid.box) > sites))
      break;
    grid = grid_at(sum, gas, wanted, level);
    double seconds = seconds_on(&grid, wanted);
    if (level >= 2 && seconds > MOST_SECONDS) break;
    task.seconds += seconds;
  }
  return task;
}

/* The values on the last three grids, with the newest first. */
typedef struct {
  int grids;
  double *value[LEAST_GRIDS];
} grid_values;

/* The last change bounds the error of a sequence that converges at least in proportion to the
 * spacing. Richardson's extrapolation is taken in its place where that changes less. Gives the
 * largest error that counts. */
static double extrapolate(const lg_closure_quantities *wanted, const grid_values *last,
                          double *value, double *error) {
  double gain = 1 / (exp2(wanted->power) - 1), largest = 0;
  for (int k = 0; k < wanted->count; k++) {
    double change = last->value[0][k] - last->value[1][k];
    double earlier = last->value[1][k] - last->value[2][k];
    double of_extrapolated = fabs(change + gain * (change - earlier));
    value[k] = last->value[0][k];
    error[k] = last->grids < 2 ? INFINITY : fabs(change) * fmax(1, gain);
    if (last->grids >= LEAST_GRIDS && of_extrapolated < error[k]) {
      value[k] += gain * change;
      /* Two terms of the error may cancel in one change by chance. */
      error[k] = fmax(of_extrapolated, fabs(change) / 16);
    }
    if (k < wanted->judged && !isnan(value[k])) largest = fmax(largest, error[k]);
  }
  return largest;
}

/* Leaves the state of the last grid, and tests its stability. */
static lg_status refine(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted,
                        lg_pool *pool, lg_passes *passes, lg_closure_state *state, double *value,
                        lg_error *err) {
  double *error = value + wanted->count;
  grid_values last = {0};
  for (int k = 0; k < LEAST_GRIDS; k++) LG_NEW(pool, last.value[k], wanted->count, err);
  lg_closure_grid grid = grid_at(sum, gas, wanted, 0);
  LG_TRY(lg_approach_fixed_point(&grid, passes, state, err));
  const lg_closure_state start = *state;
  for (int level = 0; start.fate == LG_CLOSURE_STEADY; level++) {
    lg_closure_grid finer = grid_at(sum, gas, wanted, level + 1);
    double seconds = level < MOST_LEVELS ? seconds_on(&finer, wanted) : INFINITY;
    *state = start;
    LG_TRY(lg_solve_fixed_point(&grid, passes, state, err));
    if (state->fate == LG_CLOSURE_STEADY) {
      last = (grid_values){last.grids + 1, {last.value[2], last.value[0], last.value[1]}};
      LG_TRY(wanted->compute(sum, &grid, &state->site, passes, last.value[0], err));
      double largest = extrapolate(wanted, &last, value, error), tolerance = lg_sum_tolerance(sum);
      for (int k = 0; k < wanted->count && side_of(&grid) < wanted->trusted_side; k++)
        error[k] = INFINITY;
      bool enough = last.grids >= LEAST_GRIDS && side_of(&grid) >= wanted->trusted_side &&
                    (largest < tolerance / 100 || (largest < tolerance && seconds > SPARE_SECONDS));
      if (enough || (level > 0 && seconds > MOST_SECONDS))
        return lg_test_stability(&grid, passes, state, err);
    } else {
      last.grids = 0;
      if (state->fate != LG_CLOSURE_RUNS_AWAY || side_of(&grid) > lg_correlated_side(gas) ||
          seconds > MOST_SECONDS / 10)
        return LG_OK;
    }
    grid = finer;
  }
  return LG_OK;
}

static lg_status solve(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted,
                       lg_pool *pool, lg_passes *passes, double *result, lg_error *err) {
  lg_closure_state state;
  double *value = result + LG_CLOSURE_VALUES;
  if (sum->size.side[0] == 0) {
    LG_TRY(refine(sum, gas, wanted, pool, passes, &state, value, err));
  } else {
    lg_closure_grid grid = lg_closure_grid_of(gas, sum->size, false);
    LG_TRY(lg_find_steady_state(&grid, passes, &state, err));
    if (state.fate == LG_CLOSURE_STEADY)
      LG_TRY(wanted->compute(sum, &grid, &state.site, passes, value, err));
  }
  result[LG_CLOSURE_FATE] = state.fate;
  result[LG_CLOSURE_DAMPING_CHANGE] = state.damping_change;
  return LG_OK;
}

lg_status lg_closure_run(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted,
                         lg_worker *worker, double *result, lg_error *err) {
  lg_pool pool = {0};
  lg_passes passes;
  double seconds = lg_closure_task(sum, gas, wanted).seconds;
  lg_status status = lg_passes_begin(worker, seconds, (lg_pass){0}, &passes, err);
  if (status == LG_OK) status = solve(sum, gas, wanted, &pool, &passes, result, err);
  lg_pool_free(&pool);
  return lg_passes_end(&passes, status, err);
}

const char *lg_closure_advice(lg_closure_fate fate) {
  static const char *const ADVICE[] = {
      [LG_CLOSURE_RUNS_AWAY] =
          "the closure runs away: its correlations push the means to where they grow without "
          "bound. The gas is near an instability; measure it with method = steady, or slow its "
          "reactions",
      [LG_CLOSURE_UNSTABLE] =
          "the closure runs away from its fixed point: with the response of the correlations "
          "counted, an oscillation or a pattern grows there. The gas is near an instability; "
          "measure it with method = steady, or slow its reactions",
      [LG_CLOSURE_WAVES_GROW] =
          "the closure runs away, since waves grow about the uniform state, or do not decay; "
          "`latgas model` gives their rates. Measure the gas with method = steady",
      [LG_CLOSURE_OSCILLATES] =
          "the rate equation reaches no stable fixed point from this start: the densities "
          "oscillate, "
          "or a symmetric start is balanced between two states; `latgas model` says which"};
  return ADVICE[fate];
}

/* The closure moves its pairs by Boltzmann's J, although the correlations change the decay of a
 * wave. That change is what three-particle correlations would bring to the pairs. */
static const char *caveat(double damping_change) {
  if (isnan(damping_change))
    return "the rule is too wide to test whether this state of the closure is stable";
  if (damping_change > 0.25)
    return "three-particle correlations must matter, since those of two change the decay of the "
           "slowest wave by more than 25%. The true shift from Boltzmann may be quite different; "
           "measure it with method = steady";
  if (damping_change > 0.1)
    return "three-particle correlations matter, since those of two change the decay of the slowest "
           "wave by 10 to 25%. The true shift from Boltzmann may differ by a like share";
  return NULL;
}

lg_row lg_closure_row(const lg_sum *sum, const lg_closure_quantities *wanted, const double *result,
                      int index, double tolerance) {
  lg_closure_fate fate = (lg_closure_fate)result[LG_CLOSURE_FATE];
  if (fate != LG_CLOSURE_STEADY)
    return (lg_row){.value = NAN,
                    .error = NAN,
                    .status = LG_ROW_UNCONVERGED,
                    .advice = lg_closure_advice(fate)};
  const double *value = result + LG_CLOSURE_VALUES;
  lg_row row = {.value = value[index], .error = value[wanted->count + index]};
  row.advice = caveat(result[LG_CLOSURE_DAMPING_CHANGE]);
  if (sum->size.side[0] > 0 || row.error <= tolerance) return row;
  row.status = LG_ROW_UNCONVERGED;
  row.advice = "the finest grid of wave vectors that two minutes allow misses the tolerance; raise "
               "theory.tolerance above this error, or give a large theory.size";
  if (isfinite(row.error)) return row;
  row.error = NAN;
  row.advice =
      "the finest grid of wave vectors that two minutes allow spans too few mean free paths; "
      "give a theory.size";
  return row;
}
