/* The whole series, the paper's eq. (5.29), of a gas on a line. A task follows what one source
 * creates until it has died away, and does so again with ever finer truncations of the matrix
 * product state, until the sums agree. Each truncation is one level. */
#include "theory/all_orders/line.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "theory/all_orders/decay.h"
#include "theory/extrapolate.h"
#include "theory/ring/meetings.h"

enum {
  FEWEST_LEVELS = 4,
  MOST_LEVELS = 10,
  WIDEST_BOND = 512,
  NARROWEST_BOND = 64,
  MOST_WIDE_SITES = 96, /* at which the memory allows for the widest bond */
  ALL_MARKS = INT16_MAX
};
static const double FIRST_CUTOFF = 5e-4, FINER = 4;

/* A task's result and its saved progress. Its sums are of the lone bits at all times. */
typedef struct {
  lg_response response;
  double levels, tail; /* tail: the error of the limit in time */
  double bond[MOST_LEVELS], sum[MOST_LEVELS][LG_TABLE_BITS];
} refinement;

static void refinement_form(lg_record_cursor *fields, void *record) {
  refinement *self = record;
  lg_response_form(fields, &self->response);
  LG_FIELD(fields, self->levels, 1);
  LG_FIELD(fields, self->tail, 1);
  LG_FIELD(fields, self->bond, 10);
  LG_FIELD(fields, self->sum, 10 * LG_STORED_BITS);
}

static int bond_limit(const lg_sum *sum) {
  int bond = WIDEST_BOND;
  while (bond > NARROWEST_BOND &&
         lg_chain_bytes(sum->point->gas, bond, MOST_WIDE_SITES) > sum->memory)
    bond /= 2;
  return bond;
}

/* The error is the last change of the sum. Two levels can agree by chance, and a change shrinks to
 * about a third from level to level, so the two changes before count for 1/3 and 1/9. If the
 * changes do not shrink, the error is infinite. For a `rough` source, which bears on no
 * coefficient, two levels that agree will do. */
static double truncation_error(const lg_boltzmann *boltzmann, const refinement *state, bool rough) {
  int last = (int)state->levels - 1;
  if (rough && last > 0)
    return lg_decay_distance(boltzmann, state->sum[last], state->sum[last - 1]);
  if (state->levels < FEWEST_LEVELS) return INFINITY;
  double move[FEWEST_LEVELS - 1];
  for (int back = 0; back < FEWEST_LEVELS - 1; back++)
    move[back] = lg_decay_distance(boltzmann, state->sum[last - back], state->sum[last - back - 1]);
  if (!lg_step_shrinks(fmax(move[1], move[2]), move[0], 0.75, state->tail + 1e-14)) return INFINITY;
  return fmax(move[0], fmax(move[1] / 3, move[2] / 9));
}

/* Each level costs about four times the one before, and most sums end with the fifth. */
static double share_before(int level) {
  return 1 / (1 + pow(FINER, FEWEST_LEVELS + 1 - level));
}

static lg_status add_level(const lg_decay_goal *goal, bool rough, lg_worker *worker,
                           refinement *state, lg_error *err) {
  int level = (int)state->levels;
  lg_truncation truncation = {FIRST_CUTOFF / pow(FINER, level), bond_limit(goal->sum)};
  lg_subtask own =
      lg_subtask_of(worker, share_before(level), share_before(level + 1) - share_before(level));
  lg_decay found;
  LG_TRY(lg_decay_follow(goal, truncation, &own.worker, &found, err));
  lg_response *response = &state->response;
  memcpy(state->sum[level], found.sum, sizeof *state->sum);
  memcpy(response->change, found.sum, sizeof response->change);
  state->bond[level] = found.bond;
  state->levels++;
  state->tail = found.error;
  response->error = truncation_error(&goal->sum->point->boltzmann, state, rough) + state->tail;
  response->converged = response->error <= goal->tolerance;
  return LG_OK;
}

/* Once the bond is at its limit, a finer level would change nothing, and only seem to agree. */
static bool bond_is_at_limit(const lg_sum *sum, const refinement *state) {
  return state->levels >= FEWEST_LEVELS && state->bond[(int)state->levels - 1] >= bond_limit(sum);
}

