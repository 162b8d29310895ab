#include "theory/marks.h"

#include <limits.h>

enum { ROW = LG_WIDEST_IN_PLANE + 2 };

void lg_mark_moves_init(const lg_gas *gas, const lg_symmetries *symmetries, int direction,
                        lg_mark_moves *moves) {
  moves->bits = gas->bits;
  moves->dimensions = gas->dimensions;
  moves->most_sites = 64 / gas->bits < LG_MOST_SITES ? 64 / gas->bits : LG_MOST_SITES;
  moves->symmetries = *symmetries;
  for (int i = 0; i < gas->bits; i++)
    for (int axis = 0; axis < 2; axis++) moves->step[i][axis] = direction * gas->step[i][axis];
  for (int g = 0; g < symmetries->count; g++)
    for (int set = 0; set < gas->states; set++)
      moves->image[g][set] = (uint16_t)lg_state_permute(gas->bits, symmetries->item[g].bit, set);
}

lg_placed_marks lg_marks_place(const lg_mark_moves *moves, const lg_marks *marks) {
  lg_placed_marks placed = {0};
  for (int s = 0; s < LG_MOST_SITES && marks->site[s]; s++, placed.count++) {
    int site = marks->site[s] - 1;
    placed.y[s] = moves->dimensions == 1 ? 0 : site / ROW;
    placed.x[s] = site - ROW * placed.y[s];
    placed.set[s] = (int)(marks->legs >> (s * moves->bits)) & ((1 << moves->bits) - 1);
  }
  return placed;
}

bool lg_marks_stream(const lg_mark_moves *moves, const lg_placed_marks *from, uint64_t legs,
                     lg_placed_marks *to) {
  int count = 0;
  for (int s = 0; s < from->count; s++, legs >>= moves->bits)
    for (unsigned set = legs & ((1U << moves->bits) - 1); set; set &= set - 1) {
      int bit = __builtin_ctz(set), at = 0;
      int x = from->x[s] + moves->step[bit][0], y = from->y[s] + moves->step[bit][1];
      while (at < count && ((to->x[at] ^ x) | (to->y[at] ^ y))) at++;
      if (at < count) {
        to->set[at] |= 1 << bit;
        continue;
      }
      if (count == moves->most_sites) return false;
      to->x[count] = x;
      to->y[count] = y;
      to->set[count++] = 1 << bit;
    }
  to->count = count;
  return true;
}

bool lg_marks_image(const lg_mark_moves *moves, const lg_placed_marks *placed, int g,
                    lg_marks *image) {
  const int(*map)[LG_AXES] = moves->symmetries.item[g].map;
  int x[LG_MOST_SITES], y[LG_MOST_SITES], site[LG_MOST_SITES], left = INT_MAX, bottom = INT_MAX;
  int widest = moves->dimensions == 1 ? LG_WIDEST_ON_LINE : LG_WIDEST_IN_PLANE;
  for (int s = 0; s < placed->count; s++) {
    x[s] = map[0][0] * placed->x[s] + map[0][1] * placed->y[s];
    y[s] = map[1][0] * placed->x[s] + map[1][1] * placed->y[s];
    left = x[s] < left ? x[s] : left;
    bottom = y[s] < bottom ? y[s] : bottom;
  }
  for (int s = 0; s < placed->count; s++) {
    if (x[s] - left > widest || y[s] - bottom > widest) return false;
    site[s] = 1 + x[s] - left + ROW * (y[s] - bottom);
  }
  *image = (lg_marks){{0}, 0};
  for (int s = 0; s < placed->count; s++) {
    int place = 0; /* counting is quicker than sorting, for so few */
    for (int other = 0; other < placed->count; other++) place += site[other] < site[s];
    image->site[place] = (uint16_t)site[s];
    image->legs |= (uint64_t)moves->image[g][placed->set[s]] << (place * moves->bits);
  }
  return true;
}

/* Most shapes are told from their images by where their centre lies in the bounding box and by its
 * width, which take no sorting. A symmetry takes an axis to x, y or x + y, or to minus that. */
static void rate_images(const lg_mark_moves *moves, const lg_placed_marks *placed,
                        int64_t *rating) {
  int low[3] = {INT_MAX, INT_MAX, INT_MAX}, high[3] = {INT_MIN, INT_MIN, INT_MIN}, total[3] = {0};
  for (int s = 0; s < placed->count; s++) {
    const int along[3] = {placed->x[s], placed->y[s], placed->x[s] + placed->y[s]};
    for (int form = 0; form < 3; form++) {
      low[form] = along[form] < low[form] ? along[form] : low[form];
      high[form] = along[form] > high[form] ? along[form] : high[form];
      total[form] += along[form];
    }
  }
  for (int g = 0; g < moves->symmetries.count; g++) {
    rating[g] = 0;
    for (int axis = 0; axis < 2; axis++) {
      const int *row = moves->symmetries.item[g].map[axis];
      int form = row[1] == 0 ? 0 : row[0] == 0 ? 1 : 2;
      int centre = row[0] + row[1] > 0 ? total[form] - placed->count * low[form]
                                       : placed->count * high[form] - total[form];
      rating[g] = (rating[g] << 28) + centre * INT64_C(256) + (high[form] - low[form]) % 256;
    }
  }
}

unsigned lg_marks_orient(const lg_mark_moves *moves, const lg_placed_marks *placed,
                         lg_marks *image) {
  int64_t rating[LG_PLANE_SYMMETRIES], least = INT64_MAX;
  rate_images(moves, placed, rating);
  for (int g = 0; g < moves->symmetries.count; g++) least = rating[g] < least ? rating[g] : least;
  unsigned best = 0;
  for (int g = 0; g < moves->symmetries.count; g++) {
    if (rating[g] != least) continue;
    lg_marks own;
    if (!lg_marks_image(moves, placed, g, &own)) return 0;
    int order = best ? lg_shape_order(&own, image) : -1;
    if (order < 0) {
      *image = own;
      best = 0;
    }
    if (order <= 0) best |= 1U << g;
  }
  return best;
}
