/* The unknowns are the densities at the lattice's own lines. Differences are of fourth order, so
 * that their error lies far below the terms of second order that the equation itself leaves out. */
#include "measure/profile/hydrodynamics.h"

#include <math.h>
#include <petscts.h>
#include <string.h>

#include "parallel/petsc.h"

enum { REACH = 3 /* lines on each side that a rate depends on */, MAX_STEPS = 100000 };

/* Of a step, in a density. An explicit step estimates the error of fourth order and makes one of
 * fifth, so it can be given more room. */
static const double IMPLICIT_TOLERANCE = 1e-7, EXPLICIT_TOLERANCE = 1e-5;

typedef struct {
  const lg_profile *profile;
  const lg_interpolant *parts;
  int part_count;
  double *faces; /* flux and source between each line and the next, [(line * n + k) * 2 + term] */
  lg_stage stage;
  lg_status ticked; /* what the last tick gave */
  lg_error *err;
  TS stepper;
  Vec density;
  Mat jacobian;
} equation;

/* From four values a line apart, to the middle of them. */
static double midpoint(const double v[4]) {
  return (9 * (v[1] + v[2]) - (v[0] + v[3])) / 16;
}

static double slope(const double v[4]) {
  return (27 * (v[2] - v[1]) - (v[3] - v[0])) / 24;
}

/* Four values of a periodic array with `stride` numbers a line, from line `first` on. */
static void gather(const double *array, int lines, int stride, int first, double v[4]) {
  for (int j = 0; j < 4; j++) v[j] = array[(first + j + 2 * lines) % lines * stride];
}

static void evaluate_face(const equation *e, const double *density, int line) {
  int n = e->profile->densities;
  double middle[LG_MAX_BITS], gradient[LG_MAX_BITS], terms[LG_MAX_TERMS] = {0}, v[4];
  for (int k = 0; k < n; k++) {
    gather(density + k, e->profile->lines, n, line - 1, v);
    middle[k] = midpoint(v);
    gradient[k] = slope(v);
  }
  for (int p = 0; p < e->part_count; p++) lg_interpolant_add(&e->parts[p], middle, terms);
  for (int k = 0; k < n; k++) {
    const double *row = terms + lg_term_index(n, k, 0);
    double *face = e->faces + (line * n + k) * 2;
    face[LG_TERM_SOURCE] = row[LG_TERM_SOURCE];
    face[LG_TERM_FLUX] = row[LG_TERM_FLUX];
    for (int l = 0; l < n; l++) face[LG_TERM_FLUX] -= row[LG_TERM_DIFFUSION + l] * gradient[l];
  }
}

/* d density/dt = source - d flux/du. */
static PetscErrorCode rate_of_change(TS stepper, PetscReal t, Vec state, Vec result,
                                     void *context) {
  (void)stepper, (void)t;
  const equation *e = context;
  int lines = e->profile->lines, n = e->profile->densities;
  const PetscScalar *density;
  PetscScalar *out;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state, &density));
  for (int line = 0; line < lines; line++) evaluate_face(e, density, line);
  PetscCall(VecRestoreArrayRead(state, &density));
  PetscCall(VecGetArray(result, &out));
  for (int line = 0; line < lines; line++)
    for (int k = 0; k < n; k++) {
      double flux[4], source[4];
      gather(e->faces + k * 2 + LG_TERM_FLUX, lines, 2 * n, line - 2, flux);
      gather(e->faces + k * 2 + LG_TERM_SOURCE, lines, 2 * n, line - 2, source);
      out[line * n + k] = midpoint(source) - slope(flux);
    }
  PetscCall(VecRestoreArray(result, &out));
  PetscFunctionReturn(0);
}

/* What an implicit stepper drives to zero. */
static PetscErrorCode residual(TS stepper, PetscReal t, Vec state, Vec rate, Vec result,
                               void *context) {
  PetscFunctionBeginUser;
  PetscCall(rate_of_change(stepper, t, state, result, context));
  PetscCall(VecAYPX(result, -1, rate));
  PetscFunctionReturn(0);
}

static double last_time(const lg_profile *profile) {
  return (double)profile->time[profile->time_count - 1];
}

static PetscErrorCode after_step(TS stepper) {
  equation *e;
  PetscReal now;
  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(stepper, &e));
  PetscCall(TSGetTime(stepper, &now));
  e->ticked = lg_stage_tick(e->stage, now / last_time(e->profile), e->err);
  if (e->ticked != LG_OK) PetscCall(TSSetConvergedReason(stepper, TS_CONVERGED_USER));
  PetscFunctionReturn(0);
}

/* Only the pattern is given. PETSc colours it, and fills it by differences. */
static lg_status create_jacobian(equation *e, lg_error *err) {
  int lines = e->profile->lines, n = e->profile->densities, size = lines * n;
  int band = (2 * REACH + 1) * n < size ? (2 * REACH + 1) * n : size;
  LG_PETSC(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, band, NULL, &e->jacobian), err);
  for (int row = 0; row < size; row++)
    for (int j = 0; j < band; j++) {
      int column = ((row / n - REACH + REACH * lines) * n + j) % size;
      LG_PETSC(MatSetValue(e->jacobian, row, column, 0, INSERT_VALUES), err);
    }
  LG_PETSC(MatAssemblyBegin(e->jacobian, MAT_FINAL_ASSEMBLY), err);
  LG_PETSC(MatAssemblyEnd(e->jacobian, MAT_FINAL_ASSEMBLY), err);
  return LG_OK;
}

