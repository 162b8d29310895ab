/* Errors across ranks. A rank that fails alone must not leave the others waiting, so local work
 * that can fail is followed by lg_agree() before the next collective call.
 *
 * Where that is not enough, because the others are already inside a collective call or MPI itself
 * has failed, the rank prints its message and ends the whole job by MPI_Abort(). Files are replaced
 * in one step, so that costs no more than a kill. */
#ifndef LG_PARALLEL_AGREE_H
#define LG_PARALLEL_AGREE_H

#include <mpi.h>

#include "base/error.h"

/* Returns LG_FAILED from the calling function, with MPI's own words, if an MPI call fails. */
#define LG_MPI(call, err) LG_TRY(lg_mpi_status(call, #call, err))

lg_status lg_mpi_status(int code, const char *call, lg_error *err);

/* Collective. Every rank gets the gravest status (failed, bad input, stopped, ok, in that order)
 * and the message of the first rank that had it. A rank that has failed waits only so long. A null
 * communicator stands for one process without MPI. */
lg_status lg_agree(MPI_Comm comm, lg_status mine, lg_error *err);

/* Sets how long that is; a minute at first. */
void lg_agree_within(double seconds);

#endif
