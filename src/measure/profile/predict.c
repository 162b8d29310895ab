/* Solves the three equations in turn. The lattice Boltzmann equation comes first, and shows at
 * which densities the other two need their coefficients. */
#include "measure/profile/predict.h"

#include <limits.h>
#include <math.h>

#include "base/integers.h"
#include "measure/profile/hydrodynamics.h"
#include "measure/profile/lattice_boltzmann.h"
#include "parallel/agree.h"
#include "theory/record.h"

/* The estimated seconds for the diagrams. Longer ones matter only to a measurement that is precise
 * enough to see them, so they get about the time that the replicas took. A fluid's sum has no
 * limit, and gains little by length. */
static const double LEAST_SECONDS = 0.5, MOST_SECONDS = 8, MOST_FLUID_SECONDS = 1;
static const double UPDATES_A_SECOND = 2e9;

static double diagram_seconds(const lg_experiment *experiment, int64_t replicas) {
  double most = experiment->gas->fluid ? MOST_FLUID_SECONDS : MOST_SECONDS;
  if (!lg_deck_scheme(experiment->deck)->solves_profiles_quickly) return most;
  double simulating = (double)replicas * lg_experiment_updates(experiment) / UPDATES_A_SECOND;
  return fmin(fmax(simulating, LEAST_SECONDS), most);
}

/* The hydrodynamic equation is one for conserved densities that vary along the axis alone. */
static bool has_hydrodynamics(const lg_profile *profile) {
  return profile->start.on_lines && profile->gas->invariants.count > 0;
}

/* Points into self->store if there is one, and gives its length. */
static int64_t divide_store(const lg_profile *profile, lg_solving *self) {
  int64_t history = lg_profile_history(profile), length = 0;
  int64_t invariants = has_hydrodynamics(profile) ? profile->gas->invariants.count : 0;
  const struct {
    double **array;
    int64_t length;
  } arrays[] = {{&self->history[LG_LATTICE_BOLTZMANN], history},
                {&self->history[LG_HYDRO_BOLTZMANN], history},
                {&self->history[LG_HYDRO_RENORMALIZED], history},
                {&self->visited, LG_MOST_VISITED * invariants},
                {&self->corrections, LG_CORRECTION_POINTS * lg_term_count((int)invariants)},
                {&self->state, lg_lattice_boltzmann_length(profile)}};
  for (int k = 0; k < LG_COUNT(arrays); length += arrays[k++].length)
    if (self->store) *arrays[k].array = self->store + length;
  return lg_stretch_length(length);
}

/* Ranks share only the lattice Boltzmann equation. More are of no use once that takes a quarter as
 * long as the rest. MPI counts the store in an int. */
lg_phase_cost lg_solving_cost(const lg_experiment *experiment) {
  const lg_profile *profile = experiment->detail;
  double length = (double)divide_store(profile, &(lg_solving){0}), stored = sizeof(double) * length;
  double shared = lg_lattice_boltzmann_seconds(profile);
  lg_phase_cost once = {0};
  if (has_hydrodynamics(profile)) {
    once = lg_hydrodynamics_cost(profile);
    once.seconds = 2 * once.seconds + diagram_seconds(experiment, experiment->replicas) / 2;
  }
  double ranks = fmin(lg_lattice_boltzmann_ranks(profile), ceil(4 * shared / once.seconds));
  return (lg_phase_cost){.seconds = shared + once.seconds,
                         .stored_bytes = stored,
                         .ranks = length < INT_MAX ? (int)ranks : 1,
                         .bytes_each = stored + once.bytes};
}

static void progress_form(lg_record_cursor *fields, void *record) {
  lg_solving *self = record;
  LG_FIELD(fields, self->saved.replicas, 1);
  LG_FIELD(fields, self->saved.part, 1);
  LG_FIELD(fields, self->saved.visited, 1);
  LG_FIELD(fields, self->saved.diagram_length, 1);
  LG_FIELD(fields, self->saved.outcome, 3);
  LG_FIELD(fields, self->saved.place.times, 1);
  LG_FIELD(fields, self->saved.place.step, 1);
  LG_FIELD(fields, self->saved.place.cell, 1);
  LG_FIELD(fields, self->saved.place.now, 1);
  LG_FIELD(fields, self->saved.place.stride, 1);
  LG_FIELD(fields, self->saved.remark, 3 * 64);
}

/* Every rank of a team has the whole state, so the first saves it and loads it alone. */
static lg_status transfer(lg_solving *self, bool saves, bool *found, lg_error *err) {
  int rank;
  LG_MPI(MPI_Comm_rank(self->worker->comm, &rank), err);
  if (rank > 0) return LG_OK;
  lg_worker alone = *self->worker;
  alone.comm = MPI_COMM_SELF;
  lg_stretches vector = {1, &(lg_stretch){.length = self->store_length}, self->store};
  if (saves) return lg_record_save(&alone, progress_form, self, vector, err);
  int64_t replicas = self->saved.replicas;
  self->saved.replicas = -1;
  LG_TRY(lg_record_load(&alone, progress_form, self, err));
  return self->saved.replicas == replicas ? lg_resume_vector(&alone, vector, found, err) : LG_OK;
}

