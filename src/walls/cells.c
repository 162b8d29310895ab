/* Counting the solid sites of a box, and their faces, cell by cell. */
#include "walls/cells.h"

#include <string.h>

#include "base/integers.h"

/* So many sites are counted in a few milliseconds. */
enum { SITES_PER_POLL = 1 << 22 };

static void add_to_cell(lg_cell *cell, lg_cell part) {
  cell->sites += part.sites;
  cell->solid += part.solid;
  cell->faces += part.faces;
}

typedef struct {
  const lg_solid *solid;
  lg_cells *cells;
  int64_t width, words;
  uint64_t *row, *below; /* a row, and the one before it along y */
  uint64_t *behind;      /* in a volume: the layer before */
  uint64_t *faces;       /* for each axis: the sites that differ from the one before */
  uint64_t *reached;     /* the columns with an obstacle */
  bool *shadow[2];       /* the values of y and of z with one */
} cell_counter;

static void find_faces(const cell_counter *self, int64_t y, int64_t z) {
  const uint64_t *row = self->row;
  int64_t words = self->words;
  uint64_t carried = row[words - 1] >> (self->width - 1) % 64 & 1;
  for (int64_t w = 0; w < words; w++) {
    self->faces[w] = row[w] ^ (row[w] << 1 | carried);
    self->faces[words + w] = row[w] ^ self->below[w];
    carried = row[w] >> 63;
    if (!self->behind) continue;
    uint64_t *behind = self->behind + y * words + w;
    self->faces[2 * words + w] = z > self->cells->first_layer ? row[w] ^ *behind : 0;
    *behind = row[w];
  }
}

/* A row that is solid from end to end is a side wall, and no obstacle. */
static void note_obstacles(const cell_counter *self, int64_t y, int64_t z) {
  int64_t solid = lg_count_between(self->row, 0, self->width);
  if (solid == 0 || solid == self->width) return;
  for (int64_t w = 0; w < self->words; w++) self->reached[w] |= self->row[w];
  self->shadow[0][y] = self->shadow[1][z] = true;
}

/* The most marks that follow one another round a ring. */
static int64_t longest_run(const bool *marked, int64_t length) {
  int64_t longest = 0;
  for (int64_t k = 0, run = 0; k < 2 * length; k++) {
    run = marked[k % length] ? run + 1 : 0;
    longest = lg_greatest(longest, run);
  }
  return lg_least(longest, length);
}

LG_COUNTS_BITS static void count_row(const cell_counter *self, int64_t y, int64_t z) {
  lg_cells *cells = self->cells;
  int64_t layer = (z - cells->first_layer) / cells->edge;
  lg_cell *cell = cells->cell + (layer * cells->count[1] + y / cells->edge) * cells->count[0];
  find_faces(self, y, z);
  note_obstacles(self, y, z);
  for (int64_t x = 0; x < cells->count[0]; x++) {
    int64_t from = x * cells->edge, to = lg_least(from + cells->edge, self->width);
    lg_cell part = {(double)(to - from), (double)lg_count_between(self->row, from, to), 0};
    for (int axis = 0; axis < (self->behind ? 3 : 2); axis++)
      part.faces += (double)lg_count_between(self->faces + axis * self->words, from, to);
    add_to_cell(&cell[x], part);
    add_to_cell(&cells->whole, part);
  }
}

static lg_status count_layer(const cell_counter *self, int64_t z, lg_worker *worker,
                             lg_error *err) {
  lg_box box = self->solid->box;
  int64_t per_poll = lg_divide_up(SITES_PER_POLL, 64 * self->words);
  LG_TRY(lg_solid_read(self->solid, (z + 1) * box.side[1] - 1, 0, self->width, self->row, err));
  for (int64_t y = 0, row = z * box.side[1]; y < box.side[1]; y++, row++) {
    memcpy(self->below, self->row, (size_t)self->words * sizeof *self->row);
    LG_TRY(lg_solid_read(self->solid, row, 0, self->width, self->row, err));
    count_row(self, y, z);
    if ((row + 1) % per_poll == 0)
      LG_TRY(lg_poll(worker, (double)row / (double)lg_box_rows(box), err));
  }
  return LG_OK;
}

/* `cells` has its edge and its layers. */
static lg_status count_cells(lg_pool *pool, const lg_solid *solid, lg_worker *worker,
                             lg_cells *cells, lg_error *err) {
  int64_t width = solid->box.side[0], layers = cells->end_layer - cells->first_layer;
  cells->count[0] = lg_divide_up(width, cells->edge);
  cells->count[1] = lg_divide_up(solid->box.side[1], cells->edge);
  cells->count[2] = lg_divide_up(layers, cells->edge);
  cell_counter self = {solid, cells, width, .words = lg_divide_up(width, 64)};
  LG_NEW(pool, cells->cell, cells->count[0] * cells->count[1] * cells->count[2], err);
  LG_NEW(pool, self.row, self.words, err);
  LG_NEW(pool, self.below, self.words, err);
  LG_NEW(pool, self.faces, LG_AXES * self.words, err);
  LG_NEW(pool, self.reached, self.words, err);
  for (int k = 0; k < 2; k++) LG_NEW(pool, self.shadow[k], solid->box.side[1 + k], err);
  if (layers > 1) LG_NEW(pool, self.behind, solid->box.side[1] * self.words, err);
  for (int64_t z = cells->first_layer; z < cells->end_layer; z++)
    LG_TRY(count_layer(&self, z, worker, err));
  for (int64_t w = 0; w < self.words; w++) {
    if (self.reached[w] == 0) continue;
    if (cells->end_x == 0) cells->first_x = 64 * w + __builtin_ctzll(self.reached[w]);
    cells->end_x = 64 * (w + 1) - __builtin_clzll(self.reached[w]);
  }
  /* An obstacle that spans a volume is a cylinder, and its length is no height. */
  const int64_t *side = solid->box.side;
  int64_t rows = longest_run(self.shadow[0], side[1]), deep = longest_run(self.shadow[1], side[2]);
  if (deep < side[2] && (rows == side[1] || deep > rows)) rows = deep;
  cells->frontal_height = (double)rows * lg_row_spacing(solid->geometry);
  return LG_OK;
}

static int64_t least_edge(lg_box box, lg_slice_size size) {
  for (int64_t edge = size.least_edge;; edge++) {
    double count = 1;
    for (int axis = 0; axis < LG_AXES; axis++) count *= (double)lg_divide_up(box.side[axis], edge);
    if (count <= (double)size.most_cells) return edge;
  }
}

lg_status lg_solid_cells(lg_pool *pool, const lg_solid *solid, lg_worker *worker, lg_cells *cells,
                         lg_error *err) {
  *cells = (lg_cells){.edge = least_edge(solid->box, (lg_slice_size){1, LG_COARSE_CELLS}),
                      .end_layer = solid->box.side[2]};
  return count_cells(pool, solid, worker, cells, err);
}

lg_status lg_solid_slice(lg_pool *pool, const lg_solid *solid, lg_slice_size size,
                         lg_worker *worker, lg_cells *cells, lg_error *err) {
  lg_box box = solid->box;
  int64_t edge = least_edge(lg_box_of(box.side[0], box.side[1], 1), size);
  int64_t layers = lg_least(edge, box.side[2]), first = (box.side[2] - layers + 1) / 2;
  *cells = (lg_cells){.edge = edge, .first_layer = first, .end_layer = first + layers};
  return count_cells(pool, solid, worker, cells, err);
}
