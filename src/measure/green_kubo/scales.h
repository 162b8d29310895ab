/* The times that a Green-Kubo window and its box must be held against. */
#ifndef LG_MEASURE_GREEN_KUBO_SCALES_H
#define LG_MEASURE_GREEN_KUBO_SCALES_H

#include "measure/experiment.h"

/* A fluid in a line or a plane has a viscosity only for a given box and window. */
static inline bool lg_has_endless_tail(const lg_gas *gas) {
  return gas->fluid && gas->dimensions < 3;
}

/* The longer of the free time and the relaxation time, where that is finite. */
double lg_kinetic_time(const lg_experiment *experiment);

/* The steps for which correlations in this box are those of the infinite lattice. */
double lg_box_time(const lg_experiment *experiment, lg_box box);

/* The least power of two, from `side` on, that gives a square or cubic box so many steps. */
int64_t lg_side_for_time(const lg_experiment *experiment, int64_t side, double steps);

#endif