lg_status lg_solving_poll(lg_solving *self, double done, lg_error *err) {
  if (!self->worker) return LG_OK;
  bool due = false;
  double parts = has_hydrodynamics(self->profile) ? LG_SOLVING_PARTS : 1;
  lg_status status =
      self->worker->poll(self->worker, ((double)self->saved.part + done) / parts, &due, err);
  if (status != LG_STOPPED && !(status == LG_OK && due)) return status;
  const lg_error why = *err;
  LG_TRY(lg_agree(self->worker->comm, transfer(self, true, NULL, err), err));
  *err = why;
  return status;
}

static lg_status load(lg_solving *self, bool *found, lg_error *err) {
  MPI_Comm comm = self->worker->comm;
  LG_TRY(lg_agree(comm, transfer(self, false, found, err), err));
  LG_MPI(MPI_Bcast(found, 1, MPI_C_BOOL, 0, comm), err);
  if (!*found || comm == MPI_COMM_SELF) return LG_OK;
  LG_MPI(MPI_Bcast(&self->saved, sizeof self->saved, MPI_BYTE, 0, comm), err);
  LG_MPI(MPI_Bcast(self->store, (int)self->store_length, MPI_DOUBLE, 0, comm), err);
  return LG_OK;
}

static lg_status resume(lg_solving *self, int64_t replicas, lg_error *err) {
  self->saved.replicas = replicas;
  const lg_solving fresh = *self;
  bool found = false;
  if (self->worker) LG_TRY(load(self, &found, err));
  if (found) return LG_OK;
  *self = fresh;
  for (int e = 0; e < LG_EQUATIONS; e++)
    for (int64_t j = 0; j < lg_profile_history(self->profile); j++) self->history[e][j] = NAN;
  return LG_OK;
}

static void finish_part(lg_solving *self) {
  self->saved.part++;
  self->saved.place = (lg_solving_place){0};
}

/* The terms are Boltzmann's, and the correction to them. They are fitted anew by each job. */
static lg_status with_boltzmann(lg_solving *self, lg_interpolant terms[2], lg_error *err) {
  LG_TRY(lg_boltzmann_terms(self, &terms[0], err));
  if (self->saved.part > LG_INTEGRATING_PLAIN) return LG_OK;
  LG_TRY(lg_solve_hydrodynamics(self, terms, 1, self->history[LG_HYDRO_BOLTZMANN], err));
  finish_part(self);
  return LG_OK;
}

static lg_status with_correlations(lg_solving *self, lg_interpolant terms[2], lg_error *err) {
  double seconds = diagram_seconds(self->experiment, self->saved.replicas);
  LG_TRY(lg_correction_terms(self, seconds, &terms[1], err));
  if (self->saved.part == LG_SUMMING_DIAGRAMS) finish_part(self);
  lg_format(self->saved.remark[LG_HYDRO_RENORMALIZED], LG_REMARK_BYTES,
            "the renormalized coefficients hold all diagrams up to length %d",
            (int)self->saved.diagram_length);
  return lg_solve_hydrodynamics(self, terms, 2, self->history[LG_HYDRO_RENORMALIZED], err);
}

/* Turns the refusal of an equation into its remark. */
static lg_status note_outcome(lg_solving *self, int equation, lg_status status,
                              const lg_error *err) {
  self->saved.outcome[equation] = status == LG_OK ? LG_SOLVED : LG_UNSOLVED;
  if (status != LG_BAD_INPUT) return status;
  lg_format(self->saved.remark[equation], LG_REMARK_BYTES, "the %s equation is not solved: %s",
            equation == LG_HYDRO_BOLTZMANN ? "hydrodynamic" : "renormalized", err->message);
  return LG_OK;
}

lg_status lg_profile_predict(const lg_experiment *experiment, const lg_evaluation *evaluation,
                             lg_solving *self, lg_error *err) {
  const lg_profile *profile = experiment->detail;
  *self = (lg_solving){experiment, profile, .worker = evaluation->worker};
  self->store_length = divide_store(profile, self);
  LG_NEW(&self->pool, self->store, self->store_length, err);
  (void)divide_store(profile, self);
  LG_TRY(resume(self, evaluation->replicas, err));

  if (self->saved.part == LG_STEPPING_BOLTZMANN) {
    LG_TRY(lg_solve_lattice_boltzmann(self, has_hydrodynamics(profile), err));
    self->saved.outcome[LG_LATTICE_BOLTZMANN] = LG_SOLVED;
    finish_part(self);
  }
  int rank = 0;
  if (self->worker) {
    LG_MPI(MPI_Comm_rank(self->worker->comm, &rank), err);
    self->worker->comm = MPI_COMM_SELF; /* the rest is for the first rank alone */
  }
  if (rank > 0 || !has_hydrodynamics(profile)) return LG_OK;

  lg_interpolant terms[2];
  lg_status status = with_boltzmann(self, terms, err);
  LG_TRY(note_outcome(self, LG_HYDRO_BOLTZMANN, status, err));
  if (status == LG_OK) status = with_correlations(self, terms, err);
  return note_outcome(self, LG_HYDRO_RENORMALIZED, status, err);
}
