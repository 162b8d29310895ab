/* The one fit behind every coefficient at a wavelength. In each interval the amplitudes of n fields
 * are multiplied by one matrix, exp(-k^2 interval D), and gain noise that is independent from one
 * interval to the next and equally large. So that matrix is the regression of the amplitudes after
 * each interval on those before it, and the best weights are the expected amplitudes. */
#ifndef LG_RELAXATION_FIT_H
#define LG_RELAXATION_FIT_H

#include "relaxation/matrix.h"

/* Start with `fields` and zeros. The complex matrices are kept as real ones of twice the size, with
 * two rows for each start: its weighted amplitudes, and i times them. */
typedef struct {
  int fields;
  double before[4 * LG_MATRIX], after[4 * LG_MATRIX];
} lg_decay_fit;

/* Adds an interval of the wave that started in field `start`. Each amplitude is a real and then an
 * imaginary part; `expected` is that of the same field before the interval, by Boltzmann. */
void lg_decay_fit_add(lg_decay_fit *fit, int start, const double *before, const double *after,
                      const double expected[2]);

/* coefficient[flowing * fields + driving]: the loss in a step over k^2, if `scale` is the interval
 * times k^2. The imaginary part is a frequency over k^2. All are NaN if an interval turns the wave
 * by a right angle or more. */
void lg_decay_fit_solve(const lg_decay_fit *fit, double scale, double complex *coefficient);

#endif
