/* Reading checkpoints. Nothing in one is believed before its checksums agree. */
#include <sys/stat.h>

#include "checkpoint/file.h"
#include "parallel/agree.h"

enum { SLOW_TO_VERIFY = 1 << 30 }; /* bytes */

typedef struct {
  bool keep, damaged;
  lg_checkpoint *contents;
  lg_checkpoint_file *file;
} checkpoint_reader;

static lg_status damage(checkpoint_reader *self, const char *what, lg_error *err) {
  self->damaged = true;
  return LG_FAIL(err, "%s: %s", self->file->path.text, what);
}

static lg_status find_datasets(checkpoint_reader *self, lg_h5 *h5, lg_error *err) {
  char *identity;
  LG_TRY(lg_h5_get_text(h5, h5->file, "identity", &self->contents->pool, &identity, err));
  self->contents->identity = identity;
  self->file->version = h5->version;
  for (int d = 0; d < LG_DATASETS; d++) {
    const char *name = lg_dataset_name(d, h5->version);
    htri_t present;
    LG_H5(h5, present = H5Lexists(h5->file, name, H5P_DEFAULT), err);
    if (!present && d <= LG_MEMORY) continue;
    lg_h5_shape shape;
    hid_t dataset;
    LG_TRY(lg_h5_get_shape(h5, h5->file, name, &shape, err));
    LG_H5_HOLD(h5, dataset, H5Dopen2(h5->file, name, H5P_DEFAULT), err);
    haddr_t offset = H5Dget_offset(dataset);
    if (shape.axes != 2 || (shape.side[0] > 0 && offset == HADDR_UNDEF))
      return damage(self, "a dataset is not a plain table", err);
    self->file->dataset[d] =
        (struct lg_dataset){(int64_t)offset, (int64_t)shape.side[0], (int64_t)shape.side[1]};
  }
  return LG_OK;
}

static lg_status read_table(checkpoint_reader *self, int dataset, int64_t width, int64_t **words,
                            lg_error *err) {
  const struct lg_dataset *table = &self->file->dataset[dataset];
  LG_NEW(&self->contents->pool, *words, table->rows * width, err);
  if (table->width != width) return damage(self, "a table has the wrong width", err);
  return lg_words_move(self->file, dataset, false, 0, table->rows * width, *words, err);
}

static lg_status read_sums(checkpoint_reader *self, int64_t row, const int64_t *words,
                           lg_ensemble_sums *sums, uint64_t *hash, lg_error *err) {
  *sums = lg_ensemble_from_words(words, self->file->version);
  int64_t left = self->file->dataset[LG_SUMS].rows - row;
  if (sums->length < 0 || sums->length > left || sums->pilot_count < 0 ||
      sums->pilot_count > 2 * (left - sums->length))
    return damage(self, "its sums are cut short", err);
  if (sums->length > 0) LG_NEW(&sums->pool, sums->sum, sums->length, err);
  if (sums->pilot_count > 0) LG_NEW(&sums->pool, sums->pilot, sums->pilot_count, err);
  lg_status status = lg_ensemble_move(self->file, false, row, sums, err);
  *hash = lg_ensemble_hash(words, self->file->version, sums, *hash);
  if (!self->keep) lg_pool_free(&sums->pool);
  return status;
}

static lg_status read_contents(checkpoint_reader *self, lg_error *err) {
  lg_checkpoint *contents = self->contents;
  lg_checkpoint_file *file = self->file;
  lg_h5 h5;
  lg_status status = lg_h5_open(&h5, file->path.text, LG_CHECKPOINT_FORMAT, err);
  if (status == LG_OK) status = lg_h5_close(&h5, find_datasets(self, &h5, err), err);
  self->damaged |= h5.damaged;
  LG_TRY(status);
  LG_TRY(lg_checkpoint_open(file, err));

  /* In format 1 one ensemble had ranges, and the header named it before the checksum. */
  bool old = file->version == 1;
  int64_t *header, *ranges, *ensembles, range_words = lg_range_words(file->version),
                                        ensemble_words = lg_ensemble_words(file->version);
  if (file->dataset[LG_HEADER].rows != 1) return damage(self, "its header is wrong", err);
  LG_TRY(read_table(self, LG_HEADER, old ? 2 : 1, &header, err));
  LG_TRY(read_table(self, LG_RANGES, range_words, &ranges, err));
  LG_TRY(read_table(self, LG_ENSEMBLES, ensemble_words, &ensembles, err));
  file->checksum = (uint64_t)header[old ? 1 : 0];
  contents->count = file->dataset[LG_ENSEMBLES].rows;
  contents->range_count = file->dataset[LG_RANGES].rows;
  LG_NEW(&contents->pool, contents->sums, contents->count, err);
  LG_NEW(&contents->pool, contents->range, contents->range_count, err);

  uint64_t hash = lg_checkpoint_hash(contents, ranges, range_words, old ? header[0] : -1);
  for (int64_t e = 0, row = 0; e < contents->count; row += lg_ensemble_rows(&contents->sums[e++]))
    LG_TRY(read_sums(self, row, ensembles + e * ensemble_words, &contents->sums[e], &hash, err));
  if (hash != file->checksum) return damage(self, "the checksum of its sums does not match", err);
  for (int64_t p = 0; p < contents->range_count; p++)
    contents->range[p] = lg_range_from_words(ranges + p * range_words, file, header[0]);
  return LG_OK;
}

