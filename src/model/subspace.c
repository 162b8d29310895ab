/* Gaussian elimination in whole numbers. The entries are minors of a matrix of 24 columns of -1, 0
 * and 1, which Hadamard's bound keeps below 24^12 = 4e16. Products are taken in 128 bits. */
#include "model/subspace.h"

#include <stdlib.h>
#include <string.h>

__extension__ typedef __int128 wide;

static wide wide_divisor(wide a, wide b) {
  while (b != 0) {
    wide rest = a % b;
    a = b;
    b = rest;
  }
  return a < 0 ? -a : a;
}

/* Divides out common factors and makes the first entry positive. Gives its column, or -1. */
static int normalize(int bits, const wide *vector, int64_t *normal) {
  wide divisor = 0;
  int first = -1;
  for (int i = bits - 1; i >= 0; i--) {
    if (vector[i] == 0) continue;
    if (divisor != 1) divisor = wide_divisor(vector[i], divisor);
    first = i;
  }
  if (divisor == 0) divisor = 1;
  if (first >= 0 && vector[first] < 0) divisor = -divisor;
  for (int i = 0; i < bits; i++)
    normal[i] = (int64_t)(divisor == 1 ? vector[i] : vector[i] / divisor);
  return first;
}

static void eliminate(int bits, int64_t *vector, const int64_t *row, int column) {
  if (vector[column] == 0 || row[column] == 0) return;
  wide rest[LG_MAX_BITS];
  for (int i = 0; i < bits; i++)
    rest[i] = (wide)vector[i] * row[column] - (wide)vector[column] * row[i];
  normalize(bits, rest, vector);
}

/* Leaves the part of `vector` that lies outside the span. Gives the column where it starts, or -1.
 */
static int reduce(const lg_subspace *space, int64_t *vector) {
  wide rest[LG_MAX_BITS];
  for (int i = 0; i < space->bits; i++) eliminate(space->bits, vector, space->row[i], i);
  for (int i = 0; i < space->bits; i++) rest[i] = vector[i];
  return normalize(space->bits, rest, vector);
}

static bool add_row(lg_subspace *space, int64_t vector[LG_MAX_BITS]) {
  int column = reduce(space, vector);
  if (column < 0) return false;
  for (int i = 0; i < column; i++) eliminate(space->bits, space->row[i], vector, column);
  memcpy(space->row[column], vector, sizeof space->row[column]);
  space->rank++;
  return true;
}

bool lg_subspace_contains(const lg_subspace *space, const int *vector) {
  int64_t rest[LG_MAX_BITS] = {0};
  for (int i = 0; i < space->bits; i++) rest[i] = vector[i];
  return reduce(space, rest) < 0;
}

bool lg_subspace_add(lg_subspace *space, const int *vector) {
  int64_t rest[LG_MAX_BITS] = {0};
  for (int i = 0; i < space->bits; i++) rest[i] = vector[i];
  return add_row(space, rest);
}

void lg_subspace_join(lg_subspace *space, const lg_subspace *other) {
  for (int k = 0; k < other->bits; k++) {
    int64_t row[LG_MAX_BITS];
    if (other->row[k][k] != 0) add_row(space, memcpy(row, other->row[k], sizeof row));
  }
}

const int *lg_subspace_row(const lg_subspace *space, int k, int *vector) {
  for (int i = 0; i < LG_MAX_BITS; i++) vector[i] = (int)space->row[k][i];
  return vector;
}

lg_subspace lg_subspace_complement(const lg_subspace *space) {
  int bits = space->bits;
  wide multiple = 1;
  for (int i = 0; i < bits; i++)
    if (space->row[i][i]) multiple *= space->row[i][i] / wide_divisor(space->row[i][i], multiple);

  lg_subspace complement = {.bits = bits};
  for (int column = 0; column < bits; column++) {
    if (space->row[column][column]) continue;
    wide vector[LG_MAX_BITS] = {0};
    int64_t row[LG_MAX_BITS] = {0};
    vector[column] = multiple;
    for (int i = 0; i < bits; i++)
      if (space->row[i][i]) vector[i] = -space->row[i][column] * (multiple / space->row[i][i]);
    normalize(bits, vector, row);
    add_row(&complement, row);
  }
  return complement;
}
