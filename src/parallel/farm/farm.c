/* What every rank of the farm does: wait for a batch, run it, and report. */
#include "parallel/farm/farm.h"

#include <string.h>

#include "base/log.h"
#include "parallel/agree.h"
#include "parallel/farm/dispatcher.h"

static const double ATTEND_EVERY = 5e-4, NOTICE_EVERY = 0.5; /* seconds */

typedef struct {
  lg_worker worker; /* first, so that a tick can find the rest */
  const lg_farm *farm;
  MPI_Comm comm;             /* the farm's own, so that its messages meet no others */
  lg_dispatcher *dispatcher; /* on rank 0 */
  int *members;
  double *results;

  bool shared, leads;                  /* the running batch */
  double seconds_before, task_seconds; /* its finished tasks, and the running one */
  double last_attended, last_saved;    /* by lg_now() */
  double last_notice;                  /* likewise */
  lg_farm_notice notice;               /* the latest that was sent */
  MPI_Request notice_request;
  lg_stop_reason reason;
  bool halted;
} farmhand;

/* Keeps at most one notice under way, and leaves out those that would have to wait. */
static lg_status send_notice(farmhand *self, double seconds_done, lg_error *err) {
  bool due = self->leads && lg_now() > self->last_notice + NOTICE_EVERY;
  int sent;
  LG_MPI(MPI_Test(&self->notice_request, &sent, MPI_STATUS_IGNORE), err);
  if (!sent || (!due && self->reason == self->notice.reason)) return LG_OK;
  self->notice = (lg_farm_notice){seconds_done, self->reason};
  self->last_notice = lg_now();
  LG_MPI(MPI_Isend(&self->notice, sizeof self->notice, MPI_BYTE, 0, LG_TAG_NOTICE, self->comm,
                   &self->notice_request),
         err);
  return LG_OK;
}

/* Gives the tag of the order that waits, or -1. HALT is taken at once. */
static lg_status look_for_order(farmhand *self, int *tag, lg_error *err) {
  bool found;
  MPI_Status message;
  LG_TRY(lg_farm_probe(self->comm, 0, &found, &message, err));
  *tag = found ? message.MPI_TAG : -1;
  if (*tag != LG_TAG_HALT) return LG_OK;
  self->halted = true;
  LG_MPI(MPI_Recv(NULL, 0, MPI_BYTE, 0, LG_TAG_HALT, self->comm, MPI_STATUS_IGNORE), err);
  return LG_OK;
}

/* Looks for requests to stop, and keeps in touch with the other ranks. */
static lg_status attend(farmhand *self, double seconds_done, lg_error *err) {
  if (self->reason == LG_GO_ON) self->reason = lg_stop_requested(self->farm->watch);
  self->halted |= self->reason != LG_GO_ON;
  if (self->dispatcher) {
    lg_farm_notice notice = {seconds_done, self->reason};
    LG_TRY(lg_dispatcher_take_notice(self->dispatcher, 0, notice, err));
    LG_TRY(lg_dispatcher_serve(self->dispatcher, err));
    self->halted |= self->dispatcher->halted;
  } else {
    int tag;
    LG_TRY(send_notice(self, seconds_done, err));
    LG_TRY(look_for_order(self, &tag, err));
  }
  self->last_attended = lg_now();
  return LG_OK;
}

static lg_status tick(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  farmhand *self = (farmhand *)worker;
  double now = lg_now(), save_every = self->farm->save_every;
  if (now > self->last_attended + ATTEND_EVERY)
    LG_TRY(attend(self, self->seconds_before + fraction_done * self->task_seconds, err));

  enum { HALTED, REASON, SAVE, VERDICTS };
  int verdict[VERDICTS] = {self->halted, (int)self->reason,
                           save && save_every > 0 && now > self->last_saved + save_every};
  if (self->shared)
    LG_MPI(MPI_Allreduce(MPI_IN_PLACE, verdict, VERDICTS, MPI_INT, MPI_MAX, worker->comm), err);
  self->halted = verdict[HALTED];
  self->reason = (lg_stop_reason)verdict[REASON];
  if (verdict[SAVE]) self->last_saved = now;
  if (save) *save = verdict[SAVE];
  if (!self->halted) return LG_OK;
  lg_error_set(err, (lg_origin){0, 0}, "stopped on request");
  return LG_STOPPED;
}

/* Involves the members alone, so the other ranks work on undisturbed. */
static lg_status join_members(farmhand *self, const int *members, int count, lg_error *err) {
  MPI_Group all, some;
  LG_MPI(MPI_Comm_group(self->comm, &all), err);
  LG_MPI(MPI_Group_incl(all, count, members, &some), err);
  LG_MPI(MPI_Comm_create_group(self->farm->comm, some, 0, &self->worker.comm), err);
  LG_MPI(MPI_Group_free(&some), err);
  LG_MPI(MPI_Group_free(&all), err);
  return LG_OK;
}

static lg_status run_task(farmhand *self, int64_t task, double *result, lg_error *err) {
  const lg_farm *farm = self->farm;
  self->task_seconds = farm->task[task].seconds;
  self->last_saved = lg_now();
  self->worker.progress_path = NULL;
  memset(result, 0, farm->task[task].result_length * sizeof *result);
  LG_TRY(tick(&self->worker, 0, NULL, err));
  lg_status status = farm->run(farm->context, task, &self->worker, result, err);
  return self->shared ? lg_agree(self->worker.comm, status, err) : status;
}

