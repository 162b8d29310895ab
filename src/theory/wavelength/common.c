/* Chooses each wave and its lags, lists a task for each, and turns R(t) into rows. */
#include "theory/wavelength/common.h"

#include <math.h>

enum { CURVE_POINTS = 512 };

static const lg_measure_keys *keys_of_method(const lg_sum *sum, lg_wave_timing timing) {
  return sum->deck->measure.method->wave_timing == timing ? &sum->deck->measure : NULL;
}

static lg_counts row_times(const lg_sum *sum) {
  const lg_measure_keys *measured = keys_of_method(sum, LG_FOLLOWS_LAGS);
  return sum->keys->times.count == 0 && measured ? measured->times : sum->keys->times;
}

/* The fit has the steps of the deck's fluctuations or wave-decay, or those that wave-decay would
 * choose by itself. */
static lg_status create_wave(lg_pool *pool, const lg_sum *sum, lg_box box, int index, lg_wave *wave,
                             lg_lag_grid *grid, lg_error *err) {
  const lg_measure_keys *measure = &sum->deck->measure;
  const lg_measure_keys *decay = keys_of_method(sum, LG_FOLLOWS_DECAY);
  const lg_measure_keys *equilibrium = keys_of_method(sum, LG_FOLLOWS_LAGS);
  lg_gas *gas; /* a measurement is timed for the rule without its small parameters */
  LG_NEW(pool, gas, 1, err);
  *gas = *sum->point->gas;
  gas->stationary = true;
  int axis =
      lg_wave_axis(gas, &sum->point->boltzmann, sum->keys->axis ? sum->keys->axis : measure->axis,
                   decay || equilibrium ? measure->mode : NULL);
  *wave = lg_wave_create(gas, &sum->point->boltzmann, box, axis, sum->keys->waves.item[index]);
  LG_TRY(lg_wave_check(wave, lg_sum_origin(sum, "theory.waves"), err));
  if (lg_wave_time_lags(wave, equilibrium, grid, err) != LG_OK)
    return LG_REFUSE_AT(err, lg_sum_origin(sum, "measure.warmup"), "%s", err->message);
  if (!equilibrium && wave->fields.count > 0)
    lg_wave_time_decay(wave, decay ? decay : &(lg_measure_keys){.warmup = -1}, false);
  return LG_OK;
}

lg_status lg_wave_request_create(lg_pool *pool, const lg_sum *sum, lg_box box, int index,
                                 int64_t spare, lg_wave_request *request, lg_error *err) {
  lg_lag_grid grid;
  LG_TRY(create_wave(pool, sum, box, index, &request->wave, &grid, err));
  lg_counts times = row_times(sum), extra = {0};
  int64_t last = spare < grid.window ? spare : grid.window;
  if (last < lg_wave_end(&request->wave)) last = lg_wave_end(&request->wave);
  if (times.count > 0 && last < times.item[times.count - 1]) last = times.item[times.count - 1];
  request->last = last;
  if (grid.window > last) grid.window = last;

  LG_NEW(pool, extra.item, times.count + CURVE_POINTS + 1, err);
  for (int j = 0; j < times.count; j++) extra.item[extra.count++] = times.item[j];
  for (int64_t lag = last; lag > 0; lag -= last / CURVE_POINTS + 1) extra.item[extra.count++] = lag;
  return lg_wave_list_lags(pool, &request->wave, grid, extra, &request->lags, err);
}

/* Without a `relaxation` it is Boltzmann's. */
lg_status lg_wave_request_report(const lg_sum *sum, int64_t order, const lg_wave_request *request,
                                 const lg_wave_matrix *relaxation, bool series, lg_results *results,
                                 lg_error *err) {
  LG_SCRATCH(pool);
  lg_wave_analysis analysis;
  LG_TRY(lg_wave_analysis_create(&pool, &request->wave, request->lags, &analysis, err));
  if (!relaxation) relaxation = analysis.boltzmann;
  lg_subject subject = lg_sum_subject(sum, order, "");
  LG_TRY(lg_wave_add_exact_rows(&analysis, relaxation, row_times(sum), subject, results, err));

  double(*table)[2];
  LG_NEW(&pool, table, request->lags.count, err);
  subject.size = request->wave.box;
  subject.waves = request->wave.waves;
  for (int c = 0; c < analysis.correlation_count && series; c++) {
    for (int j = 0; j < request->lags.count; j++) {
      table[j][0] = (double)request->lags.item[j];
      table[j][1] = creal(lg_wave_correlation(&analysis, c, &relaxation[j], &analysis.covariance));
    }
    subject.mode = analysis.correlation[c].name;
    LG_TRY(lg_results_add_series(
        results, subject, (lg_series){"scattering", "time,value", request->lags.count, *table},
        err));
  }
  return LG_OK;
}

