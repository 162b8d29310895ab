/* Shares, polls, saves and replays of a task's passes. */
#include "theory/closure/passes.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "parallel/agree.h"
#include "theory/subtask.h"

/* The items of a chunk are added up first, and then the chunks in their order. In one turn each
 * rank takes a few consecutive chunks. */
static const double CHUNK_SECONDS = 2.5e-4;

typedef struct {
  int64_t chunk, share; /* the items in a chunk, and those of one rank in one turn */
} division;

static division divide(const lg_pass *pass, int ranks) {
  int64_t chunk = (int64_t)ceil(CHUNK_SECONDS / pass->item_seconds);
  int64_t chunks = lg_least(lg_items_per_poll((double)chunk * pass->item_seconds),
                            lg_divide_up(pass->items, chunk * ranks));
  return (division){chunk, chunk * chunks};
}

/* A saved stretch has a multiple of 8 numbers. */
static int64_t padded(int64_t count) {
  return lg_divide_up(count, 8) * 8;
}

static lg_status reserve(lg_passes *self, int64_t count, lg_error *err) {
  if (padded(count) <= self->capacity) return LG_OK;
  int64_t capacity = padded(count + self->record.finished);
  lg_pool larger = {0};
  double *number;
  LG_NEW(&larger, number, capacity, err);
  if (self->number) memcpy(number, self->number, (size_t)self->capacity * sizeof *number);
  lg_pool_free(&self->numbers_memory);
  self->numbers_memory = larger;
  self->number = number;
  self->capacity = capacity;
  return LG_OK;
}

/* The file has what the items keep, and then the arrays of the passes, from the first rank. */
static lg_stretches saved_numbers(lg_passes *self) {
  int64_t length = self->rank == 0 ? padded(self->record.finished + self->record.length) : 0;
  self->stretch[self->saved.count - 1] =
      (lg_stretch){self->keeping.items * self->keeping.length, length, self->number};
  return self->saved;
}

static lg_status lay_out_kept_numbers(lg_passes *self, lg_error *err) {
  const int64_t items = self->keeping.items, length = self->keeping.length;
  const int64_t share = self->kept_share =
      items > 0 ? divide(&self->keeping, self->ranks).share : 1;
  const int64_t turns = lg_divide_up(items, share * self->ranks);
  LG_NEW(&self->memory, self->stretch, turns + 1, err);
  LG_NEW(&self->memory, self->saved.values, turns * share * length, err);
  for (int64_t first = self->rank * share; first < items; first += self->ranks * share)
    self->stretch[self->saved.count++] =
        (lg_stretch){first * length, lg_least(share, items - first) * length, NULL};
  self->saved.stretch = self->stretch;
  self->saved.count++;
  return reserve(self, self->record.finished + self->record.length, err);
}

double *lg_kept_numbers(const lg_passes *passes, int64_t item) {
  const int64_t share = passes->kept_share;
  LG_ASSERT(item / share % passes->ranks == passes->rank);
  return passes->saved.values +
         (item / (share * passes->ranks) * share + item % share) * passes->keeping.length;
}

lg_status lg_passes_agree(const lg_passes *passes, double *values, int64_t count, lg_error *err) {
  LG_MPI(MPI_Bcast(values, (int)count, MPI_DOUBLE, 0, passes->worker->comm), err);
  return LG_OK;
}

lg_status lg_passes_begin(lg_worker *worker, double expected_seconds, lg_pass keeping,
                          lg_passes *passes, lg_error *err) {
  keeping.length = padded(keeping.length);
  *passes = (lg_passes){.worker = worker, .expected_seconds = expected_seconds, .keeping = keeping};
  LG_MPI(MPI_Comm_rank(worker->comm, &passes->rank), err);
  LG_MPI(MPI_Comm_size(worker->comm, &passes->ranks), err);
  LG_TRY(lg_resume_record(worker, &passes->record, sizeof passes->record, err));
  LG_TRY(lg_agree(worker->comm, lay_out_kept_numbers(passes, err), err));
  if (passes->capacity == 0) return LG_OK;
  bool found;
  LG_TRY(lg_resume_vector(worker, saved_numbers(passes), &found, err));
  if (found) return lg_passes_agree(passes, passes->number, passes->capacity, err);
  memset(passes->number, 0, (size_t)passes->capacity * sizeof *passes->number);
  memset(&passes->record, 0, sizeof passes->record);
  return LG_OK;
}

