/* A batch between its lattice and a checkpoint, which has a row of words for each replica, bit, z
 * and y.
 *
 * Where ranks divide those rows among them, each would write many short stretches. So the ranks
 * that share rows trade their parts first, and each then moves a run of whole rows in one call. */
#include <string.h>

#include "base/hash.h"
#include "base/integers.h"
#include "checkpoint/file.h"
#include "parallel/agree.h"
#include "runner/division.h"

/* The words of a call stay in cache between the copy and the checksum. Parts of rows that are a
 * quarter as long are worth calls of their own. */
enum { CALL_WORDS = 1 << 16, LONG_PART = CALL_WORDS / 4 };

/* A rank that trades holds three whole rows, so those of more than 16 million sites stay in parts.
 */
enum { WIDEST_TRADE = 1 << 18 };

typedef struct {
  lg_pool pool;
  const lg_checkpoint_file *file;
  bool writing;
  lg_in_flight *work;
  lg_share share;
  int64_t width; /* of a whole row, in words */
  uint64_t checksum;
  lg_status status; /* after a fault it goes on trading, so that no other rank waits */

  MPI_Comm comm; /* the ranks that trade, from left to right; or this one alone */
  int rank, ranks;
  int64_t *columns;            /* words of each one's part */
  int64_t first_column, joint; /* of their parts together */
  int *counts;                 /* four arrays for MPI_Alltoallv() */
  uint64_t *own, *parts, *whole;
} mover;

static int64_t row_words(int64_t sites) {
  return (sites + 63) / 64;
}

double lg_stored_bytes(const lg_experiment *experiment, int64_t replicas) {
  double rows = (double)experiment->gas->bits * (double)experiment->size.side[1] *
                (double)experiment->size.side[2];
  return 8 * (double)replicas *
         (rows * (double)row_words(experiment->size.side[0]) + (double)lg_memory_words(experiment));
}

void lg_batch_measure(lg_in_flight *work) {
  const lg_lattice_spec *spec = &work->batch.trial->spec;
  int64_t replicas = work->running.end - work->running.first;
  work->running.words[LG_PLANES] =
      replicas * spec->gas->bits * lg_box_rows(spec->box) * row_words(spec->box.side[0]);
  work->running.words[LG_MEMORY] = replicas * work->memory_words;
}

/* `at` counts from the start of the range. */
static void move_words(mover *self, int dataset, int64_t at, int64_t count, void *words,
                       lg_error *err) {
  if (self->status != LG_OK) return;
  self->status = lg_words_move(self->file, dataset, self->writing,
                               self->work->running.at[dataset] + at, count, words, err);
  if (dataset == LG_PLANES || self->work->leads)
    self->checksum += lg_hash_words(words, count, lg_first_place(dataset) + (uint64_t)at);
}

/* This rank's parts of the range's rows from `row` on, to or from the lattice. */
static void copy_rows(const mover *self, int64_t row, int64_t count) {
  const lg_batch *batch = &self->work->batch;
  int64_t height = lg_box_rows(batch->trial->spec.box), bits = batch->trial->spec.gas->bits;
  uint64_t *words = self->own;
  for (int64_t end = row + count, rows; row < end; row += rows) {
    int64_t y = row % height, plane = row / height, replica = batch->skipped + plane / bits;
    rows = lg_least(height - y, end - row);
    if (self->writing)
      lg_lattice_get_rows(batch->lattice, replica, (int)(plane % bits), y, rows, words);
    else
      lg_lattice_set_rows(batch->lattice, replica, (int)(plane % bits), y, rows, words);
    words += rows * self->columns[self->rank];
  }
}

/* Between the ranks' parts of some rows, one part after another, and those rows whole. */
static void join_parts(const mover *self, int64_t rows) {
  uint64_t *part = self->parts;
  for (int64_t r = 0, column = 0; r < self->ranks; column += self->columns[r++])
    for (int64_t row = 0; row < rows; row++, part += self->columns[r]) {
      uint64_t *whole = self->whole + row * self->joint + column;
      memcpy(self->writing ? whole : part, self->writing ? part : whole,
             8 * (size_t)self->columns[r]);
    }
}

/* Of `count` rows, rank r moves those from count * r / ranks on. */
static lg_status move_rows(mover *self, int64_t row, int64_t count, lg_error *err) {
  int ranks = self->ranks, *own_count = self->counts, *own_at = own_count + ranks,
      *part_count = own_at + ranks, *part_at = part_count + ranks;
  int64_t first = count * self->rank / ranks, rows = count * (self->rank + 1) / ranks - first;
  for (int r = 0; r < ranks; r++) {
    own_at[r] = (int)(count * r / ranks * self->columns[self->rank]);
    own_count[r] = (int)(count * (r + 1) / ranks * self->columns[self->rank]) - own_at[r];
    part_count[r] = (int)(rows * self->columns[r]);
    part_at[r] = r > 0 ? part_at[r - 1] + part_count[r - 1] : 0;
  }
  if (self->writing) copy_rows(self, row, count);
  if (self->writing && ranks > 1) {
    LG_MPI(MPI_Alltoallv(self->own, own_count, own_at, MPI_UINT64_T, self->parts, part_count,
                         part_at, MPI_UINT64_T, self->comm),
           err);
    join_parts(self, rows);
  }
  move_words(self, LG_PLANES, (row + first) * self->width + self->first_column, rows * self->joint,
             ranks > 1 ? self->whole : self->own, err);
  if (!self->writing && ranks > 1) {
    join_parts(self, rows);
    LG_MPI(MPI_Alltoallv(self->parts, part_count, part_at, MPI_UINT64_T, self->own, own_count,
                         own_at, MPI_UINT64_T, self->comm),
           err);
  }
  if (!self->writing) copy_rows(self, row, count);
  return LG_OK;
}

