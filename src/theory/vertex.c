/* Both kinds of vertex are the transition table in another basis, and the change of basis is a
 * product over bits: one 2 x 2 matrix for each incoming bit and one for each outgoing bit. */
#include "theory/vertex.h"

#include <math.h>

typedef struct {
  double marked[2], unmarked[2]; /* the weights of a bit that is clear, and one that is set */
} bit_basis;

/* Changes the basis of the index bit `stride`. A sum that cancels to rounding becomes zero, so
 * that callers can skip the vertices that vanish. */
static void change_basis(int count, int stride, bit_basis basis, double *table) {
  for (int i = 0; i < count; i++) {
    if (i & stride) continue;
    double clear = table[i], set = table[i + stride];
    for (int marked = 0; marked < 2; marked++) {
      const double *weight = marked ? basis.marked : basis.unmarked;
      double a = weight[0] * clear, b = weight[1] * set;
      table[i + marked * stride] = fabs(a + b) <= 1e-13 * (fabs(a) + fabs(b)) ? 0 : a + b;
    }
  }
}

/* With every f at zero, the correlation vertices are the mean ones. */
static void vertices_about(const lg_gas *gas, const double *occupation, const double *table,
                           double *vertices) {
  int states = gas->states;
  for (int in = 0; in < states; in++)
    for (int out = 0; out < states; out++) vertices[out * states + in] = table[in * states + out];
  for (int i = 0; i < gas->bits; i++) {
    double f = occupation[i];
    bit_basis incoming = {.marked = {-1, 1}, .unmarked = {1 - f, f}};
    bit_basis outgoing = {.marked = {-f, 1 - f}, .unmarked = {1, 1}};
    change_basis(states * states, 1 << i, incoming, vertices);
    change_basis(states * states, states << i, outgoing, vertices);
  }
}

void lg_mean_vertices(const lg_gas *gas, const double *table, double *vertices) {
  static const double empty[LG_TABLE_BITS] = {0};
  vertices_about(gas, empty, table, vertices);
}

void lg_correlation_vertices(const lg_gas *gas, const double *table, double *vertices) {
  vertices_about(gas, gas->occupation, table, vertices);
}
