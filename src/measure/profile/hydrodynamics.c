/* The unknowns are the densities at the lattice's own lines. Differences are of fourth order, so
 * that their error lies far below the terms of second order that the equation itself leaves out. */
#include "measure/profile/hydrodynamics.h"

#include <math.h>
#include <petscts.h>
#include <string.h>

#include "base/integers.h"
#include "measure/profile/table.h"
#include "parallel/petsc.h"

enum { REACH = 3 /* lines on each side that a rate depends on */, MAX_STEPS = 100000 };

/* Of a step, in a density. An explicit step estimates the error of fourth order and makes one of
 * fifth, so its tolerance can be larger. */
static const double IMPLICIT_TOLERANCE = 1e-7, EXPLICIT_TOLERANCE = 1e-5;
static const double FIRST_STRIDE = 0.01;

/* A rough start has waves of a few sites, which die within a few time steps, and following them
 * closely would be most of the work. So this tolerance holds up to that time, or up to a quarter of
 * the first recorded time if that is earlier. */
static const double EARLY_TOLERANCE = 1e-4, EARLY_TIME = 4;

/* Of the table of terms. A rough start with two densities visits a whole square of it, and only the
 * coarse table then fits in memory. */
enum { FINE_INTERVALS = 2048, COARSE_INTERVALS = 256 };

typedef struct {
  lg_solving *solving;
  int lines, invariants;
  const lg_interpolant *parts;
  int part_count;
  bool is_explicit;
  lg_term_table table; /* for implicit steps */
  double *faces; /* flux and source between each line and the next, [(line * n + k) * 2 + term] */
  lg_status polled; /* what the last poll gave */
  lg_error *err;
  TS stepper;
  Vec density;
  Mat jacobian;
} hydrodynamic_equation;

/* From four values a line apart, to the middle of them. */
static double midpoint(const double v[4]) {
  return (9 * (v[1] + v[2]) - (v[0] + v[3])) / 16;
}

static double slope(const double v[4]) {
  return (27 * (v[2] - v[1]) - (v[3] - v[0])) / 24;
}

/* Four values of a periodic array with `stride` numbers a line, from line `first` on. */
static void gather(const double *array, int lines, int stride, int first, double v[4]) {
  for (int j = 0; j < 4; j++) v[j] = array[lg_wrap(first + j, lines) * stride];
}

static void evaluate_face(hydrodynamic_equation *e, const double *density, int line) {
  int n = e->invariants;
  double middle[LG_MAX_BITS] = {0}, gradient[LG_MAX_BITS], terms[LG_MAX_TERMS], v[4];
  memset(terms, 0, (size_t)lg_term_count(n) * sizeof *terms);
  for (int k = 0; k < n; k++) {
    gather(density + k, e->lines, n, line - 1, v);
    middle[k] = midpoint(v);
    gradient[k] = slope(v);
  }
  if (e->is_explicit)
    for (int p = 0; p < e->part_count; p++) lg_interpolant_add(&e->parts[p], middle, terms);
  else
    lg_term_table_add(&e->table, middle, terms);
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
  hydrodynamic_equation *e = context;
  int lines = e->lines, n = e->invariants;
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

static bool solves_quickly(const hydrodynamic_equation *e) {
  return lg_deck_scheme(e->solving->experiment->deck)->solves_profiles_quickly;
}

static double tolerance_at(const hydrodynamic_equation *e, double now) {
  if (e->is_explicit) return EXPLICIT_TOLERANCE;
  const lg_profile *profile = e->solving->profile;
  double first = (double)profile->time[profile->time_count > 1 && profile->time[0] == 0];
  return solves_quickly(e) && now < fmin(EARLY_TIME, first / 4) ? EARLY_TOLERANCE
                                                                : IMPLICIT_TOLERANCE;
}

/* The stepper has no memory beyond the densities, the time and the length of its next step. */
static PetscErrorCode after_step(TS stepper) {
  hydrodynamic_equation *e;
  PetscReal now, stride;
  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(stepper, &e));
  PetscCall(TSGetTime(stepper, &now));
  PetscCall(TSGetTimeStep(stepper, &stride));
  double tolerance = tolerance_at(e, now);
  if (tolerance != tolerance_at(e, e->solving->saved.place.now))
    PetscCall(TSSetTolerances(stepper, tolerance, NULL, tolerance, NULL));
  e->solving->saved.place.now = now;
  e->solving->saved.place.stride = stride;
  double last = (double)lg_profile_last_time(e->solving->profile);
  e->polled = lg_solving_poll(e->solving, now / last, e->err);
  if (e->polled != LG_OK) PetscCall(TSSetConvergedReason(stepper, TS_CONVERGED_USER));
  PetscFunctionReturn(0);
}

