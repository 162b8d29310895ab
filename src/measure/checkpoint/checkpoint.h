/* Checkpoints of `latgas run`; docs/formats.md gives their layout. DIRECTORY/checkpoint.h5 is the
 * latest, and checkpoint.previous.h5 the one before. */
#ifndef LG_MEASURE_CHECKPOINT_CHECKPOINT_H
#define LG_MEASURE_CHECKPOINT_CHECKPOINT_H

#include "measure/run/team.h"

/* The sums of one experiment: the bins of all its trials, one after another. */
typedef struct {
  uint64_t point; /* its key */
  lg_box size;
  int64_t replicas; /* that the sums hold, or will hold once the pieces are done */
  int64_t length;
  lg_wide *sums;
} lg_account;

/* All of a checkpoint but the replicas in flight. Only rank 0 has the sums. */
typedef struct {
  lg_pool pool;
  const char *identity; /* of the deck */

  int64_t account_count;
  lg_account *account;
  int64_t active;   /* the account that has pieces left, or -1 */
  lg_pieces pieces; /* as read; a write takes those of the teams */
} lg_records;

/* Collective, with an agreed outcome. Writes, syncs and verifies a new checkpoint, and only then
 * lets it replace the latest. The records are rank 0's, but for the identity, which all ranks give.
 * `team` is NULL if no account is active. */
lg_status lg_checkpoint_write(const lg_job *job, const lg_records *records, lg_team *team,
                              lg_error *err);

/* Collective, with an agreed outcome. Reads the newest sound checkpoint into empty records, and
 * changes no file; the identity stays NULL if there is none. `damaged` counts those passed over. */
lg_status lg_checkpoint_read(const lg_job *job, lg_records *records, int *damaged, lg_error *err);

/* Local. Sets that many aside, so that the one that was read is the latest. */
lg_status lg_checkpoint_set_aside(const char *directory, int damaged, lg_error *err);

/* Local. */
lg_status lg_checkpoints_remove(const char *directory, lg_error *err);

/* Collective over the team, with an agreed outcome. Fills its running batch from the latest. */
lg_status lg_checkpoint_load_batch(lg_team *team, lg_error *err);

#endif
