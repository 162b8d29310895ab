#include "theory/wavelength/zone.h"

#include <lapacke.h>
#include <math.h>

/* A lower rate is the rounding of a mode that never decays, and a higher one that of a mode that is
 * gone in a step. */
static const double NO_DECAY = 1e-12, AT_ONCE = 36;

static int64_t wrap(int64_t m, int64_t side) {
  m %= side;
  return m < 0 ? m + side : m;
}

/* The vector whose phase at x is that of q at the image of x. */
static lg_wave_vector pull_back(const lg_symmetry *symmetry, lg_box box, lg_wave_vector q) {
  lg_wave_vector image;
  for (int j = 0; j < 2; j++) {
    int64_t across = symmetry->map[1 - j][j] * box.side[j] / box.side[1 - j];
    image.m[j] = wrap(q.m[j] * symmetry->map[j][j] + q.m[1 - j] * across, box.side[j]);
  }
  return image;
}

lg_zone lg_zone_create(const lg_gas *gas, lg_box box, lg_wave_vector total) {
  lg_zone zone = {.gas = gas, .box = box, .total = total};
  lg_symmetries all = lg_box_symmetries(gas, box);
  for (int g = 0; g < all.count; g++)
    if (lg_zone_index(&zone, pull_back(&all.item[g], box, total)) == lg_zone_index(&zone, total))
      zone.symmetries.item[zone.symmetries.count++] = all.item[g];
  return zone;
}

lg_wave_vector lg_zone_partner(const lg_zone *zone, lg_wave_vector q) {
  for (int j = 0; j < 2; j++) q.m[j] = wrap(zone->total.m[j] - q.m[j], zone->box.side[j]);
  return q;
}

int lg_zone_orbit(const lg_zone *zone, lg_wave_vector q, int64_t *least) {
  int64_t own = lg_zone_index(zone, q);
  int fixed = 0;
  *least = own;
  for (int g = 0; g < zone->symmetries.count; g++) {
    lg_wave_vector image = pull_back(&zone->symmetries.item[g], zone->box, q);
    int64_t index[2] = {lg_zone_index(zone, image),
                        lg_zone_index(zone, lg_zone_partner(zone, image))};
    for (int exchanged = 0; exchanged < 2; exchanged++) {
      fixed += index[exchanged] == own;
      if (index[exchanged] < *least) *least = index[exchanged];
    }
  }
  return fixed > 0 ? 2 * zone->symmetries.count / fixed : 1;
}

void lg_zone_streaming(const lg_zone *zone, lg_wave_vector q, double complex *streaming) {
  for (int i = 0; i < zone->gas->bits; i++) {
    double turns = 0;
    for (int j = 0; j < 2; j++)
      turns += (double)q.m[j] * zone->gas->step[i][j] / (double)zone->box.side[j];
    streaming[i] = cexp(-2 * M_PI * I * turns);
  }
}

lg_mode_rates lg_zone_rates(const lg_zone *zone, lg_wave_vector q, const double *jacobian) {
  enum { ROOM = 8 * LG_TABLE_BITS };
  int bits = zone->gas->bits;
  double complex streaming[LG_TABLE_BITS], step[LG_TABLE_MATRIX], eigenvalue[LG_TABLE_BITS],
      work[ROOM];
  double real_work[ROOM];
  lg_zone_streaming(zone, q, streaming);
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++)
      step[j * bits + i] = streaming[i] * ((i == j) + jacobian[i * bits + j]);
  if (LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'N', 'N', bits, step, bits, eigenvalue, NULL, 1, NULL, 1,
                         work, ROOM, real_work) != 0)
    return (lg_mode_rates){NAN, NAN};
  lg_mode_rates rates = {AT_ONCE, AT_ONCE};
  for (int i = 0; i < bits; i++) {
    double rate = -log(cabs(eigenvalue[i]));
    rates.least = fmin(rates.least, fabs(rate) < NO_DECAY ? 0 : rate);
    if (rate > NO_DECAY) rates.least_decaying = fmin(rates.least_decaying, rate);
  }
  return rates;
}
