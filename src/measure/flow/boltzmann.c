/* The lattice Boltzmann equation is stepped from rest until the flux no longer changes. A fluid is
 * then given a mean free path at which it does not slip, and settles again. */
#include "measure/flow/boltzmann.h"

#include <math.h>

#include "io/file.h"
#include "measure/flow/rescale.h"
#include "measure/flow/solution.h"

/* The flux is read after times that grow by a sixteenth. The last eight readings span a third of
 * all steps. */
enum { FIRST_READING = 16, REMEMBERED = 8 };

/* Stokes's permeability only serves to tell the slip, so it needs fewer digits. */
static const double STOKES_TOLERANCE = 2e-3;

/* Multiplications on a rank between polls, which take a few milliseconds; and those of a whole
 * solution that is worth saving, which take a tenth of a second. */
static const double WORK_PER_POLL = 0x1p24, WORTH_SAVING = 0x1p29;

enum { THE_GAS, WITHOUT_SLIP, FINISHED };

/* With the populations, this is all that a later job needs to go on. */
typedef struct {
  double factor, most_steps; /* of its problem */
  int64_t stage, began;      /* the step at which the stage began */
  int64_t steps, due;        /* the next reading is `due` steps after that */
  int64_t readings;
  double recent[REMEMBERED], flux_before;
  lg_boltzmann_flow found;
} solver_progress;

typedef struct {
  const lg_flow *flow;
  lg_boltzmann_problem problem;
  lg_worker *worker;
  lg_worker saver; /* the same, with a progress file for this flow alone */
  lg_populations populations;
  solver_progress now;
} flow_solver;

static double work_a_step(const flow_solver *self) {
  int bits = self->flow->gas->bits;
  return (double)lg_box_sites(self->problem.medium.box) * bits * bits;
}

static lg_status save(flow_solver *self, lg_error *err) {
  lg_stretch stretch[LG_POPULATION_STRETCHES];
  lg_stretches vector = lg_populations_stretches(&self->populations, stretch);
  if (self->now.stage == FINISHED) vector.count = 0;
  return lg_resume_save(&self->saver, &self->now, sizeof self->now, vector, err);
}

static lg_status resume(flow_solver *self, lg_error *err) {
  solver_progress saved = self->now;
  LG_TRY(lg_resume_record(&self->saver, &saved, sizeof saved, err));
  if (saved.factor != self->now.factor || saved.most_steps != self->now.most_steps) return LG_OK;
  bool found = saved.stage == FINISHED;
  lg_populations *populations = &self->populations;
  if (!found && saved.steps > 0) {
    lg_stretch stretch[LG_POPULATION_STRETCHES];
    populations->steps = saved.steps;
    LG_TRY(lg_resume_vector(&self->saver, lg_populations_stretches(populations, stretch), &found,
                            err));
    if (!found) lg_populations_clear(populations);
  }
  if (found) self->now = saved;
  return LG_OK;
}

static lg_status poll(flow_solver *self, lg_error *err) {
  double steps = ceil(WORK_PER_POLL * self->populations.ranks / work_a_step(self));
  if (!self->worker || self->now.steps % (int64_t)steps != 0) return LG_OK;
  double done = fmin((double)(self->now.steps - self->now.began) / self->problem.most_steps, 1);
  bool due = false;
  lg_status status =
      self->worker->poll(self->worker, ((double)self->now.stage + done) / FINISHED, &due, err);
  if (status == LG_STOPPED || (status == LG_OK && due)) LG_TRY(save(self, err));
  return status;
}

static void add_flux(const void *context, const lg_population_row *row, double *sum) {
  enum { SIDE_BY_SIDE = 8 };
  const lg_flow *flow = context;
  for (int i = 0; i < flow->gas->bits; i++) {
    if (flow->current[i] == 0) continue;
    /* Several sums side by side do not wait for each other. */
    double particles[SIDE_BY_SIDE] = {0};
    int64_t x = 0;
    for (; x + SIDE_BY_SIDE <= row->width; x += SIDE_BY_SIDE)
      for (int k = 0; k < SIDE_BY_SIDE; k++) particles[k] += row->bit[i][x + k];
    for (; x < row->width; x++) particles[0] += row->bit[i][x];
    for (int k = 0; k < SIDE_BY_SIDE; k++) *sum += flow->current[i] * particles[k];
  }
}

/* Gives the mobility, and how far it has varied over the remembered readings. It is the mean of two
 * steps, since some kinetic modes alternate in sign. */