/* There is a power of Boltzmann's step for each lag, and two matrices are kept. */
lg_phase_cost lg_wave_report_cost(const lg_wave_request *request) {
  double lags = request->lags.count;
  return (lg_phase_cost){.seconds = lags * (5e-6 + 1e-8 * pow(request->wave.gas->bits, 3)),
                         .bytes = 2 * lags * sizeof(lg_wave_matrix)};
}

static int tasks_per_wave(const lg_sum *sum) {
  const lg_wave_solver *solver = sum->detail;
  return !solver->solve ? 0 : solver->by_columns ? sum->point->gas->invariants.count : 1;
}

static lg_status request_of(lg_pool *pool, const lg_sum *sum, int index, lg_wave_request *request,
                            lg_error *err) {
  const lg_wave_solver *solver = sum->detail;
  return lg_wave_request_create(pool, sum, sum->size, index, solver->spare, request, err);
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  const lg_wave_solver *solver = sum->detail;
  int each = solver->by_columns ? sum->point->gas->invariants.count : 1;
  LG_SCRATCH(pool);
  lg_wave_request request;
  LG_TRY(request_of(&pool, sum, (int)(task / each), &request, err));
  return solver->solve(&pool, sum, &request, (int)(task % each), worker, (double complex *)result,
                       err);
}

static lg_status finish_wave(const lg_sum *sum, int index, const double *const *result,
                             lg_results *results, lg_error *err) {
  LG_SCRATCH(pool);
  int n = sum->point->gas->invariants.count, tasks = tasks_per_wave(sum);
  for (int t = 0; t < tasks; t++)
    if (!result[index * tasks + t]) return LG_OK;
  lg_wave_request request;
  lg_wave_matrix *relaxation = NULL;
  LG_TRY(request_of(&pool, sum, index, &request, err));
  int lags = request.lags.count;
  if (tasks > 0) LG_NEW(&pool, relaxation, lags, err);
  for (int l = 0; l < n && tasks > 0; l++) {
    const double *column = tasks > 1 ? result[index * tasks + l] : result[index] + 2 * l * lags * n;
    for (int j = 0; j < lags; j++)
      for (int k = 0; k < n; k++)
        relaxation[j].of[k][l] = column[2 * (j * n + k)] + I * column[2 * (j * n + k) + 1];
  }
  return lg_wave_request_report(sum, sum->order, &request, relaxation, true, results, err);
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  for (int index = 0; index < sum->keys->waves.count; index++) {
    LG_TRY(lg_poll(sum->worker, (double)index / sum->keys->waves.count, err));
    LG_TRY(finish_wave(sum, index, result, results, err));
  }
  return LG_OK;
}

static lg_status plan_wave(lg_sum *sum, int index, lg_error *err) {
  LG_SCRATCH(pool);
  const lg_wave_solver *solver = sum->detail;
  int n = sum->point->gas->invariants.count, tasks = tasks_per_wave(sum);
  lg_wave_request request;
  LG_TRY(request_of(&pool, sum, index, &request, err));
  lg_phase_cost report = lg_wave_report_cost(&request);
  sum->finish_cost.seconds += report.seconds;
  sum->finish_cost.bytes = fmax(sum->finish_cost.bytes, report.bytes);
  int64_t lags = (int64_t)lg_task_key(request.lags.count, request.lags.item);
  for (int column = 0; column < tasks; column++) {
    lg_task *task = &sum->task[sum->task_count++];
    task->key = LG_TASK_KEY(request.wave.axis, request.wave.waves, lags, sum->order, column);
    task->result_length = 2 * (int64_t)request.lags.count * n * (n / tasks);
    const char *obstacle = solver->estimate(sum, &request, task);
    if (obstacle) sum->too_large = obstacle;
  }
  return LG_OK;
}

lg_status lg_wave_sum_plan(lg_sum *sum, const lg_wave_solver *solver, lg_error *err) {
  lg_wave_solver *own;
  LG_NEW(&sum->pool, own, 1, err);
  *own = *solver;
  sum->name = solver->name;
  sum->detail = own;
  sum->run = run;
  sum->finish = finish;
  sum->finishes_in_part = true;
  if (sum->size.side[0] == 0)
    return LG_REFUSE_AT(err, lg_sum_origin(sum, "theory.waves"),
                        "waves count the periods across a box, so they need a theory.size");
  LG_NEW(&sum->pool, sum->task, sum->keys->waves.count * tasks_per_wave(sum), err);
  for (int index = 0; index < sum->keys->waves.count; index++) LG_TRY(plan_wave(sum, index, err));
  return LG_OK;
}

/* Boltzmann's R(t) takes no time, so it has no tasks. */
lg_status lg_boltzmann_waves_plan(lg_sum *sum, lg_error *err) {
  return lg_wave_sum_plan(sum, &(lg_wave_solver){.name = "boltzmann", .spare = INT64_MAX}, err);
}
