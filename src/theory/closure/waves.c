/* A small wave of a conserved density about the steady state of a box, step by step. It starts in
 * the means alone, along Boltzmann's response, and builds up its wave of covariances as it decays.
 */
#include <math.h>
#include <string.h>

#include "parallel/agree.h"
#include "theory/closure/closure.h"
#include "theory/closure/response.h"
#include "theory/wavelength/common.h"

/* The items of each pass are the wave vectors. Each keeps three matrices: G(k) A^T, G(k + q) A^T
 * and the D of theory/closure/response.h. The first pass finds G. Every later one is a step in
 * time, and its complex numbers are the new moments of the wave at a site. */
typedef struct {
  const lg_closure_grid *grid;
  const lg_site_moments *site;
  const lg_passes *passes;
  lg_linear_site linear;
  double turns[LG_AXES]; /* of q */
  double complex wave[LG_MAX_SITE_MOMENTS];

  bool prepared; /* the rest belongs to the present step; a replay does not need it */
  double complex step_change[LG_MATRIX], source_change[LG_MATRIX];
} wave_pass;

static void pair_turns(const wave_pass *self, int64_t index, double turns[2][LG_AXES]) {
  lg_grid_turns(self->grid, index, turns[0]);
  for (int a = 0; a < LG_AXES; a++) turns[1][a] = turns[0][a] + self->turns[a];
}

static lg_status start_pairs(void *context, int64_t index, double *numbers, bool *done,
                             lg_error *err) {
  (void)numbers, (void)done, (void)err;
  const wave_pass *self = context;
  const lg_gas *gas = self->grid->gas;
  const int n = gas->bits;
  double complex covariance[LG_MATRIX],
      *own = (double complex *)lg_kept_numbers(self->passes, index);
  double turns[2][LG_AXES];
  pair_turns(self, index, turns);
  for (int side = 0; side < 2; side++, own += n * n) {
    lg_steady_pairs(gas, self->site, &self->linear.at, turns[side], covariance);
    lg_complex_product(n, covariance, self->linear.at.step, true, 0, own);
  }
  memset(own, 0, (size_t)(n * n) * sizeof *own);
  return LG_OK;
}

static void prepare_step(wave_pass *self) {
  const lg_gas *gas = self->grid->gas;
  for (int at = 0; at < gas->bits * gas->bits; at++) {
    self->step_change[at] = self->source_change[at] = 0;
    for (int m = 0; m < lg_site_moment_count(gas); m++) {
      self->step_change[at] += self->linear.slope[m].step[at] * self->wave[m];
      self->source_change[at] += self->linear.slope[m].source[at] * self->wave[m];
    }
  }
  self->prepared = true;
}

static void step_means(const wave_pass *self, double complex *next) {
  const lg_gas *gas = self->grid->gas;
  double complex phase[LG_MAX_BITS];
  lg_streaming_phases(gas, self->turns, phase);
  for (int i = 0; i < gas->bits; i++) {
    next[i] = self->wave[i];
    for (int m = 0; m < lg_site_moment_count(gas); m++)
      next[i] += self->linear.slope[m].change[i] * self->wave[m];
    next[i] *= phase[i];
  }
}

static lg_status step_pairs(void *context, int64_t index, double *numbers, bool *done,
                            lg_error *err) {
  (void)done, (void)err;
  wave_pass *self = context;
  const lg_gas *gas = self->grid->gas;
  const int n = gas->bits, area = n * n;
  double complex *own = (double complex *)lg_kept_numbers(self->passes, index);
  double complex *next = (double complex *)numbers, *pairs = own + 2 * area;
  double complex half[LG_MATRIX], phase[2][LG_MAX_BITS];
  double turns[2][LG_AXES], weight = 1 / lg_box_volume(self->grid->box);
  if (index == 0) step_means(self, next);
  if (!self->prepared) prepare_step(self);
  lg_complex_product(n, self->linear.at.step, pairs, false, 0, half);
  memcpy(pairs, self->source_change, (size_t)area * sizeof *pairs);
  lg_complex_product(n, half, self->linear.at.step, true, 1, pairs);
  lg_add_moved_pairs(n, self->step_change, own, own + area, pairs);
  pair_turns(self, index, turns);
  for (int side = 0; side < 2; side++) lg_streaming_phases(gas, turns[side], phase[side]);
  lg_stream_pair(n, phase[1], phase[0], pairs);
  for (int j = 0; j < n; j++)
    for (int i = 0; i < j; i++) next[lg_mark_pair(n, i, j)] += weight * pairs[i * n + j];
  return LG_OK;
}

static lg_pass pairs_of(const lg_gas *gas, lg_box box) {
  return (lg_pass){.items = lg_box_sites(box),
                   .length = 3 * 2 * gas->bits * gas->bits,
                   .item_seconds = 5 * lg_complex_product_seconds(gas->bits) + 5e-8 * gas->bits};
}

