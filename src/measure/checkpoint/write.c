/* Writing a checkpoint: a draft, which is synced and read back before it takes the latest's place.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "measure/checkpoint/replicas.h"
#include "parallel/agree.h"

/* Room for all of a file's metadata. */
static const double METADATA_BYTES = 64 << 10;

enum { PIECES, STORED, ACCOUNTS, SUMS, COUNTS };

typedef struct {
  lg_pool pool;
  const lg_job *job;
  const lg_records *records;
  lg_team *team;
  int rank, ranks;
  lg_pieces own; /* of this rank's team, the running one first, with their new places */
  lg_pieces all; /* on rank 0 */
  int64_t total[COUNTS];
  lg_h5 h5;
} writer;

static lg_status list_own(writer *self, int64_t *counts, lg_error *err) {
  const lg_team *team = self->team;
  if (self->rank == 0) counts[ACCOUNTS] = self->records->account_count;
  for (int64_t a = 0; a < counts[ACCOUNTS]; a++) counts[SUMS] += self->records->account[a].length;
  if (!team) return LG_OK;
  self->own.count = team->busy + team->waiting.count;
  LG_NEW(&self->pool, self->own.item, self->own.count, err);
  for (int64_t p = 0; p < self->own.count; p++) {
    lg_piece *piece = &self->own.item[p];
    *piece = p < team->busy ? team->running : team->waiting.item[p - team->busy];
    counts[PIECES] += team->leads;
    if (team->leads && piece->step > 0) counts[STORED] += piece->end - piece->first;
  }
  return LG_OK;
}

static lg_status lay_out(writer *self, lg_error *err) {
  MPI_Comm comm = self->job->comm;
  int64_t counts[COUNTS] = {0}, stored = 0;
  LG_TRY(lg_agree(comm, list_own(self, counts, err), err));
  LG_MPI(MPI_Allreduce(counts, self->total, COUNTS, MPI_INT64_T, MPI_SUM, comm), err);
  /* Only a team's first rank has counted, so the scan gives all its ranks the end of its replicas.
   */
  LG_MPI(MPI_Scan(&counts[STORED], &stored, 1, MPI_INT64_T, MPI_SUM, comm), err);
  for (int64_t p = self->own.count - 1; p >= 0; p--) {
    lg_piece *piece = &self->own.item[p];
    if (piece->step > 0) piece->stored = stored -= piece->end - piece->first;
  }
  return LG_OK;
}

static lg_status copy_parked(const writer *self, const lg_store *store, lg_h5 *latest,
                             lg_error *err) {
  const lg_team *team = self->team;
  lg_store source;
  LG_TRY(lg_store_open(latest, &source, err));
  for (int64_t p = 0; p < team->waiting.count && team->waiting.item[p].step > 0; p++)
    LG_TRY(lg_store_copy(&source, &team->waiting.item[p], store,
                         self->own.item[team->busy + p].stored, err));
  return LG_OK;
}

static lg_status write_own_replicas(writer *self, const lg_store *store, uint64_t *checksum,
                                    lg_error *err) {
  lg_team *team = self->team;
  if (team->busy)
    LG_TRY(lg_store_move_batch(store, true, team, self->own.item->stored, checksum, err));
  if (!team->leads || team->waiting.count == 0 || team->waiting.item->step == 0) return LG_OK;
  lg_h5 latest;
  LG_TRY(lg_h5_open(&latest, lg_checkpoint_path(self->job->directory, LG_LATEST).text,
                    LG_CHECKPOINT_FORMAT, err));
  return lg_h5_close(&latest, copy_parked(self, store, &latest, err), err);
}

static lg_status write_replicas(writer *self, lg_error *err) {
  lg_store store;
  uint64_t checksum = 0;
  lg_status status =
      lg_store_create(&self->h5, self->team->experiment, self->total[STORED], &store, err);
  if (status == LG_OK) status = write_own_replicas(self, &store, &checksum, err);
  LG_TRY(lg_agree(self->job->comm, status, err));
  if (self->team->busy)
    LG_MPI(MPI_Allreduce(&checksum, &self->own.item->checksum, 1, MPI_UINT64_T, MPI_SUM,
                         self->team->comm),
           err);
  return LG_OK;
}

static lg_status make_room(writer *self, int **words, lg_error *err) {
  self->all.count = self->total[PIECES];
  LG_NEW(&self->pool, self->all.item, self->rank == 0 ? self->all.count : 0, err);
  LG_NEW(&self->pool, *words, self->rank == 0 ? 2 * (int64_t)self->ranks : 0, err);
  return LG_OK;
}

static lg_status gather_pieces(writer *self, lg_error *err) {
  MPI_Comm comm = self->job->comm;
  int *words = NULL,
      own = self->team && self->team->leads ? (int)self->own.count * LG_PIECE_WORDS : 0;
  LG_TRY(lg_agree(comm, make_room(self, &words, err), err));
  LG_MPI(MPI_Gather(&own, 1, MPI_INT, words, 1, MPI_INT, 0, comm), err);
  int *first = self->rank == 0 && words ? words + self->ranks : NULL;
  for (int rank = 1; first && rank < self->ranks; rank++)
    first[rank] = first[rank - 1] + words[rank - 1];
  LG_MPI(MPI_Gatherv(self->own.item, own, MPI_INT64_T, self->all.item, words, first, MPI_INT64_T, 0,
                     comm),
         err);
  return LG_OK;
}

