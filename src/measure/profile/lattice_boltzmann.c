/* Steps the mean occupations: f_i(x + c_i, t + 1) = f_i(x, t) + C_i(f(x, t)). The state is two
 * arrays [cell * bits + i], for the even and the odd steps.
 *
 * Ranks that share the work each hold the whole state, and step a slab of it. A slab has a margin
 * that lasts for several steps, after which the ranks exchange their slabs. A cell's arithmetic is
 * the same on any rank, so their number changes no digit. */
#include "measure/profile/lattice_boltzmann.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/integers.h"
#include "measure/profile/mean_collision.h"
#include "model/geometry.h"
#include "parallel/agree.h"

enum { SAMPLED_LINES = 512, KEPT_WHEN_FULL = 1024 };

static const double MARGIN = 1e-4, POLL_SECONDS = 0.002;

/* A margin is at most this part of a slab, and lasts at most these seconds. */
static const double MARGIN_SHARE = 0.125, SECONDS_APART = 0.1;

static lg_box cells_of(const lg_profile *profile) {
  return profile->start.on_lines ? lg_box_of(profile->lines, 1, 1) : profile->start.box;
}

int64_t lg_lattice_boltzmann_length(const lg_profile *profile) {
  return 2 * lg_box_sites(cells_of(profile)) * profile->gas->bits;
}

double lg_lattice_boltzmann_seconds(const lg_profile *profile) {
  return (double)lg_box_sites(cells_of(profile)) * (double)lg_profile_last_time(profile) *
         lg_mean_collider_seconds(profile->gas);
}

/* The cells are divided into slices along their last axis that is longer than 1. A particle moves
 * at most `reach` slices in a step. */
typedef struct {
  int64_t count, cells, reach;
} slicing;

static slicing slices_of(const lg_profile *profile) {
  lg_box cells = cells_of(profile);
  slicing slices = {cells.side[cells.side[2] > 1 ? 2 : cells.side[1] > 1], .reach = 1};
  slices.cells = lg_box_sites(cells) / slices.count;
  slices.reach = lg_greatest(slices.reach, lg_gas_reach(profile->gas));
  for (int i = 0; i < profile->gas->bits && profile->start.on_lines; i++)
    slices.reach =
        lg_greatest(slices.reach, abs(lg_step_along(profile->gas, i, profile->start.line_axis)));
  return slices;
}

int lg_lattice_boltzmann_ranks(const lg_profile *profile) {
  slicing slices = slices_of(profile);
  return (int)fmax(1, MARGIN_SHARE * (double)slices.count / (double)slices.reach);
}

static void begin(const lg_profile *profile, double *f) {
  const lg_start *start = &profile->start;
  int bits = profile->gas->bits;
  if (start->on_lines) {
    memcpy(f, start->on_lines, (size_t)profile->lines * (size_t)bits * sizeof *f);
    return;
  }
  for (int64_t row = 0; row < lg_box_rows(start->box); row++)
    for (int64_t x = 0; x < start->box.side[0]; x++)
      for (int i = 0; i < bits; i++) *f++ = lg_start_occupation(start, i, x, row);
}

static void record(const lg_profile *profile, const double *f, double *frame) {
  lg_box cells = cells_of(profile);
  int bits = profile->gas->bits;
  double share = profile->start.on_lines ? 1 : 1 / (double)profile->line_sites;
  memset(frame, 0, (size_t)lg_profile_frame(profile) * sizeof *frame);
  for (int64_t row = 0; row < lg_box_rows(cells); row++)
    for (int64_t x = 0; x < cells.side[0]; x++, f += bits) {
      int64_t line = profile->start.on_lines ? x : lg_start_line(&profile->start, x, row);
      for (int k = 0; k < profile->densities; k++)
        for (int i = 0; i < bits; i++)
          frame[line * profile->densities + k] += share * profile->weight[k][i] * f[i];
    }
}

/* Takes evenly spaced lines, and all those at which the profile is steep. */
static lg_status sample(lg_solving *self, const double *f, lg_error *err) {
  const lg_gas *gas = self->profile->gas;
  int lines = self->profile->lines;
  lg_points points = {gas->invariants.count, (int)self->saved.visited, self->visited};
  double taken[LG_MAX_BITS] = {0};
  for (int line = 0; line < lines; line++) {
    double inside[LG_MAX_BITS], moved = 0;
    for (int i = 0; i < gas->bits; i++) {
      inside[i] = fmin(1 - MARGIN, fmax(MARGIN, f[line * gas->bits + i]));
      moved = fmax(moved, fabs(inside[i] - taken[i]));
    }
    if (line % (lines / SAMPLED_LINES + 1) && moved < 1.0 / SAMPLED_LINES) continue;
    memcpy(taken, inside, sizeof taken);
    if (points.count == LG_MOST_VISITED)
      LG_TRY(lg_points_spread(points, KEPT_WHEN_FULL, 0, &points.count, err));
    lg_densities(gas, inside, lg_points_at(points, points.count++));
  }
  self->saved.visited = points.count;
  return LG_OK;
}

/* The first from `step` on of the steps 0 to 8, and then each an eighth later than the one before.
 */
static int64_t next_sampled(int64_t step) {
  int64_t next = 0;
  while (next < step) next += next / 8 + 1;
  return next;
}

