/* PETSc, started only while it is needed. It takes no signal, prints no error and never aborts, and
 * its options come from PETSC_OPTIONS. */
#ifndef LG_PARALLEL_PETSC_H
#define LG_PARALLEL_PETSC_H

#include <petscsys.h>
#include <stdbool.h>

#include "base/error.h"

/* Returns LG_FAILED from the calling function, with PETSc's own words, if a PETSc call fails. */
#define LG_PETSC(call, err) LG_TRY(lg_petsc_status(call, #call, err))

lg_status lg_petsc_status(PetscErrorCode code, const char *call, lg_error *err);

typedef struct {
  bool started;   /* by us: a program that runs PETSc itself keeps its own */
  MPI_Comm world; /* this rank alone */
  MPI_Comm callers_world;
} lg_petsc;

/* Local; MPI must be running. Until lg_petsc_end(), objects may be made on any communicator. Name
 * it always: PETSC_COMM_WORLD is this rank alone. */
lg_status lg_petsc_begin(lg_petsc *petsc, lg_error *err);

/* Local. Call it after a successful lg_petsc_begin(), once every object is destroyed. It passes on
 * `outcome`, the status of the work between the two, unless that is LG_OK and PETSc fails here. */
lg_status lg_petsc_end(lg_petsc *petsc, lg_status outcome, lg_error *err);

#endif
