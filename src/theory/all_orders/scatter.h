/* The collision of the sets that share a shape, one site at a time (the paper's eq. (5.22)),
 * without the amplitudes that are too small to matter.
 *
 * Every product is rounded to a multiple of 2^-50. Amplitudes are at most 1, so all sums are then
 * exact, and no result depends on the order of the sets or on the ranks. */
#ifndef LG_THEORY_ALL_ORDERS_SCATTER_H
#define LG_THEORY_ALL_ORDERS_SCATTER_H

#include "theory/all_orders/currents.h"
#include "theory/mark_table.h"

static inline double lg_on_grid(double value) {
  return (value + 6) - 6;
}

typedef struct {
  const lg_currents *currents;
  double threshold[65]; /* by the number of marks */
  bool dropped;         /* anything, so far */
  double work;          /* the products that were added, so far */
  double unlisted; /* the sets above the threshold that were too large or wide to list, so far */
  lg_mark_table sums, other; /* from the legs to the amplitude of each source */
} lg_scattering;

/* A set of two marks is dropped below `threshold`, and one with more below `rise` times as much for
 * each. */
lg_scattering lg_scattering_begin(const lg_currents *currents, double threshold);
void lg_scattering_free(lg_scattering *collision);

/* Empties collision->sums, adds to it, and collides it. False if there is no memory. */
bool lg_scattering_clear(lg_scattering *collision);
bool lg_scattering_add(lg_scattering *collision, uint64_t legs, const double *amplitude);
bool lg_scatter(lg_scattering *collision, int side, int sites);

/* The amplitudes of these legs in collision->sums, or NULL. */
const double *lg_scattering_find(const lg_scattering *collision, uint64_t legs);

/* The square of a set's amplitude, which no symmetry changes. */
static inline double lg_square(int sources, const double *amplitude) {
  double square = 0;
  for (int source = 0; source < sources; source++) square += amplitude[source] * amplitude[source];
  return square;
}

#endif