/* Collides and streams `count` cells of one row, from the cell numbered `first` on. */
static void step_cells(const lg_profile *profile, const lg_mean_collider *collision, int64_t first,
                       int64_t count, const double *now, double *next) {
  const lg_gas *gas = profile->gas;
  lg_box cells = cells_of(profile);
  int64_t width = cells.side[0], row = first / width, y = row % cells.side[1];
  int64_t row_start[LG_MAX_BITS], shift[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) {
    const int *step = gas->step[i];
    int64_t z = lg_wrap(row / cells.side[1] + step[2], cells.side[2]);
    row_start[i] = (lg_wrap(y + step[1], cells.side[1]) + cells.side[1] * z) * width;
    shift[i] = profile->start.on_lines ? lg_step_along(gas, i, profile->start.line_axis)
                                       : lg_box_step_x(cells, step, y);
  }
  for (int64_t done = 0; done < count; done += LG_SITES_AT_ONCE) {
    int sites = (int)lg_least(LG_SITES_AT_ONCE, count - done);
    double after[LG_MAX_BITS][LG_SITES_AT_ONCE];
    lg_collide_sites(collision, sites, now + (first + done) * gas->bits, after);
    for (int i = 0; i < gas->bits; i++)
      for (int64_t k = 0, x = first - row * width + done + shift[i]; k < sites; k++, x++)
        next[(row_start[i] + lg_wrap(x, width)) * gas->bits + i] = after[i][k];
  }
}

static double *state_at(const lg_solving *self, int64_t step) {
  return self->state + step % 2 * lg_lattice_boltzmann_length(self->profile) / 2;
}

/* On one rank: the cells of a poll. */
static void step_alone(lg_solving *self, const lg_mean_collider *collision) {
  lg_solving_place *at = &self->saved.place;
  lg_box cells = cells_of(self->profile);
  int64_t per_poll = (int64_t)ceil(POLL_SECONDS / lg_mean_collider_seconds(self->profile->gas));
  int64_t some = lg_least(per_poll, cells.side[0] - at->cell % cells.side[0]);
  step_cells(self->profile, collision, at->cell, some, state_at(self, at->step),
             state_at(self, at->step + 1));
  at->cell = (at->cell + some) % lg_box_sites(cells);
  at->step += at->cell == 0;
}

/* On several ranks: whole steps, as far as a margin lasts, but not past the step `until`. A step
 * that one rank left half done is begun again. */
static lg_status step_together(lg_solving *self, const lg_mean_collider *collision, int ranks,
                               int64_t until, lg_error *err) {
  const lg_profile *profile = self->profile;
  lg_solving_place *at = &self->saved.place;
  slicing slices = slices_of(profile);
  int64_t width = cells_of(profile).side[0], all = slices.count * slices.cells;
  int rank, *start, *length, numbers = (int)slices.cells * profile->gas->bits;
  LG_SCRATCH(pool);
  LG_MPI(MPI_Comm_rank(self->worker->comm, &rank), err);
  LG_NEW(&pool, start, ranks, err);
  LG_NEW(&pool, length, ranks, err);
  for (int r = 0; r < ranks; r++) {
    start[r] = (int)(slices.count * r / ranks) * numbers;
    length[r] = (int)(slices.count * (r + 1) / ranks) * numbers - start[r];
  }
  double step_seconds = (double)all / ranks * lg_mean_collider_seconds(profile->gas);
  double steps =
      fmin((double)lg_lattice_boltzmann_ranks(profile) / ranks, SECONDS_APART / step_seconds);
  until = lg_least(until, at->step + (int64_t)fmax(1, steps));
  for (at->cell = 0; at->step < until; at->step++) {
    int64_t margin = slices.reach * (until - at->step);
    int64_t end = (slices.count * (rank + 1) / ranks + margin) * slices.cells;
    for (int64_t cell = (slices.count * rank / ranks - margin) * slices.cells, some; cell < end;
         cell += some) {
      some = lg_least(end - cell, width - lg_wrap(cell, width));
      step_cells(profile, collision, lg_wrap(cell, all), some, state_at(self, at->step),
                 state_at(self, at->step + 1));
    }
  }
  LG_MPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, state_at(self, at->step), length, start,
                        MPI_DOUBLE, self->worker->comm),
         err);
  return LG_OK;
}

lg_status lg_solve_lattice_boltzmann(lg_solving *self, bool samples, lg_error *err) {
  const lg_profile *profile = self->profile;
  lg_solving_place *at = &self->saved.place;
  int64_t count = lg_box_sites(cells_of(profile)), last = lg_profile_last_time(profile);
  int ranks = 1;
  if (self->worker) LG_MPI(MPI_Comm_size(self->worker->comm, &ranks), err);
  lg_mean_collider collision;
  LG_TRY(lg_mean_collider_create(&self->pool, profile->gas, &collision, err));
  if (at->step == 0 && at->cell == 0) begin(profile, self->state);

  for (;;) {
    const double *now = state_at(self, at->step);
    if (at->cell == 0 && samples && (next_sampled(at->step) == at->step || at->step == last))
      LG_TRY(sample(self, now, err));
    if (at->cell == 0 && at->step == profile->time[at->times])
      record(profile, now,
             self->history[LG_LATTICE_BOLTZMANN] + at->times++ * lg_profile_frame(profile));
    if (at->step == last) return LG_OK;

    if (ranks == 1)
      step_alone(self, &collision);
    else
      LG_TRY(step_together(self, &collision, ranks,
                           lg_least(profile->time[at->times], next_sampled(at->step + 1)), err));
    double done = ((double)at->step + (double)at->cell / (double)count) / (double)last;
    LG_TRY(lg_solving_poll(self, done, err));
  }
}