/* Only the pattern is given. PETSc colours it, and fills it by differences. */
static lg_status create_jacobian(hydrodynamic_equation *e, lg_error *err) {
  int lines = e->lines, n = e->invariants, size = lines * n;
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
static lg_status make_implicit(hydrodynamic_equation *e, lg_error *err) {
  TS stepper = e->stepper;
  SNES nonlinear;
  KSP linear;
  PC factors;
  int intervals = solves_quickly(e) && e->invariants > 1 ? COARSE_INTERVALS : FINE_INTERVALS;
  LG_TRY(
      lg_term_table_create(&e->solving->pool, e->parts, e->part_count, intervals, &e->table, err));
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
static bool has_few_explicit_steps(const lg_profile *profile, double diffusivity) {
  double steps = 2 * diffusivity * (double)lg_profile_last_time(profile);
  return profile->gas->fluid && steps < MAX_STEPS / 2.0;
}

static bool suits_explicit_steps(const hydrodynamic_equation *e) {
  const lg_profile *profile = e->solving->profile;
  int n = e->invariants;
  double density[LG_MAX_BITS], terms[LG_MAX_TERMS] = {0}, largest = 0;
  lg_densities(profile->gas, profile->start.on_lines, density);
  for (int p = 0; p < e->part_count; p++) lg_interpolant_add(&e->parts[p], density, terms);
  for (int k = 0; k < n; k++)
    largest = fmax(largest, terms[lg_term_index(n, k, LG_TERM_DIFFUSION + k)]);
  return has_few_explicit_steps(profile, largest);
}

static lg_status create_stepper(hydrodynamic_equation *e, lg_error *err) {
  const lg_solving_place *at = &e->solving->saved.place;
  LG_PETSC(TSCreate(PETSC_COMM_SELF, &e->stepper), err);
  TS stepper = e->stepper;
  LG_PETSC(TSSetOptionsPrefix(stepper, "profile_"), err);
  e->is_explicit = suits_explicit_steps(e);
  double tolerance = tolerance_at(e, at->now);
  if (e->is_explicit) {
    LG_PETSC(TSSetType(stepper, TSRK), err);
    LG_PETSC(TSRKSetType(stepper, TSRK5DP), err);
    LG_PETSC(TSSetRHSFunction(stepper, NULL, rate_of_change, e), err);
  } else {
    LG_TRY(make_implicit(e, err));
  }
  LG_PETSC(TSSetApplicationContext(stepper, e), err);
  LG_PETSC(TSSetPostStep(stepper, after_step), err);
  LG_PETSC(TSSetTolerances(stepper, tolerance, NULL, tolerance, NULL), err);
  LG_PETSC(TSSetTime(stepper, at->now), err);
  LG_PETSC(TSSetTimeStep(stepper, at->now > 0 ? at->stride : FIRST_STRIDE), err);
  LG_PETSC(TSSetMaxSteps(stepper, MAX_STEPS + e->solving->profile->time_count), err);
  LG_PETSC(TSSetExactFinalTime(stepper, TS_EXACTFINALTIME_MATCHSTEP), err);
  LG_PETSC(TSSetErrorIfStepFails(stepper, PETSC_FALSE), err);
  LG_PETSC(TSSetFromOptions(stepper), err);
  return LG_OK;
}

static lg_status integrate(hydrodynamic_equation *e, double *history, lg_error *err) {
  const lg_profile *profile = e->solving->profile;
  lg_solving_place *at = &e->solving->saved.place;
  double *density = e->solving->state;
  int n = e->invariants;
  for (int line = 0; line < e->lines && at->now == 0; line++)
    lg_densities(profile->gas, profile->start.on_lines + line * profile->gas->bits,
                 density + line * n);
  LG_PETSC(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, e->lines * n, density, &e->density), err);
  LG_TRY(create_stepper(e, err));
  for (; at->times < profile->time_count; at->times++) {
    int64_t time = profile->time[at->times];
    TSConvergedReason reason = TS_CONVERGED_TIME;
    if ((double)time > at->now) {
      LG_PETSC(TSSetMaxTime(e->stepper, (PetscReal)time), err);
      LG_PETSC(TSSolve(e->stepper, e->density), err);
      LG_TRY(e->polled);
      LG_PETSC(TSGetConvergedReason(e->stepper, &reason), err);
    }
    if (reason != TS_CONVERGED_TIME)
      return LG_REFUSE(err, "its integration broke down before time %lld (%s)", (long long)time,
                       TSConvergedReasons[reason]);
    double *frame = history + at->times * lg_profile_frame(profile);
    for (int line = 0; line < e->lines; line++)
      memcpy(frame + line * profile->densities, density + line * n, (size_t)n * sizeof *density);
  }
  return LG_OK;
}

static lg_status destroy(hydrodynamic_equation *e, lg_error *err) {
  LG_PETSC(TSDestroy(&e->stepper), err);
  LG_PETSC(MatDestroy(&e->jacobian), err);
  LG_PETSC(VecDestroy(&e->density), err);
  return LG_OK;
}

/* A few hundred steps, each of which evaluates the rates about 8 + 7 n times. The band matrix and
 * its factors have about 3 (2 REACH + 1) n entries in a row, with their indices and colours. */
lg_phase_cost lg_hydrodynamics_cost(const lg_profile *profile) {
  double n = profile->gas->invariants.count, unknowns = profile->lines * n;
  double row_bytes = 3 * (2 * REACH + 1) * n * 20 + 40 * sizeof(double);
  double tables = (n > 1) * 2.0 * LG_TERM_TABLE_BYTES;
  if (has_few_explicit_steps(profile, 1)) { /* a viscosity is of the order of 1 */
    row_bytes = 40 * sizeof(double);
    tables = 0;
  }
  /* A short profile takes some to start, and then at most one for each step of the gas. */
  double steps = fmin(300, 50 + (double)lg_profile_last_time(profile));
  return (lg_phase_cost){.bytes = unknowns * row_bytes + tables,
                         .seconds = 0.05 + steps * (8 + 7 * n) * unknowns * 4e-8};
}

lg_status lg_solve_hydrodynamics(lg_solving *self, const lg_interpolant *parts, int part_count,
                                 double *history, lg_error *err) {
  hydrodynamic_equation e = {self,  self->profile->lines, self->profile->gas->invariants.count,
                             parts, part_count,           .err = err};
  LG_NEW(&self->pool, e.faces, 2 * e.lines * e.invariants, err);
  lg_petsc petsc;
  LG_TRY(lg_petsc_begin(&petsc, err));
  lg_status status = integrate(&e, history, err);
  lg_error later;
  lg_status destroyed = destroy(&e, status == LG_OK ? err : &later);
  return lg_petsc_end(&petsc, status == LG_OK ? destroyed : status, err);
}
