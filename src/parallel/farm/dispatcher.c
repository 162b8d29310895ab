/* The bookkeeping of the farm: who is idle, what is done, and why it has halted. */
#include "parallel/farm/dispatcher.h"

#include <string.h>

#include "base/log.h"
#include "parallel/agree.h"

static const double PROGRESS_EVERY = 0.2; /* seconds */

lg_status lg_dispatcher_create(lg_pool *pool, const lg_farm *farm, MPI_Comm comm,
                               lg_dispatcher **dispatcher, lg_error *err) {
  lg_dispatcher *self;
  LG_NEW(pool, self, 1, err);
  self->farm = farm;
  self->comm = comm;
  LG_MPI(MPI_Comm_size(comm, &self->ranks), err);
  LG_NEW(pool, self->leader, self->ranks, err);
  LG_NEW(pool, self->members, self->ranks, err);
  LG_NEW(pool, self->own_members, self->ranks, err);
  LG_NEW(pool, self->under_way, self->ranks, err);
  LG_NEW(pool, self->results, lg_farm_result_room(farm), err);
  self->halts = lg_pool_take(pool, self->ranks, sizeof(MPI_Request), err);
  if (!self->halts) return LG_FAILED;
  for (int rank = 0; rank < self->ranks; rank++) {
    self->leader[rank] = -1;
    self->halts[rank] = MPI_REQUEST_NULL;
  }
  self->idle = self->ranks;
  *dispatcher = self;
  return lg_schedule_create(pool, farm->task, farm->done, farm->task_count, self->ranks,
                            farm->memory, &self->schedule, err);
}

static lg_status halt(lg_dispatcher *self, lg_error *err) {
  if (self->halted) return LG_OK;
  self->halted = true;
  for (int rank = 1; rank < self->ranks; rank++)
    LG_MPI(MPI_Isend(NULL, 0, MPI_BYTE, rank, LG_TAG_HALT, self->comm, &self->halts[rank]), err);
  return LG_OK;
}

/* Halts the farm unless `status` is LG_OK, and keeps the first failure. */
static lg_status note_outcome(lg_dispatcher *self, lg_status status, const lg_error *cause,
                              lg_error *err) {
  if (status == LG_OK) return LG_OK;
  if (status != LG_STOPPED && self->status == LG_OK) {
    self->status = status;
    self->error = *cause;
  }
  return halt(self, err);
}

lg_status lg_dispatcher_take_notice(lg_dispatcher *self, int rank, lg_farm_notice notice,
                                    lg_error *err) {
  self->under_way[rank] = notice.seconds_done;
  if (notice.reason > self->reason) self->reason = notice.reason;
  return notice.reason == LG_GO_ON ? LG_OK : halt(self, err);
}

lg_status lg_dispatcher_take_report(lg_dispatcher *self, int rank, const lg_farm_report *report,
                                    const double *results, lg_error *err) {
  const lg_farm *farm = self->farm;
  lg_error cause;
  for (int b = 0; b < report->finished.count; b++) {
    int64_t task = report->finished.task[b];
    LG_TRY(note_outcome(self, farm->collect(farm->context, task, results, &cause), &cause, err));
    results += farm->task[task].result_length;
    self->seconds_done += farm->task[task].seconds;
  }
  for (int member = rank, left = report->finished.ranks; left > 0; member++) {
    if (self->leader[member] != rank) continue;
    self->leader[member] = -1;
    self->idle++;
    left--;
  }
  LG_TRY(lg_dispatcher_take_notice(self, rank, (lg_farm_notice){0, report->reason}, err));
  return note_outcome(self, report->status, &report->error, err);
}

static lg_status receive_report(lg_dispatcher *self, int rank, lg_error *err) {
  lg_farm_report report;
  LG_MPI(MPI_Recv(&report, sizeof report, MPI_BYTE, rank, LG_TAG_REPORT, self->comm,
                  MPI_STATUS_IGNORE),
         err);
  LG_MPI(MPI_Recv(self->results, (int)lg_farm_result_length(self->farm, &report.finished),
                  MPI_DOUBLE, rank, LG_TAG_RESULTS, self->comm, MPI_STATUS_IGNORE),
         err);
  return lg_dispatcher_take_report(self, rank, &report, self->results, err);
}

