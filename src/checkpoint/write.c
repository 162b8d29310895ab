/* Writing a checkpoint: a draft, which is synced and read back before it takes the latest's place.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "checkpoint/file.h"
#include "parallel/agree.h"

/* Room for all of a file's metadata. */
enum { METADATA_BYTES = 64 << 10 };

typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  lg_checkpoint *contents;
  lg_in_flight *work;
  lg_checkpoint_file draft;
  lg_shared_file shared;
  lg_checkpoint written, read_back; /* on rank 0; the first with the teams' ranges too */
  int64_t *row_of;                  /* on rank 0: each ensemble's row in the file */
  int64_t total[3];                 /* words of LG_PLANES and LG_MEMORY, and LG_RANGES' rows */
  int64_t parked[2];                /* of those words, the ones of waiting ranges */
} checkpoint_writer;

static bool is_busy(const checkpoint_writer *self) {
  return !lg_replica_range_is_empty(&self->work->running);
}

/* Gives the waiting ranges that have begun the first places, as lg_replica_ranges_scan() copies
 * them. */
static void place_parked(lg_replica_range *range, int64_t count, int64_t end[2]) {
  end[LG_PLANES] = end[LG_MEMORY] = 0;
  for (int64_t p = 0; p < count; p++)
    for (int d = LG_PLANES;
         d <= LG_MEMORY && range[p].step > 0 && !lg_replica_range_is_empty(&range[p]); d++) {
      range[p].at[d] = end[d];
      end[d] += range[p].words[d];
    }
}

static lg_status list_waiting(checkpoint_writer *self, lg_error *err) {
  const lg_checkpoint *contents = self->contents;
  lg_checkpoint *written = &self->written;
  *written = (lg_checkpoint){.identity = contents->identity};
  LG_NEW(&written->pool, self->row_of, contents->count, err);
  for (int64_t e = 0; e < contents->count; e++) {
    self->row_of[e] = written->count;
    written->count += !contents->sums[e].left_out;
  }
  LG_NEW(&written->pool, written->range, contents->range_count + 2 * (int64_t)self->ranks, err);
  for (int64_t p = 0; p < contents->range_count; p++)
    if (!lg_replica_range_is_empty(&contents->range[p]) &&
        !contents->sums[contents->range[p].experiment].left_out)
      written->range[written->range_count++] = contents->range[p];
  place_parked(written->range, written->range_count, self->parked);
  return LG_OK;
}

static lg_status place_batches(checkpoint_writer *self, lg_error *err) {
  lg_in_flight *work = self->work;
  LG_TRY(lg_agree(self->comm, self->rank == 0 ? list_waiting(self, err) : LG_OK, err));
  int64_t own[3] = {self->parked[LG_PLANES], self->parked[LG_MEMORY], self->written.range_count},
          end[2];
  if (is_busy(self)) lg_batch_measure(work);
  for (int d = LG_PLANES; d <= LG_MEMORY && is_busy(self) && work->leads; d++)
    own[d] += work->running.words[d];
  if (work->leads) own[LG_RANGES] += is_busy(self) + !lg_replica_range_is_empty(&work->rest);
  LG_MPI(MPI_Allreduce(own, self->total, 3, MPI_INT64_T, MPI_SUM, self->comm), err);
  LG_MPI(MPI_Scan(own, end, 2, MPI_INT64_T, MPI_SUM, self->comm), err);
  LG_MPI(MPI_Bcast(self->parked, 2, MPI_INT64_T, 0, self->comm), err);
  if (!is_busy(self)) return LG_OK;
  LG_MPI(MPI_Bcast(end, 2, MPI_INT64_T, 0, work->comm), err);
  for (int d = LG_PLANES; d <= LG_MEMORY; d++)
    work->running.at[d] = end[d] - work->running.words[d];
  return LG_OK;
}

