/* Single gates. */
#ifndef LG_LATTICE_CIRCUIT_GATES_H
#define LG_LATTICE_CIRCUIT_GATES_H

#include <stdbool.h>

#include "lattice/circuit/circuit.h"

/* The functions of gates that pass on one input. Combine them to spell any other. */
enum { LG_FIRST = 0xf0, LG_SECOND = 0xcc, LG_THIRD = 0xaa };
enum {
  LG_CHOOSE = (LG_FIRST & LG_SECOND) | (~LG_FIRST & LG_THIRD),
  LG_PARITY = LG_FIRST ^ LG_SECOND ^ LG_THIRD,
  LG_MAJORITY = (LG_FIRST & LG_SECOND) | (LG_THIRD & (LG_FIRST | LG_SECOND))
};

/* A gate's value in 64 cases at once. */
static inline uint64_t lg_gate_value(unsigned function, uint64_t a, uint64_t b, uint64_t c) {
  uint64_t by_c[4];
  for (int k = 0; k < 4; k++) {
    uint64_t low = -(uint64_t)(function >> 2 * k & 1),
             high = -(uint64_t)(function >> (2 * k + 1) & 1);
    by_c[k] = low ^ (c & (low ^ high));
  }
  uint64_t low = by_c[0] ^ (b & (by_c[0] ^ by_c[1])), high = by_c[2] ^ (b & (by_c[2] ^ by_c[3]));
  return low ^ (a & (low ^ high));
}

/* The same gate in its one normal form, and how many wires it depends on. Those come first, in
 * falling order. The other inputs repeat the first, which is wire 0 for a constant. */
int lg_gate_normalize(lg_gate *gate);

/* Make a gate read the complement of one input, or a constant in its place. */
void lg_gate_invert_input(lg_gate *gate, int input);
void lg_gate_fix_input(lg_gate *gate, int input, bool value);

#endif
