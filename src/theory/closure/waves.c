/* A small wave of a conserved density about the steady state of a box, step by step. It starts in
 * the means alone, along Boltzmann's response, and builds up its wave of covariances as it decays.
 */
#include <math.h>
#include <string.h>

#include "theory/closure/closure.h"
#include "theory/closure/response.h"
#include "theory/wavelength/common.h"

/* The complex numbers of the pass are R at each lag, the wave's site moments, the covariances that
 * the present step has summed, and three matrices for each wave vector: G(k) A^T, G(k + q) A^T and
 * D. The items are the wave vectors, first to find G, and then once in each step. */
typedef struct {
  const lg_closure_grid *grid;
  const lg_site_moments *site;
  const lg_wave_request *request;
  lg_linear_site linear;
  int column;
  double turns[LG_AXES]; /* of q */

  int64_t prepared; /* the step that the rest belongs to */
  double complex step_change[LG_MATRIX], source_change[LG_MATRIX];
} wave_pass;

static int64_t relaxation_length(const lg_wave_request *request) {
  return (int64_t)request->lags.count * request->wave.gas->invariants.count;
}

static int64_t complex_length(const lg_wave_request *request) {
  const lg_gas *gas = request->wave.gas;
  return relaxation_length(request) + 2 * lg_site_moment_count(gas) +
         3 * lg_box_sites(request->wave.box) * gas->bits * gas->bits;
}

static void record(const wave_pass *self, int64_t time, const double complex *wave,
                   double complex *relaxation) {
  const lg_gas *gas = self->grid->gas;
  const lg_counts *lags = &self->request->lags;
  for (int lag = 0; lag < lags->count; lag++)
    for (int k = 0; k < gas->invariants.count && lags->item[lag] == time; k++)
      for (int i = 0; i < gas->bits; i++)
        relaxation[lag * gas->invariants.count + k] += gas->invariants.weight[k][i] * wave[i];
}

static void prepare_step(wave_pass *self, int64_t step, const double complex *wave) {
  const lg_gas *gas = self->grid->gas;
  for (int at = 0; at < gas->bits * gas->bits; at++) {
    self->step_change[at] = self->source_change[at] = 0;
    for (int m = 0; m < lg_site_moment_count(gas); m++) {
      self->step_change[at] += self->linear.slope[m].step[at] * wave[m];
      self->source_change[at] += self->linear.slope[m].source[at] * wave[m];
    }
  }
  self->prepared = step;
}

static void finish_step(const wave_pass *self, double complex *wave, double complex *next) {
  const lg_gas *gas = self->grid->gas;
  int moments = lg_site_moment_count(gas);
  double complex phase[LG_MAX_BITS];
  lg_streaming_phases(gas, self->turns, phase);
  for (int i = 0; i < gas->bits; i++) {
    next[i] = wave[i];
    for (int m = 0; m < moments; m++) next[i] += self->linear.slope[m].change[i] * wave[m];
    next[i] *= phase[i];
  }
  memcpy(wave, next, (size_t)moments * sizeof *wave);
  memset(next, 0, (size_t)moments * sizeof *next);
}

static void step_pairs(const wave_pass *self, double turns[2][LG_AXES], double complex *own,
                       double complex *next) {
  const lg_gas *gas = self->grid->gas;
  int n = gas->bits, area = n * n;
  double complex half[LG_MATRIX], phase[2][LG_MAX_BITS], *pairs = own + 2 * area;
  lg_complex_product(n, self->linear.at.step, pairs, false, 0, half);
  memcpy(pairs, self->source_change, (size_t)area * sizeof *pairs);
  lg_complex_product(n, half, self->linear.at.step, true, 1, pairs);
  lg_add_moved_pairs(n, self->step_change, own, own + area, pairs);
  for (int side = 0; side < 2; side++) lg_streaming_phases(gas, turns[side], phase[side]);
  lg_stream_pair(n, phase[1], phase[0], pairs);
  double weight = 1 / lg_box_volume(self->grid->box);
  for (int j = 0; j < n; j++)
    for (int i = 0; i < j; i++) next[lg_mark_pair(n, i, j)] += weight * pairs[i * n + j];
}

