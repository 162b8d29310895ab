/* Counting the solid sites of a box, and their faces, cell by cell. */
#include "walls/cells.h"

#include "base/integers.h"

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
