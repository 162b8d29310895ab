/* Following the rate equation to its fixed point. Reactions may be a million times slower than the
 * shuffle beside them, so after the first steps it is integrated implicitly, in growing strides. */
#include "model/fixed_points.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"

enum { MATRIX = LG_MAX_BITS * LG_MAX_BITS, PLAIN_STEPS = 64, STRIDES = 4000, NEWTON_STEPS = 80 };

/* The error that one stride may make, relative to the distance of an occupation from 0 and 1. */
static const double STRIDE_ERROR = 1e-3;

/* A Jacobian serves until the occupations have moved by this, on the same scale. */
static const double JACOBIAN_RANGE = 0.01;

/* An occupation that is nearer to 0 or 1 than this has died out or filled up. */
static const double EXTINCT = 1e-12;

bool lg_gas_is_reactive(const lg_gas *gas) {
  return gas->invariants.count == 0 || lg_gas_stage(gas, LG_STAGE_REACTIONS);
}

double lg_slowest_rate(const lg_gas *gas) {
  double slowest = 1;
  for (int s = 0; s < gas->stage_count && lg_gas_is_reactive(gas); s++) {
    const lg_rule_stage *stage = &gas->stage[s];
    for (int r = 0; r < stage->reaction_count; r++)
      if (stage->reaction[r].rate[LG_WHOLE_RULE] > 0)
        slowest = fmin(slowest, stage->reaction[r].rate[LG_WHOLE_RULE]);
    for (int k = 0; k < stage->transition_count; k++) {
      const lg_transition *t = &stage->transition[k];
      if (t->in != t->out && t->probability[LG_WHOLE_RULE] > 0)
        slowest = fmin(slowest, t->probability[LG_WHOLE_RULE]);
    }
  }
  return slowest;
}

bool lg_gas_relaxes_plainly(const lg_gas *gas) {
  return gas->transition && gas->stage_count == 1 && gas->stage[0].kind == LG_STAGE_LISTED &&
         gas->invariants.count > 0;
}

bool lg_rule_is_costly(const lg_gas *gas) {
  return gas->bits * lg_mean_change_seconds(gas) > 0.1;
}

/* The norm of the power 2^k grows like the rate times 2^k. Each squaring is scaled back to 1. */
double lg_growth_rate(int n, const double *matrix) {
  enum { SQUARINGS = 50 };
  double power[4 * MATRIX], square[4 * MATRIX], rate = 0;
  memcpy(square, matrix, (size_t)(n * n) * sizeof *matrix);
  for (int k = 0; k < SQUARINGS; k++) {
    double norm = sqrt(lg_dot(n * n, square, square));
    if (norm == 0) return -INFINITY;
    rate += ldexp((double)logl(norm), -k);
    for (int at = 0; at < n * n; at++) power[at] = square[at] / norm;
    lg_matrix_multiply(n, n, n, power, power, square);
  }
  return rate;
}

typedef struct {
  const lg_gas *gas;
  lg_rule_part part;
  double change[LG_MAX_BITS], jacobian[MATRIX];
  double about[LG_MAX_BITS]; /* the occupations of that Jacobian */
} rate_equation;

static void linearize(rate_equation *self, const double *occupation) {
  lg_mean_change(self->gas, self->part, occupation, self->change);
  lg_mean_jacobian(self->gas, self->part, occupation, self->jacobian);
  memcpy(self->about, occupation, (size_t)self->gas->bits * sizeof *occupation);
}

/* Solves (1/stride - J) x = vector in place. Adding q q^T for each invariant q changes nothing but
 * keeps the matrix invertible for an endless stride, which is Newton's step. */
static bool solve_stride(const rate_equation *self, double stride, double *vector) {
  const lg_gas *gas = self->gas;
  const lg_invariants *q = self->part == LG_ORDER_0 ? &gas->invariants : &gas->exact_invariants;
  int n = gas->bits;
  double matrix[MATRIX];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      matrix[i * n + j] = (i == j) / stride - self->jacobian[i * n + j];
      for (int k = 0; k < q->count; k++) matrix[i * n + j] += q->weight[k][i] * q->weight[k][j];
    }
  return lg_matrix_solve(n, matrix, 1, vector);
}

