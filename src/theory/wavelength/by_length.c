/* BBGKY with two marks up to a `length`, at wave vector zero, from the returns G(s).
 *
 * Let y(t) be the pair on one site after t streamings, and u(t) what its collision adds to two
 * independent marks. Then u(0) = V21, y(t) = sum over s of G(s) u(t - s), and u(t) = X y(t). The
 * diagrams of length t + 1 are V12 y(t). Row t of the series holds u(t), and after it the sum of
 * the diagrams so far, both with a column for each starting bit and one for the drive. */
#include <cblas.h>
#include <string.h>

#include "parallel/agree.h"
#include "theory/ring/ring.h"
#include "theory/wavelength/returns.h"

typedef struct {
  int bits, pairs, starts;
  lg_pair_vertices vertices;
  lg_returns *returns;
  double *kernel, *met, *row; /* G(s) as [from][to]; y(t); and a row of the series */
} convolution;

static lg_returns_request request_of(const lg_sum *sum) {
  const lg_gas *gas = sum->point->gas;
  int reals = (lg_pair_count(gas->bits) + gas->bits) * (gas->bits + 1);
  return (lg_returns_request){
      .zone = lg_zone_create(gas, lg_box_for_length(sum), (lg_wave_vector){{0}}),
      .last = sum->keys->length - 1,
      .rows = sum->keys->length,
      .rows_at_once = 1,
      .series_rows = sum->keys->length,
      .series_columns = (reals + 1) / 2};
}

static double product_seconds(int bits) {
  return lg_pair_area(bits) * (1e-9 + 6e-11 * bits);
}

/* The row is put in last, so every poll finds the series whole. */
static lg_status add_time(convolution *self, int64_t t, lg_worker *worker, lg_error *err) {
  lg_returns *returns = self->returns;
  const double *earlier = (const double *)returns->series.fetched;
  int pairs = self->pairs, starts = self->starts;
  int64_t per_poll = lg_items_per_poll(product_seconds(self->bits));
  double last = (double)returns->request.last;
  for (int64_t s = t; s >= 1; s--) {
    if (s % per_poll == 1 % per_poll) LG_TRY(lg_poll(worker, (double)(t * t) / (last * last), err));
    LG_TRY(lg_time_table_fetch(&returns->kernel, s, 0, 1, err));
    LG_TRY(lg_time_table_fetch(&returns->series, t - s, 0, 1, err));
    for (int k = 0; k < pairs * pairs; k++)
      self->kernel[k] = creal(returns->kernel.fetched[returns->column[k]]);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, pairs, starts, pairs, 1, self->kernel,
                pairs, earlier, starts, s < t, self->met, starts);
  }
  double *diagrams = self->row + pairs * starts;
  memcpy(diagrams, earlier + pairs * starts, (size_t)(self->bits * starts) * sizeof *diagrams);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, self->bits, starts, pairs, 1,
              self->vertices.closing, pairs, self->met, starts, 1, diagrams, starts);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, pairs, starts, pairs, 1,
              self->vertices.excess, pairs, self->met, starts, 0, self->row, starts);
  lg_time_table_put(&returns->series, t, (const double complex *)self->row);
  return LG_OK;
}

static lg_status allocate(lg_pool *pool, convolution *self, lg_error *err) {
  LG_NEW(pool, self->kernel, self->pairs * self->pairs, err);
  LG_NEW(pool, self->met, self->pairs * self->starts, err);
  LG_NEW(pool, self->row, 2 * self->returns->series.stride, err);
  memcpy(self->row, self->vertices.opening,
         (size_t)(self->pairs * self->starts) * sizeof *self->row);
  return LG_OK;
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  (void)task;
  LG_SCRATCH(pool);
  const lg_gas *gas = sum->point->gas;
  convolution self = {
      .bits = gas->bits, .pairs = lg_pair_count(gas->bits), .starts = gas->bits + 1};
  lg_returns_request request = request_of(sum);
  lg_subtask first = lg_subtask_of(worker, 0, 0.1);
  LG_TRY(lg_pair_vertices_create(&pool, sum->point, &first.worker, &self.vertices, err));
  LG_TRY(lg_returns_create(&pool, &request, worker, &self.returns, err));
  LG_TRY(lg_agree(worker->comm, allocate(&pool, &self, err), err));
  lg_returns *returns = self.returns;
  LG_TRY(lg_returns_find(&pool, returns, &(lg_dressing){.jacobian = sum->point->boltzmann.jacobian},
                         0.1, 0.6, err));
  lg_time_table_put(&returns->series, 0, (const double complex *)self.row);
  lg_subtask rest = lg_returns_subtask(returns, 0.7, 0.3);
  for (; returns->position < request.last; returns->position++)
    LG_TRY(add_time(&self, returns->position + 1, &rest.worker, err));

  LG_TRY(lg_time_table_fetch(&returns->series, request.last, 0, 1, err));
  const double *diagrams = (const double *)returns->series.fetched + self.pairs * self.starts;
  lg_correction correction = {.status = LG_ROW_OK};
  for (int i = 0; i < gas->bits; i++) {
    for (int j = 0; j < gas->bits; j++)
      correction.shift[i * gas->bits + j] = diagrams[i * self.starts + j];
    correction.drive_shift[i] = diagrams[i * self.starts + gas->bits];
  }
  lg_correction_write(gas, &correction, result);
  return LG_OK;
}

lg_status lg_pair_length_plan(lg_sum *sum, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  sum->run = run;
  sum->finish = lg_finish_with_correction;
  if (lg_has_too_many_vectors(sum, lg_box_for_length(sum))) return LG_OK;
  lg_returns_request request = request_of(sum);
  lg_pair_cost vertices = lg_pair_closing_cost(gas, 0);
  double length = (double)sum->keys->length;
  LG_NEW(&sum->pool, sum->task, sum->task_count = 1, err);
  *sum->task =
      (lg_task){.key = LG_TASK_KEY(sum->order, sum->keys->length),
                .seconds = vertices.seconds + length * length / 2 * product_seconds(gas->bits),
                .result_length = lg_correction_length(gas)};
  lg_returns_estimate(sum, &request, vertices.bytes, sum->task);
  return LG_OK;
}
