/* The replicas in flight, as a checkpoint stores them. Their checksum is a sum over words, each
 * hashed with its place in the piece, so it is the same however ranks divide them. All is local. */
#ifndef LG_MEASURE_CHECKPOINT_REPLICAS_H
#define LG_MEASURE_CHECKPOINT_REPLICAS_H

#include "measure/checkpoint/file.h"

typedef struct {
  lg_sheet planes; /* a row for each replica, bit and y */
  lg_sheet memory; /* a row for each replica */
} lg_store;

/* Every rank of a shared file creates it. */
lg_status lg_store_create(lg_h5 *h5, const lg_experiment *experiment, int64_t replicas,
                          lg_store *store, lg_error *err);
lg_status lg_store_open(lg_h5 *h5, lg_store *store, lg_error *err);

double lg_store_bytes(const lg_experiment *experiment, int64_t replicas);

/* Writes or reads this rank's part of the running batch, from replica `stored` of the store on, and
 * adds that part to `checksum`. */
lg_status lg_store_move_batch(const lg_store *store, bool writing, lg_team *team, int64_t stored,
                              uint64_t *checksum, lg_error *err);

/* Reads part number `part` of `parts` of all that is stored, and adds what lies in `pieces` to
 * `checksum`. */
lg_status lg_store_scan(const lg_store *store, lg_pieces pieces, int part, int parts,
                        uint64_t *checksum, lg_error *err);

/* Copies a piece, which then begins at replica `stored` of `to`. */
lg_status lg_store_copy(const lg_store *from, const lg_piece *piece, const lg_store *to,
                        int64_t stored, lg_error *err);

#endif