static lg_status add_datasets(checkpoint_writer *self, lg_h5 *h5, lg_error *err) {
  LG_TRY(lg_h5_put_text(h5, h5->file, "identity", self->contents->identity, err));
  hid_t list, space, made;
  LG_H5_HOLD(h5, list, H5Pcreate(H5P_DATASET_CREATE), err);
  LG_H5(h5, H5Pset_alloc_time(list, H5D_ALLOC_TIME_EARLY), err);
  LG_H5(h5, H5Pset_fill_time(list, H5D_FILL_TIME_NEVER), err);
  for (int d = 0; d < LG_DATASETS; d++) {
    struct lg_dataset *dataset = &self->draft.dataset[d];
    hid_t type = d == LG_PLANES || d == LG_SUMS ? H5T_STD_U64LE : H5T_STD_I64LE;
    LG_H5_HOLD(
        h5, space,
        H5Screate_simple(2, (hsize_t[]){(hsize_t)dataset->rows, (hsize_t)dataset->width}, NULL),
        err);
    LG_H5_HOLD(h5, made,
               H5Dcreate2(h5->file, lg_dataset_name(d, h5->version), type, space, H5P_DEFAULT, list,
                          H5P_DEFAULT),
               err);
    dataset->offset = (int64_t)H5Dget_offset(made);
    if (dataset->rows > 0) LG_H5(h5, dataset->offset, err);
  }
  return LG_OK;
}

static lg_status create_draft(checkpoint_writer *self, lg_error *err) {
  const lg_checkpoint *contents = self->contents;
  int64_t rows[LG_DATASETS] = {self->total[LG_PLANES],
                               self->total[LG_MEMORY],
                               self->total[LG_RANGES],
                               self->written.count,
                               0,
                               1};
  const int64_t width[LG_DATASETS] = {1, 1, LG_RANGE_WORDS, LG_ENSEMBLE_WORDS, 2, 1};
  int64_t bytes = METADATA_BYTES + (int64_t)strlen(contents->identity);
  for (int64_t e = 0; e < contents->count; e++)
    rows[LG_SUMS] += lg_ensemble_rows(&contents->sums[e]);
  for (int d = 0; d < LG_DATASETS; d++) {
    self->draft.dataset[d] = (struct lg_dataset){0, rows[d], width[d]};
    bytes += 8 * rows[d] * width[d];
  }
  lg_h5 h5;
  LG_TRY(lg_h5_create_shared(&h5, MPI_COMM_NULL, self->draft.path.text, LG_CHECKPOINT_FORMAT, bytes,
                             err));
  return lg_h5_close(&h5, add_datasets(self, &h5, err), err);
}

/* On rank 0, once two ranges from each rank have been gathered behind the waiting ones. */
static lg_status write_contents(checkpoint_writer *self, lg_error *err) {
  const lg_checkpoint *contents = self->contents;
  const lg_checkpoint_file *draft = &self->draft;
  lg_checkpoint *written = &self->written;
  int64_t *ranges, *ensembles, end = written->range_count + 2 * (int64_t)self->ranks;
  LG_NEW(&written->pool, ranges, end * LG_RANGE_WORDS, err);
  LG_NEW(&written->pool, ensembles, written->count * LG_ENSEMBLE_WORDS, err);
  written->range_count = 0;
  for (int64_t p = 0; p < end; p++) {
    lg_replica_range range = written->range[p];
    if (lg_replica_range_is_empty(&range)) continue;
    if (range.experiment < contents->count) range.experiment = self->row_of[range.experiment];
    lg_range_to_words(&range, ranges + LG_RANGE_WORDS * written->range_count++);
  }
  uint64_t hash = lg_checkpoint_hash(written, ranges, LG_RANGE_WORDS, -1);
  for (int64_t e = 0, row = 0; e < contents->count; row += lg_ensemble_rows(&contents->sums[e++])) {
    const lg_ensemble_sums *sums = &contents->sums[e];
    LG_ASSERT(!sums->left_out || lg_ensemble_rows(sums) == 0);
    if (sums->left_out) continue;
    int64_t *words = ensembles + self->row_of[e] * LG_ENSEMBLE_WORDS;
    lg_ensemble_to_words(sums, words);
    hash = lg_ensemble_hash(words, LG_CHECKPOINT_FORMAT.version, sums, hash);
    LG_TRY(lg_ensemble_move(draft, true, row, sums, err));
  }
  LG_TRY(lg_words_move(draft, LG_ENSEMBLES, true, 0, written->count * LG_ENSEMBLE_WORDS, ensembles,
                       err));
  LG_TRY(
      lg_words_move(draft, LG_RANGES, true, 0, written->range_count * LG_RANGE_WORDS, ranges, err));
  return lg_words_move(draft, LG_HEADER, true, 0, 1, &hash, err);
}

