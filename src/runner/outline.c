/* Outlines an experiment, and chooses among the teams that could simulate it. */
#include "runner/outline.h"

#include <math.h>

#include "checkpoint/checkpoint.h"
#include "measure/method.h"

/* A larger team must take less than this part of a smaller one's time. */
static const double WORTH_SHARING = 0.97;

/* Each size is the largest that makes its number of teams. A sweep needs teams much larger than a
 * point's even share of the ranks only at its very end, so there the sizes double. */
static int next_team_size(int size, int ranks, int64_t points) {
  int64_t least = size > 4 * (ranks / points + 1) ? 2 * (int64_t)size : size + 1;
  return least >= ranks ? ranks : ranks / (ranks / (int)least);
}

static lg_status add_teams(const lg_job *job, const lg_experiment *experiment, lg_outline *head,
                           lg_buffer *outline, lg_error *err) {
  const int64_t *grid = job->deck->run.grid;
  int64_t stated = grid[0] * grid[1] * grid[2];
  int ranks = lg_job_ranks(job);
  if (stated > ranks)
    return LG_REFUSE_AT(err, lg_deck_origin(job->deck, "run.grid"),
                        "a grid of %s needs %lld ranks, and there are %d",
                        lg_grid_label(grid[0], grid[1], grid[2]).text, (long long)stated, ranks);
  double least_bytes = INFINITY, least_step = INFINITY;
  for (int size = stated ? (int)stated : 1;;
       size = next_team_size(size, ranks, lg_experiment_count(job->deck))) {
    lg_division division;
    LG_TRY(lg_division_for(job, experiment, size, &division, err));
    lg_team_choice team = {size, division.batch, lg_step_cost(&division)};
    least_bytes = fmin(least_bytes, division.bytes);
    if (division.bytes <= job->memory && team.step_cost < WORTH_SHARING * least_step) {
      least_step = team.step_cost;
      head->unit = division.plan.replica_unit;
      lg_format(head->kernel, sizeof head->kernel, "%s", division.plan.kernel);
      head->team_count++;
      LG_TRY(lg_buffer_add(outline, &team, sizeof team, err));
    }
    if (stated || size == ranks) break;
  }
  return head->team_count > 0 ? LG_OK : lg_refuse_memory(job, experiment, least_bytes, ranks, err);
}

lg_status lg_outline_create(const lg_job *job, const lg_experiment *experiment, lg_buffer *outline,
                            lg_error *err) {
  lg_outline head = {.point = experiment->point->key,
                     .box = experiment->size,
                     .wanted = experiment->replicas,
                     .sites = lg_sites(experiment),
                     .updates = lg_experiment_updates(experiment),
                     .stored_bytes = lg_stored_bytes(experiment, 1),
                     .trial_count = experiment->trial_count,
                     .pilot_count = experiment->pilot.run ? experiment->pilot.count : 0,
                     .pilot = experiment->pilot.cost,
                     .analysis = lg_analysis_cost(experiment)};
  size_t start = outline->size;
  LG_TRY(lg_buffer_add(outline, NULL, sizeof head, err));
  for (int t = 0; t < experiment->trial_count; t++) {
    const lg_trial *trial = &experiment->trial[t];
    lg_trial_outline own = {trial->steps, head.sum_count, trial->bins * trial->sample_length};
    head.sum_count += own.sum_count;
    LG_TRY(lg_buffer_add(outline, &own, sizeof own, err));
  }
  LG_TRY(add_teams(job, experiment, &head, outline, err));
  *(lg_outline *)(outline->bytes + start) = head;
  return LG_OK;
}

/* The teams do the vectors in waves, and each wave takes as long as one team's steps. */
const lg_team_choice *lg_choose_teams(const lg_outline *outline, double vectors, int ranks) {
  const lg_team_choice *team = lg_outline_teams(outline), *best = team;
  double least_cost = INFINITY;
  for (int k = 0; k < outline->team_count; k++) {
    int64_t teams = ranks / team[k].size;
    double cost = ceil(fmax(1, round(vectors)) / (double)teams) * team[k].step_cost;
    if (cost >= WORTH_SHARING * least_cost) continue;
    least_cost = cost;
    best = &team[k];
  }
  return best;
}
