/* The memory and the time that a team of ranks needs for an experiment. */
#include "runner/division.h"

#include <math.h>
#include <string.h>

#include "driver/driver.h"
#include "driver/forecast.h"
#include "measure/method.h"
#include "snapshot/snapshot.h"

/* A message, and a byte of it, cost about as much as this many site updates of FHP-I. */
static const double MESSAGE_COST = 131072, BYTE_COST = 8;

/* Such site updates in a call that a method will not have cut. A stop waits for them, and they take
 * a third of a second or so. */
static const double LONGEST_CALL = 0x1p32;

/* The reference kernel goes site by site. */
static const double REFERENCE_COST = 500;

/* Buffers for checkpoints and results, and the wires of collisions and probes. */
static const double SPARE_BYTES = 8 << 20;

/* What rank 0 keeps of each experiment of a sweep, and of each of its trials, besides the sums. */
static const double ENSEMBLE_BYTES = 600, TRIAL_BYTES = 100;

int64_t lg_memory_words(const lg_experiment *experiment) {
  int64_t most = 0;
  for (int t = 0; t < experiment->trial_count; t++)
    if (experiment->trial[t].memory > most) most = experiment->trial[t].memory;
  return most + experiment->gas->bits;
}

static double sums_bytes(const lg_experiment *experiment) {
  double sums = 0;
  for (int t = 0; t < experiment->trial_count; t++)
    sums += experiment->trial[t].bins * (double)experiment->trial[t].sample_length;
  return sums * sizeof(lg_wide);
}

/* Every checkpoint writes them, so they must be few. */
double lg_memory_for_finished_sums(const lg_job *job) {
  return fmin(4 << 20, job->memory / 16);
}

double lg_memory_for_unfinished_sums(const lg_job *job) {
  return job->memory / 4;
}

double lg_sums_bytes_in_memory(const lg_job *job, const lg_experiment *experiment) {
  double own = sums_bytes(experiment);
  double others = lg_memory_for_finished_sums(job) +
                  fmin((lg_job_ranks(job) - 1) * own, lg_memory_for_unfinished_sums(job));
  return own + fmin((double)(lg_experiment_count(job->deck) - 1) * own, others);
}

/* What a rank needs in every phase. In a sweep, rank 0 sets up a second experiment for the estimate
 * so far. Besides the sums in memory there are a task's own, and a packed copy on its way. */
static double common_bytes(const lg_job *job, const lg_experiment *experiment) {
  const lg_method *method = job->deck->measure.method;
  int64_t count = lg_experiment_count(job->deck);
  double set_up = method->set_up_cost ? method->set_up_cost(experiment).bytes : 0;
  /* An experiment has the deck's gas, and that without its small parameters. */
  int experiments = count > 1 ? 2 : 1;
  return SPARE_BYTES + lg_rule_bytes(experiment->gas, 2 * experiments) + experiments * set_up +
         lg_sums_bytes_in_memory(job, experiment) + 1.5 * sums_bytes(experiment) +
         lg_driver_bytes(count) +
         (double)count * (ENSEMBLE_BYTES + TRIAL_BYTES * experiment->trial_count);
}

/* No lattice is kept during a pilot calculation or a final analysis. */
static double bytes_without_lattice(const lg_job *job, const lg_experiment *experiment) {
  return fmax(lg_bytes_per_rank(experiment->pilot.cost, lg_job_ranks(job)),
              lg_bytes_per_rank(lg_analysis_cost(experiment), lg_job_ranks(job)));
}

double lg_longest_call(const lg_division *division, double sites, int64_t replicas) {
  return LONGEST_CALL * division->team_size / (division->update_cost * sites * (double)replicas);
}

lg_status lg_division_for(const lg_job *job, const lg_experiment *experiment, int team_size,
                          lg_division *division, lg_error *err) {
  const int64_t *grid = job->deck->run.grid;
  *division = (lg_division){.team_size = team_size,
                            .update_cost = experiment->update_cost,
                            .options = {.kernel = job->kernel,
                                        .update_cost = experiment->update_cost,
                                        .grid = {(int)grid[0], (int)grid[1], (int)grid[2]}}};
  double lattice = 0, each = 0, call = 0, common = common_bytes(job, experiment),
         snapshot = lg_snapshot_bytes(experiment, team_size);
  int left = experiment->trial_count;
  do { /* backwards, to end on the plan of the first trial */
    const lg_trial *trial = &experiment->trial[--left];
    LG_TRY(lg_lattice_make_plan(&trial->spec, division->options, team_size, &division->plan, err));
    call = fmax(call, (double)trial->least_steps);
    lattice = fmax(lattice, division->plan.bytes / (double)division->plan.batch);
    each = fmax(each, trial->scratch + 8. * (double)lg_memory_words(experiment));
  } while (left > 0);
  if (strcmp(division->plan.kernel, "reference") == 0)
    division->update_cost = fmax(division->update_cost, REFERENCE_COST);
  int64_t unit = division->plan.replica_unit, most = division->plan.batch;
  if (job->deck->measure.target_error == 0 && experiment->replicas < most)
    most = (experiment->replicas + unit - 1) / unit * unit;
  for (division->batch = most;; division->batch -= unit) {
    /* Scratch memory is taken for a multiple of 8 replicas. */
    double batch = (double)division->batch;
    division->bytes = common + snapshot + lattice * batch + each * 8 * ceil(batch / 8);
    bool is_quick = call <= lg_longest_call(division, lg_sites(experiment), division->batch);
    if ((division->bytes <= job->memory && is_quick) || division->batch == unit) break;
  }
  division->bytes = fmax(division->bytes, common + bytes_without_lattice(job, experiment));
  return LG_OK;
}

double lg_step_cost(const lg_division *division) {
  const lg_lattice_plan *plan = &division->plan;
  double share = (double)plan->replica_unit / (double)plan->batch;
  double halos = MESSAGE_COST * plan->messages_per_step + BYTE_COST * share * plan->bytes_per_step;
  return share * plan->updates_per_step + halos / division->update_cost;
}

lg_label lg_grid_label(int64_t x, int64_t y, int64_t z) {
  return lg_box_label(z > 1 ? 3 : 2, lg_box_of(x, y, z));
}

lg_title lg_division_title(const lg_division *division) {
  const int *grid = division->plan.grid;
  lg_title title;
  lg_format(title.text, sizeof title.text,
            "%s ranks to a lattice, up to %lld replica%s at a time; %s kernel",
            lg_grid_label(grid[0], grid[1], grid[2]).text, (long long)division->batch,
            division->batch == 1 ? "" : "s", division->plan.kernel);
  return title;
}
