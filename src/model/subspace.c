/* Entries are minors of a 9 x 9 matrix of -1, 0 and 1, so they stay below 3^9, and the product of
 * two fits an int. */
#include "model/subspace.h"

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
static int reduce(const lg_subspace *space, const int *vector, int *rest) {
  memcpy(rest, vector, (size_t)space->bits * sizeof *rest);
  for (int i = 0; i < space->bits; i++) eliminate(space->bits, rest, space->row[i], i);
  return normalize(space->bits, rest);
}

bool lg_subspace_contains(const lg_subspace *space, const int *vector) {
  int rest[LG_MAX_BITS] = {0};
  return reduce(space, vector, rest) < 0;
}

bool lg_subspace_add(lg_subspace *space, const int *vector) {
  int rest[LG_MAX_BITS] = {0};
  int column = reduce(space, vector, rest);
  if (column < 0) return false;
  for (int i = 0; i < column; i++) eliminate(space->bits, space->row[i], rest, column);
  memcpy(space->row[column], rest, sizeof rest);
  space->rank++;
  return true;
}

lg_subspace lg_subspace_complement(const lg_subspace *space) {
  int bits = space->bits, multiple = 1;
  for (int i = 0; i < bits; i++)
    if (space->row[i][i])
      multiple *= space->row[i][i] / lg_common_divisor(space->row[i][i], multiple);

  lg_subspace complement = {.bits = bits};
  for (int column = 0; column < bits; column++) {
    if (space->row[column][column]) continue;
    int vector[LG_MAX_BITS] = {0};
    vector[column] = multiple;
    for (int i = 0; i < bits; i++)
      if (space->row[i][i]) vector[i] = -space->row[i][column] * (multiple / space->row[i][i]);
    lg_subspace_add(&complement, vector);
  }
  return complement;
}
