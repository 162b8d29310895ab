/* How much better a finite region conducts than the infinite lattice, because of scatterers. */
#include <math.h>

#include "relaxation/scales.h"
#include "relaxation/scatterers.h"

bool lg_has_contrast(const lg_scatterers *found) {
  const double NEGLIGIBLE = 1e-3;
  double variance = 0;
  for (int z = 0; z < found->count; z++)
    variance += found->state[z].probability * found->state[z].contrast * found->state[z].contrast;
  return variance >= NEGLIGIBLE;
}

/* A weak kind adds probability x contrast^2 / sites. One that is so strong that a single one blocks
 * the region is either there or not, and can add no more than its share of the resistance. */
double lg_missed_resistance(lg_scatterer scatterer, double sites) {
  double contrast = fabs(scatterer.contrast);
  return scatterer.probability * contrast * contrast / (sites + contrast);
}

/* Close to the threshold of percolation in a plane, the length beyond which a medium is uniform
 * grows as 1/D, for the exponents of both are near 4/3. In a volume it grows more slowly. */
void lg_find_detour(const lg_gas *gas, const lg_mode *mode, double coefficient,
                    lg_scatterers *found) {
  if (found->dimensions < 2 || !mode->diagonal || !lg_has_contrast(found)) return;
  if (!(coefficient > 0 && coefficient < mode->coefficient)) return;
  found->detour =
      (mode->coefficient / coefficient - 1) * lg_mode_free_time(mode) * lg_longest_step(gas);
}

double lg_missed_convoys(const lg_scatterers *found, double steps) {
  double missed = 0;
  for (int k = 0; k < LG_DOUBLINGS; k++)
    missed += found->convoys[k] * fmin(1, fmax(0, 2 - ldexp(steps, -k)));
  return fmin(missed, 1);
}

double lg_missed_in_region(const lg_scatterers *found, const double side[LG_AXES]) {
  double sites = 1, shortest = INFINITY;
  for (int axis = 0; axis < LG_AXES; axis++) {
    if (!found->spreads[axis]) continue;
    sites *= fmax(side[axis], 1);
    shortest = fmin(shortest, fmax(side[axis], 1));
  }
  double missed =
      lg_missed_resistance(found->barrier, shortest) + lg_missed_convoys(found, shortest);
  for (int z = 0; z < found->count; z++) missed += lg_missed_resistance(found->state[z], sites);
  /* A region that is not much wider than the detours conducts as one at the threshold does, too
   * well by a share in 1/side. A wider one has the usual 1/side^2. The factors cover the exact
   * diffusivities of square mazes with 10 to 43% of their sites closed (tests/calibrate). */
  double share = found->detour / shortest;
  return fmax(missed, fmin(1, fmin(2.5 * share, 36 * share * share)));
}
