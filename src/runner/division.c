#include "runner/division.h"

#include <math.h>

#include "measure/method.h"
#include "snapshot/snapshot.h"

/* A message, and a byte of it, cost about as much as this many site updates. */
static const double MESSAGE_COST = 131072, BYTE_COST = 8;

/* A larger team must take less than this part of a smaller one's time. */
static const double WORTH_SHARING = 0.97;

/* Site updates in a call that a method will not have cut: a second or so, for which a stop waits.
 */
static const double LONGEST_CALL = 0x1p32;

/* Buffers for checkpoints, and the wires of collisions and probes. */
static const double SPARE_BYTES = 8 << 20;

int64_t lg_memory_words(const lg_experiment *experiment) {
  int64_t most = 0;
  for (int t = 0; t < experiment->trial_count; t++)
    if (experiment->trial[t].memory > most) most = experiment->trial[t].memory;
  return most + experiment->gas->bits;
}

/* The batch is as large as is fast and fits. */
lg_status lg_division_for(const lg_job *job, const lg_experiment *experiment, int team_size,
                          lg_division *division, lg_error *err) {
  const int64_t *grid = job->deck->run.grid;
  *division = (lg_division){
      .team_size = team_size,
      .options = {.kernel = job->kernel, .grid = {(int)grid[0], (int)grid[1], (int)grid[2]}}};
  double lattice = 0, each = 0, call = 0,
         fixed = SPARE_BYTES + lg_snapshot_bytes(experiment, team_size);
  int left = experiment->trial_count;
  do { /* backwards, to end on the plan of the first trial */
    const lg_trial *trial = &experiment->trial[--left];
    LG_TRY(lg_lattice_make_plan(&trial->spec, division->options, team_size, &division->plan, err));
    call = fmax(call, (double)trial->least_steps * lg_sites(experiment));
    lattice = fmax(lattice, division->plan.bytes);
    each = fmax(each, trial->scratch + 8. * (double)lg_memory_words(experiment));
    /* The bins, their total, and a packed copy on its way. */
    fixed += 2.5 * sizeof(lg_wide) * trial->bins * (double)trial->sample_length;
  } while (left > 0);
  for (division->batch = division->plan.batch;; division->batch -= division->plan.replica_unit) {
    double batch = (double)division->batch;
    division->bytes = fixed + lattice * batch / (double)division->plan.batch + each * (batch + 7);
    if ((division->bytes <= job->memory && call * batch <= LONGEST_CALL) ||
        division->batch == division->plan.replica_unit)
      return LG_OK;
  }
}

double lg_step_cost(const lg_lattice_plan *plan) {
  return plan->updates_per_step + MESSAGE_COST * plan->messages_per_step +
         BYTE_COST * plan->bytes_per_step;
}

static lg_label grid_label(int64_t x, int64_t y, int64_t z) {
  return lg_box_label(z > 1 ? 3 : 2, lg_box_of(x, y, z));
}

static lg_status refuse_memory(const lg_job *job, const lg_experiment *experiment, double bytes,
                               int ranks, lg_error *err) {
  return LG_REFUSE_AT(err, lg_deck_origin(job->deck, "lattice.size"),
                      "%s does not fit in memory: on %d rank%s each needs %s, and has %s",
                      lg_experiment_title(experiment).text, ranks, ranks == 1 ? "" : "s",
                      lg_bytes_label(bytes).text, lg_bytes_label(job->memory).text);
}

lg_status lg_divide(const lg_job *job, const lg_experiment *experiment, double vectors, int ranks,
                    lg_division *division, lg_error *err) {
  const int64_t *grid = job->deck->run.grid;
  int64_t stated = grid[0] * grid[1] * grid[2];
  if (stated > ranks)
    return LG_REFUSE_AT(err, lg_deck_origin(job->deck, "run.grid"),
                        "a grid of %s needs %lld ranks, and there are %d",
                        grid_label(grid[0], grid[1], grid[2]).text, (long long)stated, ranks);
  double least_cost = INFINITY, least_bytes = INFINITY;
  /* Each size is the largest that makes its number of teams. */
  for (int size = 1; size <= ranks; size++) {
    size = stated ? (int)stated : ranks / (ranks / size);
    lg_division candidate;
    LG_TRY(lg_division_for(job, experiment, size, &candidate, err));
    least_bytes = fmin(least_bytes, candidate.bytes);
    int teams = ranks / size;
    double step = lg_step_cost(&candidate.plan), cost = ceil(vectors / teams) * step;
    if (candidate.bytes <= job->memory && cost < WORTH_SHARING * least_cost) {
      least_cost = cost;
      *division = candidate;
    }
    /* This is the cost with no rank idle. It rises with the size, but for sizes that suit the box
     * badly, which the factor allows for. */
    double balanced = vectors * size / ranks * step;
    if (stated || size == ranks || balanced > (size == 1 ? WORTH_SHARING : 2) * least_cost) break;
  }
  return least_cost < INFINITY ? LG_OK : refuse_memory(job, experiment, least_bytes, ranks, err);
}

lg_title lg_division_title(const lg_division *division) {
  lg_title title;
  lg_format(title.text, sizeof title.text,
            "%s ranks to a lattice, up to %lld replica%s at a time; %s kernel",
            grid_label(division->plan.grid[0], division->plan.grid[1], division->plan.grid[2]).text,
            (long long)division->batch, division->batch == 1 ? "" : "s", division->plan.kernel);
  return title;
}
