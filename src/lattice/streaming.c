/* The kernels move a plane by one site. A longer step is that move, repeated. */
#include "lattice/streaming.h"

#include <stdlib.h>

/* In an upright box the step along x depends on whether the row is even, so every other row is
 * taken at a time. */
void lg_stream_along_x(const lg_kernel *kernel, const lg_gas *gas, const lg_planes *planes,
                       const lg_segment *segment) {
  const lg_box box = planes->layout.box;
  lg_row_shape shape = planes->part.shape;
  int64_t strips = segment->slices * segment->strips.count, stride = shape.stride;
  int64_t start = -segment->columns.place * LG_BLOCK_WORDS;
  shape.stride <<= box.upright;
  for (int first = 0; first <= box.upright && first < strips; first++, start += stride) {
    int64_t count = box.upright ? (strips - first + 1) / 2 : strips;
    for (int i = 0; i < gas->bits; i++) {
      int step = lg_box_step_x(box, gas->step[i], segment->slice + first);
      for (int moves = abs(step); moves > 0; moves--)
        kernel->shift(segment->plane[i] + start, count, &shape, step > 0 ? 1 : -1);
    }
  }
}

void lg_stream_along_y(const lg_kernel *kernel, const lg_gas *gas, const lg_planes *planes,
                       const lg_segment *segment) {
  const lg_span *span = planes->part.span;
  int64_t start = -lg_planes_offset(planes, segment->columns.place, segment->strips.place);
  for (int i = 0; i < gas->bits; i++)
    for (int moves = abs(gas->step[i][1]); moves > 0; moves--)
      kernel->shift_layers(segment->plane[i] + start, segment->slices, span[LG_COLUMNS].tiles,
                           span[LG_STRIPS].sites, gas->step[i][1] > 0 ? 1 : -1);
}