/* The largest entry, relative to the distance of its occupation from 0 and 1, plus `least`. */
static double relative_size(int bits, const double *vector, const double *occupation,
                            double least) {
  double size = 0;
  for (int i = 0; i < bits; i++)
    size = fmax(size, fabs(vector[i]) / (fmin(occupation[i], 1 - occupation[i]) + least));
  return size;
}

static void move(int bits, const double *step, double *occupation) {
  for (int i = 0; i < bits; i++) occupation[i] = fmin(1, fmax(0, occupation[i] + step[i]));
}

/* The steps shrink until rounding stops them, which for slow reactions is well above 1e-16. */
bool lg_nearest_fixed_point(const lg_gas *gas, lg_rule_part part, double *occupation) {
  rate_equation self = {.gas = gas, .part = part};
  double step[LG_MAX_BITS], last = INFINITY;
  for (int round = 0; round < NEWTON_STEPS; round++) {
    linearize(&self, occupation);
    memcpy(step, self.change, sizeof step);
    if (lg_dot(gas->bits, step, step) == 0 || !solve_stride(&self, INFINITY, step)) break;
    double size = sqrt(lg_dot(gas->bits, step, step));
    if (size < (lg_rule_is_costly(gas) ? 1e-12 : 1e-16) || (size < 1e-7 && size >= last)) break;
    move(gas->bits, step, occupation);
    last = size;
  }
  for (int i = 0; i < gas->bits; i++)
    if (fmin(occupation[i], 1 - occupation[i]) < EXTINCT) occupation[i] = round(occupation[i]);
  lg_mean_change(gas, part, occupation, self.change);
  return sqrt(lg_dot(gas->bits, self.change, self.change)) <
         (lg_rule_is_costly(gas) ? 1e-11 : 1e-13);
}

/* One implicit Euler step, as long as its error allows. That error is half the stride times the
 * change of the slope, with the fast modes damped as in the step itself. Gives the stride that it
 * took, and leaves the next one to try in *stride. */
static double take_stride(rate_equation *self, double *stride, double *occupation) {
  int n = self->gas->bits;
  double moved[LG_MAX_BITS];
  for (int i = 0; i < n; i++) moved[i] = occupation[i] - self->about[i];
  if (relative_size(n, moved, occupation, 1e-300) > JACOBIAN_RANGE)
    linearize(self, occupation);
  else
    lg_mean_change(self->gas, self->part, occupation, self->change);
  for (; *stride > 1; *stride /= 2) {
    double step[LG_MAX_BITS], error[LG_MAX_BITS];
    memcpy(step, self->change, sizeof step);
    if (!solve_stride(self, *stride, step)) continue;
    lg_matrix_multiply(n, n, 1, self->jacobian, step, error);
    if (!solve_stride(self, *stride, error)) continue;
    double size = relative_size(n, error, occupation, 1e-9) / 2, taken = *stride;
    if (size > STRIDE_ERROR || relative_size(n, step, occupation, 1e-9) > 0.25) continue;
    move(n, step, occupation);
    if (size < STRIDE_ERROR / 4) *stride *= 2;
    return taken;
  }
  move(n, self->change, occupation);
  *stride = 2;
  return 1;
}

static bool is_stable(rate_equation *self, const double *occupation) {
  int n = self->gas->bits;
  linearize(self, occupation);
  for (int i = 0; i < n; i++) self->jacobian[i * n + i] += 1;
  return lg_growth_rate(n, self->jacobian) < 1e-12;
}

/* Whether the occupations are back where they were, although a step changes them. Implicit steps
 * would damp such a cycle, which a rule without any randomness in its numbers can make. */
static bool has_returned(int bits, const double *earlier, const double *now, const double *change) {
  double distance = 0;
  for (int i = 0; i < bits; i++) distance += fabs(now[i] - earlier[i]);
  return distance < 1e-13 && lg_dot(bits, change, change) > 1e-12;
}