static lg_status move_planes(mover *self, lg_error *err) {
  const lg_batch *batch = &self->work->batch;
  lg_box box = batch->trial->spec.box;
  int64_t own = row_words(self->share.count[0]);
  LG_MPI(MPI_Comm_rank(self->comm, &self->rank), err);
  LG_MPI(MPI_Comm_size(self->comm, &self->ranks), err);
  self->joint = self->ranks > 1 ? self->width : own;
  self->first_column = self->ranks > 1 ? 0 : self->share.first[0] / 64;
  int64_t rows_each = self->joint == self->width ? CALL_WORDS / self->width + 1 : 1,
          at_once = rows_each * self->ranks;
  LG_NEW(&self->pool, self->columns, self->ranks, err);
  LG_NEW(&self->pool, self->counts, 4 * self->ranks, err);
  LG_NEW(&self->pool, self->own, at_once * own, err);
  LG_NEW(&self->pool, self->parts, self->ranks > 1 ? rows_each * self->width : 0, err);
  LG_NEW(&self->pool, self->whole, self->ranks > 1 ? rows_each * self->width : 0, err);
  LG_MPI(MPI_Allgather(&own, 1, MPI_INT64_T, self->columns, 1, MPI_INT64_T, self->comm), err);

  /* This rank's rows lie in runs: one in each layer, or one in each bit plane if it has whole
   * layers, or a single one if it has all the rows. */
  int64_t own_rows = lg_share_rows(self->share),
          all = (batch->replicas - batch->skipped) * batch->trial->spec.gas->bits * own_rows,
          run = self->share.count[1] < box.side[1] ? self->share.count[1]
                : own_rows < lg_box_rows(box)      ? own_rows
                                                   : all;
  for (int64_t k = 0; k < all; k += run) {
    int64_t first = k / own_rows * lg_box_rows(box) + lg_share_row(box, self->share, k % own_rows);
    for (int64_t done = 0; done < run; done += at_once)
      LG_TRY(move_rows(self, first + done, lg_least(at_once, run - done), err));
  }
  return LG_OK;
}

/* Every rank of the team holds the same memory: the first writes it, and all read it. */
static lg_status move_memory(mover *self, lg_error *err) {
  const lg_in_flight *work = self->work;
  const lg_batch *batch = &work->batch;
  if (self->writing && !work->leads) return LG_OK;
  int64_t *rows, own = batch->trial->memory, bits = batch->trial->spec.gas->bits,
                 count = work->running.words[LG_MEMORY];
  LG_NEW(&self->pool, rows, count, err);
  if (!self->writing) move_words(self, LG_MEMORY, 0, count, rows, err);
  for (int64_t r = batch->skipped; r < batch->replicas; r++) {
    int64_t *row = rows + (r - batch->skipped) * work->memory_words,
            *tail = row + work->memory_words - bits;
    int64_t *memory = batch->memory + r * own, *totals = work->totals + r * bits;
    memcpy(self->writing ? row : memory, self->writing ? memory : row, (size_t)own * sizeof *row);
    memcpy(self->writing ? tail : totals, self->writing ? totals : tail,
           (size_t)bits * sizeof *row);
  }
  if (self->writing) move_words(self, LG_MEMORY, 0, count, rows, err);
  return LG_OK;
}

static lg_status move_batch(mover *self, uint64_t *checksum, lg_error *err) {
  MPI_Comm team = self->work->comm;
  bool has_sites = self->share.count[0] > 0 && lg_share_rows(self->share) > 0;
  int64_t first_row =
      has_sites ? lg_share_row(self->work->batch.trial->spec.box, self->share, 0) : 0;
  int64_t part = row_words(self->share.count[0]), longest;
  LG_MPI(MPI_Allreduce(&part, &longest, 1, MPI_INT64_T, MPI_MAX, team), err);
  bool trades =
      has_sites && longest < self->width && longest < LONG_PART && self->width <= WIDEST_TRADE;
  LG_MPI(MPI_Comm_split(team, trades ? (int)(first_row % INT32_MAX) : MPI_UNDEFINED,
                        (int)(self->share.first[0] / 64), &self->comm),
         err);
  if (!trades) self->comm = MPI_COMM_SELF;
  LG_TRY(move_memory(self, err));
  if (has_sites) LG_TRY(move_planes(self, err));
  if (trades) LG_MPI(MPI_Comm_free(&self->comm), err);
  LG_MPI(MPI_Allreduce(&self->checksum, checksum, 1, MPI_UINT64_T, MPI_SUM, team), err);
  return self->status;
}

lg_status lg_batch_move(const lg_checkpoint_file *file, bool writing, lg_in_flight *work,
                        uint64_t *checksum, lg_error *err) {
  mover self = {.file = file,
                .writing = writing,
                .work = work,
                .share = lg_lattice_share(work->batch.lattice),
                .width = row_words(work->batch.trial->spec.box.side[0])};
  lg_status status = move_batch(&self, checksum, err);
  lg_pool_free(&self.pool);
  return status;
}

lg_status lg_checkpoint_load(const lg_checkpoint_file *latest, lg_in_flight *work, lg_error *err) {
  lg_replica_range stored = work->running;
  lg_batch_measure(work);
  if (memcmp(stored.words, work->running.words, sizeof stored.words) != 0)
    return LG_FAIL(err, "%s: its replicas are not those of this deck", latest->path.text);
  uint64_t checksum = 0;
  LG_TRY(lg_agree(work->comm, lg_batch_move(latest, false, work, &checksum, err), err));
  if (checksum == stored.checksum) return LG_OK;
  return LG_FAIL(err, "%s has been damaged since it was verified; run the same command again",
                 latest->path.text);
}
