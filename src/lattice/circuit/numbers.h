/* Whole numbers at every site, with a wire for each binary digit, and the gates of their
 * arithmetic.
 */
#ifndef LG_LATTICE_CIRCUIT_NUMBERS_H
#define LG_LATTICE_CIRCUIT_NUMBERS_H

#include "lattice/circuit/builder.h"

enum { LG_NUMBER_DIGITS = 24 };

/* The lowest digit comes first. Digits that are the constant 0 cost no gates, so {0} is zero, and
 * every number may be taken to have all the digits. */
typedef struct {
  lg_literal digit[LG_NUMBER_DIGITS];
} lg_binary;

lg_binary lg_build_sum(lg_builder *builder, const lg_binary *a, const lg_binary *b);

/* Takes b from a, and gives the sites where b was the greater; there a means nothing. */
lg_literal lg_build_subtract(lg_builder *builder, lg_binary *a, const lg_binary *b);

lg_literal lg_build_less(lg_builder *builder, const lg_binary *a, const lg_binary *b);
lg_literal lg_build_equal(lg_builder *builder, const lg_binary *a, const lg_binary *b);

/* How many of up to LG_NUMBER_DIGITS values are true. */
lg_binary lg_build_count(lg_builder *builder, int count, const lg_literal *value);

/* The same count in unary: more_than[n] marks the sites where over n of them are true. */
void lg_build_unary_count(lg_builder *builder, int count, const lg_literal *value,
                          lg_literal *more_than);

#endif
