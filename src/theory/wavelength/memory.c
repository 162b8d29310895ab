/* The short-tau sum at a wave vector. With S the streaming and M(tau) the diagrams of length tau,
 * each with the phase of its two ends, a lone mark follows
 *   phi(t + 1) = S sum over tau of M(tau) phi(t + 1 - tau),  M(1) = 1 + J.
 * The diagrams are those of the infinite lattice, so none winds round the box. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "theory/record.h"
#include "theory/short_tau/short_tau.h"
#include "theory/wavelength/common.h"
#include "theory/zone.h"

enum { SPARE_STEPS = 4096 };
static const double LONGEST = 0x1p32; /* steps, which take hours for each order */

/* bits x bits, by rows. */
typedef double complex bit_matrix[LG_TABLE_MATRIX];

typedef struct {
  lg_wave_request request;
  int bits, order;
  double complex streaming[LG_TABLE_BITS];
  bit_matrix *term; /* M(tau) */

  /* The rest is saved. */
  int64_t time, lag;   /* the next step, and the next of the lags */
  bit_matrix *history; /* [t % order]: the propagator over t steps */
  lg_wave_matrix *relaxation;
} lone_mark;

static void add_product(int bits, const double complex *a, const double complex *b,
                        double complex *restrict sum) {
  for (int i = 0; i < bits; i++)
    for (int k = 0; k < bits; k++)
      for (int j = 0; j < bits; j++) sum[i * bits + j] += a[i * bits + k] * b[k * bits + j];
}

static void stream(const lone_mark *self, const double complex *collided,
                   double complex *streamed) {
  for (int k = 0; k < self->bits * self->bits; k++)
    streamed[k] = collided[k] * self->streaming[k / self->bits];
}

/* The contractions give the whole propagator of each length, between kinetic modes. M(tau) has no
 * other part, and is what the shorter terms leave of it. */
static void find_terms(lone_mark *self, int longest, bit_matrix *phased) {
  const lg_boltzmann *boltzmann = self->request.wave.boltzmann;
  int bits = self->bits;
  bit_matrix kinetic = {0}, *term = self->term, *history = self->history;
  for (int k = 0; k < bits * bits; k++) {
    kinetic[k] = boltzmann->kinetic[k];
    term[1][k] = boltzmann->jacobian[k] + (k / bits == k % bits);
  }
  stream(self, term[1], history[1]);
  for (int tau = 2; tau <= longest; tau++) {
    bit_matrix shorter = {0}, half = {0}, known = {0};
    for (int last = 1; last < tau; last++)
      add_product(bits, term[last], history[tau - last], shorter);
    add_product(bits, kinetic, shorter, half);
    add_product(bits, half, kinetic, known);
    for (int k = 0; k < bits * bits; k++) shorter[k] += term[tau][k] = phased[tau][k] - known[k];
    stream(self, shorter, history[tau]);
  }
}

static void progress_form(lg_record_cursor *fields, void *record) {
  lone_mark *self = record;
  int densities = self->request.wave.gas->invariants.count;
  LG_FIELD(fields, self->time, 1);
  LG_FIELD(fields, self->lag, 1);
  for (int t = 0; t < self->order; t++)
    lg_field_array(fields, self->history[t], 2 * self->bits * self->bits);
  for (int lag = 0; lag < self->request.lags.count; lag++)
    for (int k = 0; k < densities; k++)
      lg_field_array(fields, self->relaxation[lag].of[k], 2 * densities);
}

static lg_status save(void *self, const lg_worker *worker, lg_error *err) {
  return lg_record_save(worker, progress_form, self, (lg_stretches){0}, err);
}

static double step_seconds(int bits, double products) {
  return products * (2e-8 + 2e-9 * bits * bits * bits);
}

static void take_step(lone_mark *self) {
  int bits = self->bits;
  int64_t t = self->time++;
  if (t == self->request.lags.item[self->lag]) {
    lg_wave_matrix now = {{{0}}};
    for (int k = 0; k < bits * bits; k++)
      now.of[k / bits][k % bits] = self->history[t % self->order][k];
    self->relaxation[self->lag++] = lg_wave_between_densities(&self->request.wave, &now);
  }
  bit_matrix next = {0};
  for (int tau = 1; tau <= self->order && tau <= t + 1; tau++)
    add_product(bits, self->term[tau], self->history[(t + 1 - tau) % self->order], next);
  stream(self, next, self->history[(t + 1) % self->order]);
}

