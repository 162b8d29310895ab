/* Which symmetries a box keeps, what they do to its wave vectors, and how a wave of one mark
 * streams and decays. */
#include "theory/zone.h"

#include <lapacke.h>
#include <math.h>

#include "base/integers.h"
#include "model/boltzmann.h"
#include "model/geometry.h"

/* A lower rate is the rounding of a mode that never decays, and a higher one that of a mode that is
 * gone in a step. */
static const double NO_DECAY = 1e-12, AT_ONCE = 36;

bool lg_axis_is_open(const lg_gas *gas, int axis) {
  bool moves = false;
  for (int i = 0; i < gas->bits; i++) moves = moves || gas->step[i][axis] != 0;
  return gas->dimensions < 3 ? axis < gas->dimensions : moves;
}

int lg_open_axes(const lg_gas *gas) {
  return lg_axis_is_open(gas, 0) + lg_axis_is_open(gas, 1) + lg_axis_is_open(gas, 2);
}

lg_box lg_open_box(const lg_gas *gas, int64_t side) {
  lg_box box = {.upright = false};
  for (int axis = 0; axis < LG_AXES; axis++) box.side[axis] = lg_axis_is_open(gas, axis) ? side : 1;
  return box;
}

/* Going up an upright box to the site straight above takes this many steps back along the
 * lattice's first axis. */
static int64_t lean_of(lg_box box) {
  return box.upright ? box.side[1] / 2 : 0;
}

/* Writes the image of each period as a sum of periods. False if it is none. */
static bool map_periods(const lg_symmetry *symmetry, lg_box box, int64_t (*periods)[LG_AXES]) {
  for (int j = 0; j < LG_AXES; j++) {
    int64_t image[LG_AXES];
    for (int i = 0; i < LG_AXES; i++)
      image[i] = symmetry->map[i][j] * box.side[j] - (j == 1) * symmetry->map[i][0] * lean_of(box);
    image[0] += image[1] / box.side[1] * lean_of(box);
    for (int i = 0; i < LG_AXES; i++) {
      if (image[i] % box.side[i] != 0) return false;
      periods[j][i] = image[i] / box.side[i];
    }
  }
  return true;
}

lg_symmetries lg_box_symmetries(const lg_gas *gas, lg_box box) {
  lg_symmetries kept = {0};
  int64_t periods[LG_AXES][LG_AXES];
  for (int g = 0; g < gas->symmetry_count; g++)
    if (box.side[0] == 0 || map_periods(&gas->symmetry[g], box, periods))
      kept.item[kept.count++] = gas->symmetry[g];
  return kept;
}

/* The vector within the zone that has the same phase at every site. In an upright box a period for
 * each column is half a turn for each row, which side[1]/2 periods along the second side undo. */
static lg_wave_vector into_zone(lg_box box, lg_wave_vector q) {
  int64_t inside = lg_wrap(q.m[0], box.side[0]);
  if (box.upright) q.m[1] += (q.m[0] - inside) / box.side[0] % 2 * lean_of(box);
  return (lg_wave_vector){{inside, lg_wrap(q.m[1], box.side[1]), lg_wrap(q.m[2], box.side[2])}};
}

/* The vector whose phase at x is that of q at the image of x. */
static lg_wave_vector pull_back(const lg_zone *zone, int g, lg_wave_vector q) {
  lg_wave_vector image = {{0}};
  for (int j = 0; j < LG_AXES; j++)
    for (int i = 0; i < LG_AXES; i++) image.m[j] += zone->periods[g][j][i] * q.m[i];
  return into_zone(zone->box, image);
}