static lg_status work(void *context, int64_t item, double *numbers, bool *done, lg_error *err) {
  (void)err;
  wave_pass *self = context;
  const lg_gas *gas = self->grid->gas;
  int area = gas->bits * gas->bits, moments = lg_site_moment_count(gas);
  int64_t sites = lg_box_sites(self->grid->box), step = item / sites, index = item % sites;
  double complex *relaxation = (double complex *)numbers, covariance[LG_MATRIX];
  double complex *wave = relaxation + relaxation_length(self->request), *next = wave + moments;
  double complex *own = next + moments + 3 * index * area;
  double turns[2][LG_AXES];
  lg_grid_turns(self->grid, index, turns[0]);
  for (int a = 0; a < LG_AXES; a++) turns[1][a] = turns[0][a] + self->turns[a];
  *done = false;
  if (step == 0) {
    for (int side = 0; side < 2; side++) {
      lg_steady_pairs(gas, self->site, &self->linear.at, turns[side], covariance);
      lg_complex_product(gas->bits, covariance, self->linear.at.step, true, 0, own + side * area);
    }
    for (int i = 0; i < gas->bits; i++)
      wave[i] = self->request->wave.boltzmann->response[self->column][i];
  } else {
    if (self->prepared != step) prepare_step(self, step, wave);
    step_pairs(self, turns, own, next);
    if (index == sites - 1) finish_step(self, wave, next);
  }
  if (index == sites - 1) record(self, step, wave, relaxation);
  return LG_OK;
}

static double item_seconds(const lg_gas *gas) {
  return 5 * lg_complex_product_seconds(gas->bits) + 5e-8 * gas->bits;
}

static lg_status follow_wave(lg_pool *pool, const lg_gas *gas, wave_pass *self, lg_passes *passes,
                             double complex *relaxation, lg_error *err) {
  const lg_wave *wave = &self->request->wave;
  lg_closure_grid grid = lg_closure_grid_of(gas, wave->box, false);
  lg_closure_state state;
  LG_TRY(lg_find_steady_state(&grid, passes, &state, err));
  int64_t length = relaxation_length(self->request), index = wave->waves;
  if (state.fate != LG_CLOSURE_STEADY) {
    memcpy(relaxation, (double[]){NAN, state.fate}, sizeof *relaxation); /* for finish() */
    return LG_OK;
  }

  self->grid = &grid;
  self->site = &state.site;
  for (int a = 0; a < wave->axis; a++) index *= wave->box.side[a];
  lg_grid_turns(&grid, index, self->turns);
  LG_TRY(lg_linearize_site(pool, gas, &state.site, passes, &self->linear, err));
  lg_pass pass = {(self->request->last + 1) * lg_box_sites(wave->box),
                  2 * complex_length(self->request), item_seconds(gas), work, self};
  const double *numbers;
  LG_TRY(lg_passes_run(passes, pass, &numbers, err));
  memcpy(relaxation, numbers, (size_t)length * sizeof *relaxation);
  return LG_OK;
}

static const char *estimate(const lg_sum *sum, const lg_wave_request *request, lg_task *task) {
  const lg_gas *gas = sum->point->gas;
  lg_closure_grid grid = lg_closure_grid_of(gas, sum->size, false);
  task->key = LG_TASK_KEY((int64_t)task->key, (int64_t)lg_gas_hash(gas));
  task->bytes = 4e6 + 16 * (double)complex_length(request);
  task->seconds = lg_steady_state_seconds(&grid) + 2 * gas->bits * lg_collide_site_seconds(gas) +
                  lg_box_volume(sum->size) * (2 * lg_steady_pairs_seconds(gas) +
                                              (double)request->last * item_seconds(gas));
  return NULL;
}

static lg_status solve(lg_pool *pool, const lg_sum *sum, const lg_wave_request *request, int column,
                       lg_worker *worker, double complex *relaxation, lg_error *err) {
  lg_gas *gas;
  lg_passes passes;
  lg_task task = {0};
  wave_pass self = {.request = request, .column = column};
  (void)estimate(sum, request, &task);
  LG_TRY(lg_gas_vary(sum->point->gas, LG_ORDER_0, NULL, &gas, err));
  lg_status status = lg_passes_begin(worker, task.seconds, &passes, err);
  if (status == LG_OK) status = follow_wave(pool, gas, &self, &passes, relaxation, err);
  lg_pool_free(&passes.memory);
  lg_gas_free(gas);
  return status;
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
