/* Drawing rows of the mask, from balls and from an image. */
#include "walls/solid.h"

#include <math.h>
#include <string.h>

#include "walls/row.h"

/* A site on the rim of a ball is solid, however its distance rounds. */
static const double RIM = 1e-9;

/* The rows fall into bins of edge x edge in y and z. The balls that reach bin b are those numbered
 * ball[start[b]] to ball[start[b + 1] - 1]. */
typedef struct lg_ball_index {
  int64_t edge, bins[2];
  int64_t *start;
  int *ball;
} lg_ball_index;

double lg_row_spacing(lg_geometry geometry) {
  return geometry == LG_HEXAGONAL ? sqrt(0.75) : 1;
}

/* The rows, for axis 1, or the layers, for axis 2, that a ball reaches. They may lie outside the
 * box. */
typedef struct {
  int64_t first, last;
} reach;

static reach reach_of(const lg_solid *solid, lg_ball ball, int axis) {
  if (axis == 2 && solid->geometry != LG_CUBIC) return (reach){0, 0};
  double spacing = lg_row_spacing(solid->geometry), radius = ball.radius + RIM;
  return (reach){(int64_t)ceil((ball.centre[axis] - radius) / spacing),
                 (int64_t)floor((ball.centre[axis] + radius) / spacing)};
}

/* The number of sites that a ball covers in row (y, z), taken outside the box, and their first. */
static int64_t chord(const lg_solid *solid, lg_ball ball, int64_t y, int64_t z, int64_t *from) {
  double radius = ball.radius + RIM,
         rise = (double)y * lg_row_spacing(solid->geometry) - ball.centre[1];
  double depth = (double)z - ball.centre[2], square = radius * radius - rise * rise - depth * depth;
  double half = sqrt(fmax(square, 0)), centre = ball.centre[0] - lg_row_offset(solid, y);
  *from = (int64_t)ceil(centre - half);
  return square < 0 ? 0 : (int64_t)floor(centre + half) + 1 - *from;
}

/* Each periodic image of the row that crosses the ball adds a chord. In z the nearest image has the
 * longest, which covers the others. */
static void draw_ball(const lg_solid *solid, lg_ball ball, int64_t y, int64_t z,
                      const lg_row_piece *row) {
  const int64_t *side = solid->box.side;
  z += side[2] * llround((ball.centre[2] - (double)z) / (double)side[2]);
  reach rows = reach_of(solid, ball, 1);
  for (int64_t v = rows.first + lg_wrap(y - rows.first, side[1]), from; v <= rows.last;
       v += side[1]) {
    int64_t length = chord(solid, ball, v, z, &from);
    lg_mark_run(row, from, length);
  }
}

bool lg_ball_covers_a_site(const lg_solid *solid, lg_ball ball) {
  /* Every point lies within 2 spacings of a site that is not in the channel's wall. */
  if (ball.radius >= 2) return true;
  reach rows = reach_of(solid, ball, 1), layers = reach_of(solid, ball, 2);
  for (int64_t z = layers.first, from; z <= layers.last; z++)
    for (int64_t y = rows.first; y <= rows.last; y++)
      if (chord(solid, ball, y, z, &from) > 0 &&
          !(solid->channel && lg_wrap(y, solid->box.side[1]) == 0))
        return true;
  return false;
}

/* The bins along an axis that a ball reaches: `last` may pass their number, and wraps round. */
static reach bins_of(const lg_solid *solid, const lg_ball_index *index, lg_ball ball, int axis) {
  reach rows = reach_of(solid, ball, axis);
  int64_t side = solid->box.side[axis], bins = index->bins[axis - 1];
  int64_t first = lg_wrap(rows.first, side),
          last = first + lg_least(rows.last - rows.first, side - 1);
  int64_t last_bin = last < side ? last / index->edge : bins + (last - side) / index->edge;
  return (reach){first / index->edge, lg_least(last_bin, first / index->edge + bins - 1)};
}

