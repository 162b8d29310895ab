/* Entries are minors of a 9 x 9 matrix of -1, 0 and 1, so they stay below 3^9, and the product of
 * two fits an int. */
#include "model/span.h"

#include <stdlib.h>
#include <string.h>

int lg_common_divisor(int a, int b) {
  return b == 0 ? abs(a) : lg_common_divisor(b, a % b);
}

/* Divides out common factors and makes the first entry positive. Gives its column, or -1. */
static int normalize(int bits, int *vector) {
  int divisor = 0, first = -1;
  for (int i = bits - 1; i >= 0; i--) {
    divisor = lg_common_divisor(divisor, vector[i]);
    if (vector[i]) first = i;
  }
  if (divisor == 0 || first < 0) return -1;
  if (vector[first] < 0) divisor = -divisor;
  for (int i = 0; i < bits; i++) vector[i] /= divisor;
  return first;
}

static void eliminate(int bits, int *vector, const int *row, int column) {
  int multiple = vector[column];
  if (multiple == 0 || row[column] == 0) return;
  for (int i = 0; i < bits; i++) vector[i] = vector[i] * row[column] - multiple * row[i];
  normalize(bits, vector);
}

/* The part of `vector` that lies outside the span, and the column where it starts, or -1. */
static int reduce(const lg_span *span, const int *vector, int *rest) {
  memcpy(rest, vector, (size_t)span->bits * sizeof *rest);
  for (int i = 0; i < span->bits; i++) eliminate(span->bits, rest, span->row[i], i);
  return normalize(span->bits, rest);
}

bool lg_span_contains(const lg_span *span, const int *vector) {
  int rest[LG_MAX_BITS] = {0};
  return reduce(span, vector, rest) < 0;
}

bool lg_span_add(lg_span *span, const int *vector) {
  int rest[LG_MAX_BITS] = {0};
  int column = reduce(span, vector, rest);
  if (column < 0) return false;
  for (int i = 0; i < column; i++) eliminate(span->bits, span->row[i], rest, column);
  memcpy(span->row[column], rest, sizeof rest);
  span->rank++;
  return true;
}

lg_span lg_span_complement(const lg_span *span) {
  int bits = span->bits, multiple = 1;
  for (int i = 0; i < bits; i++)
    if (span->row[i][i]) multiple *= span->row[i][i] / lg_common_divisor(span->row[i][i], multiple);

  lg_span complement = {.bits = bits};
  for (int column = 0; column < bits; column++) {
    if (span->row[column][column]) continue;
    int vector[LG_MAX_BITS] = {0};
    vector[column] = multiple;
    for (int i = 0; i < bits; i++)
      if (span->row[i][i]) vector[i] = -span->row[i][column] * (multiple / span->row[i][i]);
    lg_span_add(&complement, vector);
  }
  return complement;
}
