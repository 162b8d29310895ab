/* A cycle is two steps of biconjugate gradients, and then the polynomial in A of degree two that
 * makes the residual least. r[0] is the residual, u[0] the direction of search, and r[j] and u[j]
 * are A^j times those. Any change to the order of operations changes the last digits of results. */
#include "theory/bbgky/bicgstab.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>

/* After so many breakdowns the shadow residual is random, in place of the first residual. */
enum { MOST_BREAKDOWNS = 4 };

/* In the order in which they lie in memory. */
static Vec *vector_at(lg_bicgstab *self, int place) {
  Vec *all[LG_KRYLOV_VECTORS] = {&self->x,    &self->r[0], &self->u[0], &self->shadow,
                                 &self->r[1], &self->r[2], &self->u[1], &self->u[2]};
  return all[place];
}

PetscErrorCode lg_bicgstab_create(lg_bicgstab *self, MPI_Comm comm, int64_t length,
                                  double *numbers) {
  for (int k = 0; k < LG_KRYLOV_VECTORS; k++)
    PetscCall(VecCreateMPIWithArray(comm, 1, (PetscInt)length, PETSC_DECIDE, numbers + k * length,
                                    vector_at(self, k)));
  return 0;
}

PetscErrorCode lg_bicgstab_free(lg_bicgstab *self) {
  for (int k = 0; k < LG_KRYLOV_VECTORS; k++) PetscCall(VecDestroy(vector_at(self, k)));
  return 0;
}

/* out = A in; without `in`, out = b. */
static PetscErrorCode fill(const lg_bicgstab *self, Vec in, Vec out) {
  const PetscScalar *from;
  PetscScalar *to;
  PetscCall(VecGetArrayWrite(out, &to));
  if (in) {
    PetscCall(VecGetArrayRead(in, &from));
    PetscCall(self->multiply(self->context, from, to));
    PetscCall(VecRestoreArrayRead(in, &from));
  } else {
    PetscCall(self->source(self->context, to));
  }
  return VecRestoreArrayWrite(out, &to);
}

PetscErrorCode lg_bicgstab_start(lg_bicgstab *self, double *source_norm, double *residual) {
  lg_bicgstab_state *state = self->state;
  *state = (lg_bicgstab_state){.is_running = true, .breakdowns = state->breakdowns, .rho = -1};
  PetscCall(fill(self, NULL, self->r[0]));
  PetscCall(VecNorm(self->r[0], NORM_2, source_norm));
  PetscCall(fill(self, self->x, self->r[1]));
  PetscCall(VecAXPY(self->r[0], -1, self->r[1]));
  PetscCall(VecSet(self->u[0], 0));
  PetscCall(state->breakdowns < MOST_BREAKDOWNS ? VecCopy(self->r[0], self->shadow)
                                                : VecSetRandom(self->shadow, NULL));
  return VecNorm(self->r[0], NORM_2, residual);
}

/* Whether the recurrence can divide by this number. If not, it has broken down. */
static bool can_divide(lg_bicgstab_state *state, double number) {
  state->is_running = isfinite(number) && number != 0;
  state->breakdowns += !state->is_running;
  return state->is_running;
}

static PetscErrorCode bicg_step(lg_bicgstab *self, int j) {
  lg_bicgstab_state *state = self->state;
  double rho, sigma;
  PetscCall(VecDot(self->r[j], self->shadow, &rho));
  if (!can_divide(state, rho)) return 0;
  double beta = state->alpha * (rho / state->rho);
  for (int i = 0; i <= j; i++) PetscCall(VecAYPX(self->u[i], -beta, self->r[i]));
  PetscCall(fill(self, self->u[j], self->u[j + 1]));
  PetscCall(VecDot(self->u[j + 1], self->shadow, &sigma));
  if (!can_divide(state, sigma)) return 0;
  state->rho = rho;
  state->alpha = rho / sigma;
  PetscCall(VecAXPY(self->x, state->alpha, self->u[0]));
  for (int i = 0; i <= j; i++) PetscCall(VecAXPY(self->r[i], -state->alpha, self->u[i + 1]));
  return fill(self, self->r[j], self->r[j + 1]);
}

/* The gammas that make |r[0] - gamma[0] r[1] - gamma[1] r[2]| least, from z[i][j] = r[i] . r[j] for
 * j <= i. Near the solution r[1] and r[2] can be parallel, so this uses singular values. It leaves
 * zeros if it fails. */
static void least_squares(double z[3][3], double gamma[2]) {
  double normal[] = {z[1][1], z[2][1], z[2][1], z[2][2]}, singular[2], left[2][2], right[2][2],
         rest;
  if (LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'A', 'A', 2, 2, normal, 2, singular, *left, 2, *right, 2,
                     &rest) != 0)
    return;
  for (int k = 0; k < 2 && singular[k] >= 2 * singular[0] * DBL_EPSILON; k++) {
    double along = (z[1][0] * left[k][0] + z[2][0] * left[k][1]) / singular[k];
    for (int j = 0; j < 2; j++) gamma[j] += along * right[j][k];
  }
}

PetscErrorCode lg_bicgstab_cycle(lg_bicgstab *self, double target, double *residual) {
  lg_bicgstab_state *state = self->state;
  *residual = INFINITY;
  for (int j = 0; j < 2; j++) {
    PetscCall(bicg_step(self, j));
    if (!state->is_running) return 0;
  }
  double z[3][3], gamma[2] = {0};
  for (int i = 1; i < 3; i++) PetscCall(VecMDot(self->r[i], i + 1, self->r, z[i]));
  least_squares(z, gamma);
  double omega = gamma[1] != 0 ? gamma[1] : gamma[0], minus[] = {-gamma[0], -gamma[1]};
  if (!can_divide(state, omega)) return 0;
  state->rho *= -omega;
  PetscCall(VecMAXPY(self->x, 2, gamma, self->r));
  PetscCall(VecMAXPY(self->u[0], 2, minus, self->u + 1));
  PetscCall(VecMAXPY(self->r[0], 2, minus, self->r + 1));
  PetscCall(VecNorm(self->r[0], NORM_2, residual));
  state->is_running = *residual > target;
  return 0;
}