static lg_status receive_notice(lg_dispatcher *self, int rank, lg_error *err) {
  lg_farm_notice notice;
  LG_MPI(MPI_Recv(&notice, sizeof notice, MPI_BYTE, rank, LG_TAG_NOTICE, self->comm,
                  MPI_STATUS_IGNORE),
         err);
  return lg_dispatcher_take_notice(self, rank, notice, err);
}

/* Takes the highest idle ranks: rank 0 comes last, and gets the shortest of the first tasks. */
static lg_status assign(lg_dispatcher *self, const lg_bundle *batch, lg_error *err) {
  for (int rank = self->ranks - 1, left = batch->ranks; left > 0; rank--)
    if (self->leader[rank] < 0) self->members[--left] = rank;
  self->idle -= batch->ranks;
  for (int m = 0; m < batch->ranks; m++) {
    int rank = self->members[m];
    self->leader[rank] = self->members[0];
    if (rank == 0) {
      self->own_batch = *batch;
      memcpy(self->own_members, self->members, batch->ranks * sizeof *self->members);
    } else {
      LG_MPI(MPI_Send(batch, sizeof *batch, MPI_BYTE, rank, LG_TAG_BATCH, self->comm), err);
      LG_MPI(MPI_Send(self->members, batch->ranks, MPI_INT, rank, LG_TAG_MEMBERS, self->comm), err);
    }
  }
  return LG_OK;
}

static lg_status show_progress(lg_dispatcher *self, lg_error *err) {
  if (!self->farm->progress || lg_now() < self->last_progress + PROGRESS_EVERY) return LG_OK;
  self->last_progress = lg_now();
  double seconds = self->seconds_done;
  for (int rank = 0; rank < self->ranks; rank++) seconds += self->under_way[rank];
  lg_error cause;
  return note_outcome(self, self->farm->progress(self->farm->context, seconds, &cause), &cause,
                      err);
}

lg_status lg_dispatcher_serve(lg_dispatcher *self, lg_error *err) {
  for (;;) {
    bool found;
    MPI_Status message;
    LG_TRY(lg_farm_probe(self->comm, MPI_ANY_SOURCE, &found, &message, err));
    if (!found) break;
    LG_TRY(message.MPI_TAG == LG_TAG_REPORT ? receive_report(self, message.MPI_SOURCE, err)
                                            : receive_notice(self, message.MPI_SOURCE, err));
  }
  lg_bundle batch = {0};
  while (!self->halted && lg_schedule_next(&self->schedule, self->idle, &batch))
    LG_TRY(assign(self, &batch, err));
  return show_progress(self, err);
}

/* Drops the notices that were still under way. */
static lg_status await_bye(const lg_dispatcher *self, int rank, lg_error *err) {
  MPI_Status message;
  do {
    lg_farm_notice late;
    LG_MPI(MPI_Recv(&late, sizeof late, MPI_BYTE, rank, MPI_ANY_TAG, self->comm, &message), err);
  } while (message.MPI_TAG != LG_TAG_BYE);
  return LG_OK;
}

lg_status lg_dispatcher_close(lg_dispatcher *self, lg_error *err) {
  for (int rank = 1; rank < self->ranks; rank++) {
    LG_MPI(MPI_Wait(&self->halts[rank], MPI_STATUS_IGNORE), err);
    LG_MPI(MPI_Send(NULL, 0, MPI_BYTE, rank, LG_TAG_QUIT, self->comm), err);
  }
  for (int rank = 1; rank < self->ranks; rank++) LG_TRY(await_bye(self, rank, err));
  if (self->status != LG_OK) {
    *err = self->error;
    return self->status;
  }
  return self->halted ? lg_stop_conclude(self->farm->watch, self->reason, err) : LG_OK;
}
