/* Turns pieces and ensembles into the words of a checkpoint, and back. */
#include "checkpoint/tables.h"

#include <string.h>

_Static_assert(LG_PILOT_NUMBERS == 16, "another count needs another version of the format");

enum { POINT, SIDE_X, SIDE_Y, SIDE_Z, REPLICAS, LENGTH, HAS_PILOT, PILOT };

int64_t lg_piece_words(int version) {
  return version == 1 ? 6 : LG_PIECE_WORDS;
}

int64_t lg_ensemble_words(int version) {
  return version < 3 ? 5 : LG_ENSEMBLE_WORDS;
}

void lg_piece_to_words(const lg_replica_range *piece, int64_t word[LG_PIECE_WORDS]) {
  const int64_t row[LG_PIECE_WORDS] = {piece->experiment,
                                       piece->trial,
                                       piece->first,
                                       piece->end,
                                       piece->step,
                                       piece->at[LG_PLANES],
                                       piece->at[LG_MEMORY],
                                       piece->words[LG_PLANES],
                                       piece->words[LG_MEMORY],
                                       (int64_t)piece->checksum};
  memcpy(word, row, sizeof row);
}

/* Its trial, first and end replica, step, first stored replica and checksum. */
static lg_replica_range format_1_piece(const int64_t *word, const lg_checkpoint_file *file,
                                       int64_t active) {
  lg_replica_range piece = {.experiment = active,
                            .trial = word[0],
                            .first = word[1],
                            .end = word[2],
                            .step = word[3],
                            .checksum = (uint64_t)word[5]};
  int64_t stored_replicas = file->dataset[LG_MEMORY].rows;
  for (int d = LG_PLANES; d <= LG_MEMORY && piece.step > 0 && stored_replicas > 0; d++) {
    int64_t each = file->dataset[d].rows / stored_replicas * file->dataset[d].width;
    piece.at[d] = word[4] * each;
    piece.words[d] = (piece.end - piece.first) * each;
  }
  return piece;
}

lg_replica_range lg_piece_from_words(const int64_t *word, const lg_checkpoint_file *file,
                                     int64_t active) {
  if (file->version == 1) return format_1_piece(word, file, active);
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
  memset(word, 0, LG_ENSEMBLE_WORDS * sizeof *word);
  word[POINT] = (int64_t)sums->point;
  for (int axis = 0; axis < LG_AXES; axis++) word[SIDE_X + axis] = sums->side[axis];
  word[REPLICAS] = sums->replicas;
  word[LENGTH] = sums->length;
  word[HAS_PILOT] = sums->pilot != NULL;
  if (sums->pilot) memcpy(word + PILOT, sums->pilot, LG_PILOT_NUMBERS * sizeof(double));
}

lg_status lg_ensemble_from_words(const int64_t *word, int version, lg_ensemble_sums *sums,
                                 lg_error *err) {
  *sums =
      (lg_ensemble_sums){.point = (uint64_t)word[POINT], .side = {word[SIDE_X], word[SIDE_Y], 1}};
  if (version < 3) { /* there was no third side */
    sums->replicas = word[REPLICAS - 1];
    sums->length = word[LENGTH - 1];
    return LG_OK;
  }
  sums->side[2] = word[SIDE_Z];
  sums->replicas = word[REPLICAS];
  sums->length = word[LENGTH];
  if (!word[HAS_PILOT]) return LG_OK;
  LG_NEW(&sums->pool, sums->pilot, LG_PILOT_NUMBERS, err);
  memcpy(sums->pilot, word + PILOT, LG_PILOT_NUMBERS * sizeof(double));
  return LG_OK;
}