static lg_status fill_draft(checkpoint_writer *self, const lg_checkpoint_file *latest,
                            lg_error *err) {
  MPI_Comm comm = self->comm;
  lg_in_flight *work = self->work;
  LG_TRY(lg_agree(
      comm,
      is_busy(self) ? lg_batch_move(&self->draft, true, work, &work->running.checksum, err) : LG_OK,
      err));
  /* A copy keeps its checksum, so a fault in it shows when the draft is verified. */
  if (self->parked[LG_MEMORY] > 0)
    LG_TRY(lg_replica_ranges_scan(comm, self->contents, latest, &self->draft, &(uint64_t){0}, err));

  lg_replica_range own[2] = {work->running, work->rest};
  if (!work->leads) memset(own, 0, sizeof own);
  lg_replica_range *all = self->rank == 0 ? self->written.range + self->written.range_count : NULL;
  LG_MPI(MPI_Gather(own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, 0, comm), err);
  return self->rank == 0 ? write_contents(self, err) : LG_OK;
}

static lg_status write_draft(checkpoint_writer *self, const lg_checkpoint_file *latest,
                             lg_error *err) {
  LG_TRY(place_batches(self, err));
  LG_TRY(lg_agree(self->comm, self->rank == 0 ? create_draft(self, err) : LG_OK, err));
  LG_MPI(MPI_Bcast(&self->draft, sizeof self->draft, MPI_BYTE, 0, self->comm), err);
  LG_TRY(lg_shared_open(&self->shared, self->comm, self->draft.path.text, err));
  self->draft.writer = &self->shared;
  lg_status status = fill_draft(self, latest, err);
  self->draft.writer = NULL;
  return lg_shared_close(&self->shared, status, err);
}

/* A kill between the two renames leaves the previous one, which is the old latest. */
static lg_status promote(const char *draft, const char *directory, lg_error *err) {
  lg_path latest = lg_checkpoint_path(directory, LG_LATEST);
  if (rename(latest.text, lg_checkpoint_path(directory, LG_PREVIOUS).text) != 0 && errno != ENOENT)
    return lg_file_outcome(errno, "rename", latest.text, err);
  return lg_file_commit(draft, latest.text, err);
}

static lg_status write_and_promote(checkpoint_writer *self, const char *directory,
                                   lg_checkpoint_file *latest, lg_error *err) {
  bool damaged;
  LG_TRY(write_draft(self, latest, err));
  LG_TRY(lg_checkpoint_verify(self->comm, false, &self->read_back, &self->draft, &damaged, err));
  LG_TRY(lg_agree(self->comm,
                  self->rank == 0 ? promote(self->draft.path.text, directory, err) : LG_OK, err));
  lg_checkpoint_close(latest);
  *latest = self->draft;
  latest->path = lg_checkpoint_path(directory, LG_LATEST);
  if (self->rank == 0)
    place_parked(self->contents->range, self->contents->range_count, self->parked);
  return LG_OK;
}

lg_status lg_checkpoint_write(MPI_Comm comm, const char *directory, lg_checkpoint *contents,
                              lg_in_flight *work, lg_checkpoint_file *latest, lg_error *err) {
  checkpoint_writer self = {.comm = comm, .contents = contents, .work = work};
  self.draft.path = lg_draft_path(lg_checkpoint_path(directory, LG_LATEST).text);
  LG_MPI(MPI_Comm_rank(comm, &self.rank), err);
  LG_MPI(MPI_Comm_size(comm, &self.ranks), err);
  lg_status status = write_and_promote(&self, directory, latest, err);
  lg_pool_free(&self.written.pool);
  lg_checkpoint_free(&self.read_back);
  if (status == LG_OK) return LG_OK;
  lg_error ignored; /* the first message is the one to keep */
  lg_checkpoint_close(&self.draft);
  if (self.rank == 0) (void)lg_file_remove(self.draft.path.text, &ignored);
  return LG_FAIL(err, "cannot write a checkpoint: %s; the last good one stands", err->message);
}
