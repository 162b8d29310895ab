/* Writing a circuit gate by gate. Constants and complements are folded into the gates that read
 * them, equal gates become one, and gates that no output needs are dropped at the end. */
#ifndef LG_LATTICE_CIRCUIT_BUILDER_H
#define LG_LATTICE_CIRCUIT_BUILDER_H

#include "lattice/circuit/gates.h"

typedef struct {
  lg_pool *pool;
  bool ternary; /* or else each gate is spelt with AND, OR, XOR, AND NOT, NOT and constants */
  lg_circuit circuit;
  int capacity; /* for gates */
  int *slot;    /* an open hash table of gate numbers plus one, with 2 * capacity entries */
  lg_error *err;
  lg_status status; /* the first failure, which lg_builder_finish() returns */
} lg_builder;

/* The pool only serves while the circuit is being written. */
lg_builder lg_builder_begin(lg_pool *scratch, int inputs, bool ternary, lg_error *err);

static inline lg_literal lg_literal_of(int wire) {
  return 2 * (wire + 1);
}

static inline lg_literal lg_not(lg_literal value) {
  return value ^ 1;
}

/* Any function of three values. Spell it with LG_FIRST, LG_SECOND and LG_THIRD. */
lg_literal lg_build_gate(lg_builder *builder, int function, lg_literal a, lg_literal b,
                         lg_literal c);

static inline lg_literal lg_build_and(lg_builder *builder, lg_literal a, lg_literal b) {
  return lg_build_gate(builder, LG_FIRST & LG_SECOND, a, b, 0);
}

static inline lg_literal lg_build_or(lg_builder *builder, lg_literal a, lg_literal b) {
  return lg_build_gate(builder, LG_FIRST | LG_SECOND, a, b, 0);
}

static inline lg_literal lg_build_choice(lg_builder *builder, lg_literal condition, lg_literal yes,
                                         lg_literal no) {
  return lg_build_gate(builder, LG_CHOOSE, condition, yes, no);
}

/* Exchanges two values at the sites where the condition holds. */
void lg_build_swap(lg_builder *builder, lg_literal condition, lg_literal *a, lg_literal *b);

/* Copies another circuit in, or the one that is synthesized for a table. */
void lg_build_circuit(lg_builder *builder, const lg_circuit *part, const lg_literal *input,
                      lg_literal *output);
void lg_build_table(lg_builder *builder, const lg_truth_table *truth, const lg_literal *input,
                    lg_literal *output);

/* The circuit with these outputs, in `pool`. */
lg_status lg_builder_finish(lg_builder *builder, int outputs, const lg_literal *output,
                            lg_pool *pool, lg_circuit *circuit);

#endif
