/* Checkpoints of `latgas run`; tables.h gives their layout. DIRECTORY/checkpoint.h5 is the
 * latest, and checkpoint.previous.h5 the one before. Nothing in them depends on the ranks. */
#ifndef LG_CHECKPOINT_CHECKPOINT_H
#define LG_CHECKPOINT_CHECKPOINT_H

#include "io/job.h"
#include "io/shared_file.h"
#include "measure/experiment.h"

/* The datasets. The first two hold the replicas that have begun. */
enum { LG_PLANES, LG_MEMORY, LG_RANGES, LG_ENSEMBLES, LG_SUMS, LG_HEADER, LG_DATASETS };

/* Work that is left: replicas of one trial that are at the same step. */
typedef struct {
  int64_t experiment, trial;
  int64_t first, end; /* the replicas that count; those from the start of a vector only fill it */
  int64_t step;       /* 0 if they have not begun, and then the range may be cut between vectors */
  int64_t at[2], words[2]; /* of one that has begun: its words in LG_PLANES and LG_MEMORY */
  uint64_t checksum;       /* of those */
} lg_replica_range;

static inline bool lg_replica_range_is_empty(const lg_replica_range *range) {
  return range->first >= range->end;
}

/* The sums of one experiment: the bins of all its trials, one after another. */
typedef struct {
  lg_pool pool;
  uint64_t point;        /* its key */
  int64_t side[LG_AXES]; /* of its box */
  int64_t replicas;      /* that the sums hold, or will hold once the ranges are done */
  int64_t length;        /* 0 before the first sums */
  lg_wide *sum;
  int64_t pilot_count; /* 0 until the experiment's pilot calculation has given its numbers */
  double *pilot;
  bool left_out; /* it has not begun, or is kept elsewhere: checkpoints omit it and its ranges */
} lg_ensemble_sums;

/* All of a checkpoint but the replicas themselves. Only rank 0 has it. */
typedef struct {
  lg_pool pool;
  const char *identity; /* of the deck */
  int64_t count, range_count;
  lg_ensemble_sums *sums;
  lg_replica_range *range;
  bool damaged[2]; /* the latest, and the previous one, were passed over */
} lg_checkpoint;

/* A checkpoint that has been verified. While it holds replicas every rank keeps it open, since its
 * name will pass to a later one. Zeros stand for none. */
typedef struct {
  bool is_open;
  int descriptor, version;
  lg_path path;
  struct lg_dataset {
    int64_t offset, rows, width; /* in bytes, and then in words */
  } dataset[LG_DATASETS];
  uint64_t checksum;
  lg_shared_file *writer; /* while it is a draft */
} lg_checkpoint_file;

/* A rank's part in the work of its team. Both ranges are empty on an idle rank. */
typedef struct {
  MPI_Comm comm;
  bool leads;                     /* it is the team's first rank */
  lg_replica_range running, rest; /* the batch, and the replicas of the task that come after it */
  lg_batch batch;
  int64_t *totals;      /* the batch's particles, as lg_guard_begin() counted them */
  int64_t memory_words; /* that are stored of a replica besides its sites */
} lg_in_flight;

/* Collective, with an agreed outcome. Writes, syncs and verifies a new checkpoint, of rank 0's
 * contents and every rank's work in flight, and only then lets it replace the latest. Waiting
 * ranges that have begun are copied from that, and get their new places. */
lg_status lg_checkpoint_write(MPI_Comm comm, const char *directory, lg_checkpoint *contents,
                              lg_in_flight *work, lg_checkpoint_file *latest, lg_error *err);

/* Collective, with an agreed outcome. Reads the newest sound checkpoint into empty contents, whose
 * identity stays NULL if there is none. It changes no file. Only a wrong checksum or format is
 * damage; any other fault is an error. */
lg_status lg_checkpoint_read(const lg_job *job, lg_checkpoint *contents, lg_checkpoint_file *latest,
                             lg_error *err);

/* Collective over the team, with an agreed outcome. Fills the batch of its running range. */
lg_status lg_checkpoint_load(const lg_checkpoint_file *latest, lg_in_flight *work, lg_error *err);

/* The rest are local. This sets aside those that were found damaged, and removes old drafts. */
lg_status lg_checkpoints_tidy(const char *directory, const lg_checkpoint *read, lg_error *err);
lg_status lg_checkpoints_remove(const char *directory, lg_error *err);
void lg_checkpoint_close(lg_checkpoint_file *file);
void lg_checkpoint_free(lg_checkpoint *contents);

/* The bytes that so many replicas in flight take. */
double lg_stored_bytes(const lg_experiment *experiment, int64_t replicas);

#endif
