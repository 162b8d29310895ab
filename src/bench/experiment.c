/* How fast an experiment runs on this machine, from a few milliseconds of it. */
#include <math.h>

#include "bench/costs.h"
#include "driver/forecast.h"
#include "runner/team.h"

/* Lattices are passed through the cache in bands, so a site costs as much in this box as in a
 * larger. */
enum { LONGEST_EDGE = 128, LONGEST_SIDE = 1024, LONGEST_LINE = 1 << 21 };

static const double LONG_ENOUGH = 0.004; /* seconds of a call */
static const double BRIEF_UPDATES = 2e9;

/* For an experiment that cannot be set up in the smaller box: a slow gas on an ordinary core. */
static const lg_update_cost GUESS = {5e-10, 1e-8};

/* Adds to the seconds of all steps and of the start. It skips to the middle of the steps, since
 * warming up is cheaper than measuring. */
static lg_status time_trial(lg_team *team, int64_t index, int number, lg_update_cost *sum,
                            lg_error *err) {
  const lg_trial *trial = &team->experiment->trial[number];
  lg_batch *batch = &team->work.batch;
  lg_replica_range range = {
      .experiment = index, .trial = number, .end = team->experiment->replicas};
  LG_TRY(lg_team_begin(team, MPI_COMM_NULL, range, NULL, err));
  double started = lg_processor_seconds(), seconds = 0; /* the second time, the lattice is there */
  LG_TRY(lg_team_begin(team, MPI_COMM_NULL, range, NULL, err));
  const lg_lattice_plan *plan = &team->division.plan;
  double updates = lg_step_cost(&team->division) * (double)lg_lattice_replicas(batch->lattice) /
                   (double)plan->replica_unit;
  sum->start += (lg_processor_seconds() - started) / updates;

  int64_t step = trial->steps / 2, steps = 0;
  lg_lattice_assign(batch->lattice, (lg_stream){0, 0, 0}, step);
  while (seconds < LONG_ENOUGH && step + 2 * steps < trial->steps) {
    /* A call is as long as the method wants, if that is still brief. */
    double wanted = fmin((double)trial->least_steps, (double)(trial->steps - step));
    bool brief = wanted * updates < BRIEF_UPDATES;
    steps = brief && steps == 0 && wanted > 1 ? (int64_t)wanted : 2 * steps + 1;
    started = lg_processor_seconds();
    LG_TRY(trial->advance(batch, steps, err));
    seconds = lg_processor_seconds() - started;
    step += steps;
  }
  sum->step += seconds / updates / fmax(1, (double)steps) * (double)trial->steps;
  return LG_OK;
}

static lg_status time_trials(lg_team *team, int64_t index, lg_update_cost *cost, lg_error *err) {
  LG_TRY(lg_team_select(team, index, NULL, err));
  lg_update_cost sum = {0, 0};
  double steps = 0;
  for (int t = 0; t < team->experiment->trial_count; t++) {
    LG_TRY(time_trial(team, index, t, &sum, err));
    steps += (double)team->experiment->trial[t].steps;
  }
  *cost = (lg_update_cost){sum.step / steps, sum.start / team->experiment->trial_count};
  return LG_OK;
}

lg_status lg_time_experiment(const lg_job *job, int64_t index, lg_box size, lg_update_cost *cost,
                             lg_error *err) {
  lg_deck deck = *job->deck;
  deck.run.grid[0] = deck.run.grid[1] = deck.run.grid[2] = 0;
  int64_t longest = size.side[2] > 1   ? LONGEST_EDGE
                    : size.side[1] > 1 ? LONGEST_SIDE
                                       : LONGEST_LINE;
  if (size.side[0] > longest || size.side[1] > longest || size.side[2] > longest) {
    for (int axis = 0; axis < LG_AXES; axis++)
      if (size.side[axis] > longest) size.side[axis] = longest;
    if (deck.size.count > 0) index /= deck.size.count;
    deck.size = (lg_boxes){1, &size};
  }
  lg_job brief = {
      .comm = MPI_COMM_NULL, .deck = &deck, .kernel = job->kernel, .memory = job->memory};
  lg_team team = {.job = &brief};
  lg_status status = time_trials(&team, index, cost, err);
  lg_team_free(&team);
  if (status != LG_OK) *cost = GUESS;
  return LG_OK;
}