static lg_status send_report(farmhand *self, const lg_farm_report *report, lg_error *err) {
  if (self->dispatcher)
    return lg_dispatcher_take_report(self->dispatcher, 0, report, self->results, err);
  LG_MPI(MPI_Send(report, sizeof *report, MPI_BYTE, 0, LG_TAG_REPORT, self->comm), err);
  LG_MPI(MPI_Send(self->results, (int)lg_farm_result_length(self->farm, &report->finished),
                  MPI_DOUBLE, 0, LG_TAG_RESULTS, self->comm),
         err);
  return LG_OK;
}

static lg_status run_batch(farmhand *self, const lg_bundle *batch, const int *members,
                           lg_error *err) {
  int rank;
  LG_MPI(MPI_Comm_rank(self->comm, &rank), err);
  self->leads = members[0] == rank;
  self->shared = batch->ranks > 1;
  self->seconds_before = 0;
  self->worker.comm = MPI_COMM_SELF;
  if (self->shared) LG_TRY(join_members(self, members, batch->ranks, err));

  lg_farm_report report = {.finished = *batch};
  double *result = self->results;
  for (report.finished.count = 0; report.finished.count < batch->count; report.finished.count++) {
    int64_t task = batch->task[report.finished.count];
    report.status = run_task(self, task, result, &report.error);
    if (report.status != LG_OK) break;
    result += self->farm->task[task].result_length;
    self->seconds_before += self->task_seconds;
  }
  report.reason = self->reason;

  if (self->shared) LG_MPI(MPI_Comm_free(&self->worker.comm), err);
  if (self->leads) LG_TRY(send_report(self, &report, err));
  self->leads = false;
  return LG_OK;
}

static lg_status work_and_dispatch(farmhand *self, lg_error *err) {
  lg_dispatcher *dispatcher = self->dispatcher;
  for (long pause = 0;;) {
    LG_TRY(attend(self, 0, err));
    if (dispatcher->idle == dispatcher->ranks) return lg_dispatcher_close(dispatcher, err);
    if (dispatcher->own_batch.count > 0) {
      LG_TRY(run_batch(self, &dispatcher->own_batch, dispatcher->own_members, err));
      dispatcher->own_batch.count = 0;
      pause = 0;
    } else {
      lg_farm_pause(&pause);
    }
  }
}

static lg_status receive_and_run(farmhand *self, lg_error *err) {
  lg_bundle batch;
  LG_MPI(MPI_Recv(&batch, sizeof batch, MPI_BYTE, 0, LG_TAG_BATCH, self->comm, MPI_STATUS_IGNORE),
         err);
  LG_MPI(MPI_Recv(self->members, batch.ranks, MPI_INT, 0, LG_TAG_MEMBERS, self->comm,
                  MPI_STATUS_IGNORE),
         err);
  return run_batch(self, &batch, self->members, err);
}

static lg_status work(farmhand *self, lg_error *err) {
  int tag = -1;
  for (long pause = 0; tag != LG_TAG_QUIT;) {
    LG_TRY(attend(self, 0, err));
    LG_TRY(look_for_order(self, &tag, err));
    if (tag == LG_TAG_BATCH) LG_TRY(receive_and_run(self, err));
    if (tag >= 0) pause = 0;
    if (tag < 0) lg_farm_pause(&pause);
  }
  LG_MPI(MPI_Recv(NULL, 0, MPI_BYTE, 0, LG_TAG_QUIT, self->comm, MPI_STATUS_IGNORE), err);
  LG_MPI(MPI_Wait(&self->notice_request, MPI_STATUS_IGNORE), err);
  LG_MPI(MPI_Send(NULL, 0, MPI_BYTE, 0, LG_TAG_BYE, self->comm), err);
  return LG_OK;
}

static lg_status prepare(lg_pool *pool, farmhand *self, lg_error *err) {
  int rank, ranks;
  LG_MPI(MPI_Comm_rank(self->comm, &rank), err);
  LG_MPI(MPI_Comm_size(self->comm, &ranks), err);
  LG_NEW(pool, self->members, ranks, err);
  LG_NEW(pool, self->results, lg_farm_result_room(self->farm), err);
  if (rank > 0) return LG_OK;
  return lg_dispatcher_create(pool, self->farm, self->comm, &self->dispatcher, err);
}

lg_status lg_farm_run(const lg_farm *farm, lg_error *err) {
  farmhand self = {.worker.tick = tick, .farm = farm, .notice_request = MPI_REQUEST_NULL};
  LG_MPI(MPI_Comm_dup(farm->comm, &self.comm), err);
  lg_pool pool = {0};
  lg_status status = lg_agree(farm->comm, prepare(&pool, &self, err), err);
  if (status == LG_OK) {
    status = self.dispatcher ? work_and_dispatch(&self, err) : work(&self, err);
    status = lg_agree(farm->comm, status, err);
  }
  lg_pool_free(&pool);
  LG_MPI(MPI_Comm_free(&self.comm), err);
  return status;
}