lg_rate_outcome lg_solve_rate_equation(const lg_gas *gas, lg_rule_part part, double *occupation) {
  rate_equation self = {.gas = gas, .part = part};
  int n = gas->bits;
  double rounding =
      lg_rule_is_costly(gas) ? 1e-12 : 1e-15; /* a sum over millions of states has more */
  double halfway[LG_MAX_BITS];
  bool cycles = false;
  for (int step = 0; step < PLAIN_STEPS; step++) {
    if (step == PLAIN_STEPS / 2) memcpy(halfway, occupation, (size_t)n * sizeof *halfway);
    lg_mean_change(gas, part, occupation, self.change);
    if (relative_size(n, self.change, occupation, 1e-300) < rounding) return LG_COMES_TO_REST;
    move(n, self.change, occupation);
    if (step >= PLAIN_STEPS / 2 && has_returned(n, halfway, occupation, self.change)) cycles = true;
  }
  if (lg_rule_is_costly(gas))
    return lg_nearest_fixed_point(gas, part, occupation) && !cycles ? LG_COMES_TO_REST
                                                                    : LG_KEEPS_MOVING;
  /* A stride of 1e13 steps outlasts any run, so the occupations have then come to rest. */
  double stride = 2, time = 0, mean[LG_MAX_BITS] = {0};
  for (int count = 0; count < STRIDES && stride < 1e13; count++) {
    double taken = take_stride(&self, &stride, occupation);
    time += taken;
    for (int i = 0; i < n; i++) mean[i] += taken / time * (occupation[i] - mean[i]);
  }
  if (stride < 1e13) memcpy(occupation, mean, (size_t)n * sizeof *mean);
  memcpy(mean, occupation, (size_t)n * sizeof *mean);
  const bool found = lg_nearest_fixed_point(gas, part, occupation);
  if (!found) memcpy(occupation, mean, (size_t)n * sizeof *mean);
  if (cycles) return LG_KEEPS_MOVING;
  if (found ? is_stable(&self, occupation) : stride >= 1e13) return LG_COMES_TO_REST;
  return stride >= 1e13 ? LG_RESTS_UNSTABLY : LG_KEEPS_MOVING;
}

bool lg_follow_rate_equation(const lg_gas *gas, lg_rule_part part, double *occupation) {
  return lg_solve_rate_equation(gas, part, occupation) == LG_COMES_TO_REST;
}

/* With M = 1 + J, only such a mode is left in J M^t (start - occupation) after 2^30 steps. J takes
 * out what is conserved or very slow. */
bool lg_start_oscillates(const lg_gas *gas, const double *occupation) {
  const int n = gas->bits;
  double jacobian[MATRIX], power[MATRIX], square[MATRIX];
  double way[LG_MAX_BITS] = {0}, left[LG_MAX_BITS] = {0};
  for (int i = 0; i < n; i++) way[i] = gas->start[i] - occupation[i];
  if (lg_dot(n, way, way) == 0) return false;
  lg_mean_jacobian(gas, LG_WHOLE_RULE, occupation, jacobian);
  for (int at = 0; at < n * n; at++) power[at] = jacobian[at] + (at / n == at % n);
  for (int k = 0; k < 30; k++) {
    lg_matrix_multiply(n, n, n, power, power, square);
    memcpy(power, square, (size_t)(n * n) * sizeof *power);
  }
  lg_matrix_multiply(n, n, 1, power, way, left);
  if (!(lg_dot(n, left, left) < 100 * n)) return false; /* a mode grows, which is another matter */
  lg_matrix_multiply(n, n, 1, jacobian, left, way);
  return sqrt(lg_dot(n, way, way)) > 1e-8;
}

bool lg_boltzmann_steady_state(const lg_gas *gas, double *occupation) {
  const bool small = lg_has_small_parameters(gas);
  memcpy(occupation, small ? gas->start : gas->occupation, (size_t)gas->bits * sizeof *occupation);
  return (small ? lg_follow_rate_equation(gas, LG_WHOLE_RULE, occupation) : gas->settles) &&
         !lg_start_oscillates(gas, occupation);
}

lg_stable_states lg_find_stable_states(const lg_gas *gas) {
  double low[LG_MAX_BITS], high[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) low[i] = 1 - (high[i] = 0.99);
  if (gas->exact_invariants.count > 0 || !lg_follow_rate_equation(gas, LG_WHOLE_RULE, low) ||
      !lg_follow_rate_equation(gas, LG_WHOLE_RULE, high))
    return LG_STATES_UNKNOWN;
  for (int i = 0; i < gas->bits; i++)
    if (fabs(high[i] - low[i]) > 0.01) return LG_TWO_STABLE_STATES;
  return LG_ONE_STABLE_STATE;
}
