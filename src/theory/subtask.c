/* Progress, stops and saves for a part of a task, and sums over its ranks in a fixed order. */
#include "theory/subtask.h"

#include <math.h>

#include "base/integers.h"
#include "parallel/agree.h"

static lg_status carry_on(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  (void)worker, (void)fraction_done, (void)err;
  if (save) *save = false;
  return LG_OK;
}

lg_worker lg_lone_worker(void) {
  return (lg_worker){.comm = MPI_COMM_SELF, .poll = carry_on};
}

static lg_status poll(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  const lg_subtask *self = (const lg_subtask *)worker;
  double done = self->from + fraction_done * self->share;
  if (!self->save) return self->whole->poll(self->whole, done, save, err);
  bool due = false;
  lg_status status = self->whole->poll(self->whole, done, &due, err);
  if (save) *save = false;
  if (worker->progress_path && (status == LG_STOPPED || (status == LG_OK && due)))
    LG_TRY(self->save(self->context, worker, err));
  return status;
}

lg_subtask lg_subtask_of(lg_worker *whole, double from, double share) {
  if (!whole) return (lg_subtask){.worker = lg_lone_worker()};
  lg_subtask subtask = {.worker = *whole, .whole = whole, .from = from, .share = share};
  subtask.worker.poll = poll;
  return subtask;
}

void lg_subtask_name_file(lg_subtask *subtask, const char *suffix, lg_path *path) {
  if (!subtask->worker.progress_path) return;
  *path = lg_path_format("%s.%s", subtask->worker.progress_path, suffix);
  subtask->worker.progress_path = path->text;
}

int64_t lg_items_per_poll(double seconds_each) {
  return (int64_t)fmax(1, fmin(LG_POLL_SECONDS / seconds_each, 1e9));
}

/* The sum is handed from rank to rank, and the last one tells it to all. */
lg_status lg_add_in_turn(MPI_Comm comm, int first_rank, int ranks, const double *terms,
                         int64_t count, int length, double *sum, lg_error *err) {
  int rank, all;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  LG_MPI(MPI_Comm_size(comm, &all), err);
  LG_ASSERT(ranks >= 1 && ranks <= all);
  int64_t turn = lg_wrap(rank - first_rank, all);
  if (turn > 0 && turn < ranks)
    LG_MPI(MPI_Recv(sum, length, MPI_DOUBLE, (rank + all - 1) % all, 0, comm, MPI_STATUS_IGNORE),
           err);
  for (int64_t term = 0; term < count; term++)
    for (int k = 0; k < length; k++) sum[k] += terms[term * length + k];
  if (turn + 1 < ranks) LG_MPI(MPI_Send(sum, length, MPI_DOUBLE, (rank + 1) % all, 0, comm), err);
  LG_MPI(MPI_Bcast(sum, length, MPI_DOUBLE, (first_rank + ranks - 1) % all, comm), err);
  return LG_OK;
}
