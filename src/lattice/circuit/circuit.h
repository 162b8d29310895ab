/* Boolean functions of a site, minimized into the gates that a processor has. */
#ifndef LG_LATTICE_CIRCUIT_CIRCUIT_H
#define LG_LATTICE_CIRCUIT_CIRCUIT_H

#include <stdbool.h>

#include "base/pool.h"

enum { LG_MOST_OUTPUTS = 64 };

/* What a circuit must compute. A site draws one random level, from 0 to levels - 1. Wires 0 to
 * bits - 1 carry its state, and wire bits + k tells whether the level is at most k. */
typedef struct {
  int bits, levels;
  int outputs;           /* up to LG_MOST_OUTPUTS */
  const uint64_t *table; /* [level << bits | state]: bit k is output k */
  /* For a collision, whose output k is the new bit k: the bit of the opposite velocity, or k
   * itself. NULL for any other function. */
  const int *opposite;
} lg_truth_table;

static inline bool lg_input_in_row(const lg_truth_table *truth, int wire, int row) {
  return wire < truth->bits ? row >> wire & 1 : row >> truth->bits <= wire - truth->bits;
}

/* Bit (a << 2 | b << 1 | c) of `function` is the gate's value for inputs a, b and c. */
typedef struct {
  int input[3];
  uint8_t function;
} lg_gate;

/* A wire or its complement, as 2 (wire + 1) + complemented. 0 and 1 are false and true. */
typedef int lg_literal;

/* Gate g drives wire inputs + g, and reads only lower wires. */
typedef struct {
  int inputs, gate_count, outputs;
  lg_gate *gate;
  int output[LG_MOST_OUTPUTS]; /* wires */
} lg_circuit;

/* With `ternary`, of any gates. Otherwise of AND, OR, XOR, AND NOT, NOT and constants, unless there
 * are thousands. */
lg_status lg_circuit_build(lg_pool *pool, const lg_truth_table *truth, bool ternary,
                           lg_circuit *circuit, lg_error *err);

/* Drops the gates that no output depends on. */
lg_status lg_circuit_drop_unread(lg_pool *scratch, lg_circuit *circuit, lg_error *err);

lg_status lg_circuit_copy(lg_pool *pool, const lg_circuit *from, lg_circuit *to, lg_error *err);

/* A collision's table with one more bit, which marks the solid sites. There output k is bit
 * source[k] instead. */
lg_status lg_table_among_walls(lg_pool *pool, const lg_truth_table *truth, const int *source,
                               lg_truth_table *walled, lg_error *err);

/* The circuit of that table; or of `truth` itself, if `source` is NULL. */
lg_status lg_circuit_build_among_walls(lg_pool *pool, const lg_truth_table *truth,
                                       const int *source, bool ternary, lg_circuit *circuit,
                                       lg_error *err);

#endif
