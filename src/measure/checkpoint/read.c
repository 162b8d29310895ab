/* Reading checkpoints. Nothing in one is believed before its checksums agree. */
#include "measure/checkpoint/replicas.h"
#include "parallel/agree.h"

typedef struct {
  lg_h5 h5;
  int rank, ranks;
  bool keep;
  lg_records *records;
  uint64_t balance; /* the checksum of this rank's part of the replicas, less the stored ones */
} reader;

static lg_status damaged(const reader *self, const char *what, lg_error *err) {
  return LG_FAIL(err, "%s: %s", self->h5.path.text, what);
}

static lg_status read_table(reader *self, const char *name, int64_t width, int64_t *rows,
                            void **words, lg_error *err) {
  lg_sheet sheet;
  LG_TRY(lg_sheet_open(&self->h5, name, &sheet, err));
  if (sheet.width != width) return damaged(self, "a table has the wrong width", err);
  *rows = sheet.rows;
  if (!(*words = lg_pool_take(&self->records->pool, sheet.rows, (size_t)width * 8, err)))
    return LG_FAILED;
  return lg_sheet_move(&sheet, false, (lg_window){0, sheet.rows, 0, width}, *words, err);
}

static lg_status read_account(const reader *self, const lg_sheet *sums, int64_t row,
                              lg_account *account, uint64_t *hash, lg_error *err) {
  if (account->length < 0 || account->length > sums->rows - row)
    return damaged(self, "its sums are cut short", err);
  lg_pool brief = {0};
  LG_NEW(self->keep ? &self->records->pool : &brief, account->sums, account->length, err);
  lg_status status =
      lg_sheet_move(sums, false, (lg_window){row, account->length, 0, 2}, account->sums, err);
  *hash = lg_account_hash(account, *hash);
  lg_pool_free(&brief);
  return status;
}

static lg_status read_accounts(reader *self, uint64_t checksum, lg_error *err) {
  lg_records *records = self->records;
  void *table;
  int64_t count;
  lg_sheet sums;
  LG_TRY(read_table(self, "accounts", LG_ACCOUNT_WORDS, &count, &table, err));
  LG_TRY(lg_sheet_open(&self->h5, "sums", &sums, err));
  records->account_count = count;
  uint64_t hash = lg_records_hash(records, records->pieces);
  for (int64_t a = 0, row = 0; a < count; row += records->account[a++].length) {
    const int64_t *words = (const int64_t *)table + a * LG_ACCOUNT_WORDS;
    LG_GROW(&records->pool, records->account, a, err);
    records->account[a] = (lg_account){(uint64_t)words[LG_POINT],
                                       {{words[LG_WIDTH], words[LG_HEIGHT]}},
                                       words[LG_REPLICAS],
                                       words[LG_LENGTH],
                                       NULL};
    LG_TRY(read_account(self, &sums, row, &records->account[a], &hash, err));
  }
  return hash == checksum ? LG_OK : damaged(self, "the checksum of its sums does not match", err);
}

static lg_status read_records(reader *self, lg_error *err) {
  lg_records *records = self->records;
  char *identity;
  void *header, *pieces;
  int64_t rows;
  LG_TRY(lg_h5_get_text(&self->h5, self->h5.file, "identity", &records->pool, &identity, err));
  LG_TRY(read_table(self, "header", LG_HEADER_WORDS, &rows, &header, err));
  LG_TRY(read_table(self, "pieces", LG_PIECE_WORDS, &records->pieces.count, &pieces, err));
  const int64_t *word = header;
  if (rows != 1) return damaged(self, "its header is wrong", err);
  records->identity = identity;

  records->active = word[LG_ACTIVE];
  records->pieces.item = pieces;
  return self->rank == 0 ? read_accounts(self, (uint64_t)word[LG_CHECKSUM], err) : LG_OK;
}

static lg_status scan_replicas(reader *self, lg_error *err) {
  lg_pieces pieces = self->records->pieces;
  bool any = false;
  for (const lg_piece *piece = pieces.item; piece < pieces.item + pieces.count; piece++) {
    any = any || piece->step > 0;
    if (piece->step > 0 && self->rank == 0) self->balance -= piece->checksum;
  }
  if (!any) return LG_OK;
  lg_store store;
  LG_TRY(lg_store_open(&self->h5, &store, err));
  return lg_store_scan(&store, pieces, self->rank, self->ranks, &self->balance, err);
}

lg_status lg_checkpoint_examine(MPI_Comm comm, const char *path, bool keep, lg_records *records,
                                lg_error *err) {
  reader self = {.keep = keep, .records = records};
  LG_MPI(MPI_Comm_rank(comm, &self.rank), err);
  LG_MPI(MPI_Comm_size(comm, &self.ranks), err);
  lg_status opened = lg_h5_open(&self.h5, path, LG_CHECKPOINT_FORMAT, err);
  lg_status status = lg_agree(comm, opened == LG_OK ? read_records(&self, err) : opened, err);
  if (status == LG_OK) status = scan_replicas(&self, err);
  LG_TRY(lg_agree(comm, opened == LG_OK ? lg_h5_close(&self.h5, status, err) : status, err));
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &self.balance, 1, MPI_UINT64_T, MPI_SUM, comm), err);
  return self.balance == 0 ? LG_OK
                           : damaged(&self, "the checksum of its lattices does not match", err);
}

lg_status lg_checkpoint_read(const lg_job *job, lg_records *records, int *damaged, lg_error *err) {
  for (*damaged = 0; *damaged <= LG_PREVIOUS; ++*damaged) {
    lg_path path = lg_checkpoint_path(job->directory, *damaged);
    int there = lg_file_exists(path.text);
    LG_MPI(MPI_Bcast(&there, 1, MPI_INT, 0, job->comm), err);
    if (!there) continue;
    lg_status status = lg_checkpoint_examine(job->comm, path.text, true, records, err);
    if (status != LG_FAILED) return status;
    lg_warn(job->log, "a damaged checkpoint is passed over: %s", err->message);
    lg_pool_free(&records->pool);
    *records = (lg_records){.active = -1};
  }
  return LG_OK;
}

static lg_status load(lg_team *team, lg_h5 *h5, uint64_t *checksum, lg_error *err) {
  lg_store store;
  LG_TRY(lg_store_open(h5, &store, err));
  return lg_store_move_batch(&store, false, team, team->running.stored, checksum, err);
}

lg_status lg_checkpoint_load_batch(lg_team *team, lg_error *err) {
  lg_path path = lg_checkpoint_path(team->job->directory, LG_LATEST);
  lg_h5 h5;
  uint64_t checksum = 0;
  lg_status status = lg_h5_open(&h5, path.text, LG_CHECKPOINT_FORMAT, err);
  if (status == LG_OK) status = lg_h5_close(&h5, load(team, &h5, &checksum, err), err);
  LG_TRY(lg_agree(team->comm, status, err));
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &checksum, 1, MPI_UINT64_T, MPI_SUM, team->comm), err);
  if (checksum == team->running.checksum) return LG_OK;
  return LG_FAIL(err, "%s has been damaged since it was verified; run the same command again",
                 path.text);
}