/* Nor does a finer level help once the tail in time is most of the error. That is not judged from
 * the first levels, whose truncation error looks like a tail. */
static bool tail_dominates(double tolerance, const refinement *state) {
  return state->levels >= FEWEST_LEVELS + 2 &&
         state->tail >= fmax(tolerance, 0.8 * state->response.error);
}

static double tolerance_of(const lg_sum *sum, int source) {
  return lg_source_tolerance(sum->point, sum->detail, source, lg_sum_tolerance(sum));
}

static bool needs_no_sum(const lg_sum *sum, int source) {
  return lg_source_is_useless(sum, sum->detail, source, ALL_MARKS) ||
         lg_gas_existence(sum->point->gas, &sum->point->boltzmann).exact;
}

static lg_status refine(const lg_sum *sum, int source, lg_worker *worker, refinement *state,
                        lg_error *err) {
  LG_SCRATCH(pool);
  const lg_sources *sources = sum->detail;
  state->response.converged = needs_no_sum(sum, source);
  if (state->response.converged > 0) return LG_OK;
  state->response.error = INFINITY;
  if (lg_sum_least_time(sum) > LG_MOST_LINE_STEPS) return LG_OK;
  lg_decay_goal self = {sum, .tolerance = tolerance_of(sum, source)};
  LG_TRY(lg_vertices_create(&pool, sum->point->gas, &self.vertices, err));
  lg_first_vertex(sum->point->gas, &self.vertices,
                  source < sources->count ? sources->vector[source] : NULL, self.created);
  LG_TRY(lg_record_load(worker, refinement_form, state, err));
  while (state->levels < MOST_LEVELS && state->response.converged == 0 &&
         !bond_is_at_limit(sum, state) && !tail_dominates(self.tolerance, state)) {
    LG_TRY(add_level(&self, !sources->matters[source], worker, state, err));
    LG_TRY(lg_record_save(worker, refinement_form, state, (lg_stretches){0}, err));
  }
  return LG_OK;
}

/* A bond that ended on a power of two was held there by memory. */
static bool can_improve(const lg_sum *sum, int64_t task, const double *result) {
  refinement stored, *state = &stored;
  lg_record_read(refinement_form, result, state);
  if (state->response.converged > 0 || state->levels < 1 ||
      tail_dominates(tolerance_of(sum, (int)task), state))
    return false;
  int bond = (int)state->bond[(int)state->levels - 1];
  return bond >= NARROWEST_BOND && !(bond & (bond - 1)) && bond < bond_limit(sum);
}

static void advise(const lg_sum *sum, int source, const refinement *state, char *advice,
                   size_t size, lg_correction *correction) {
  int bond = state->levels < 1 ? 0 : (int)state->bond[(int)state->levels - 1];
  if (state->levels < 1 || tail_dominates(tolerance_of(sum, source), state))
    lg_format(advice, size,
              "the correlation has not died away after %d steps, with a relaxation time of %.3g; "
              "take bbgky, which sums over all times",
              lg_decay_step_limit(sum), lg_sum_relaxation_time(sum));
  else if (bond >= bond_limit(sum) && bond < WIDEST_BOND)
    lg_format(
        advice, size, "memory holds the bond at %d; give run.memory = %s", bond,
        lg_bytes_label(1.1 * lg_chain_bytes(sum->point->gas, WIDEST_BOND, MOST_WIDE_SITES)).text);
  else
    lg_format(advice, size,
              "the finest truncation, at bond %d, does not reach the tolerance; take bbgky", bond);
  lg_limit_not_reached(sum,
                       state->response.error / tolerance_of(sum, source) * lg_sum_tolerance(sum),
                       advice, size, correction);
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  refinement state = {.levels = 0};
  LG_TRY(refine(sum, (int)task, worker, &state, err));
  lg_record_write(refinement_form, &state, result);
  return LG_OK;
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

static lg_status add_history(const lg_sum *sum, const refinement *state, const lg_mode *mode,
                             lg_results *results, lg_error *err) {
  double table[MOST_LEVELS][2];
  if (state[0].levels < 1 || lg_sum_diverges_from(sum, ALL_MARKS, mode->right)) return LG_OK;
  for (int level = 0; level < state[0].levels; level++) {
    lg_response each[LG_TABLE_BITS + 1] = {0};
    const lg_response *response[LG_TABLE_BITS + 1];
    for (int64_t s = 0; s < sum->task_count; s++) {
      memcpy(each[s].change, state[s].sum[(int)fmax(0, fmin(level, state[s].levels - 1))],
             sizeof each[s].change);
      response[s] = &each[s];
    }
    lg_correction then = to_correction(sum, response);
    table[level][0] = state[0].bond[level];
    table[level][1] = lg_delta_lambda(&sum->point->boltzmann, mode, then.shift);
  }
  return lg_results_add_series(
      results, lg_sum_subject(sum, LG_NO_ORDER, mode->name),
      (lg_series){"by_bond", "bond,delta_lambda", (int64_t)state[0].levels, *table}, err);
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  const lg_sources *sources = sum->detail;
  refinement state[LG_TABLE_BITS + 1] = {0};
  const lg_response *response[LG_TABLE_BITS + 1] = {0};
  for (int s = 0; s < sum->task_count; s++) {
    lg_record_read(refinement_form, result[s], &state[s]);
    response[s] = &state[s].response;
  }
  lg_correction correction = to_correction(sum, response);
  char advice[400];
  int worst = lg_worst_source(sum->point, sources, response);
  if (worst >= 0) advise(sum, worst, &state[worst], advice, sizeof advice, &correction);
  LG_TRY(lg_check_distant_meetings(sum, lg_reach_in_time(sum, lg_sum_least_time(sum)), &correction,
                                   advice, sizeof advice, err));
  correction.endless_marks = ALL_MARKS;
  LG_TRY(lg_sum_report(sum, LG_NO_ORDER, &correction, results, err));
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal)
      LG_TRY(add_history(sum, state, &boltzmann->mode[m], results, err));
  return LG_OK;
}

