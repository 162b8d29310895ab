/* The narrowest throat of a medium. A ball of radius d can go round the box if the sites that lie
 * at least d from every solid site percolate. So the solid is thickened by d, and d found by
 * bisection.
 *
 * A thickened wall is 2 d wide, so looking only at rows that are d/4 apart misses none. That makes
 * the cost of one trial independent of d: each run of solid sites is drawn into about 50 rows of a
 * volume, or 8 of a plane. */
#include <math.h>
#include <string.h>

#include "walls/percolation.h"
#include "walls/row.h"

enum { ROWS_IN_RADIUS = 4 };

typedef struct {
  const lg_solid *solid;
  int axis;
  double radius;
  int64_t stride;         /* between the rows and layers that are looked at */
  lg_box coarse;          /* which those make up */
  int64_t reach[LG_AXES]; /* in rows and layers */
  int64_t next_slab;      /* of the solid, to be drawn; it begins and ends outside the box */
  int64_t row_words, slab_words, ring_slabs;
  uint64_t *row, *ring;     /* a row of the solid; the coarse slabs that are being drawn into */
  int64_t *ends, end_count; /* where each run of that row begins and ends */
  lg_worker *worker;
} thickening;

/* Draws the runs of self->row, which is row y, into a row that lies `rows` and `layers` from it. */
static void draw_runs(const thickening *self, int64_t y, int64_t rows, int64_t layers,
                      uint64_t *words) {
  const lg_solid *solid = self->solid;
  int64_t width = solid->box.side[0];
  double square = pow(self->radius, 2) - pow((double)rows * lg_row_spacing(solid->geometry), 2) -
                  pow((double)layers, 2);
  if (square < 0) return;
  double shift = lg_row_offset(solid, y) - lg_row_offset(solid, y + rows);
  int64_t before = (int64_t)ceil(shift - sqrt(square)),
          after = (int64_t)floor(shift + sqrt(square));
  lg_row_piece piece = {width, 0, width, words};
  for (const int64_t *end = self->ends; end < self->ends + self->end_count;) {
    int64_t from = *end++ + before;
    while (end + 1 < self->ends + self->end_count && end[1] + before <= end[0] + after)
      end += 2; /* they overlap */
    lg_mark_run(&piece, from, *end++ + after - from);
  }
}

static lg_status read_row(thickening *self, int64_t row, lg_error *err) {
  int64_t width = self->solid->box.side[0];
  LG_TRY(lg_solid_read(self->solid, row, 0, width, self->row, err));
  self->end_count = 0;
  for (int64_t x = 0; (x = lg_next_site(self->row, width, x, true)) < width;) {
    self->ends[self->end_count++] = x;
    x = self->ends[self->end_count++] = lg_next_site(self->row, width, x, false);
  }
  return LG_OK;
}

/* The coarse rows or layers within reach of one at `place`, which may lie outside the box. */
static void coarse_range(const thickening *self, int axis, int64_t place, int64_t *first,
                         int64_t *end) {
  *first = lg_divide_up(lg_greatest(place - self->reach[axis], 0), self->stride);
  *end = lg_least(lg_divide_up(lg_greatest(place + self->reach[axis] + 1, 0), self->stride),
                  self->coarse.side[axis]);
}

static lg_status draw_slab(thickening *self, int64_t slab, lg_error *err) {
  const int64_t *side = self->solid->box.side;
  int64_t first, end, rows = self->axis == 2 ? side[1] : 1;
  coarse_range(self, self->axis, slab, &first, &end);
  for (int64_t row = 0; row < rows; row++) {
    LG_TRY(read_row(self, lg_wrap(slab, side[self->axis]) * rows + row, err));
    for (int64_t k = first; k < end && self->end_count > 0; k++) {
      uint64_t *words = self->ring + k % self->ring_slabs * self->slab_words;
      if (self->axis == 1) draw_runs(self, slab, k * self->stride - slab, 0, words);
      for (int64_t y = row - rows, j, last; self->axis == 2 && y <= row + rows; y += rows)
        for (coarse_range(self, 1, y, &j, &last); j < last; j++)
          draw_runs(self, y, j * self->stride - y, k * self->stride - slab,
                    words + j * self->row_words);
    }
  }
  return lg_poll(self->worker, 0, err);
}

