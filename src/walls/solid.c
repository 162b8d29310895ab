/* Drawing rows of the mask. On the hexagonal lattice site (u, v) lies at x = u + v / 2 and
 * y = v sqrt(3) / 2, so the box is a rhombus, and each row begins half a site further right. */
#include "walls/solid.h"

#include <math.h>
#include <string.h>

#include "lattice/layout.h"

/* A site on the rim of a disk is solid, however its distance rounds. */
static const double RIM = 1e-9;

typedef struct {
  int64_t width, first, count;
  uint64_t *words;
} piece;

double lg_row_spacing(lg_geometry geometry) {
  return geometry == LG_HEXAGONAL ? sqrt(0.75) : 1;
}

static void mark_inside(const piece *row, int64_t from, int64_t to) {
  from = lg_greatest(from - row->first, 0);
  to = lg_least(to - row->first, row->count);
  while (from < to) {
    int64_t length = lg_least(to - from, 64 - from % 64);
    row->words[from / 64] |= ~UINT64_C(0) >> (64 - length) << from % 64;
    from += length;
  }
}

/* Marks `length` sites from site `from`, which may lie outside the box, and wraps them round it. */
static void mark(const piece *row, int64_t from, int64_t length) {
  from = lg_wrap(from, row->width);
  mark_inside(row, from, from + length);
  mark_inside(row, 0, from + length - row->width);
}

/* Each periodic image of the row that crosses the disk adds a chord. */
static void draw_disk(const lg_solid *solid, lg_disk disk, int64_t y, const piece *row) {
  double spacing = lg_row_spacing(solid->geometry), radius = disk.radius + RIM;
  int64_t height = solid->box.side[1], lowest = (int64_t)ceil((disk.y - radius) / spacing);
  for (int64_t v = lowest + lg_wrap(y - lowest, height); (double)v * spacing <= disk.y + radius;
       v += height) {
    double rise = (double)v * spacing - disk.y;
    double half_chord = sqrt(fmax(radius * radius - rise * rise, 0));
    double centre = disk.x - (solid->geometry == LG_HEXAGONAL ? (double)v / 2 : 0);
    int64_t from = (int64_t)ceil(centre - half_chord);
    mark(row, from, (int64_t)floor(centre + half_chord) + 1 - from);
  }
}

/* A site takes the pixel that it lies in. The top of the picture is the top of the box. */
static void draw_image(const lg_solid *solid, int64_t y, const piece *row) {
  const lg_image *image = &solid->shapes->image;
  int64_t from_bottom = (2 * y + 1) * image->height / (2 * solid->box.side[1]);
  int64_t shift = solid->geometry == LG_HEXAGONAL ? y / 2 : 0;
  const uint8_t *next = image->runs + image->row_start[image->height - 1 - from_bottom];
  bool dark = false;
  for (int64_t x = 0; x < image->width; dark = !dark) {
    int64_t length = lg_image_run(&next);
    if (dark) mark(row, x - shift, length);
    x += length;
  }
}

void lg_solid_row(const void *solid, int64_t y, int64_t first, int64_t count, uint64_t *words) {
  const lg_solid *self = solid;
  piece row = {self->box.side[0], first, count, words};
  memset(words, 0, (size_t)lg_divide_up(count, 64) * sizeof *words);
  if (self->channel && y == 0) mark(&row, 0, row.width);
  for (int k = 0; k < self->shapes->disk_count; k++)
    draw_disk(self, self->shapes->disk[k], y, &row);
  if (self->shapes->image.width > 0) draw_image(self, y, &row);
}

lg_status lg_solid_read(const void *solid, int64_t row, int64_t first, int64_t count,
                        uint64_t *words, lg_error *err) {
  (void)err;
  lg_solid_row(solid, row, first, count, words);
  return LG_OK;
}