/* Counts each ball into its bins, or once index->ball is there, files it from the end of each. */
static void file_balls(const lg_solid *solid, lg_ball_index *index) {
  for (int k = 0; k < solid->shapes->ball_count; k++) {
    lg_ball ball = solid->shapes->ball[k];
    reach rows = bins_of(solid, index, ball, 1), layers = bins_of(solid, index, ball, 2);
    for (int64_t z = layers.first; z <= layers.last; z++)
      for (int64_t y = rows.first; y <= rows.last; y++) {
        int64_t *start = &index->start[z % index->bins[1] * index->bins[0] + y % index->bins[0]];
        if (index->ball)
          index->ball[--*start] = k;
        else
          ++*start;
      }
  }
}

lg_status lg_solid_index(lg_pool *pool, lg_solid *solid, lg_error *err) {
  int count = solid->shapes->ball_count;
  if (count == 0) return LG_OK;
  lg_ball_index *index;
  LG_NEW(pool, index, 1, err);
  /* With bins as wide as a typical radius, a ball lies in about three of them along each axis. */
  double squares = 0;
  for (int k = 0; k < count; k++) squares += pow(solid->shapes->ball[k].radius, 2);
  for (index->edge = 1 + (int64_t)sqrt(squares / count);; index->edge *= 2) {
    for (int k = 0; k < 2; k++) index->bins[k] = lg_divide_up(solid->box.side[1 + k], index->edge);
    if (index->bins[0] * index->bins[1] <= count) break;
  }
  int64_t bins = index->bins[0] * index->bins[1];
  LG_NEW(pool, index->start, bins + 1, err);
  file_balls(solid, index);
  for (int64_t bin = 1; bin <= bins; bin++) index->start[bin] += index->start[bin - 1];
  LG_NEW(pool, index->ball, index->start[bins], err);
  file_balls(solid, index);
  solid->index = index;
  return LG_OK;
}

static void draw_balls(const lg_solid *solid, int64_t y, int64_t z, const lg_row_piece *row) {
  const lg_ball_index *index = solid->index;
  int64_t bin = index ? z / index->edge * index->bins[0] + y / index->edge : 0;
  int64_t end = index ? index->start[bin + 1] : solid->shapes->ball_count;
  for (int64_t k = index ? index->start[bin] : 0; k < end; k++)
    draw_ball(solid, solid->shapes->ball[index ? index->ball[k] : k], y, z, row);
}

/* A site takes the pixel that it lies in. This is its line, counted from the bottom. */
static int64_t line_of_row(const lg_solid *solid, int64_t y) {
  return (2 * y + 1) * solid->shapes->image.facts.height / (2 * solid->box.side[1]);
}

double lg_pixel_edge_offset(const lg_solid *solid, int64_t y) {
  if (solid->shapes->image.facts.width == 0) return 0;
  return (double)line_of_row(solid, y) - (double)y * lg_row_spacing(solid->geometry);
}

static lg_status draw_image(const lg_solid *solid, int64_t y, int64_t z, const lg_row_piece *row,
                            lg_error *err) {
  const lg_image *image = &solid->shapes->image;
  int64_t shift = (int64_t)lg_row_offset(solid, y);
  const uint8_t *next;
  LG_TRY(lg_image_line(image, z, image->facts.height - 1 - line_of_row(solid, y), &next, err));
  bool is_solid = false;
  for (int64_t x = 0; x < image->facts.width; is_solid = !is_solid) {
    int64_t length = lg_image_run(&next);
    if (is_solid) lg_mark_run(row, x - shift, length);
    x += length;
  }
  return LG_OK;
}

lg_status lg_solid_read(const void *solid, int64_t row, int64_t first, int64_t count,
                        uint64_t *words, lg_error *err) {
  const lg_solid *self = solid;
  int64_t y = row % self->box.side[1], z = row / self->box.side[1];
  lg_row_piece piece = {self->box.side[0], first, count, words};
  memset(words, 0, (size_t)lg_divide_up(count, 64) * sizeof *words);
  if (self->channel && y == 0) lg_mark_run(&piece, 0, piece.width);
  draw_balls(self, y, z, &piece);
  return self->shapes->image.facts.width > 0 ? draw_image(self, y, z, &piece, err) : LG_OK;
}
