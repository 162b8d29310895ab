/* Comparing and naming periodic boxes. */
#include "model/box.h"

#include <inttypes.h>

bool lg_same_box(lg_box a, lg_box b) {
  for (int axis = 0; axis < LG_AXES; axis++)
    if (a.side[axis] != b.side[axis]) return false;
  return a.upright == b.upright;
}

lg_label lg_box_label(int dimensions, lg_box box) {
  lg_label label = {"infinite"};
  if (box.side[0] == 0) return label;
  lg_format(label.text, sizeof label.text, "%" PRId64, box.side[0]);
  for (int axis = 1; axis < dimensions; axis++)
    lg_append(label.text, sizeof label.text, "x%" PRId64, box.side[axis]);
  return label;
}
