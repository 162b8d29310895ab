/* The whole series, the paper's eq. (5.29), of a gas on a line. A task follows what one source
 * creates until it has died away, and does so again with ever finer cuts of the state until the
 * sums agree.
 */
#include "theory/all_orders/line.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "theory/all_orders/chain.h"
#include "theory/extrapolate.h"
#include "theory/resume.h"

enum {
  FEWEST_CUTS = 4,
  MOST_CUTS = 10,
  WIDEST_BOND = 512,
  NARROWEST_BOND = 64,
  LOOK_EVERY = 8,
  MOST_STEPS = 2048,
  LEAST_FREE_TIMES = 8, /* the tail is fitted from a quarter of the time on */
  ALL_MARKS = INT16_MAX
};
static const double FIRST_CUTOFF = 5e-4, FINER = 4;

/* A task's result and its saved progress. Its sums are of the lone bits at all times. */
typedef struct {
  lg_response response;
  double cuts, tail; /* tail: the error of the limit in time */
  double bond[MOST_CUTS], sum[MOST_CUTS][LG_TABLE_BITS];
} refinement;

/* What a difference of two such sums means for the shift of J. */
static double distance(const lg_boltzmann *boltzmann, const double *a, const double *b) {
  double gap[LG_TABLE_BITS] = {0}, shift[LG_TABLE_BITS];
  for (int i = 0; i < boltzmann->bits; i++) gap[i] = a[i] - b[i];
  lg_matrix_multiply(boltzmann->bits, boltzmann->bits, 1, boltzmann->jacobian, gap, shift);
  return sqrt(lg_dot(boltzmann->bits, shift, shift));
}

typedef struct {
  const lg_sum *sum;
  lg_worker *worker;
  lg_vertices vertices;
  double created[LG_TABLE_STATES], tolerance;
  bool rough; /* the source bears on no coefficient, so two cuts that agree will do */
  double (*partial)[LG_TABLE_BITS];
} evolution;

static double least_steps(const lg_sum *sum) {
  return fmax(32, LEAST_FREE_TIMES * lg_sum_free_time(sum));
}

static int step_limit(const lg_sum *sum) {
  return LOOK_EVERY * (int)ceil(fmin(4 * least_steps(sum), MOST_STEPS) / LOOK_EVERY);
}

/* The sum over all times, with its error as one of the shift. */
static lg_extrapolation limit_in_time(const evolution *self, int steps) {
  const double *last = self->partial[steps], *half = self->partial[steps / 2];
  double moved = 1e-300;
  for (int i = 0; i < LG_TABLE_BITS; i++) moved = hypot(moved, last[i] - half[i]);
  double to_shift = distance(&self->sum->point->boltzmann, last, half) / moved + 1e-300;
  /* A cut leaves a ripple, which need not shrink with time once it is far below the tolerance. */
  lg_extrapolation limit =
      lg_extrapolate_in_time(LG_TABLE_BITS, steps, *self->partial, lg_sum_tail_exponent(self->sum),
                             self->tolerance / 50 / to_shift);
  limit.error *= to_shift;
  return limit;
}

/* The limit in time gets a quarter of the tolerance, and the cuts, which cost more, the rest. Once
 * the state has decayed to the cutoff the sum only wanders, so the time with the least error
 * stands. */
static lg_status follow(evolution *self, lg_chain *chain, double fraction_done,
                        lg_extrapolation *limit, lg_error *err) {
  const lg_boltzmann *boltzmann = &self->sum->point->boltzmann;
  int most = step_limit(self->sum);
  double least = least_steps(self->sum);
  double best = least;
  limit->error = INFINITY;
  for (int step = 1; step <= fmin(most, 1.5 * best) && limit->error > self->tolerance / 4; step++) {
    double lone[LG_TABLE_BITS], *partial = self->partial[step];
    LG_TRY(lg_chain_step(chain, self->worker, fraction_done, lone, err));
    /* A cut also spoils the invariants a little, and that would never decay. */
    lg_matrix_multiply(boltzmann->bits, boltzmann->bits, 1, boltzmann->kinetic, lone, partial);
    for (int i = 0; i < boltzmann->bits; i++) partial[i] += self->partial[step - 1][i];
    if (step % LOOK_EVERY != 0 || step < least) continue;
    lg_extrapolation found = limit_in_time(self, step);
    if (step >= least + LOOK_EVERY && found.error >= limit->error) continue;
    *limit = found;
    best = step;
  }
  return LG_OK;
}