/* Each wave and order has a progress file of its own, which also keeps a result that took long. */
static lg_status follow(lone_mark *self, lg_worker *worker, lg_error *err) {
  const lg_wave_request *request = &self->request;
  lg_label name;
  lg_path path;
  lg_format(name.text, sizeof name.text, "%016" PRIx64,
            LG_TASK_KEY(request->wave.lines, request->wave.axis, request->wave.waves, self->order,
                        (int64_t)lg_task_key(request->lags.count, request->lags.item)));
  lg_subtask saving = lg_subtask_of(worker, 0, 1);
  lg_subtask_name_file(&saving, name.text, &path);
  saving.save = save;
  saving.context = self;
  self->time = self->lag = 0;
  for (int k = 0; k < self->bits * self->bits; k++)
    self->history[0][k] = k / self->bits == k % self->bits;
  LG_TRY(lg_record_load(&saving.worker, progress_form, self, err));
  int64_t per_poll = lg_items_per_poll(step_seconds(self->bits, self->order));
  bool is_long = self->time <= request->last && request->last > 10 * per_poll;
  while (self->time <= request->last) {
    if (self->time % per_poll == 0)
      LG_TRY(lg_poll(&saving.worker, (double)self->time / (double)(request->last + 1), err));
    take_step(self);
  }
  return is_long ? save(self, &saving.worker, err) : LG_OK;
}

static lg_status report_wave(const lg_sum *sum, lg_box box, int index, const double *const *result,
                             lg_results *results, lg_error *err) {
  LG_SCRATCH(pool);
  lone_mark self = {.bits = sum->point->gas->bits};
  bit_matrix *phased;
  LG_TRY(lg_wave_request_create(&pool, sum, box, index, SPARE_STEPS, &self.request, err));
  LG_NEW(&pool, phased, sum->order + 1, err);
  LG_NEW(&pool, self.term, sum->order + 1, err);
  LG_NEW(&pool, self.history, sum->order + 1, err);
  LG_NEW(&pool, self.relaxation, self.request.lags.count, err);

  const lg_wave *wave = &self.request.wave;
  double turns[LG_AXES];
  for (int axis = 0; axis < LG_AXES; axis++)
    turns[axis] = (double)wave->waves / (double)box.side[wave->axis] *
                  lg_along_side(box, (int[]){axis == 0, axis == 1, axis == 2}, wave->axis);
  int longest;
  lg_short_tau_phased(sum, result, turns, &longest, phased);
  for (int i = 0; i < self.bits; i++) self.streaming[i] = lg_wave_streaming(wave, i);
  find_terms(&self, longest, phased);
  for (self.order = 1; self.order <= longest; self.order++) {
    double all = longest * (longest + 1.0);
    lg_subtask own =
        lg_subtask_of(sum->worker, self.order * (self.order - 1) / all, 2 * self.order / all);
    LG_TRY(follow(&self, &own.worker, err));
    LG_TRY(lg_wave_request_report(sum, self.order, &self.request, self.relaxation,
                                  self.order == longest, results, err));
  }
  return LG_OK;
}

lg_status lg_short_tau_report_waves(const lg_sum *sum, const double *const *result,
                                    lg_results *results, lg_error *err) {
  const lg_boxes *size = &sum->keys->size;
  for (const lg_box *box = size->item; box < size->item + size->count; box++)
    for (int w = 0; w < sum->keys->waves.count && box->side[0] > 0; w++)
      LG_TRY(report_wave(sum, *box, w, result, results, err));
  return LG_OK;
}

static lg_status plan_wave(lg_sum *sum, lg_box box, int index, lg_error *err) {
  LG_SCRATCH(pool);
  lg_wave_request request;
  LG_TRY(lg_wave_request_create(&pool, sum, box, index, SPARE_STEPS, &request, err));
  if ((double)request.last > LONGEST)
    return LG_REFUSE_AT(err, lg_sum_origin(sum, "theory.waves"),
                        "a wave along %s lives for %lld steps, and short_tau can follow it for "
                        "2^32; lower size or raise waves",
                        lg_wave_side_label(&request.wave).text, (long long)request.last);
  double orders = (double)sum->order;
  lg_phase_cost report = lg_wave_report_cost(&request);
  sum->finish_cost.seconds +=
      orders * report.seconds +
      (double)request.last * step_seconds(sum->point->gas->bits, orders * (orders + 1) / 2);
  sum->finish_cost.bytes = fmax(sum->finish_cost.bytes, report.bytes);
  return LG_OK;
}

lg_status lg_short_tau_plan_waves(lg_sum *sum, lg_error *err) {
  const lg_boxes *size = &sum->keys->size;
  for (const lg_box *box = size->item; box < size->item + size->count; box++)
    for (int w = 0; w < sum->keys->waves.count && box->side[0] > 0; w++)
      LG_TRY(plan_wave(sum, *box, w, err));
  return LG_OK;
}