/* Fitted to runs of 1D3P on one core. */
static double seconds_for(const lg_sum *sum, int source) {
  if (needs_no_sum(sum, source) || lg_sum_least_time(sum) > LG_MOST_LINE_STEPS) return 1e-4;
  double digits = 1 / (lg_sum_free_path(sum) * tolerance_of(sum, source));
  return fmin(6e-6 * sum->point->gas->states * pow(lg_sum_free_path(sum), 1.5) *
                  pow(lg_sum_least_time(sum), 2) * (2 + pow(digits, 0.75) / 100),
              1e5);
}

/* Likewise. The bond doubles with each digit, and is at its widest over a quarter of the sites that
 * a mark could reach. */
static double bytes_for(const lg_sum *sum, int source) {
  if (needs_no_sum(sum, source) || lg_sum_least_time(sum) > LG_MOST_LINE_STEPS) return 1 << 20;
  double path = lg_sum_free_path(sum), digits = 1 / (path * tolerance_of(sum, source));
  return lg_chain_bytes(sum->point->gas, fmin(2.1 * path * pow(digits, 0.3), bond_limit(sum)),
                        fmin(lg_sum_least_time(sum) / 4, MOST_WIDE_SITES));
}

lg_status lg_line_plan(lg_sum *sum, lg_error *err) {
  sum->run = run;
  sum->finish = finish;
  sum->can_improve = can_improve;
  lg_plan_distant_meetings(sum);

  lg_sources *sources;
  LG_NEW(&sum->pool, sources, 1, err);
  *sources = lg_sources_choose(sum->point, sum->size);
  sum->detail = sources;
  LG_NEW(&sum->pool, sum->task, sum->task_count = lg_source_count(sum->point, sources), err);
  /* A stored result with the shorter key may have no tail added, and may have ended early. So that
   * key is used only where the tail is fast and the relaxation time short. */
  bool as_before = lg_sum_tail_exponent(sum) >= 4 && lg_sum_relaxation_time(sum) <= 8;
  for (int s = 0; s < sum->task_count; s++) {
    int64_t tolerance = lg_tolerance_word(tolerance_of(sum, s));
    sum->task[s] =
        (lg_task){.key = as_before ? LG_TASK_KEY(s, tolerance) : LG_TASK_KEY(s, tolerance, 2),
                  .seconds = seconds_for(sum, s),
                  .bytes = bytes_for(sum, s),
                  .result_length = lg_record_length(refinement_form, &(refinement){.levels = 0})};
  }
  return LG_OK;
}
