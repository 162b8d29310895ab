/* Turns ranges and ensembles into the words of a checkpoint, and back. */
#include "checkpoint/tables.h"

#include <string.h>

int64_t lg_range_words(int version) {
  return version == 1 ? 6 : LG_RANGE_WORDS;
}

int64_t lg_ensemble_words(int version) {
  return version < 3 ? 5 : LG_ENSEMBLE_WORDS;
}

void lg_range_to_words(const lg_replica_range *range, int64_t word[LG_RANGE_WORDS]) {
  const int64_t row[LG_RANGE_WORDS] = {range->experiment,
                                       range->trial,
                                       range->first,
                                       range->end,
                                       range->step,
                                       range->at[LG_PLANES],
                                       range->at[LG_MEMORY],
                                       range->words[LG_PLANES],
                                       range->words[LG_MEMORY],
                                       (int64_t)range->checksum};
  memcpy(word, row, sizeof row);
}

/* Its trial, first and end replica, step, first stored replica and checksum. */
static lg_replica_range format_1_range(const int64_t *word, const lg_checkpoint_file *file,
                                       int64_t active) {
  lg_replica_range range = {.experiment = active,
                            .trial = word[0],
                            .first = word[1],
                            .end = word[2],
                            .step = word[3],
                            .checksum = (uint64_t)word[5]};
  int64_t stored_replicas = file->dataset[LG_MEMORY].rows;
  for (int d = LG_PLANES; d <= LG_MEMORY && range.step > 0 && stored_replicas > 0; d++) {
    int64_t each = file->dataset[d].rows / stored_replicas * file->dataset[d].width;
    range.at[d] = word[4] * each;
    range.words[d] = (range.end - range.first) * each;
  }
  return range;
}

lg_replica_range lg_range_from_words(const int64_t *word, const lg_checkpoint_file *file,
                                     int64_t active) {
  if (file->version == 1) return format_1_range(word, file, active);
  return (lg_replica_range){.experiment = word[0],
                            .trial = word[1],
                            .first = word[2],
                            .end = word[3],
                            .step = word[4],
                            .at = {word[5], word[6]},
                            .words = {word[7], word[8]},
                            .checksum = (uint64_t)word[9]};
}

void lg_ensemble_to_words(const lg_ensemble_sums *sums, int64_t word[LG_ENSEMBLE_WORDS]) {
  const int64_t row[LG_ENSEMBLE_WORDS] = {(int64_t)sums->point, sums->side[0],  sums->side[1],
                                          sums->side[2],        sums->replicas, sums->length,
                                          sums->pilot_count};
  memcpy(word, row, sizeof row);
}

lg_ensemble_sums lg_ensemble_from_words(const int64_t *word, int version) {
  if (version < 3)
    return (lg_ensemble_sums){.point = (uint64_t)word[0],
                              .side = {word[1], word[2], 1},
                              .replicas = word[3],
                              .length = word[4]};
  return (lg_ensemble_sums){.point = (uint64_t)word[0],
                            .side = {word[1], word[2], word[3]},
                            .replicas = word[4],
                            .length = word[5],
                            .pilot_count = word[6]};
}