lg_status lg_passes_end(lg_passes *passes, lg_status status, lg_error *err) {
  lg_pool_free(&passes->memory);
  lg_pool_free(&passes->numbers_memory);
  return lg_agree(passes->worker->comm, status, err);
}

static lg_status poll(lg_passes *self, lg_error *err) {
  if (self->seconds < self->last_poll + self->ranks * LG_POLL_SECONDS / 4) return LG_OK;
  self->last_poll = self->seconds;
  bool save = false;
  double fraction = lg_fraction_done(self->seconds, self->expected_seconds);
  lg_status status = self->worker->poll(self->worker, fraction, &save, err);
  if (status != LG_STOPPED && !(status == LG_OK && save)) return status;
  LG_TRY(
      lg_resume_save(self->worker, &self->record, sizeof self->record, saved_numbers(self), err));
  return status;
}

/* One more number follows those of the pass, and is positive once it is done. */
static lg_status work_on(const lg_pass *pass, int64_t first, int64_t end, double *numbers,
                         lg_error *err) {
  bool done = false;
  for (int64_t item = first; item < end && !done; item++)
    LG_TRY(pass->work(pass->context, item, numbers, &done, err));
  numbers[pass->length] = done;
  return LG_OK;
}

static lg_status take_turn_in_order(lg_passes *self, const lg_pass *pass, double *numbers,
                                    lg_error *err) {
  const int64_t first = self->record.item;
  self->record.item = lg_least(pass->items, first + lg_items_per_poll(pass->item_seconds));
  lg_status status =
      self->rank == 0 ? work_on(pass, first, self->record.item, numbers, err) : LG_OK;
  LG_TRY(lg_agree(self->worker->comm, status, err));
  return lg_passes_agree(self, numbers, pass->length + 1, err);
}

/* A job on another number of ranks may have stopped in the middle of this one's turn. */
static lg_status take_shared_turn(lg_passes *self, const lg_pass *pass, double *numbers,
                                  lg_error *err) {
  const division parts = divide(pass, self->ranks);
  const int64_t turn = parts.share * self->ranks, begin = self->record.item / turn * turn;
  const int64_t own = begin + self->rank * parts.share, length = pass->length + 1;
  const int64_t first = lg_greatest(own, self->record.item);
  const int64_t end = lg_least(own + parts.share, pass->items);
  const int64_t chunks = lg_divide_up(lg_greatest(0, end - first), parts.chunk);
  lg_pool pool = {0};
  double *terms = lg_pool_take(&pool, chunks * length, sizeof *terms, err);
  lg_status status = terms ? LG_OK : LG_FAILED;
  for (int64_t k = 0, item = first; k < chunks && status == LG_OK; k++, item += parts.chunk)
    status = work_on(pass, item, lg_least(item + parts.chunk, end), terms + k * length, err);
  status = lg_agree(self->worker->comm, status, err);
  if (status == LG_OK)
    status = lg_add_in_turn(self->worker->comm, 0, self->ranks, terms, chunks, (int)length, numbers,
                            err);
  lg_pool_free(&pool);
  self->record.item = lg_least(begin + turn, pass->items);
  return status;
}

lg_status lg_passes_run(lg_passes *passes, lg_pass pass, const double **numbers, lg_error *err) {
  const int64_t start = passes->replayed;
  const double before = passes->seconds;
  passes->replayed += pass.length + 1;
  LG_TRY(reserve(passes, passes->replayed, err));
  double *own = passes->number + start;
  *numbers = own;
  while (passes->record.finished < passes->replayed) {
    passes->record.length = pass.length + 1;
    LG_TRY((pass.in_order ? take_turn_in_order : take_shared_turn)(passes, &pass, own, err));
    passes->seconds = before + (double)passes->record.item * pass.item_seconds;
    if (passes->record.item == pass.items || own[pass.length] > 0) {
      passes->record.finished = passes->replayed;
      passes->record.length = passes->record.item = 0;
    }
    LG_TRY(poll(passes, err));
  }
  passes->seconds = before + (double)pass.items * pass.item_seconds;
  return LG_OK;
}
