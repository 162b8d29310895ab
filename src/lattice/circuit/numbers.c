/* Ripple-carry arithmetic. All sites work at once, so the number of gates matters and their depth
 * hardly does. */
#include "lattice/circuit/numbers.h"

#include <string.h>

/* Adds two values to a binary digit, and gives the carry. */
static lg_literal full_adder(lg_builder *builder, lg_literal *digit, lg_literal a, lg_literal b) {
  lg_literal carry = lg_build_gate(builder, LG_MAJORITY, *digit, a, b);
  *digit = lg_build_gate(builder, LG_PARITY, *digit, a, b);
  return carry;
}

lg_binary lg_build_sum(lg_builder *builder, const lg_binary *a, const lg_binary *b) {
  lg_binary sum = *a;
  lg_literal carry = 0;
  for (int j = 0; j < LG_NUMBER_DIGITS; j++)
    carry = full_adder(builder, &sum.digit[j], b->digit[j], carry);
  return sum;
}

/* The complement of a - b is the complement of a, plus b. */
lg_literal lg_build_subtract(lg_builder *builder, lg_binary *a, const lg_binary *b) {
  int digits = LG_NUMBER_DIGITS;
  while (digits > 0 && a->digit[digits - 1] == 0) digits--;
  lg_literal borrow = 0;
  for (int j = 0; j < LG_NUMBER_DIGITS; j++) {
    lg_literal complement = lg_not(a->digit[j]);
    borrow = full_adder(builder, &complement, b->digit[j], borrow);
    if (j < digits) a->digit[j] = lg_not(complement);
  }
  return borrow;
}

lg_literal lg_build_less(lg_builder *builder, const lg_binary *a, const lg_binary *b) {
  lg_binary difference = *a;
  return lg_build_subtract(builder, &difference, b);
}

lg_literal lg_build_equal(lg_builder *builder, const lg_binary *a, const lg_binary *b) {
  lg_literal equal = 1;
  for (int j = 0; j < LG_NUMBER_DIGITS; j++)
    equal =
        lg_build_gate(builder, LG_FIRST & ~(LG_SECOND ^ LG_THIRD), equal, a->digit[j], b->digit[j]);
  return equal;
}

/* The values of each weight are added two at a time, and their carries have the next weight. */
lg_binary lg_build_count(lg_builder *builder, int count, const lg_literal *value) {
  LG_ASSERT(count <= LG_NUMBER_DIGITS);
  lg_binary sum = {0};
  lg_literal term[LG_NUMBER_DIGITS];
  memcpy(term, value, (size_t)count * sizeof *term);
  for (lg_literal *digit = sum.digit; count > 0; digit++, count /= 2) {
    *digit = term[0];
    for (int k = 1; k < count; k += 2)
      term[k / 2] = full_adder(builder, digit, term[k], k + 1 < count ? term[k + 1] : 0);
  }
  return sum;
}

void lg_build_unary_count(lg_builder *builder, int count, const lg_literal *value,
                          lg_literal *more_than) {
  for (int k = 0; k < count; k++) {
    more_than[k] = 0;
    for (int n = k; n >= 0; n--)
      more_than[n] = lg_build_gate(builder, LG_FIRST | (LG_SECOND & LG_THIRD), more_than[n],
                                   value[k], n > 0 ? more_than[n - 1] : 1);
  }
}
