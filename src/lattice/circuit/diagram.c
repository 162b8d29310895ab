/* A binary decision diagram over the state, shared by all outputs, with one gate for each node.
 * Its leaves are functions of the random level, and each of those is the exclusive or of the
 * thresholds at which it changes. */
#include "lattice/circuit/diagram.h"

#include <string.h>

#include "lattice/circuit/gates.h"
#include "lattice/layout.h"

/* A wire or its complement, as 2 (wire + 1) + complemented, so that 0 and 1 are the constants. */
typedef int literal;

enum { PARITY = LG_FIRST ^ LG_SECOND ^ LG_THIRD };

typedef struct {
  const lg_truth_table *truth;
  lg_circuit circuit;
  int *slot; /* an open hash table of gate numbers plus one, so that equal gates are one */
  uint64_t slot_mask;
  literal *node; /* one for each state */
} builder;

static literal literal_of(int wire) {
  return 2 * (wire + 1);
}

static int wire_of(literal value) {
  return value / 2 - 1;
}

static int find_or_add(builder *build, lg_gate gate) {
  lg_circuit *circuit = &build->circuit;
  uint64_t hash = gate.function;
  for (int i = 0; i < 3; i++) hash = (hash + (uint64_t)gate.input[i]) * 0x9e3779b97f4a7c15u;
  for (uint64_t at = hash >> 32;; at++) {
    int *slot = &build->slot[at & build->slot_mask];
    if (*slot == 0) {
      circuit->gate[circuit->gate_count++] = gate;
      *slot = circuit->gate_count;
    }
    const lg_gate *held = &circuit->gate[*slot - 1];
    if (held->function == gate.function && memcmp(held->input, gate.input, sizeof gate.input) == 0)
      return circuit->inputs + *slot - 1;
  }
}

static literal combine(builder *build, uint8_t function, literal a, literal b, literal c) {
  const literal in[3] = {a, b, c};
  lg_gate gate = {{0, 0, 0}, function};
  for (int i = 0; i < 3; i++) {
    if (in[i] & 1) lg_gate_invert_input(&gate, i);
    if (in[i] < 2)
      lg_gate_fix_input(&gate, i, false);
    else
      gate.input[i] = wire_of(in[i]);
  }
  int wires = lg_gate_normalize(&gate), complemented = gate.function & 1;
  if (wires == 0) return complemented;
  if (wires == 1) return literal_of(gate.input[0]) + complemented;
  if (complemented) gate.function = (uint8_t)~gate.function;
  return literal_of(find_or_add(build, gate)) + complemented;
}

static int table_bit(const lg_truth_table *truth, int level, int state, int output) {
  return (int)(truth->table[(int64_t)level << truth->bits | state] >> output & 1);
}

static literal leaf(builder *build, int state, int output) {
  const lg_truth_table *truth = build->truth;
  literal sum = table_bit(truth, truth->levels - 1, state, output), waiting = 0;
  for (int level = truth->levels - 2; level >= 0; level--) {
    if (table_bit(truth, level, state, output) == table_bit(truth, level + 1, state, output))
      continue;
    literal threshold = literal_of(truth->bits + level);
    if (sum < 2) {
      sum ^= threshold;
    } else if (!waiting) {
      waiting = threshold;
    } else {
      sum = combine(build, PARITY, sum, waiting, threshold);
      waiting = 0;
    }
  }
  return waiting ? combine(build, PARITY, sum, waiting, 0) : sum;
}

/* Collisions leave most bits alone, and then the change of a bit is the simpler function. */
static bool rarely_changes(const lg_truth_table *truth, int output) {
  if (output >= truth->bits) return false;
  int64_t rows = (int64_t)truth->levels << truth->bits, changes = 0;
  for (int64_t row = 0; row < rows; row++) changes += (truth->table[row] ^ row) >> output & 1;
  return 3 * changes < rows;
}

static int output_wire(builder *build, int output) {
  int bits = build->truth->bits;
  bool as_change = rarely_changes(build->truth, output);
  literal *node = build->node;
  for (int state = 0; state < 1 << bits; state++)
    node[state] = leaf(build, state, output) ^ (as_change && (state >> output & 1));
  for (int bit = bits - 1, half = (1 << bits) / 2; half > 0; bit--, half /= 2)
    for (int rest = 0; rest < half; rest++)
      node[rest] = combine(build, LG_CHOOSE, literal_of(bit), node[rest + half], node[rest]);
  literal root = as_change ? combine(build, PARITY, node[0], literal_of(output), 0) : node[0];

  if (root < 2) return find_or_add(build, (lg_gate){{0, 0, 0}, root ? 0xff : 0});
  int wire = wire_of(root);
  if (root % 2 == 0) return wire;
  lg_gate gate = {{wire, wire, wire}, LG_FIRST};
  if (wire >= build->circuit.inputs) gate = build->circuit.gate[wire - build->circuit.inputs];
  gate.function = (uint8_t)~gate.function;
  return find_or_add(build, gate);
}

static int64_t most_gates(const lg_truth_table *truth) {
  int64_t states = 1 << truth->bits, count = truth->outputs * (states + 2);
  for (int64_t row = states; row < truth->levels * states; row++)
    count += __builtin_popcountll(truth->table[row] ^ truth->table[row - states]);
  return count;
}

lg_status lg_circuit_from_diagram(lg_pool *pool, const lg_truth_table *truth, lg_circuit *circuit,
                                  lg_error *err) {
  int64_t room = most_gates(truth);
  if (room > 1 << 28) return LG_REFUSE(err, "this rule has too many distinct probabilities");
  int64_t slots = 2 * lg_power_of_two_from(room);
  builder build = {
      .truth = truth,
      .circuit = {.inputs = truth->bits + truth->levels - 1, .outputs = truth->outputs},
      .slot_mask = (uint64_t)slots - 1};
  LG_NEW(pool, build.circuit.gate, room, err);
  LG_NEW(pool, build.slot, slots, err);
  LG_NEW(pool, build.node, 1 << truth->bits, err);
  for (int k = 0; k < truth->outputs; k++) build.circuit.output[k] = output_wire(&build, k);
  *circuit = build.circuit;
  return LG_OK;
}
