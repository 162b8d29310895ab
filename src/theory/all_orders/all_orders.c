/* The whole series of a 1D gas. A task follows what one source creates until it has died away, and
 * does so again with ever finer cuts of the state until the sums agree. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "theory/all_orders/chain.h"
#include "theory/resume.h"

enum {
  FEWEST_CUTS = 4,
  MOST_CUTS = 10,
  WIDEST_BOND = 512,
  NARROWEST_BOND = 64,
  LOOK_EVERY = 8,
  MOST_STEPS = 2048
};
static const double FIRST_CUTOFF = 5e-4, FINER = 4;

/* A task's result and its saved progress. Its sums are of the lone bits at all times. */
typedef struct {
  lg_response response;
  double cuts, tail;
  double bond[MOST_CUTS], sum[MOST_CUTS][LG_MAX_BITS];
} refinement;

/* What a difference of two such sums means for the shift of J. */
static double distance(const lg_boltzmann *boltzmann, const double *a, const double *b) {
  double gap[LG_MAX_BITS] = {0}, shift[LG_MAX_BITS];
  for (int i = 0; i < boltzmann->bits; i++) gap[i] = a[i] - b[i];
  lg_matrix_multiply(boltzmann->bits, boltzmann->bits, 1, boltzmann->jacobian, gap, shift);
  return sqrt(lg_dot(boltzmann->bits, shift, shift));
}

/* The rest of the series, from how far the partial sums stray in the last two quarters, if they
 * approach their limit as a power of the time. With several species that power is only 1/2. */
static double tail_after(const lg_boltzmann *boltzmann, double (*partial)[LG_MAX_BITS], int steps) {
  double stray[2] = {0, 0};
  for (int k = 0; k < steps / 2; k++) {
    int quarter = k / (steps / 4);
    stray[quarter] = fmax(stray[quarter], distance(boltzmann, partial[steps - quarter * steps / 4],
                                                   partial[steps - 1 - k]));
  }
  double power = 0.5, gain = sqrt(4. / 3);
  while (power < 16 && (gain - 1) * stray[1] > (exp2(power) - gain) * stray[0])
    gain = pow(4. / 3, power += 0.25);
  /* The loop has passed the power that fits, unless that is the slowest. */
  return stray[0] * (1 + 1 / (pow(4. / 3, fmax(0.5, power - 0.25)) - 1));
}

typedef struct {
  const lg_sum *sum;
  lg_worker *worker;
  lg_vertices vertices;
  double created[LG_MAX_STATES], tolerance;
  double (*partial)[LG_MAX_BITS];
} evolution;

static int step_limit(const lg_sum *sum) {
  return LOOK_EVERY *
         (int)fmin(ceil(fmax(16, 4 * lg_sum_free_path(sum))), MOST_STEPS / (double)LOOK_EVERY);
}

static lg_status follow(evolution *self, lg_chain *chain, double fraction_done, int *steps,
                        double *tail, lg_error *err) {
  const lg_boltzmann *boltzmann = &self->sum->point->boltzmann;
  *tail = INFINITY;
  *steps = 0;
  while (*steps != step_limit(self->sum) && *tail > self->tolerance / 4) {
    double *partial = self->partial[++*steps];
    LG_TRY(lg_chain_step(chain, self->worker, fraction_done, partial, err));
    for (int i = 0; i < boltzmann->bits; i++) partial[i] += self->partial[*steps - 1][i];
    if (*steps % LOOK_EVERY == 0 && 4 * *steps >= step_limit(self->sum))
      *tail = tail_after(boltzmann, self->partial, *steps);
  }
  return LG_OK;
}

static int bond_limit(const lg_sum *sum) {
  int bond = WIDEST_BOND;
  while (bond > NARROWEST_BOND && lg_chain_bytes(sum->point->gas, bond) > sum->memory) bond /= 2;
  return bond;
}

static lg_status add_cut(evolution *self, refinement *state, lg_error *err) {
  const lg_point *point = self->sum->point;
  int cut = (int)state->cuts, steps;
  lg_truncation truncation = {FIRST_CUTOFF / pow(FINER, cut), bond_limit(self->sum)};
  lg_chain *chain;
  double tail;
  LG_TRY(lg_chain_create(point->gas, &self->vertices, self->created, truncation, &chain, err));
  lg_status status = follow(self, chain, (double)cut / MOST_CUTS, &steps, &tail, err);
  state->bond[cut] = lg_chain_widest(chain);
  lg_chain_free(chain);
  LG_TRY(status);

  lg_response *response = &state->response;
  memcpy(state->sum[cut], self->partial[steps], sizeof *state->sum);
  memcpy(response->change, state->sum[cut], sizeof response->change);
  response->error = 0;
  /* Two cuts can agree by chance, so the ones before count too. */
  for (int back = 0; back < FEWEST_CUTS - 1 && back < cut; back++)
    response->error = fmax(response->error, distance(&point->boltzmann, state->sum[cut - back],
                                                     state->sum[cut - back - 1]) /
                                                pow(3, back));
  response->error += state->tail = tail;
  response->converged = ++state->cuts >= FEWEST_CUTS && response->error <= self->tolerance;
  return LG_OK;
}

