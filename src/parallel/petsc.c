/* Starts and ends PETSc on one rank, so that no rank waits for another that has no use for it. */
#include "parallel/petsc.h"

#include <string.h>

#include "parallel/agree.h"

lg_status lg_petsc_status(PetscErrorCode code, const char *call, lg_error *err) {
  if (code == 0) return LG_OK;
  const char *kind = NULL;
  /* The last argument is a `char **` in older versions, and a `const char **` from 3.25 on. */
  const char *cause = NULL;
  if (PetscErrorMessage(code, &kind, (void *)&cause) != 0) kind = cause = NULL;
  if (cause && *cause) kind = cause;
  return LG_FAIL(err, "%.*s failed: %s", (int)strcspn(call, "("), call, kind ? kind : "no cause");
}

static lg_status start(lg_petsc *petsc, lg_error *err) {
  LG_MPI(MPI_Comm_dup(MPI_COMM_SELF, &petsc->world), err);
  petsc->callers_world = PETSC_COMM_WORLD;
  PETSC_COMM_WORLD = petsc->world;
  petsc->started = true;
  /* Without this PETSc catches signals, and resets our SIGTERM handler when it ends. */
  LG_PETSC(PetscOptionsSetValue(NULL, "-no_signal_handler", "true"), err);
  LG_PETSC(PetscInitializeNoArguments(), err);
  return LG_OK;
}

lg_status lg_petsc_begin(lg_petsc *petsc, lg_error *err) {
  *petsc = (lg_petsc){.started = false};
  PetscBool running = PETSC_FALSE;
  LG_PETSC(PetscInitialized(&running), err);
  if (!running) LG_TRY(start(petsc, err));
  LG_PETSC(PetscPushErrorHandler(PetscReturnErrorHandler, NULL), err);
  return LG_OK;
}

static lg_status end(lg_petsc *petsc, lg_error *err) {
  LG_PETSC(PetscPopErrorHandler(), err);
  if (!petsc->started) return LG_OK;
  LG_PETSC(PetscFinalize(), err);
  PETSC_COMM_WORLD = petsc->callers_world;
  LG_MPI(MPI_Comm_free(&petsc->world), err);
  return LG_OK;
}

lg_status lg_petsc_end(lg_petsc *petsc, lg_status outcome, lg_error *err) {
  lg_error ignored;
  lg_status status = end(petsc, outcome == LG_OK ? err : &ignored);
  return outcome == LG_OK ? status : outcome;
}