static int bond_limit(const lg_sum *sum) {
  int bond = WIDEST_BOND;
  while (bond > NARROWEST_BOND && lg_chain_bytes(sum->point->gas, bond) > sum->memory) bond /= 2;
  return bond;
}

/* The error is the last move. Two cuts can agree by chance, so the two moves before count too, at
 * the third by which a move shrinks from cut to cut. Moves that do not shrink give no error. */
static double error_of_cuts(const evolution *self, const refinement *state) {
  int last = (int)state->cuts - 1;
  if (self->rough && last > 0)
    return distance(&self->sum->point->boltzmann, state->sum[last], state->sum[last - 1]);
  if (state->cuts < FEWEST_CUTS) return INFINITY;
  double move[FEWEST_CUTS - 1];
  for (int back = 0; back < FEWEST_CUTS - 1; back++)
    move[back] = distance(&self->sum->point->boltzmann, state->sum[last - back],
                          state->sum[last - back - 1]);
  if (move[0] > 0.75 * fmax(move[1], move[2]) + state->tail + 1e-14) return INFINITY;
  return fmax(move[0], fmax(move[1] / 3, move[2] / 9));
}

static lg_status add_cut(evolution *self, refinement *state, lg_error *err) {
  int cut = (int)state->cuts;
  lg_truncation truncation = {FIRST_CUTOFF / pow(FINER, cut), bond_limit(self->sum)};
  lg_chain *chain;
  lg_extrapolation limit = {.error = INFINITY};
  LG_TRY(lg_chain_create(self->sum->point->gas, &self->vertices, self->created, truncation, &chain,
                         err));
  /* Each cut costs about four times the one before, and most sums end with the fifth. */
  lg_status status = follow(self, chain, 1 / (1 + pow(FINER, FEWEST_CUTS + 1 - cut)), &limit, err);
  state->bond[cut] = lg_chain_widest(chain);
  lg_chain_free(chain);
  LG_TRY(status);

  lg_response *response = &state->response;
  memcpy(state->sum[cut], limit.value, sizeof *state->sum);
  memcpy(response->change, limit.value, sizeof response->change);
  state->cuts++;
  state->tail = limit.error;
  response->error = error_of_cuts(self, state) + state->tail;
  response->converged = response->error <= self->tolerance;
  return LG_OK;
}

/* Once the bond is at its limit, a finer cut would change nothing, and only seem to agree. */
static bool bond_is_spent(const lg_sum *sum, const refinement *state) {
  return state->cuts >= FEWEST_CUTS && state->bond[(int)state->cuts - 1] >= bond_limit(sum);
}

/* Nor can a finer cut shorten a tail that outweighs the rest of the error. The first cuts get the
 * benefit of the doubt, since their ripple looks like a tail. */
static bool time_is_spent(double tolerance, const refinement *state) {
  return state->cuts >= FEWEST_CUTS + 2 &&
         state->tail >= fmax(tolerance, 0.8 * state->response.error);
}

static double tolerance_of(const lg_sum *sum, int source) {
  return lg_source_tolerance(sum->point, sum->detail, source, lg_sum_tolerance(sum));
}

static bool is_idle(const lg_sum *sum, int source) {
  return lg_source_is_useless(sum, sum->detail, source, ALL_MARKS) ||
         lg_gas_existence(sum->point->gas, &sum->point->boltzmann).exact;
}