static lg_status read_thickened(void *context, int64_t slab, uint64_t *words, lg_error *err) {
  thickening *self = context;
  while (self->next_slab <= slab * self->stride + self->reach[self->axis])
    LG_TRY(draw_slab(self, self->next_slab++, err));
  uint64_t *drawn = self->ring + slab % self->ring_slabs * self->slab_words;
  memcpy(words, drawn, (size_t)self->slab_words * sizeof *words);
  memset(drawn, 0, (size_t)self->slab_words * sizeof *words);
  return LG_OK;
}

static lg_status ball_passes(lg_pool *pool, const lg_solid *solid, int64_t radius,
                             lg_worker *worker, bool *passes, lg_error *err) {
  const double JUST_UNDER = 1e-6; /* a site at exactly that distance stays open */
  lg_box box = solid->box;
  thickening self = {.solid = solid,
                     .axis = lg_slab_axis(box),
                     .radius = (double)radius - JUST_UNDER,
                     .stride = lg_greatest(radius / ROWS_IN_RADIUS, 1),
                     .row_words = lg_divide_up(box.side[0], 64),
                     .worker = worker};
  self.coarse = lg_box_of(box.side[0], lg_divide_up(box.side[1], self.stride),
                          lg_divide_up(box.side[2], self.stride));
  if (self.axis == 2 && self.coarse.side[2] == 1) {
    /* A sweep would take one layer for a plane, so a thin volume is looked at more closely. */
    self.stride = box.side[2] - 1;
    self.coarse = lg_box_of(box.side[0], lg_divide_up(box.side[1], self.stride), 2);
  }
  /* Further than half the box, another periodic image of a site is nearer. */
  for (int axis = 1; axis < LG_AXES; axis++)
    self.reach[axis] =
        lg_least((int64_t)(self.radius / lg_row_spacing(solid->geometry)), box.side[axis] / 2 + 1);
  self.next_slab = -self.reach[self.axis];
  self.slab_words = self.row_words * (self.axis == 2 ? self.coarse.side[1] : 1);
  self.ring_slabs = 2 * self.reach[self.axis] / self.stride + 2;
  LG_NEW(pool, self.row, self.row_words, err);
  LG_NEW(pool, self.ends, box.side[0] + 1, err);
  LG_NEW(pool, self.ring, self.ring_slabs * self.slab_words, err);

  /* The second link goes straight up, also where the rows lean. */
  lg_path_search search = {
      .box = self.coarse,
      .link_count = self.axis + 1,
      .link = {{1, 0, 0}, {-(int)lg_row_offset(solid, self.stride), 1, 0}, {0, 0, 1}},
      .over_top = true,
      .any_path = true,
      .read_slab = read_thickened,
      .context = &self};
  lg_percolation found;
  LG_TRY(lg_percolate(&search, &found, err));
  *passes = found.has_path;
  return LG_OK;
}

lg_status lg_narrowest_throat(const lg_solid *solid, lg_worker *worker, double *width,
                              lg_error *err) {
  /* A path along x passes every solid site within this distance. */
  int64_t passes = 1, sticks = solid->box.side[1] + solid->box.side[2];
  for (bool doubling = true; sticks > passes + 1 + passes / 10;) {
    int64_t radius = doubling && 2 * passes < sticks ? 2 * passes : (passes + sticks) / 2;
    lg_pool pool = {0};
    bool passed = false;
    lg_status status = ball_passes(&pool, solid, radius, worker, &passed, err);
    lg_pool_free(&pool);
    LG_TRY(status);
    *(passed ? &passes : &sticks) = radius;
    doubling = doubling && passed;
  }
  /* A wall lies half a spacing from its sites. */
  *width = 2 * ((double)passes - 0.5);
  return LG_OK;
}