/* Diffusion is stiff, so the usual method is a linearly implicit one. */
static lg_status make_implicit(equation *e, lg_error *err) {
  TS stepper = e->stepper;
  SNES nonlinear;
  KSP linear;
  PC factors;
  LG_TRY(create_jacobian(e, err));
  LG_PETSC(TSSetType(stepper, TSROSW), err);
  LG_PETSC(TSSetIFunction(stepper, NULL, residual, e), err);
  LG_PETSC(TSGetSNES(stepper, &nonlinear), err);
  LG_PETSC(
      SNESSetJacobian(nonlinear, e->jacobian, e->jacobian, SNESComputeJacobianDefaultColor, NULL),
      err);
  LG_PETSC(SNESGetKSP(nonlinear, &linear), err);
  LG_PETSC(KSPSetType(linear, KSPPREONLY), err);
  LG_PETSC(KSPGetPC(linear, &factors), err);
  LG_PETSC(PCSetType(factors, PCLU), err);
  return LG_OK;
}

/* Sound must be followed in steps that are short anyway, and an explicit step needs no Jacobian.
 * The differences have eigenvalues up to 5.5 D, so such a step is stable up to about 1 / (2 D). */
static bool suits_explicit_steps(const equation *e, const double *density) {
  int n = e->profile->densities;
  double terms[LG_MAX_TERMS] = {0}, largest = 0;
  for (int p = 0; p < e->part_count; p++) lg_interpolant_add(&e->parts[p], density, terms);
  for (int k = 0; k < n; k++)
    largest = fmax(largest, terms[lg_term_index(n, k, LG_TERM_DIFFUSION + k)]);
  return e->profile->gas->fluid && 2 * largest * last_time(e->profile) < MAX_STEPS / 2.0;
}

static lg_status create_stepper(equation *e, const double *density, lg_error *err) {
  LG_PETSC(TSCreate(PETSC_COMM_SELF, &e->stepper), err);
  TS stepper = e->stepper;
  LG_PETSC(TSSetOptionsPrefix(stepper, "profile_"), err);
  bool explicit = suits_explicit_steps(e, density);
  double tolerance = explicit ? EXPLICIT_TOLERANCE : IMPLICIT_TOLERANCE;
  if (explicit) {
    LG_PETSC(TSSetType(stepper, TSRK), err);
    LG_PETSC(TSRKSetType(stepper, TSRK5DP), err);
    LG_PETSC(TSSetRHSFunction(stepper, NULL, rate_of_change, e), err);
  } else {
    LG_TRY(make_implicit(e, err));
  }
  LG_PETSC(TSSetApplicationContext(stepper, e), err);
  LG_PETSC(TSSetPostStep(stepper, after_step), err);
  LG_PETSC(TSSetTolerances(stepper, tolerance, NULL, tolerance, NULL), err);
  LG_PETSC(TSSetTimeStep(stepper, 0.01), err);
  LG_PETSC(TSSetMaxSteps(stepper, MAX_STEPS + e->profile->time_count), err);
  LG_PETSC(TSSetExactFinalTime(stepper, TS_EXACTFINALTIME_MATCHSTEP), err);
  LG_PETSC(TSSetErrorIfStepFails(stepper, PETSC_FALSE), err);
  LG_PETSC(TSSetFromOptions(stepper), err);
  return LG_OK;
}

static lg_status integrate(equation *e, double *density, double *history, lg_error *err) {
  const lg_profile *profile = e->profile;
  int64_t frame = lg_profile_frame(profile);
  LG_PETSC(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)frame, density, &e->density), err);
  LG_TRY(create_stepper(e, density, err));
  for (int time = 0; time < profile->time_count; time++) {
    TSConvergedReason reason = TS_CONVERGED_TIME;
    if (profile->time[time] > 0) {
      LG_PETSC(TSSetMaxTime(e->stepper, (PetscReal)profile->time[time]), err);
      LG_PETSC(TSSolve(e->stepper, e->density), err);
      LG_TRY(e->ticked);
      LG_PETSC(TSGetConvergedReason(e->stepper, &reason), err);
    }
    if (reason != TS_CONVERGED_TIME)
      return LG_REFUSE(err, "its integration broke down before time %lld (%s)",
                       (long long)profile->time[time], TSConvergedReasons[reason]);
    memcpy(history + time * frame, density, (size_t)frame * sizeof *density);
  }
  return LG_OK;
}

static lg_status destroy(equation *e, lg_error *err) {
  LG_PETSC(TSDestroy(&e->stepper), err);
  LG_PETSC(MatDestroy(&e->jacobian), err);
  LG_PETSC(VecDestroy(&e->density), err);
  return LG_OK;
}

lg_status lg_solve_hydrodynamics(const lg_profile *profile, const lg_interpolant *parts,
                                 int part_count, lg_stage stage, lg_pool *pool, double *history,
                                 lg_error *err) {
  equation e = {
      .profile = profile, .parts = parts, .part_count = part_count, .stage = stage, .err = err};
  double *density;
  LG_NEW(pool, e.faces, 2 * lg_profile_frame(profile), err);
  LG_NEW(pool, density, lg_profile_frame(profile), err);
  for (int line = 0; line < profile->lines; line++)
    lg_densities(profile->gas, profile->initial + line * profile->gas->bits,
                 density + line * profile->densities);

  lg_petsc petsc;
  LG_TRY(lg_petsc_begin(&petsc, err));
  lg_status status = integrate(&e, density, history, err);
  lg_error later;
  lg_status destroyed = destroy(&e, status == LG_OK ? err : &later);
  return lg_petsc_end(&petsc, status == LG_OK ? destroyed : status, err);
}