static lg_status refine(lg_pool *pool, const lg_sum *sum, int source, lg_worker *worker,
                        refinement *state, lg_error *err) {
  const lg_sources *sources = sum->detail;
  state->response.converged = is_idle(sum, source);
  if (state->response.converged > 0) return LG_OK;
  state->response.error = INFINITY;
  if (least_steps(sum) > MOST_STEPS) return LG_OK;
  evolution self = {sum, worker, .tolerance = tolerance_of(sum, source),
                    .rough = !sources->matters[source]};
  LG_NEW(pool, self.partial, MOST_STEPS + 1, err);
  LG_TRY(lg_vertices_create(pool, sum->point->gas, &self.vertices, err));
  lg_first_vertex(sum->point->gas, &self.vertices,
                  source < sources->count ? sources->vector[source] : NULL, self.created);
  LG_TRY(lg_resume_record(worker, state, sizeof *state, err));
  while (state->cuts < MOST_CUTS && state->response.converged == 0 && !bond_is_spent(sum, state) &&
         !time_is_spent(self.tolerance, state)) {
    LG_TRY(add_cut(&self, state, err));
    LG_TRY(lg_resume_save(worker, state, sizeof *state, (lg_stretches){0}, err));
  }
  return LG_OK;
}

/* A bond that ended on a power of two was held there by memory. */
static bool can_improve(const lg_sum *sum, int64_t task, const double *result) {
  const refinement *state = (const refinement *)result;
  if (state->response.converged > 0 || state->cuts < 1 ||
      time_is_spent(tolerance_of(sum, (int)task), state))
    return false;
  int bond = (int)state->bond[(int)state->cuts - 1];
  return bond >= NARROWEST_BOND && !(bond & (bond - 1)) && bond < bond_limit(sum);
}

static void advise(const lg_sum *sum, int source, const refinement *state, char *advice,
                   size_t size) {
  int bond = state->cuts < 1 ? 0 : (int)state->bond[(int)state->cuts - 1];
  if (state->cuts < 1 || time_is_spent(tolerance_of(sum, source), state))
    lg_format(advice, size,
              "%d steps do not fix the tail in time, with a free time of %.3g; take bbgky, which "
              "sums over all times",
              step_limit(sum), lg_sum_free_time(sum));
  else if (bond >= bond_limit(sum) && bond < WIDEST_BOND)
    lg_format(advice, size, "memory holds the bond at %d; give run.memory = %s", bond,
              lg_bytes_label(1.1 * lg_chain_bytes(sum->point->gas, WIDEST_BOND)).text);
  else
    lg_format(advice, size, "the finest cut, at bond %d, does not reach the tolerance; take bbgky",
              bond);
  lg_sum_suggest_tolerance(
      sum, state->response.error / tolerance_of(sum, source) * lg_sum_tolerance(sum), advice, size);
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  lg_pool pool = {0};
  lg_status status = refine(&pool, sum, (int)task, worker, (refinement *)result, err);
  lg_pool_free(&pool);
  return status;
}

/* The sums are Z = -(J + shift)^-1 shift, so J + shift = J (1 + Z)^-1; the drive's is likewise
 * -(J + shift)^-1 times its own shift. */
static lg_correction to_correction(const lg_sum *sum, const lg_response *const *response) {
  const double *jacobian = sum->point->boltzmann.jacobian;
  int bits = sum->point->gas->bits;
  lg_correction z = lg_sources_assemble(sum->point, sum->detail, response), correction = z;
  double inverse[LG_TABLE_MATRIX] = {0}, renormalized[LG_TABLE_MATRIX];
  for (int i = 0; i < bits; i++) z.shift[i * bits + i]++;
  if (!lg_matrix_invert(bits, z.shift, inverse)) correction.status = LG_ROW_DIVERGENT;
  lg_matrix_multiply(bits, bits, bits, jacobian, inverse, renormalized);
  for (int k = 0; k < bits * bits; k++) correction.shift[k] = renormalized[k] - jacobian[k];
  for (int i = 0; i < bits; i++)
    correction.drive_shift[i] = -lg_dot(bits, renormalized + i * bits, z.drive_shift);
  return correction;
}

