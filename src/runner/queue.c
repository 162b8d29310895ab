/* The pieces that wait: in which order they go out, to teams of which size, and cut to which
 * length. */
#include <math.h>
#include <stdlib.h>

#include "runner/measurement.h"

/* A rank gets at most this part of its even share of what waits, so that the ranks end together
 * even if one is several times slower than the rest. */
static const double PART_OF_SHARE = 1. / 3;

/* Near the end, tasks shrink to this part of their usual time; below it messages would tell. */
static const double SHORTEST_PART = 1. / 25;

/* Packing and adding one of a task's sums costs a few hundred site updates. With this many for
 * each, that is a few percent. */
static const double UPDATES_PER_SUM = 1e4;

/* With this many vectors for each rank, the last wave of them leaves few ranks idle. */
static const double AMPLE_VECTORS = 32;

static double updates_of(const lg_ensemble *ensemble, const lg_replica_range *piece,
                         int64_t replicas) {
  return (double)replicas * (double)(ensemble->steps[piece->trial] - piece->step) * ensemble->sites;
}

/* A vector takes its whole time even if only part of it counts. */
static double padded_updates(const lg_ensemble *ensemble, const lg_replica_range *piece) {
  int64_t vectors = (piece->end - 1) / ensemble->unit - piece->first / ensemble->unit + 1;
  return lg_replica_range_is_empty(piece) ? 0
                                          : updates_of(ensemble, piece, vectors * ensemble->unit);
}

static double vector_updates(const lg_ensemble *ensemble) {
  return (double)ensemble->unit * ensemble->updates / ensemble->trial_count;
}

lg_status lg_queue_add(lg_measurement *self, lg_replica_range piece, lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[piece.experiment];
  LG_GROW(&self->now.pool, self->now.piece, self->now.piece_count, err);
  self->now.piece[self->now.piece_count++] = piece;
  ensemble->steps_left +=
      (lg_wide)(piece.end - piece.first) * (ensemble->steps[piece.trial] - piece.step);
  self->updates_waiting += padded_updates(ensemble, &piece);
  return LG_OK;
}

lg_status lg_queue_choose_teams(lg_measurement *self, int64_t index, double vectors,
                                lg_error *err) {
  const lg_driver *driver = &self->driver;
  lg_ensemble *ensemble = &self->ensemble[index];
  if (driver->ranks == 1 || (ensemble->team_size == 1 && vectors >= AMPLE_VECTORS * driver->ranks))
    return LG_OK;
  lg_experiment *experiment;
  lg_division division;
  LG_TRY(lg_experiment_create(driver->job, index, NULL, &experiment, err));
  lg_status status =
      lg_divide(driver->job, experiment, fmax(1, round(vectors)), driver->ranks, &division, err);
  lg_experiment_free(experiment);
  LG_TRY(status);
  ensemble->team_size = division.team_size;
  ensemble->batch = division.batch;
  return LG_OK;
}

typedef struct {
  double precedence[5]; /* the first that differs decides; the larger goes first */
  lg_replica_range piece;
} ranked_piece;

static int by_precedence(const void *first, const void *second) {
  const ranked_piece *a = first, *b = second;
  for (int k = 0; k < LG_COUNT(a->precedence); k++)
    if (a->precedence[k] != b->precedence[k]) return a->precedence[k] > b->precedence[k] ? -1 : 1;
  return (int)(a->piece.trial - b->piece.trial);
}

/* Each ensemble is divided as if all the work were like its own. Wide teams go first, while ranks
 * are still free together, and then parked pieces, which every checkpoint has to copy. */
lg_status lg_queue_arrange(lg_measurement *self, lg_error *err) {
  for (int64_t index = 0; index < self->now.count; index++)
    if (self->ensemble[index].steps_left > 0)
      LG_TRY(lg_queue_choose_teams(
          self, index, self->updates_waiting / vector_updates(&self->ensemble[index]), err));
  lg_pool pool = {0};
  ranked_piece *ranked;
  int64_t count = self->now.piece_count;
  LG_NEW(&pool, ranked, count, err);
  for (int64_t p = 0; p < count; p++) {
    lg_replica_range piece = self->now.piece[p];
    const lg_ensemble *ensemble = &self->ensemble[piece.experiment];
    ranked[p] = (ranked_piece){{ensemble->team_size, piece.step > 0, vector_updates(ensemble),
                                -(double)piece.experiment, -(double)piece.first},
                               piece};
  }
  qsort(ranked, (size_t)count, sizeof *ranked, by_precedence);
  for (int64_t p = 0; p < count; p++) self->now.piece[p] = ranked[p].piece;
  lg_pool_free(&pool);
  return LG_OK;
}

/* The first piece that the idle ranks can take. The trials of an ensemble take turns, so that at
 * any time the sums are those of its first replicas, but for the tasks that are running. */
static lg_replica_range *find_next(lg_measurement *self, int idle) {
  lg_replica_range *found = NULL;
  for (int64_t p = self->first_waiting; p < self->now.piece_count; p++) {
    lg_replica_range *piece = &self->now.piece[p];
    if (found && (found->step > 0 || piece->experiment != found->experiment)) break;
    if (lg_replica_range_is_empty(piece))
      self->first_waiting += p == self->first_waiting;
    else if (self->ensemble[piece->experiment].team_size <= idle &&
             (!found || piece->first < found->first))
      found = piece;
  }
  return found;
}

/* Whole batches are fastest, and are split only when there are too few for all teams. */
static double replicas_for_a_task(const lg_measurement *self, const lg_replica_range *piece,
                                  const lg_assignment *next) {
  const lg_ensemble *ensemble = &self->ensemble[piece->experiment];
  int ranks = self->driver.ranks, size = ensemble->team_size, teams = ranks / size;
  double each = updates_of(ensemble, piece, 1), batch = (double)ensemble->batch * each;
  if (next->speed == 0) return fmin(batch, self->updates_waiting * size / next->idle) / each;
  double share = self->updates_waiting / teams,
         usual = next->speed * size * lg_farm_task_seconds(ranks);
  double sums = (double)(ensemble->first_sum[piece->trial + 1] - ensemble->first_sum[piece->trial]);
  double least = fmax(SHORTEST_PART * usual, fmin(share, fmax(batch, UPDATES_PER_SUM * sums)));
  return fmax(least, fmin(usual, teams > 1 ? PART_OF_SHARE * share : share)) / each;
}

lg_replica_range lg_queue_take(lg_measurement *self, lg_assignment *next) {
  lg_replica_range *waiting = find_next(self, next->idle);
  if (!waiting) return (lg_replica_range){0};
  const lg_ensemble *ensemble = &self->ensemble[waiting->experiment];
  lg_replica_range piece = *waiting;
  int64_t base = piece.first - piece.first % ensemble->unit;
  double replicas = ceil(replicas_for_a_task(self, &piece, next) - 1e-6);
  if (piece.step == 0 && replicas < (double)(piece.end - base)) {
    int64_t count = replicas > 1 ? (int64_t)replicas : 1, end = base + count;
    if (count >= ensemble->batch)
      end -= end % ensemble->batch;
    else
      end += (ensemble->unit - count % ensemble->unit) % ensemble->unit;
    if (end < piece.end) piece.end = end;
  }
  waiting->first = piece.end;
  self->updates_waiting = fmax(0, self->updates_waiting - padded_updates(ensemble, &piece));
  next->ranks = ensemble->team_size;
  next->cost = updates_of(ensemble, &piece, piece.end - piece.first);
  return piece;
}
