/* The rows of a checkpoint's tables `pieces` and `ensembles`, field by field. They are written in
 * the newest format, and read in any. docs/formats.md lists their columns. */
#ifndef LG_CHECKPOINT_TABLES_H
#define LG_CHECKPOINT_TABLES_H

#include "checkpoint/checkpoint.h"

enum { LG_PIECE_WORDS = 10, LG_ENSEMBLE_WORDS = 7 };

/* The words in a row of each table, in this version of the format. */
int64_t lg_piece_words(int version);
int64_t lg_ensemble_words(int version);

void lg_piece_to_words(const lg_replica_range *piece, int64_t word[LG_PIECE_WORDS]);
void lg_ensemble_to_words(const lg_ensemble_sums *sums, int64_t word[LG_ENSEMBLE_WORDS]);

/* In format 1 all pieces belong to the ensemble `active`. */
lg_replica_range lg_piece_from_words(const int64_t *word, const lg_checkpoint_file *file,
                                     int64_t active);

/* Gives all but the sums and the pilot's numbers. */
lg_ensemble_sums lg_ensemble_from_words(const int64_t *word, int version);

/* The rows of the table `sums` that an ensemble takes: its sums, and then the pilot's numbers, two
 * to a row. */
static inline int64_t lg_ensemble_rows(const lg_ensemble_sums *sums) {
  return sums->length + (sums->pilot_count + 1) / 2;
}

#endif
