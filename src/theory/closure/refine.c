/* One grid for a box, and a sequence of grids for the infinite lattice, each twice as fine. */
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "model/fixed_points.h"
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
  return lg_steady_state_seconds(grid) + wanted->seconds +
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

lg_task lg_closure_task(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted) {
  double moments = lg_site_moment_count(gas), seconds = 0;
  for (int level = 0; level < (sum->size.side[0] > 0 ? 1 : LEAST_GRIDS + 1); level++) {
    lg_closure_grid grid = grid_at(sum, gas, wanted, level);
    if (level < 2 || seconds_on(&grid, wanted) < MOST_SECONDS) seconds += seconds_on(&grid, wanted);
  }
  return (lg_task){
      .key = LG_TASK_KEY((int64_t)lg_gas_hash(gas), lg_tolerance_word(sum->keys->tolerance)),
      .seconds = seconds,
      .bytes = 4e6 + 1500 * moments * moments + 100. * wanted->count,
      .result_length = LG_CLOSURE_VALUES + 2 * (int64_t)wanted->count};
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

/* A grid that is smaller than the distance over which a disturbance spreads in its life gives its
 * longest waves too much weight, and may run away where the lattice does not. */
static bool resolves_correlations(const lg_closure_grid *grid) {
  const lg_gas *gas = grid->gas;
  int n = gas->bits;
  double step[LG_MATRIX], reach = lg_gas_reach(gas), side = side_of(grid);
  lg_mean_jacobian(gas, LG_WHOLE_RULE, gas->occupation, step);
  for (int i = 0; i < n; i++) step[i * n + i] += 1;
  double life = gas->invariants.count > 0 ? 16 : 1 / fabs(lg_growth_rate(n, step));
  return side * side > 256 * life * reach * reach;
}

static lg_status refine(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted,
                        lg_pool *pool, lg_passes *passes, double *result, lg_error *err) {
  double *value = result + LG_CLOSURE_VALUES, *error = value + wanted->count;
  /* A grid of fewer than four free paths has not started to converge, however little it changes. */
  double least_side = 4 * lg_gas_reach(gas) * lg_boltzmann_free_time(&sum->point->boltzmann);
  grid_values last = {0};
  for (int k = 0; k < LEAST_GRIDS; k++) LG_NEW(pool, last.value[k], wanted->count, err);
  for (int level = 0;; level++) {
    lg_closure_grid grid = grid_at(sum, gas, wanted, level),
                    finer = grid_at(sum, gas, wanted, level + 1);
    lg_closure_state state;
    LG_TRY(lg_find_steady_state(&grid, passes, &state, err));
    result[LG_CLOSURE_FATE] = state.fate;
    double seconds = seconds_on(&finer, wanted), tolerance = lg_sum_tolerance(sum);
    if (state.fate != LG_CLOSURE_STEADY) {
      last.grids = 0;
      if (!grid.infinite || state.fate != LG_CLOSURE_RUNS_AWAY || resolves_correlations(&grid) ||
          seconds > MOST_SECONDS / 10 || level == MOST_LEVELS)
        return LG_OK;
      continue;
    }
    if (!grid.infinite) return wanted->compute(sum, &grid, &state.site, passes, value, err);
    last = (grid_values){last.grids + 1, {last.value[2], last.value[0], last.value[1]}};
    LG_TRY(wanted->compute(sum, &grid, &state.site, passes, last.value[0], err));
    double largest = extrapolate(wanted, &last, value, error);
    for (int k = 0; k < wanted->count && side_of(&grid) < least_side; k++) error[k] = INFINITY;
    bool enough = last.grids >= LEAST_GRIDS && side_of(&grid) >= least_side &&
                  (largest < tolerance / 100 || (largest < tolerance && seconds > SPARE_SECONDS));
    if (enough || (level > 0 && seconds > MOST_SECONDS) || level == MOST_LEVELS) return LG_OK;
  }
}

lg_status lg_closure_run(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted,
                         lg_worker *worker, double *result, lg_error *err) {
  lg_pool pool = {0};
  lg_passes passes;
  lg_status status =
      lg_passes_begin(worker, lg_closure_task(sum, gas, wanted).seconds, &passes, err);
  if (status == LG_OK) status = refine(sum, gas, wanted, &pool, &passes, result, err);
  lg_pool_free(&passes.memory);
  lg_pool_free(&pool);
  return status;
}

const char *lg_closure_advice(lg_closure_fate fate) {
  static const char *const ADVICE[] = {
      [LG_CLOSURE_RUNS_AWAY] =
          "the closure runs away: its correlations push the means to where they grow without "
          "bound. "
          "The gas is near an instability; measure it with method = steady, or slow its reactions",
      [LG_CLOSURE_UNSTABLE] =
          "the closure runs away, since waves grow about the uniform state, or do not decay; "
          "`latgas model` gives their rates. Measure the gas with method = steady",
      [LG_CLOSURE_OSCILLATES] =
          "the rate equation reaches no fixed point from this start, so there "
          "is no steady state; `latgas model` shows its fixed points"};
  return ADVICE[fate];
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