static lg_estimate remember(flow_solver *self, double flux) {
  solver_progress *now = &self->now;
  double factor = self->flow->gas->fluid ? self->problem.factor : 1 / self->problem.factor;
  double sites = (double)lg_box_sites(self->problem.medium.box);
  lg_estimate mobility = {(flux + now->flux_before) / (2 * sites) * factor, 0};
  now->recent[now->readings++ % REMEMBERED] = mobility.value;
  for (int k = 0; k < REMEMBERED; k++)
    mobility.error = fmax(mobility.error, fabs(now->recent[k] - mobility.value));
  return mobility;
}

/* Steps on until sound has crossed the box, and the mobility has kept within the tolerance. */
static lg_status settle(flow_solver *self, double tolerance, lg_estimate *mobility, lg_error *err) {
  solver_progress *now = &self->now;
  for (;;) {
    LG_TRY(lg_populations_step(&self->populations, err));
    int64_t taken = ++now->steps - now->began;
    double flux = 0;
    if (taken >= now->due - 1)
      LG_TRY(lg_populations_sum(&self->populations, add_flux, self->flow, 1, &flux, err));
    if (taken == now->due) {
      *mobility = remember(self, flux);
      bool converged = taken >= lg_longest_side(self->problem.medium.box) &&
                       mobility->error <= tolerance * fabs(mobility->value);
      if (converged || (double)taken >= self->problem.most_steps) return LG_OK;
      now->due += now->due / 16;
    }
    now->flux_before = flux;
    LG_TRY(poll(self, err));
  }
}

static void begin_stage(solver_progress *now, int stage) {
  *now = (solver_progress){.factor = now->factor,
                           .most_steps = now->most_steps,
                           .stage = stage,
                           .began = now->steps,
                           .steps = now->steps,
                           .due = FIRST_READING + FIRST_READING / 16,
                           .found = now->found};
}

static lg_status solve_the_gas(flow_solver *self, lg_error *err) {
  lg_populations *populations = &self->populations;
  lg_boltzmann_flow *found = &self->now.found;
  double factor = self->problem.factor;
  if (!lg_flow_rescale(self->flow, factor, populations->collision, populations->source))
    return LG_OK;
  LG_TRY(settle(self, self->problem.tolerance, &found->mobility, err));
  return lg_flow_describe_solution(populations, factor, found, err);
}

static lg_status solve_without_slip(flow_solver *self, lg_error *err) {
  lg_populations *populations = &self->populations;
  if (!self->problem.stokes || !lg_flow_without_slip(self->flow, self->problem.factor,
                                                     populations->collision, populations->source))
    return LG_OK;
  lg_estimate mobility;
  LG_TRY(settle(self, STOKES_TOLERANCE, &mobility, err));
  double viscosity = self->flow->mode->coefficient;
  self->now.found.stokes = (lg_estimate){viscosity * mobility.value, viscosity * mobility.error};
  if (self->flow->gas->geometry != LG_HEXAGONAL ||
      self->flow->solid->shapes->image.facts.width == 0)
    return LG_OK;
  return lg_flow_weigh_moved_walls(populations, viscosity * self->problem.factor,
                                   &self->now.found.moved_walls, err);
}

static lg_status solve(flow_solver *self, lg_pool *pool, lg_error *err) {
  LG_TRY(lg_populations_create(pool, self->worker ? self->worker->comm : MPI_COMM_NULL, self->flow,
                               self->problem.medium, &self->populations, err));
  if (self->worker) LG_TRY(resume(self, err));
  if (self->now.stage == FINISHED) return LG_OK;
  if (self->now.stage == THE_GAS) {
    LG_TRY(solve_the_gas(self, err));
    begin_stage(&self->now, WITHOUT_SLIP);
  }
  LG_TRY(solve_without_slip(self, err));
  begin_stage(&self->now, FINISHED);
  bool worth_saving = work_a_step(self) * (double)self->now.steps > WORTH_SAVING;
  return self->worker && worth_saving ? save(self, err) : LG_OK;
}

lg_status lg_flow_solve(const lg_flow *flow, lg_boltzmann_problem problem, lg_worker *worker,
                        lg_boltzmann_flow *found, lg_error *err) {
  flow_solver self = {.flow = flow, .problem = problem, .worker = worker};
  lg_path path;
  if (worker) self.saver = *worker;
  if (worker && worker->progress_path) {
    path = lg_path_format("%s.flow%d", worker->progress_path, flow->trial);
    self.saver.progress_path = path.text;
  }
  self.now = (solver_progress){problem.factor, problem.most_steps, .found = LG_NO_BOLTZMANN_FLOW};
  begin_stage(&self.now, THE_GAS);
  lg_pool pool = {0};
  lg_status status = solve(&self, &pool, err);
  lg_pool_free(&pool);
  *found = self.now.found;
  return status;
}
