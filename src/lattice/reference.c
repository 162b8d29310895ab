/* Sums and streaming, site by site. */
#include "lattice/reference.h"

#include "lattice/collision/probe.h"

static int state_at(int bits, uint64_t *const *plane, int word, int site) {
  int state = 0;
  for (int i = 0; i < bits; i++) state |= (int)(plane[i][word] >> site & 1) << i;
  return state;
}

void lg_reference_sum(const lg_probe *probe, int axis, const lg_planes *planes,
                      const lg_segment *segment, int64_t *sums) {
  const lg_layout *layout = &planes->layout;
  lg_range sites = lg_layout_sites(layout, segment->run.columns);
  for (int row = 0; row < segment->rows; row++) {
    int64_t first = (segment->group + (planes->stacked ? row : 0)) * layout->unit;
    int64_t y = planes->stacked ? 0 : segment->y + row;
    for (int k = 0; k < layout->unit && first + k < planes->replicas; k++)
      for (int x = 0; x < sites.count; x++) {
        int word =
            row * (int)segment->run.columns.count * LG_BLOCK_WORDS + x / 64 * layout->unit + k;
        int64_t line = axis == 0 ? sites.first + x : axis == 1 ? y : 0;
        sums[line * planes->replicas + first + k] += lg_probe_value(
            probe, planes->bits, state_at(planes->bits, segment->plane, word, x % 64));
      }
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
