/* Evenly spaced reals without the drift of repeated addition. */
#ifndef LG_IO_DECK_RANGE_H
#define LG_IO_DECK_RANGE_H

#include <stdint.h>

/* Value k is (first + k step) / denominator. */
typedef struct {
  double first, step, denominator;
} lg_progression;

/* Where it can, it makes all three whole numbers, so that each value is rounded only once: the
 * third of 0.1:0.9:0.1 is 3/10, which is the double that "0.3" is read as. */
lg_progression lg_range_from(double first, double step);

double lg_range_value(lg_progression range, int64_t index);

/* How many values lie from `first` to `last`; less than 1 if the step points away. */
double lg_range_count(double first, double last, double step);

#endif
