/* The pieces that wait: in which order they go out, to teams of which size, and cut to which
 * length. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for qsort_r() */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "runner/measurement.h"

/* A rank gets at most this part of its even share of what waits, so that the ranks end together
 * even if one is several times slower than the rest. */
static const double PART_OF_SHARE = 1. / 3;

/* Near the end, tasks shrink to this part of their usual time; below it messages would tell. */
static const double SHORTEST_PART = 1. / 25;

/* Packing and adding one of a task's sums costs a few hundred site updates. With this many for
 * each, that is a few percent. */
static const double UPDATES_PER_SUM = 1e4;

static double updates_of(const lg_outline *outline, const lg_replica_range *piece,
                         int64_t replicas) {
  return (double)replicas * (double)(lg_outline_trial(outline, piece->trial)->steps - piece->step) *
         outline->sites;
}

/* A vector takes its whole time even if only part of it counts. */
static double padded_updates(const lg_outline *outline, const lg_replica_range *piece) {
  int64_t vectors = (piece->end - 1) / outline->unit - piece->first / outline->unit + 1;
  return lg_replica_range_is_empty(piece) ? 0 : updates_of(outline, piece, vectors * outline->unit);
}

/* The pieces of later rounds that have been handed out are dropped once they are half of all. */
lg_status lg_queue_take_back(lg_measurement *self, lg_replica_range piece, lg_error *err) {
  int64_t gone = self->first_waiting[1] - self->first_later,
          kept = self->now.piece_count - self->first_waiting[1];
  if (gone > kept) {
    memmove(self->now.piece + self->first_later, self->now.piece + self->first_waiting[1],
            (size_t)kept * sizeof piece);
    self->first_waiting[1] = self->first_later;
    self->now.piece_count -= gone;
    self->pieces.size -= (size_t)gone * sizeof piece;
  }
  LG_TRY(lg_buffer_add(&self->pieces, &piece, sizeof piece, err));
  self->now.piece = (lg_replica_range *)self->pieces.bytes;
  self->now.piece_count++;
  self->updates_waiting += padded_updates(self->ensemble[piece.experiment].outline, &piece);
  return LG_OK;
}

lg_status lg_queue_add(lg_measurement *self, lg_replica_range piece, lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[piece.experiment];
  ensemble->steps_left += (lg_wide)(piece.end - piece.first) *
                          (lg_outline_trial(ensemble->outline, piece.trial)->steps - piece.step);
  return lg_queue_take_back(self, piece, err);
}

enum { CRITERIA = 6 };

/* Wide teams go first, while ranks are still free together. Then come parked pieces, which every
 * checkpoint has to copy, and then the largest lattices. */
static void find_precedence(const lg_measurement *self, const lg_replica_range *piece,
                            double precedence[CRITERIA]) {
  const lg_ensemble *ensemble = &self->ensemble[piece->experiment];
  const double own[CRITERIA] = {
      (double)ensemble->team->size, piece->step > 0,       lg_vector_updates(ensemble->outline),
      -(double)piece->experiment,   -(double)piece->first, -(double)piece->trial};
  memcpy(precedence, own, sizeof own);
}

static int by_precedence(const void *first, const void *second, void *measurement) {
  double a[CRITERIA], b[CRITERIA];
  find_precedence(measurement, first, a);
  find_precedence(measurement, second, b);
  for (int k = 0; k < CRITERIA; k++)
    if (a[k] != b[k]) return a[k] > b[k] ? -1 : 1;
  return 0;
}

/* Each ensemble is divided as if all the work were like its own. */
void lg_queue_arrange(lg_measurement *self) {
  for (lg_ensemble *ensemble = self->ensemble; ensemble < self->ensemble + self->now.count;
       ensemble++)
    ensemble->team = lg_choose_teams(ensemble->outline,
                                     self->updates_waiting / lg_vector_updates(ensemble->outline),
                                     self->driver.ranks);
  if (self->now.piece_count > 0)
    qsort_r(self->now.piece, (size_t)self->now.piece_count, sizeof *self->now.piece, by_precedence,
            self);
  self->first_later = self->first_waiting[1] = self->now.piece_count;
}

/* The first piece in one part of the queue that the idle ranks can take. The trials of an ensemble
 * take turns, so that at any time the sums are those of its first replicas, but for the tasks that
 * are running. */
static lg_replica_range *find_in_part(lg_measurement *self, int part, int idle) {
  lg_replica_range *found = NULL;
  int64_t *first = &self->first_waiting[part],
          end = part ? self->now.piece_count : self->first_later;
  for (int64_t p = *first; p < end; p++) {
    lg_replica_range *piece = &self->now.piece[p];
    if (found && (found->step > 0 || piece->experiment != found->experiment)) break;
    if (lg_replica_range_is_empty(piece))
      *first += p == *first;
    else if (self->ensemble[piece->experiment].team->size <= idle &&
             lg_sums_fit(self, piece->experiment) && (!found || piece->first < found->first))
      found = piece;
  }
  return found;
}

/* While their sums are few, all points advance together, and so end together. Beyond that the
 * points that have begun are finished before others begin. */
static lg_replica_range *find_next(lg_measurement *self, int idle) {
  bool later_first = self->open_bytes > lg_memory_for_finished_sums(self->driver.job) / 2;
  lg_replica_range *found = find_in_part(self, later_first, idle);
  return found ? found : find_in_part(self, !later_first, idle);
}

/* Whole batches are fastest, and are split only when there are too few for all teams. */
static double replicas_for_a_task(const lg_measurement *self, const lg_replica_range *piece,
                                  const lg_assignment *next) {
  const lg_ensemble *ensemble = &self->ensemble[piece->experiment];
  int ranks = self->driver.ranks, size = (int)ensemble->team->size, teams = ranks / size;
  double each = updates_of(ensemble->outline, piece, 1),
         batch = (double)ensemble->team->batch * each;
  if (next->speed == 0) return fmin(batch, self->updates_waiting * size / next->idle) / each;
  double share = self->updates_waiting / teams,
         usual = next->speed * size * lg_farm_task_seconds(ranks);
  double sums = (double)lg_outline_trial(ensemble->outline, piece->trial)->sum_count;
  double least = fmax(SHORTEST_PART * usual, fmin(share, fmax(batch, UPDATES_PER_SUM * sums)));
  return fmax(least, fmin(usual, teams > 1 ? PART_OF_SHARE * share : share)) / each;
}

lg_replica_range lg_queue_take(lg_measurement *self, lg_assignment *next) {
  lg_replica_range *waiting = find_next(self, next->idle);
  if (!waiting) return (lg_replica_range){0};
  const lg_ensemble *ensemble = &self->ensemble[waiting->experiment];
  lg_replica_range piece = *waiting;
  int64_t base = piece.first - piece.first % ensemble->outline->unit;
  double replicas = ceil(replicas_for_a_task(self, &piece, next) - 1e-6);
  if (piece.step == 0 && replicas < (double)(piece.end - base)) {
    int64_t count = replicas > 1 ? (int64_t)replicas : 1, end = base + count;
    if (count >= ensemble->team->batch)
      end -= end % ensemble->team->batch;
    else
      end += (ensemble->outline->unit - count % ensemble->outline->unit) % ensemble->outline->unit;
    if (end < piece.end) piece.end = end;
  }
  waiting->first = piece.end;
  self->updates_waiting =
      fmax(0, self->updates_waiting - padded_updates(ensemble->outline, &piece));
  next->ranks = (int)ensemble->team->size;
  next->cost = updates_of(ensemble->outline, &piece, piece.end - piece.first);
  return piece;
}