static lg_status step_wave(const lg_wave_request *request, wave_pass *self, lg_passes *passes,
                           double complex *relaxation, lg_error *err) {
  const lg_gas *gas = self->grid->gas;
  const int moments = lg_site_moment_count(gas);
  lg_pass pass = pairs_of(gas, request->wave.box);
  pass.context = self;
  pass.length = 2 * moments;
  for (int64_t time = 0, lag = 0; lag < request->lags.count; time++) {
    const double *numbers;
    pass.work = time == 0 ? start_pairs : step_pairs;
    self->prepared = false;
    LG_TRY(lg_passes_run(passes, pass, &numbers, err));
    if (time > 0) memcpy(self->wave, numbers, (size_t)moments * sizeof *self->wave);
    if (request->lags.item[lag] > time) continue;
    for (int k = 0; k < gas->invariants.count; k++, relaxation++)
      for (int i = 0; i < gas->bits; i++)
        *relaxation += gas->invariants.weight[k][i] * self->wave[i];
    lag++;
  }
  return LG_OK;
}

static lg_status follow_wave(lg_pool *pool, const lg_gas *gas, const lg_wave_request *request,
                             int column, lg_passes *passes, double complex *relaxation,
                             lg_error *err) {
  const lg_wave *wave = &request->wave;
  lg_closure_grid grid = lg_closure_grid_of(gas, wave->box, false);
  lg_closure_state state;
  LG_TRY(lg_find_steady_state(&grid, passes, &state, err));
  if (state.fate != LG_CLOSURE_STEADY) {
    memcpy(relaxation, (double[]){NAN, state.fate}, sizeof *relaxation); /* for finish() */
    return LG_OK;
  }
  wave_pass self = {.grid = &grid, .site = &state.site, .passes = passes};
  self.turns[wave->axis] = (double)wave->waves / (double)wave->box.side[wave->axis];
  lg_turns_along_sides(&grid, self.turns, self.turns);
  for (int i = 0; i < gas->bits; i++) self.wave[i] = wave->boltzmann->response[column][i];
  LG_TRY(lg_linearize_site(pool, gas, &state.site, passes, &self.linear, err));
  return step_wave(request, &self, passes, relaxation, err);
}

/* The moments of every step are kept for a replay, in an array that grows by doubling. */
static const char *estimate(const lg_sum *sum, const lg_wave_request *request, lg_task *task) {
  const lg_gas *gas = sum->point->gas;
  const lg_closure_grid grid = lg_closure_grid_of(gas, sum->size, false);
  const lg_pass pairs = pairs_of(gas, (lg_box){.side = {1, 1, 1}});
  const double steps = (double)request->last, sites = lg_box_volume(sum->size);
  task->key = LG_TASK_KEY((int64_t)task->key, (int64_t)lg_gas_hash(gas));
  task->bytes = 8 * sites * (double)pairs.length;
  task->seconds = lg_steady_state_seconds(&grid) + 2 * gas->bits * lg_collide_site_seconds(gas) +
                  sites * (2 * lg_steady_pairs_seconds(gas) + steps * pairs.item_seconds);
  lg_task_share(sum, task, lg_steady_state_bytes(&grid) + 32 * steps * lg_site_moment_count(gas));
  return NULL;
}

static lg_status solve(lg_pool *pool, const lg_sum *sum, const lg_wave_request *request, int column,
                       lg_worker *worker, double complex *relaxation, lg_error *err) {
  lg_gas *gas;
  lg_passes passes;
  lg_task task = {0};
  (void)estimate(sum, request, &task);
  LG_TRY(lg_agree(worker->comm, lg_gas_vary(sum->point->gas, LG_ORDER_0, NULL, &gas, err), err));
  lg_status status =
      lg_passes_begin(worker, task.seconds, pairs_of(gas, request->wave.box), &passes, err);
  if (status == LG_OK) status = follow_wave(pool, gas, request, column, &passes, relaxation, err);
  lg_gas_free(gas);
  return lg_passes_end(&passes, status, err);
}

/* The sums at a wave vector read `solver` from the sum's detail. */
typedef struct {
  lg_wave_solver solver;
  lg_status (*finish)(const lg_sum *sum, const double *const *result, lg_results *results,
                      lg_error *err);
} closure_solver;

/* Without a steady state, each wave has one row that says why. */
static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  int64_t task = 0;
  while (task < sum->task_count && !(result[task] && isnan(result[task][0]))) task++;
  if (task == sum->task_count)
    return ((const closure_solver *)sum->detail)->finish(sum, result, results, err);
  lg_subject subject = lg_sum_subject(sum, sum->order, "density");
  lg_row row = {"correlation", NAN, NAN, LG_ROW_UNCONVERGED,
                lg_closure_advice((lg_closure_fate)result[task][1])};
  for (int index = 0; index < sum->keys->waves.count; index++) {
    subject.waves = sum->keys->waves.item[index];
    LG_TRY(lg_results_add_row(results, subject, row, err));
  }
  return LG_OK;
}

lg_status lg_closure_waves_plan(lg_sum *sum, lg_error *err) {
  static const lg_wave_solver solver = {
      .name = "bbgky", .by_columns = true, .estimate = estimate, .solve = solve};
  LG_TRY(lg_closure_check_rule(sum, err));
  closure_solver *own;
  LG_NEW(&sum->pool, own, 1, err);
  LG_TRY(lg_wave_sum_plan(sum, &solver, err));
  *own = (closure_solver){solver, sum->finish};
  sum->detail = own;
  sum->finish = finish;
  return LG_OK;
}
