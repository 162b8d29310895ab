/* The layout of a checkpoint. It is written in the newest format, and read in any.
 *
 * The attribute `identity` holds the keys that decide the results; the scheme is 1 unless it names
 * another. Every dataset is a contiguous table of 64-bit words, with these rows:
 *
 *   header     A checksum of all but `planes` and `memory`.
 *   ensembles  For each point and size that has begun and is not in run.sums: the point's key,
 *              three sides, its replicas, the count of its sums, and that of the numbers from its
 *              pilot calculation.
 *   sums       A 128-bit sum, low word first; by ensemble, trial, bin and number. An ensemble's
 *              pilot numbers follow its sums, as two doubles a row.
 *   pieces     Work that is left: ensemble, trial, first and end replica, step; its first rows in
 *              `planes` and `memory`, their counts, and a checksum, which is lg_hash_words() of
 *              those rows. At step 0 nothing is stored.
 *   planes     64 sites of one bit, the first lowest; by replica, bit, z, y and x. Each row of
 *              sites starts a new word.
 *   memory     A word of what the method keeps of a stored replica; its particle counts come last.
 *
 * In formats 1 and 2 every point has a row in `ensembles`, with two sides and no pilot numbers.
 * Format 1 differs further: `ensembles` is named `accounts`; only one ensemble has ranges, and
 * `header` begins with its number, or -1; `planes` and `memory` have a row for each row of sites
 * and each replica; and a range is its trial, first and end replica, step, first stored replica
 * and checksum. */
#ifndef LG_CHECKPOINT_TABLES_H
#define LG_CHECKPOINT_TABLES_H

#include "checkpoint/checkpoint.h"

enum { LG_RANGE_WORDS = 10, LG_ENSEMBLE_WORDS = 7 };

/* The words in a row of each table, in this version of the format. */
int64_t lg_range_words(int version);
int64_t lg_ensemble_words(int version);

void lg_range_to_words(const lg_replica_range *range, int64_t word[LG_RANGE_WORDS]);
void lg_ensemble_to_words(const lg_ensemble_sums *sums, int64_t word[LG_ENSEMBLE_WORDS]);

/* In format 1 all ranges belong to the ensemble `active`. */
lg_replica_range lg_range_from_words(const int64_t *word, const lg_checkpoint_file *file,
                                     int64_t active);

/* Gives all but the sums and the pilot's numbers. */
lg_ensemble_sums lg_ensemble_from_words(const int64_t *word, int version);

/* The rows of the table `sums` that an ensemble takes: its sums, and then the pilot's numbers, two
 * to a row. */
static inline int64_t lg_ensemble_rows(const lg_ensemble_sums *sums) {
  return sums->length + (sums->pilot_count + 1) / 2;
}

#endif