static lg_status add_history(const lg_sum *sum, const refinement *const *state, const lg_mode *mode,
                             lg_results *results, lg_error *err) {
  double table[MOST_CUTS][2];
  if (state[0]->cuts < 1 || lg_sum_diverges_from(sum, ALL_MARKS, mode->right)) return LG_OK;
  for (int cut = 0; cut < state[0]->cuts; cut++) {
    lg_response each[LG_TABLE_BITS + 1] = {0};
    const lg_response *response[LG_TABLE_BITS + 1];
    for (int64_t s = 0; s < sum->task_count && state[s]; s++) {
      memcpy(each[s].change, state[s]->sum[(int)fmax(0, fmin(cut, state[s]->cuts - 1))],
             sizeof each[s].change);
      response[s] = &each[s];
    }
    lg_correction then = to_correction(sum, response);
    table[cut][0] = state[0]->bond[cut];
    table[cut][1] = lg_delta_lambda(&sum->point->boltzmann, mode, then.shift);
  }
  return lg_results_add_series(
      results, lg_sum_subject(sum, LG_NO_ORDER, mode->name),
      (lg_series){"by_bond", "bond,delta_lambda", (int64_t)state[0]->cuts, *table}, err);
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  const lg_sources *sources = sum->detail;
  const refinement *state[LG_TABLE_BITS + 1] = {(const refinement *)result[0]};
  const lg_response *response[LG_TABLE_BITS + 1] = {0};
  char advice[400] = "";
  double worst = 0;
  for (int s = 0; s < sum->task_count; s++) {
    state[s] = (const refinement *)result[s];
    response[s] = &state[s]->response;
    if (!sources->matters[s] || response[s]->converged > 0 || response[s]->error <= worst) continue;
    worst = response[s]->error;
    advise(sum, s, state[s], advice, sizeof advice);
  }
  lg_correction correction = to_correction(sum, response);
  correction.advice = advice;
  correction.endless_marks = ALL_MARKS;
  LG_TRY(lg_sum_report(sum, LG_NO_ORDER, &correction, results, err));
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal)
      LG_TRY(add_history(sum, state, &boltzmann->mode[m], results, err));
  return LG_OK;
}

/* Fitted to runs of 1D3P, on one core of a 2 GHz Xeon. */
static double seconds_for(const lg_sum *sum, int source) {
  if (is_idle(sum, source) || least_steps(sum) > MOST_STEPS) return 1e-4;
  double digits = 1 / (lg_sum_free_path(sum) * tolerance_of(sum, source));
  return fmin(6e-5 * sum->point->gas->states * pow(least_steps(sum), 2) *
                  (2 + pow(digits, 0.75) / 100),
              1e5);
}

lg_status lg_line_plan(lg_sum *sum, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  sum->run = run;
  sum->finish = finish;
  sum->can_improve = can_improve;

  lg_sources *sources;
  LG_NEW(&sum->pool, sources, 1, err);
  *sources = lg_sources_choose(sum->point, sum->size);
  sum->detail = sources;
  LG_NEW(&sum->pool, sum->task, sum->task_count = lg_source_count(sum->point, sources), err);
  /* Records of the first release have the shorter key. They added no tail and could end within a
   * free time, so they stand only where the tail is fast and the free time short. */
  bool as_before = lg_sum_tail_exponent(sum) >= 4 && lg_sum_free_time(sum) <= 8;
  for (int s = 0; s < sum->task_count; s++) {
    int64_t tolerance = lg_tolerance_word(tolerance_of(sum, s));
    sum->task[s] =
        (lg_task){.key = as_before ? LG_TASK_KEY(s, tolerance) : LG_TASK_KEY(s, tolerance, 2),
                  .seconds = seconds_for(sum, s),
                  .bytes = lg_chain_bytes(gas, bond_limit(sum)),
                  .result_length = sizeof(refinement) / sizeof(double)};
  }
  return LG_OK;
}
