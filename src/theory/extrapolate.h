/* The limit of a sum as a scale grows without bound: the width of the sets, or the time. */
#ifndef LG_THEORY_EXTRAPOLATE_H
#define LG_THEORY_EXTRAPOLATE_H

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
 * The terms fall at least as fast as t^-exponent. */
lg_extrapolation lg_extrapolate_in_time(int size, int longest, const double *partial,
                                        double exponent, double noise);

#endif
