/* Streams, measures, packs and turns sets of marks. */
#include "theory/marks.h"

#include <limits.h>

enum { ROW = LG_WIDEST_IN_PLANE + 2 };

void lg_marks_unstream(const lg_gas *gas, const lg_placed_marks *placed, lg_placed_marks *before) {
  before->count = 0;
  for (const lg_site *site = placed->site; site < placed->site + placed->count; site++)
    for (unsigned set = (unsigned)site->set; set; set &= set - 1)
      before->site[before->count++] = lg_site_moved(gas, *site, __builtin_ctz(set), -1);
}

int lg_marks_width(const lg_gas *gas, const lg_placed_marks *placed) {
  int width = 0;
  for (int axis = 0; axis < (gas->geometry == LG_HEXAGONAL ? 3 : gas->dimensions); axis++) {
    int low = INT_MAX, high = INT_MIN;
    for (const lg_site *s = placed->site; s < placed->site + placed->count; s++) {
      int u = axis == 0 ? s->x : axis == 1 ? s->y : gas->dimensions == 3 ? s->z : s->x + s->y;
      low = u < low ? u : low;
      high = u > high ? u : high;
    }
    if (placed->count > 0 && high - low > width) width = high - low;
  }
  return width;
}

int lg_widest_step(const lg_gas *gas) {
  int widest = 1;
  lg_placed_marks two = {.count = 2};
  for (int i = 0; i < gas->bits; i++) {
    two.site[1] = lg_site_moved(gas, two.site[0], i, 1);
    if (lg_marks_width(gas, &two) > widest) widest = lg_marks_width(gas, &two);
  }
  return widest;
}

void lg_mark_moves_init(const lg_gas *gas, const lg_symmetries *symmetries, int direction,
                        lg_mark_moves *moves) {
  LG_ASSERT(gas->dimensions < 3 && !lg_gas_is_wide(gas));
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

void lg_marks_place(const lg_mark_moves *moves, const lg_marks *marks, lg_placed_marks *placed) {
  int s = 0;
  for (; s < LG_MOST_SITES && marks->site[s]; s++) {
    int site = marks->site[s] - 1, y = moves->dimensions == 1 ? 0 : site / ROW;
    int set = (int)(marks->legs >> (s * moves->bits)) & ((1 << moves->bits) - 1);
    placed->site[s] = (lg_site){site - ROW * y, y, 0, set};
  }
  placed->count = s;
}

bool lg_marks_stream(const lg_mark_moves *moves, const lg_placed_marks *from, uint64_t legs,
                     lg_placed_marks *to) {
  int count = 0;
  for (int s = 0; s < from->count; s++, legs >>= moves->bits)
    for (unsigned set = legs & ((1U << moves->bits) - 1); set; set &= set - 1) {
      int bit = __builtin_ctz(set), at = 0;
      int x = from->site[s].x + moves->step[bit][0], y = from->site[s].y + moves->step[bit][1];
      while (at < count && ((to->site[at].x ^ x) | (to->site[at].y ^ y))) at++;
      if (at < count) {
        to->site[at].set |= 1 << bit;
        continue;
      }
      if (count == moves->most_sites) return false;
      to->site[count++] = (lg_site){x, y, 0, 1 << bit};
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
    x[s] = map[0][0] * placed->site[s].x + map[0][1] * placed->site[s].y;
    y[s] = map[1][0] * placed->site[s].x + map[1][1] * placed->site[s].y;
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
    image->legs |= (uint64_t)moves->image[g][placed->site[s].set] << (place * moves->bits);
  }
  return true;
}

/* Most shapes are told from their images by where their centre lies in the bounding box and by its
 * width, which take no sorting. A symmetry takes an axis to x, y or x + y, or to minus that. */
static void rate_images(const lg_mark_moves *moves, const lg_placed_marks *placed,
                        int64_t *rating) {
  int low[3] = {INT_MAX, INT_MAX, INT_MAX}, high[3] = {INT_MIN, INT_MIN, INT_MIN}, total[3] = {0};
  for (int s = 0; s < placed->count; s++) {
    const int along[3] = {placed->site[s].x, placed->site[s].y,
                          placed->site[s].x + placed->site[s].y};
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
