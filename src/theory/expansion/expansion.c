/* 1D3P's delta_lambda as a power series in e = 1 - f, at fixed f p (the paper's section 7.3). A
 * vertex that adds a marked bit has a factor e, so power n needs n + 1 bits; it is a task that sums
 * the hierarchy in series. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "parallel/agree.h"
#include "theory/bbgky/limit.h"
#include "theory/vertex.h"

enum { BITS = 3, STATES = 1 << BITS, TABLE = STATES * STATES, DEGREE = 2 * BITS };

/* Powers matter less and less, and cost more and more. They are weighed as at this e, or the
 * deck's. */
static const double LEAST_WEIGHT = 0.2;

static bool is_pair(int state) {
  return lg_bit_count(state) == 2;
}

/* The change of the table with p. */
static double exchange(int in, int out) {
  return !is_pair(in) || !is_pair(out) ? 0 : in == out ? -2 : 1;
}

static double probability_of(const lg_gas *gas) {
  return gas->order[0][3 * STATES + 5];
}

static bool is_1d3p(const lg_gas *gas) {
  if (gas->bits != BITS || gas->dimensions != 1 || lg_gas_reach(gas) != 1) return false;
  int velocities = 0;
  double off = 0;
  for (int i = 0; i < BITS; i++) {
    velocities |= 1 << (gas->step[i][0] + 1);
    off += fabs(gas->occupation[i] - gas->occupation[0]);
  }
  for (int in = 0; in < STATES; in++)
    for (int out = 0; out < STATES; out++)
      off += fabs(gas->order[0][in * STATES + out] - (in == out) -
                  probability_of(gas) * exchange(in, out));
  return velocities == 7 && off < 1e-12;
}

/* series[power][out][in]. A vertex is the identity plus p times a polynomial in e with whole
 * coefficients, which differences at whole values of e find exactly; and p = f p / (1 - e). */
static void expand_vertices(const lg_gas *gas, int terms, double *series) {
  double table[TABLE], value[DEGREE + 1][TABLE];
  lg_gas moved = *gas;
  for (int in = 0; in < STATES; in++)
    for (int out = 0; out < STATES; out++) table[in * STATES + out] = exchange(in, out);
  for (int e = 0; e <= DEGREE; e++) {
    for (int i = 0; i < BITS; i++) moved.occupation[i] = 1 - e;
    lg_correlation_vertices(&moved, table, value[e]);
  }
  for (int k = 0; k < TABLE; k++) {
    for (int order = 1; order <= DEGREE; order++)
      for (int e = DEGREE; e >= order; e--) value[e][k] = (value[e][k] - value[e - 1][k]) / order;
    for (int node = DEGREE - 1; node >= 0; node--)
      for (int power = node; power < DEGREE; power++) value[power][k] -= node * value[power + 1][k];
    double partial = 0;
    for (int power = 0; power < terms; power++) {
      if (power <= DEGREE) partial += value[power][k];
      series[power * TABLE + k] = gas->occupation[0] * probability_of(gas) * partial;
    }
  }
  for (int set = 0; set < STATES; set++) series[set * STATES + set]++;
}

static double tolerance_of(const lg_sum *sum, int power) {
  return sum->keys->tolerance /
         pow(fmax(1 - sum->point->gas->occupation[0], LEAST_WEIGHT), power - 1) /
         (double)sum->order;
}

static lg_limit_goal goal_of(const lg_sum *sum, int power) {
  return (lg_limit_goal){.hierarchy = {.gas = sum->point->gas,
                                       .marks = power + 1,
                                       .terms = power,
                                       .free_path = lg_sum_free_path(sum)},
                         .tolerance = tolerance_of(sum, power) * lg_sum_tolerance(sum) /
                                      sum->keys->tolerance,
                         .passes_free_path = true};
}

/* The current of unit length. */
static double current(const lg_gas *gas, int bit) {
  return gas->step[bit][0] * M_SQRT1_2;
}

/* The first vertex's factor e is taken out, so the last of `power` terms is the one that is wanted.
 */
static lg_status make_series(lg_pool *pool, const lg_gas *gas, int power, lg_legs *legs,
                             const double **created, lg_error *err) {
  double *series, *first;
  LG_NEW(pool, series, (power + 1) * TABLE, err);
  LG_NEW(pool, first, power * STATES, err);
  expand_vertices(gas, power + 1, series);
  for (int k = 0; k < power * STATES; k++)
    for (int j = 0; j < BITS; j++)
      first[k] += series[TABLE + k * STATES + (1 << j)] * current(gas, j);
  *created = first;
  return lg_legs_create(pool, BITS, power, series, legs, err);
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  LG_SCRATCH(pool);
  lg_legs legs;
  lg_limit_goal goal = goal_of(sum, (int)task + 1);
  goal.hierarchy.legs = &legs;
  lg_status status = lg_agree(
      worker->comm,
      make_series(&pool, sum->point->gas, (int)task + 1, &legs, &goal.hierarchy.created, err), err);
  if (status == LG_OK) status = lg_limit_find(sum, goal, worker, result, err);
  return status;
}

static bool can_improve(const lg_sum *sum, int64_t task, const double *result) {
  lg_limit_goal goal = goal_of(sum, (int)task + 1);
  return lg_limit_can_improve(sum, &goal, result);
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  char advice[400];
  lg_correction partial = {0};
  double weight = 1;
  for (int power = 1; power <= sum->order && result[power - 1]; power++) {
    const lg_limit limit = lg_limit_read(result[power - 1]);
    const lg_response *response = &limit.response;
    lg_row term = {"term", 0, response->error, LG_ROW_OK, NULL};
    for (int i = 0; i < BITS; i++) term.value += current(gas, i) * response->change[i];
    if (response->converged == 0) {
      lg_limit_goal goal = goal_of(sum, power);
      lg_limit_advise(sum, &goal, &limit, advice, sizeof advice, &partial);
      term.status = partial.status;
      term.advice = advice;
    }
    weight *= 1 - gas->occupation[0];
    if (weight > 0) partial.error += weight * term.error;
    if (isinf(term.error)) term.error = NAN;
    for (int i = 0; i < BITS; i++)
      for (int j = 0; j < BITS; j++)
        partial.shift[i * BITS + j] += weight * term.value * current(gas, i) * current(gas, j);
    LG_TRY(lg_sum_report_rows(sum, power, &partial, results, err));
    LG_TRY(lg_results_add_row(results, lg_sum_subject(sum, power, "x"), term, err));
  }
  return LG_OK;
}

lg_status lg_expansion_plan(lg_sum *sum, lg_error *err) {
  if (!is_1d3p(sum->point->gas))
    return LG_REFUSE_AT(err, lg_sum_origin(sum, "theory.expansion"),
                        "the expansion in 1 - f is for the gas 1d3p alone");
  sum->run = run;
  sum->finish = finish;
  sum->finishes_in_part = true;
  sum->can_improve = can_improve;
  LG_NEW(&sum->pool, sum->task, sum->task_count = sum->order, err);
  for (int power = 1; power <= sum->order && !sum->too_large; power++) {
    lg_limit_goal goal = goal_of(sum, power);
    sum->task[power - 1] = lg_limit_task(sum, &goal);
    sum->task[power - 1].key = LG_TASK_KEY(power, lg_tolerance_word(tolerance_of(sum, power)));
  }
  return LG_OK;
}
