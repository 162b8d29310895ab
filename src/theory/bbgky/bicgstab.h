/* Solves A x = b by BiCGStab(2), of Sleijpen and Fokkema (1993), for vectors that are spread over
 * ranks. PETSc has this method too, but cannot save it half done. Here it can be saved after any
 * cycle, and goes on without changing a bit of x. All calls are collective. */
#ifndef LG_THEORY_BBGKY_BICGSTAB_H
#define LG_THEORY_BBGKY_BICGSTAB_H

#include <petscvec.h>
#include <stdbool.h>

/* The first LG_SAVED_VECTORS are all that a cycle hands on to the next. */
enum { LG_SAVED_VECTORS = 4, LG_KRYLOV_VECTORS = 8 };

/* The numbers that go with them. All are zero at first. */
typedef struct {
  int64_t is_running; /* or else only x counts, and the recurrence must be started from it */
  int64_t breakdowns;
  double rho, alpha; /* as in the paper; rho has its factor -omega already */
} lg_bicgstab_state;

typedef struct {
  PetscErrorCode (*source)(void *context, double *b);
  PetscErrorCode (*multiply)(void *context, const double *in, double *out);
  void *context;
  lg_bicgstab_state *state;

  Vec x, r[3], u[3], shadow; /* the solver's own */
} lg_bicgstab;

/* `numbers` holds this rank's shares of LG_KRYLOV_VECTORS vectors, of which x is the first. Call
 * lg_bicgstab_free() whatever the outcome. */
PetscErrorCode lg_bicgstab_create(lg_bicgstab *solver, MPI_Comm comm, int64_t length,
                                  double *numbers);
PetscErrorCode lg_bicgstab_free(lg_bicgstab *solver);

/* Starts the recurrence from x, and gives the norms of b and of the residual b - A x. */
PetscErrorCode lg_bicgstab_start(lg_bicgstab *solver, double *source_norm, double *residual);

/* One cycle, which has four products with A. It gives the norm of the residual as the recurrence
 * has it. The recurrence ends when that is below `target`, or when it breaks down. */
PetscErrorCode lg_bicgstab_cycle(lg_bicgstab *solver, double target, double *residual);

#endif
