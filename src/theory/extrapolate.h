/* The limit of a sum as a scale grows without bound: the width of the sets, or the time.
 * All limits are believed only if their steps shrink, and the tests of that are here too. */
#ifndef LG_THEORY_EXTRAPOLATE_H
#define LG_THEORY_EXTRAPOLATE_H

#include <math.h>

#include "model/boltzmann.h"

enum { LG_FEWEST_SCALES = 5 };

/* value[k * size + i] is component i of the sum at scale[k]. The scales rise. */
typedef struct {
  int count, size;
  const double *scale, *value;
  double power; /* the rest of the sum falls at least as fast as scale^-power; 0 if unknown */
  double noise; /* a step that is smaller than this is none */
} lg_approach;

typedef struct {
  double value[LG_TABLE_MATRIX];
  double error; /* on its norm; INFINITY while the scales are too few, or the steps do not shrink */
} lg_extrapolation;

lg_extrapolation lg_extrapolate(lg_approach approach);

/* For partial[t * size + i], the sum up to each time t from 0 to `longest`, which is at least 16.
 * The terms fall at least as fast as t^-exponent. Steps that add up to a real part of the sum are
 * never taken for noise, however small they are. */
lg_extrapolation lg_extrapolate_in_time(int size, int longest, const double *partial,
                                        double exponent, double noise);

/* For a scale that is multiplied by the same factor from step to step. Whether the last step is
 * below `share` of the step before, apart from `noise`. */
static inline bool lg_step_shrinks(double before, double last, double share, double noise) {
  return last <= share * before + noise;
}

/* The same for three steps of a side that doubles. The slowest approach, 1/side, halves the step,
 * and a logarithm keeps it; between them lies 3/4. The middle step may be small by chance, so half
 * of the first stands in for it. */
static inline bool lg_shrinks_on_doubling(const double step[3], double noise) {
  return lg_step_shrinks(fmax(step[1], step[0] / 2), step[2], 0.75, noise);
}

#endif
