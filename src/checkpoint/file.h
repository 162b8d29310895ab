/* What reading and writing checkpoints have in common.
 *
 * Rank 0 alone calls HDF5, to lay out or find the datasets. Each is one stretch of the file, whose
 * words the ranks then write through io/shared_file.h, and read by plain POSIX calls. */
#ifndef LG_CHECKPOINT_FILE_H
#define LG_CHECKPOINT_FILE_H

#include "checkpoint/tables.h"
#include "io/hdf5.h"

#define LG_CHECKPOINT_FORMAT ((lg_h5_format){"latgas checkpoint", 3})

typedef enum { LG_LATEST, LG_PREVIOUS } lg_generation;
lg_path lg_checkpoint_path(const char *directory, lg_generation generation);

const char *lg_dataset_name(int dataset, int version);

/* Local. Opens file->path for reading. */
lg_status lg_checkpoint_open(lg_checkpoint_file *file, lg_error *err);

/* Local. Moves `count` words, from word `at` of a dataset on. */
lg_status lg_words_move(const lg_checkpoint_file *file, int dataset, bool writing, int64_t at,
                        int64_t count, void *words, lg_error *err);

/* Local. Moves an ensemble's sums and pilot numbers, from this row of `sums` on. */
lg_status lg_ensemble_move(const lg_checkpoint_file *file, bool writing, int64_t row,
                           const lg_ensemble_sums *sums, lg_error *err);

/* The checksum in the header begins with the identity and the ranges, of `range_words` each, and
 * then takes in each ensemble. `active` is from the header of format 1, and else -1. */
uint64_t lg_checkpoint_hash(const lg_checkpoint *contents, const void *ranges, int64_t range_words,
                            int64_t active);
uint64_t lg_ensemble_hash(const int64_t *row, int version, const lg_ensemble_sums *sums,
                          uint64_t hash);

/* Collective, with an agreed outcome. Checks every word of file->path. Without `keep`, the sums are
 * only looked at. */
lg_status lg_checkpoint_verify(MPI_Comm comm, bool keep, lg_checkpoint *contents,
                               lg_checkpoint_file *file, bool *damaged, lg_error *err);

/* A range's checksum is a sum over its words, each hashed with its place in the range, so it is the
 * same however ranks divide them. */
static inline uint64_t lg_first_place(int dataset) {
  return dataset == LG_MEMORY ? UINT64_C(1) << 62 : 0;
}

/* Sets the words of the running range. */
void lg_batch_measure(lg_in_flight *work);

/* Collective over the team, which gets the checksum; the outcome is not agreed. Writes or reads the
 * batch, at the places of the running range. */
lg_status lg_batch_move(const lg_checkpoint_file *file, bool writing, lg_in_flight *work,
                        uint64_t *checksum, lg_error *err);

/* Collective, with an agreed outcome. The ranks share the reading of those of rank 0's ranges that
 * have begun, and all get the sum of their checksums. If `to` is given, they are copied to the
 * start of its datasets, one after another. */
lg_status lg_replica_ranges_scan(MPI_Comm comm, const lg_checkpoint *contents,
                                 const lg_checkpoint_file *from, const lg_checkpoint_file *to,
                                 uint64_t *checksum, lg_error *err);

#endif