lg_zone lg_zone_create(const lg_gas *gas, lg_box box, lg_wave_vector total) {
  lg_zone zone = {.gas = gas, .box = box, .total = into_zone(box, total)};
  for (int g = 0; g < gas->symmetry_count; g++) {
    int next = zone.symmetries.count;
    if (map_periods(&gas->symmetry[g], box, zone.periods[next]) &&
        lg_zone_index(&zone, pull_back(&zone, next, total)) == lg_zone_index(&zone, zone.total))
      zone.symmetries.item[zone.symmetries.count++] = gas->symmetry[g];
  }
  return zone;
}

lg_wave_vector lg_zone_vector(const lg_zone *zone, int64_t index) {
  const int64_t *side = zone->box.side, row = index / side[0];
  return (lg_wave_vector){{index % side[0], row % side[1], row / side[1]}};
}

lg_wave_vector lg_zone_partner(const lg_zone *zone, lg_wave_vector q) {
  for (int j = 0; j < LG_AXES; j++) q.m[j] = zone->total.m[j] - q.m[j];
  return into_zone(zone->box, q);
}

int lg_zone_orbit(const lg_zone *zone, int64_t index, int64_t *earlier) {
  lg_wave_vector q = lg_zone_vector(zone, index);
  int fixed = 0;
  for (int g = 0; g < zone->symmetries.count; g++) {
    lg_wave_vector image = pull_back(zone, g, q);
    for (int exchanged = 0; exchanged < 2; exchanged++) {
      int64_t other = lg_zone_index(zone, exchanged ? lg_zone_partner(zone, image) : image);
      if (other < index && earlier) *earlier = other;
      if (other < index) return 0;
      fixed += other == index;
    }
  }
  LG_ASSERT(fixed > 0);
  return 2 * zone->symmetries.count / (int)lg_greatest(fixed, 1);
}

/* The exchange doubles the symmetries, unless one of them reverses q already. A vector on a mirror
 * has fewer images, which is as if each side were longer by 3. */
double lg_zone_orbit_count(const lg_zone *zone) {
  bool reverses = false;
  for (int g = 0; g < zone->symmetries.count && lg_zone_index(zone, zone->total) == 0; g++)
    reverses = reverses || lg_symmetry_reverses(zone->gas, &zone->symmetries.item[g]);
  double count = (reverses ? 1 : 0.5) / zone->symmetries.count;
  for (int j = 0; j < zone->gas->dimensions; j++) count *= (double)zone->box.side[j] + 3;
  return fmin(count, lg_box_volume(zone->box));
}

void lg_zone_streaming(const lg_zone *zone, lg_wave_vector q, double complex *streaming) {
  for (int i = 0; i < zone->gas->bits; i++) {
    double turns = 0;
    for (int j = 0; j < LG_AXES; j++)
      turns += (double)q.m[j] * lg_along_side(zone->box, zone->gas->step[i], j) /
               (double)zone->box.side[j];
    streaming[i] = cexp(-2 * M_PI * I * turns);
  }
}

lg_mode_rates lg_zone_rates(const lg_zone *zone, lg_wave_vector q, const double *jacobian) {
  enum { WORK = 8 * LG_MAX_BITS };
  int bits = zone->gas->bits;
  double complex streaming[LG_MAX_BITS], step[LG_MATRIX], eigenvalue[LG_MAX_BITS], work[WORK];
  double real_work[WORK];
  lg_zone_streaming(zone, q, streaming);
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++)
      step[j * bits + i] = streaming[i] * ((i == j) + jacobian[i * bits + j]);
  if (LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'N', 'N', bits, step, bits, eigenvalue, NULL, 1, NULL, 1,
                         work, WORK, real_work) != 0)
    return (lg_mode_rates){NAN, NAN};
  lg_mode_rates rates = {AT_ONCE, AT_ONCE};
  for (int i = 0; i < bits; i++) {
    double rate = -log(cabs(eigenvalue[i]));
    rates.least = fmin(rates.least, fabs(rate) < NO_DECAY ? 0 : rate);
    if (rate > NO_DECAY) rates.least_decaying = fmin(rates.least_decaying, rate);
  }
  return rates;
}
