#include "checkpoint/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words go to the file as they are");

lg_path lg_checkpoint_path(const char *directory, lg_generation generation) {
  return lg_path_format("%s/checkpoint%s.h5", directory,
                        generation == LG_PREVIOUS ? ".previous" : "");
}

const char *lg_dataset_name(int dataset, int version) {
  static const char *const names[] = {"planes", "memory", "pieces", "ensembles", "sums", "header"};
  return dataset == LG_ENSEMBLES && version == 1 ? "accounts" : names[dataset];
}

/* An expert may yet save something from a damaged file, so none takes the place of another. */
static lg_status set_aside(const char *path, lg_error *err) {
  lg_path aside;
  bool taken = true;
  for (int number = 1; taken; number++) {
    aside = number == 1 ? lg_path_format("%s.damaged", path)
                        : lg_path_format("%s.damaged.%d", path, number);
    LG_TRY(lg_file_find(aside.text, &taken, err));
  }
  return lg_file_outcome(rename(path, aside.text) == 0 ? 0 : errno, "rename", path, err);
}

lg_status lg_checkpoints_tidy(const char *directory, const lg_checkpoint *read, lg_error *err) {
  for (int generation = LG_LATEST; generation <= LG_PREVIOUS; generation++)
    if (read->damaged[generation])
      LG_TRY(set_aside(lg_checkpoint_path(directory, generation).text, err));
  return lg_drafts_remove(directory, "checkpoint.h5", err);
}

lg_status lg_checkpoints_remove(const char *directory, lg_error *err) {
  LG_TRY(lg_drafts_remove(directory, "checkpoint.h5", err));
  LG_TRY(lg_files_remove(directory, "checkpoint*.h5.damaged*", err));
  LG_TRY(lg_file_remove(lg_checkpoint_path(directory, LG_PREVIOUS).text, err));
  return lg_file_remove(lg_checkpoint_path(directory, LG_LATEST).text, err);
}

lg_status lg_checkpoint_open(lg_checkpoint_file *file, lg_error *err) {
  file->descriptor = open(file->path.text, O_RDONLY | O_CLOEXEC);
  file->is_open = file->descriptor >= 0;
  return lg_file_outcome(file->is_open ? 0 : errno, "read", file->path.text, err);
}

void lg_checkpoint_free(lg_checkpoint *contents) {
  for (int64_t e = 0; contents->sums && e < contents->count; e++)
    lg_pool_free(&contents->sums[e].pool);
  lg_pool_free(&contents->pool);
}

void lg_checkpoint_close(lg_checkpoint_file *file) {
  if (file->is_open) (void)close(file->descriptor); /* it was only read */
  file->is_open = false;
}

lg_status lg_words_move(const lg_checkpoint_file *file, int dataset, bool writing, int64_t at,
                        int64_t count, void *words, lg_error *err) {
  int64_t offset = file->dataset[dataset].offset + 8 * at;
  if (writing) return lg_shared_write(file->writer, offset, words, 8 * count, err);
  int cause = lg_file_transfer(file->descriptor, false, words, 8 * (size_t)count, offset);
  return lg_file_outcome(cause, "read", file->path.text, err);
}

uint64_t lg_checkpoint_hash(const lg_checkpoint *contents, const void *ranges, int64_t range_words,
                            int64_t active) {
  int64_t counts[] = {active, contents->count, contents->range_count};
  uint64_t hash =
      XXH64(counts, sizeof counts, XXH64(contents->identity, strlen(contents->identity), 0));
  return XXH64(ranges, 8 * (size_t)(contents->range_count * range_words), hash);
}

uint64_t lg_ensemble_hash(const int64_t *row, int version, const lg_ensemble_sums *sums,
                          uint64_t hash) {
  hash = XXH64(row, 8 * (size_t)lg_ensemble_words(version), hash);
  hash = XXH64(sums->sum, (size_t)sums->length * sizeof *sums->sum, hash);
  return sums->pilot_count > 0 ? XXH64(sums->pilot, 8 * (size_t)sums->pilot_count, hash) : hash;
}

lg_status lg_ensemble_move(const lg_checkpoint_file *file, bool writing, int64_t row,
                           const lg_ensemble_sums *sums, lg_error *err) {
  LG_TRY(lg_words_move(file, LG_SUMS, writing, 2 * row, 2 * sums->length, sums->sum, err));
  return lg_words_move(file, LG_SUMS, writing, 2 * (row + sums->length), sums->pilot_count,
                       sums->pilot, err);
}