static lg_status write_records(writer *self, lg_error *err) {
  const lg_records *records = self->records;
  lg_h5 *h5 = &self->h5;
  lg_sheet header, pieces, accounts, sums;
  LG_TRY(lg_h5_put_text(h5, h5->file, "identity", records->identity, err));
  LG_TRY(lg_sheet_create(h5, "header", H5T_STD_I64LE, 1, LG_HEADER_WORDS, &header, err));
  LG_TRY(lg_sheet_create(h5, "pieces", H5T_STD_I64LE, self->total[PIECES], LG_PIECE_WORDS, &pieces,
                         err));
  LG_TRY(lg_sheet_create(h5, "accounts", H5T_STD_I64LE, self->total[ACCOUNTS], LG_ACCOUNT_WORDS,
                         &accounts, err));
  LG_TRY(lg_sheet_create(h5, "sums", H5T_STD_U64LE, self->total[SUMS], 2, &sums, err));
  if (self->rank > 0) return LG_OK;

  uint64_t hash = lg_records_hash(records, self->all);
  for (int64_t a = 0, row = 0; a < records->account_count; row += records->account[a++].length) {
    const lg_account *account = &records->account[a];
    int64_t words[LG_ACCOUNT_WORDS];
    lg_account_words(account, words);
    hash = lg_account_hash(account, hash);
    LG_TRY(lg_sheet_move(&accounts, true, (lg_window){a, 1, 0, LG_ACCOUNT_WORDS}, words, err));
    LG_TRY(lg_sheet_move(&sums, true, (lg_window){row, account->length, 0, 2}, account->sums, err));
  }
  LG_TRY(lg_sheet_move(&pieces, true, (lg_window){0, pieces.rows, 0, LG_PIECE_WORDS},
                       self->all.item, err));
  int64_t words[LG_HEADER_WORDS] = {records->active, (int64_t)hash};
  return lg_sheet_move(&header, true, (lg_window){0, 1, 0, LG_HEADER_WORDS}, words, err);
}

static lg_status fill_shared(writer *self, lg_error *err) {
  LG_TRY(write_replicas(self, err));
  LG_TRY(gather_pieces(self, err));
  return lg_agree(self->job->comm, write_records(self, err), err);
}

/* Without replicas in flight there is nothing for the other ranks to write. */
static lg_status write_alone(writer *self, const char *path, lg_error *err) {
  LG_TRY(gather_pieces(self, err));
  if (self->rank > 0) return LG_OK;
  LG_TRY(lg_h5_create(&self->h5, path, LG_CHECKPOINT_FORMAT, err));
  return lg_h5_close(&self->h5, write_records(self, err), err);
}

static lg_status write_draft(writer *self, const char *path, lg_error *err) {
  if (self->total[STORED] == 0 || !self->team) return write_alone(self, path, err);
  double bytes = METADATA_BYTES + (double)strlen(self->records->identity) +
                 lg_store_bytes(self->team->experiment, self->total[STORED]) +
                 8. * (double)(LG_PIECE_WORDS * self->total[PIECES] +
                               LG_ACCOUNT_WORDS * self->total[ACCOUNTS] + 2 * self->total[SUMS]);
  LG_TRY(lg_h5_create_shared(&self->h5, self->job->comm, path, LG_CHECKPOINT_FORMAT, (int64_t)bytes,
                             err));
  LG_TRY(lg_h5_close(&self->h5, fill_shared(self, err), err));
  return lg_file_sync(path, err);
}

/* A kill between the two renames leaves the previous one, which is the old latest. */
static lg_status promote(const char *directory, lg_error *err) {
  lg_path latest = lg_checkpoint_path(directory, LG_LATEST);
  if (rename(latest.text, lg_checkpoint_path(directory, LG_PREVIOUS).text) != 0 && errno != ENOENT)
    return LG_FAIL(err, "cannot rename %s: %s", latest.text, strerror(errno));
  return lg_file_commit(lg_checkpoint_path(directory, LG_DRAFT).text, latest.text, err);
}

static lg_status write_and_promote(writer *self, const char *draft, lg_error *err) {
  MPI_Comm comm = self->job->comm;
  LG_TRY(lay_out(self, err));
  LG_TRY(lg_agree(comm, write_draft(self, draft, err), err));
  lg_records read_back = {0};
  lg_status status = lg_checkpoint_examine(comm, draft, false, &read_back, err);
  lg_pool_free(&read_back.pool);
  LG_TRY(status);
  LG_TRY(lg_agree(comm, self->rank == 0 ? promote(self->job->directory, err) : LG_OK, err));
  for (int64_t p = 0; self->team && p < self->team->waiting.count; p++)
    self->team->waiting.item[p] = self->own.item[self->team->busy + p];
  return LG_OK;
}

lg_status lg_checkpoint_write(const lg_job *job, const lg_records *records, lg_team *team,
                              lg_error *err) {
  writer self = {.job = job, .records = records, .team = team};
  lg_path draft = lg_checkpoint_path(job->directory, LG_DRAFT);
  LG_MPI(MPI_Comm_rank(job->comm, &self.rank), err);
  LG_MPI(MPI_Comm_size(job->comm, &self.ranks), err);
  lg_status status = write_and_promote(&self, draft.text, err);
  lg_pool_free(&self.pool);
  if (status == LG_OK) return LG_OK;
  lg_error ignored; /* the first message is the one to keep */
  if (self.rank == 0) (void)lg_file_remove(draft.text, &ignored);
  return LG_FAIL(err, "cannot write a checkpoint: %s; the last good one stands", err->message);
}
