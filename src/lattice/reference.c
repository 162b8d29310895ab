/* Sums and streaming, site by site. */
#include "lattice/reference.h"

#include "lattice/collision/probe.h"

void lg_reference_sum(const lg_probe *probe, int axis, const lg_planes *planes,
                      const lg_segment *segment, int64_t *sums) {
  const lg_layout *layout = &planes->layout;
  for (int word = 0; word < segment->blocks * LG_BLOCK_WORDS; word++) {
    int64_t tile[LG_DIRECTIONS], site[LG_AXES];
    int64_t group = lg_segment_locate(planes, segment, (uint32_t)word / LG_BLOCK_WORDS, tile);
    int64_t replica = group * layout->unit + word % layout->unit;
    lg_layout_site(layout, tile, word % LG_BLOCK_WORDS, site);
    if (replica >= planes->replicas || site[1] >= layout->box.side[1]) continue;
    for (int k = 0; k < 64 && site[0] < layout->box.side[0]; k++, site[0]++)
      sums[(axis < 0 ? 0 : site[axis]) * planes->replicas + replica] += lg_probe_value(
          probe, planes->bits, (int)lg_read_site(segment->plane, planes->bits, word, k));
  }
}

/* Puts a bit at a site of one replica's row, and gives the bit that was there. */
static uint64_t exchange(uint64_t *row, int unit, int64_t x, uint64_t bit) {
  uint64_t *word = row + x / 64 * unit, old = *word >> x % 64 & 1;
  *word ^= (old ^ bit) << x % 64;
  return old;
}

void lg_reference_shift(uint64_t *first_row, int64_t rows, const lg_row_shape *shape,
                        int direction) {
  int64_t start = direction > 0 ? 0 : shape->sites - 1;
  for (int64_t y = 0; y < rows; y++) {
    for (int replica = 0; replica < shape->unit; replica++) {
      uint64_t *row = first_row + y * shape->stride + replica, carried = 0;
      for (int64_t k = 0; k < shape->sites; k++)
        carried = exchange(row, shape->unit, start + k * direction, carried);
      exchange(row, shape->unit, start, carried);
    }
  }
}

void lg_reference_shift_layers(uint64_t *first_layer, int64_t layers, int64_t columns, int64_t rows,
                               int direction) {
  int64_t stride = columns * LG_BLOCK_WORDS, words = lg_divide_up(rows, LG_BLOCK_WORDS) * stride;
  for (int64_t k = 0; k < layers * columns; k++) {
    uint64_t *column = first_layer + k / columns * words + k % columns * LG_BLOCK_WORDS,
             carried = 0;
    for (int64_t moved = 0; moved <= rows; moved++) {
      int64_t y = moved == 0 || moved == rows ? 0 : direction > 0 ? moved : rows - moved;
      uint64_t *word = column + y / LG_BLOCK_WORDS * stride + y % LG_BLOCK_WORDS, old = *word;
      *word = carried;
      carried = old;
    }
  }
}
