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

int64_t lg_count_between(const uint64_t *row, int64_t from, int64_t to) {
  int64_t count = 0;
  while (from < to) {
    int64_t length = lg_least(to - from, 64 - from % 64);
    count += __builtin_popcountll(row[from / 64] >> from % 64 << (64 - length));
    from += length;
  }
  return count;
}

static void add_to_cell(lg_cell *cell, lg_cell part) {
  cell->sites += part.sites;
  cell->solid += part.solid;
  cell->faces += part.faces;
}

/* `faces` has room for two rows: the sites that differ from the one before, and from that below. */
static void count_row(lg_cells *cells, int64_t width, int64_t y, const uint64_t *row,
                      const uint64_t *below, uint64_t *faces) {
  int64_t words = lg_divide_up(width, 64);
  uint64_t carried = row[words - 1] >> (width - 1) % 64 & 1;
  for (int64_t w = 0; w < words; w++) {
    faces[w] = row[w] ^ (row[w] << 1 | carried);
    faces[words + w] = row[w] ^ below[w];
    carried = row[w] >> 63;
  }
  for (int64_t x = 0; x < cells->count[0]; x++) {
    int64_t from = x * cells->edge, to = lg_least(from + cells->edge, width);
    lg_cell part = {
        (double)(to - from), (double)lg_count_between(row, from, to),
        (double)(lg_count_between(faces, from, to) + lg_count_between(faces + words, from, to))};
    add_to_cell(&cells->cell[y / cells->edge * cells->count[0] + x], part);
    add_to_cell(&cells->whole, part);
  }
}

lg_status lg_solid_cells(lg_pool *pool, const lg_solid *solid, int64_t least_edge, int64_t most,
                         lg_cells *cells, lg_error *err) {
  int64_t width = solid->box.side[0], height = solid->box.side[1], edge = least_edge;
  while ((double)lg_divide_up(width, edge) * (double)lg_divide_up(height, edge) > (double)most)
    edge++;
  *cells =
      (lg_cells){.edge = edge, .count = {lg_divide_up(width, edge), lg_divide_up(height, edge)}};
  int64_t words = lg_divide_up(width, 64);
  uint64_t *rows;
  LG_NEW(pool, cells->cell, cells->count[0] * cells->count[1], err);
  LG_NEW(pool, rows, 4 * words, err);
  lg_solid_row(solid, height - 1, 0, width, rows + words);
  for (int64_t y = 0; y < height; y++) {
    uint64_t *row = rows + y % 2 * words;
    lg_solid_row(solid, y, 0, width, row);
    count_row(cells, width, y, row, rows + (y + 1) % 2 * words, rows + 2 * words);
  }
  return LG_OK;
}