/* A rank in another directory, or behind a cache of names, may find another file under this one. */
static lg_status open_the_same(lg_checkpoint_file *file, lg_error *err) {
  uint64_t checksum = 0;
  if (lg_checkpoint_open(file, err) != LG_OK ||
      lg_words_move(file, LG_HEADER, false, file->dataset[LG_HEADER].width - 1, 1, &checksum,
                    err) != LG_OK)
    return LG_FAIL(err, "not every rank can read the checkpoint: %s", err->message);
  return checksum == file->checksum
             ? LG_OK
             : LG_FAIL(err, "the ranks see different files as %s", file->path.text);
}

lg_status lg_checkpoint_verify(MPI_Comm comm, bool keep, lg_checkpoint *contents,
                               lg_checkpoint_file *file, bool *damaged, lg_error *err) {
  checkpoint_reader self = {.keep = keep, .contents = contents, .file = file};
  int rank;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  lg_status status = lg_agree(comm, rank == 0 ? read_contents(&self, err) : LG_OK, err);
  *damaged = self.damaged;
  LG_MPI(MPI_Bcast(damaged, 1, MPI_C_BOOL, 0, comm), err);
  LG_TRY(status);
  LG_MPI(MPI_Bcast(file, sizeof *file, MPI_BYTE, 0, comm), err);
  if (rank > 0) file->is_open = false;
  if (file->dataset[LG_MEMORY].rows == 0) {
    lg_checkpoint_close(file);
    return LG_OK;
  }
  LG_TRY(lg_agree(comm, rank > 0 ? open_the_same(file, err) : LG_OK, err));
  uint64_t checksum;
  LG_TRY(lg_replica_ranges_scan(comm, contents, file, NULL, &checksum, err));
  for (int64_t p = 0; p < contents->range_count; p++)
    if (contents->range[p].step > 0) checksum -= contents->range[p].checksum;
  *damaged = checksum != 0;
  LG_MPI(MPI_Bcast(damaged, 1, MPI_C_BOOL, 0, comm), err);
  return *damaged ? damage(&self, "the checksum of its lattices does not match", err) : LG_OK;
}

lg_status lg_checkpoint_read(const lg_job *job, lg_checkpoint *contents, lg_checkpoint_file *latest,
                             lg_error *err) {
  int rank;
  LG_MPI(MPI_Comm_rank(job->comm, &rank), err);
  for (int generation = LG_LATEST; generation <= LG_PREVIOUS; generation++) {
    *latest = (lg_checkpoint_file){.path = lg_checkpoint_path(job->directory, generation)};
    bool found = false, damaged = false;
    LG_TRY(
        lg_agree(job->comm, rank == 0 ? lg_file_find(latest->path.text, &found, err) : LG_OK, err));
    LG_MPI(MPI_Bcast(&found, 1, MPI_C_BOOL, 0, job->comm), err);
    if (!found) continue;
    struct stat about;
    if (rank == 0 && stat(latest->path.text, &about) == 0 && about.st_size > SLOW_TO_VERIFY)
      lg_note(job->log, "verifying %s, of %s", latest->path.text,
              lg_bytes_label((double)about.st_size).text);
    lg_status status = lg_checkpoint_verify(job->comm, true, contents, latest, &damaged, err);
    if (!damaged) return status;
    lg_warn(job->log, "a damaged checkpoint is passed over: %s", err->message);
    lg_checkpoint_close(latest);
    lg_checkpoint_free(contents);
    *contents = (lg_checkpoint){.damaged[LG_LATEST] = contents->damaged[LG_LATEST]};
    contents->damaged[generation] = true;
  }
  return LG_OK;
}