static lg_status refine(lg_pool *pool, const lg_sum *sum, int source, lg_worker *worker,
                        refinement *state, lg_error *err) {
  const lg_sources *sources = sum->detail;
  evolution self = {sum, worker,
                    .tolerance =
                        lg_source_tolerance(sum->point, sources, source, sum->keys->tolerance)};
  LG_NEW(pool, self.partial, MOST_STEPS + 1, err);
  LG_TRY(lg_vertices_create(pool, sum->point->gas, &self.vertices, err));
  lg_first_vertex(sum->point->gas, &self.vertices,
                  source < sources->count ? sources->vector[source] : NULL, self.created);
  LG_TRY(lg_resume_record(worker, state, sizeof *state, err));
  while (state->cuts < MOST_CUTS && state->response.converged == 0) {
    /* Once the bond is at its limit, a finer cut would change nothing, and only seem to agree. */
    if (state->cuts >= FEWEST_CUTS && state->bond[(int)state->cuts - 1] >= bond_limit(sum)) break;
    /* Nor can a finer cut shorten a tail that outweighs the rest of the error. */
    if (state->cuts >= FEWEST_CUTS &&
        state->tail > fmax(self.tolerance, 0.8 * state->response.error))
      break;
    LG_TRY(add_cut(&self, state, err));
    LG_TRY(lg_resume_save(worker, state, sizeof *state, (lg_stretches){0}, err));
  }
  return LG_OK;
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
  double inverse[LG_MATRIX] = {0}, renormalized[LG_MATRIX];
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
  for (int cut = 0; cut < state[0]->cuts; cut++) {
    lg_response each[LG_MAX_BITS + 1] = {0};
    const lg_response *response[LG_MAX_BITS + 1];
    for (int64_t s = 0; s < sum->task_count && state[s]; s++) {
      memcpy(each[s].change, state[s]->sum[(int)fmin(cut, state[s]->cuts - 1)],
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
  lg_correction correction = {
      .status = LG_ROW_DIVERGENT,
      .advice = "the flux is not linear in the densities, so in one dimension the series grows "
                "without limit; ring = yes gives its growth"};
  if (sum->task_count < 1) return lg_sum_report(sum, LG_NO_ORDER, &correction, results, err);
  const refinement *state[LG_MAX_BITS + 1] = {0};
  const lg_response *response[LG_MAX_BITS + 1] = {0};
  for (int64_t s = 0; s < sum->task_count; s++) {
    state[s] = (const refinement *)result[s];
    response[s] = &state[s]->response;
  }
  correction = to_correction(sum, response);
  if (correction.status == LG_ROW_UNCONVERGED)
    correction.advice = "the finest cut that fits, or a slow tail in time, leaves more than the "
                        "tolerance; raise it";
  LG_TRY(lg_sum_report(sum, LG_NO_ORDER, &correction, results, err));
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal)
      LG_TRY(add_history(sum, state, &boltzmann->mode[m], results, err));
  return LG_OK;
}

lg_status lg_all_orders_plan(lg_sum *sum, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  lg_origin origin = lg_sum_origin(sum, "theory.all_orders");
  if (gas->dimensions != 1) return LG_REFUSE_AT(err, origin, "all_orders is for gases on a line");
  for (int i = 0; i < gas->bits; i++)
    if (gas->occupation[i] <= 0 || gas->occupation[i] >= 1)
      return LG_REFUSE_AT(err, origin, "all_orders needs every occupation to lie between 0 and 1");
  sum->name = "all-orders";
  sum->run = run;
  sum->finish = finish;
  bool divergent;
  LG_TRY(lg_has_endless_tail(sum->point, &divergent, err));
  if (divergent) return LG_OK;

  lg_sources *sources;
  LG_NEW(&sum->pool, sources, 1, err);
  *sources = lg_sources_choose(sum->point, sum->size);
  sum->detail = sources;
  LG_NEW(&sum->pool, sum->task, sum->task_count = lg_source_count(sum->point, sources), err);
  for (int s = 0; s < sum->task_count; s++) {
    double tolerance = lg_source_tolerance(sum->point, sources, s, sum->keys->tolerance);
    sum->task[s] = (lg_task){
        .key = LG_TASK_KEY(s, lg_tolerance_word(tolerance)),
        .seconds = fmin(0.1 + 5e-6 * gas->states * pow(lg_sum_free_path(sum), 2) / tolerance, 1e5),
        .bytes = lg_chain_bytes(gas, bond_limit(sum)),
        .result_length = sizeof(refinement) / sizeof(double)};
  }
  return LG_OK;
}
