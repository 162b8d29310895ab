/* Exchanging ghosts with the neighbouring ranks. Columns go first, then strips and then slices, so
 * that the later exchanges carry the edges and corners along. */
#ifndef LG_LATTICE_HALO_H
#define LG_LATTICE_HALO_H

#include <mpi.h>

#include "lattice/split.h"

typedef struct {
  MPI_Comm comm;
  lg_planes *planes;
  int neighbour[LG_DIRECTIONS][2]; /* [direction][side]: side 0 is the lower */
  uint64_t *outgoing[2], *incoming[2];
  MPI_Request request[4];
  int arrived; /* all requests of the exchange at hand are complete */
  int failure; /* MPI's code, from lg_halo_poll() */
  lg_traffic traffic;
} lg_halo;

/* Local. The communicator and the planes must outlive it. */
lg_status lg_halo_create(lg_pool *pool, MPI_Comm comm, int rank, const lg_split *split,
                         lg_planes *planes, lg_halo *halo, lg_error *err);

/* The halves of an exchange in a direction that is split, for the next `steps` steps. Between them
 * the planes may be updated wherever that needs no ghosts. */
lg_status lg_halo_begin(lg_halo *halo, int direction, int64_t steps, lg_error *err);
lg_status lg_halo_end(lg_halo *halo, int direction, int64_t steps, lg_error *err);

/* Lets MPI move the messages of an lg_halo along, which it does only inside its own calls. */
void lg_halo_poll(void *context);

#endif
