/* A binary decision diagram over the state, shared by all outputs, with one gate for each node.
 * Its leaves are functions of the random level, and each of those is the exclusive or of the
 * thresholds at which it changes. */
#include "lattice/circuit/diagram.h"

#include "lattice/circuit/builder.h"

static int table_bit(const lg_truth_table *truth, int level, int state, int output) {
  return (int)(truth->table[(int64_t)level << truth->bits | state] >> output & 1);
}

static lg_literal leaf(lg_builder *builder, const lg_truth_table *truth, int state, int output) {
  lg_literal sum = table_bit(truth, truth->levels - 1, state, output), waiting = 0;
  for (int level = truth->levels - 2; level >= 0; level--) {
    if (table_bit(truth, level, state, output) == table_bit(truth, level + 1, state, output))
      continue;
    lg_literal threshold = lg_literal_of(truth->bits + level);
    if (sum < 2) {
      sum ^= threshold;
    } else if (!waiting) {
      waiting = threshold;
    } else {
      sum = lg_build_gate(builder, LG_PARITY, sum, waiting, threshold);
      waiting = 0;
    }
  }
  return lg_build_gate(builder, LG_PARITY, sum, waiting, 0);
}

/* Collisions leave most bits alone, and then the change of a bit is the simpler function. */
static bool rarely_changes(const lg_truth_table *truth, int output) {
  if (output >= truth->bits) return false;
  int64_t rows = (int64_t)truth->levels << truth->bits, changes = 0;
  for (int64_t row = 0; row < rows; row++) changes += (truth->table[row] ^ row) >> output & 1;
  return 3 * changes < rows;
}

/* `node` has room for a value for each state. */
static lg_literal root(lg_builder *builder, const lg_truth_table *truth, int output,
                       lg_literal *node) {
  int bits = truth->bits;
  bool as_change = rarely_changes(truth, output);
  for (int state = 0; state < 1 << bits; state++)
    node[state] = leaf(builder, truth, state, output) ^ (as_change && (state >> output & 1));
  for (int bit = bits - 1, half = (1 << bits) / 2; half > 0; bit--, half /= 2)
    for (int rest = 0; rest < half; rest++)
      node[rest] = lg_build_choice(builder, lg_literal_of(bit), node[rest + half], node[rest]);
  return as_change ? lg_build_gate(builder, LG_PARITY, node[0], lg_literal_of(output), 0) : node[0];
}

lg_status lg_circuit_from_diagram(lg_pool *pool, const lg_truth_table *truth, bool ternary,
                                  lg_circuit *circuit, lg_error *err) {
  lg_builder builder = lg_builder_begin(pool, truth->bits + truth->levels - 1, ternary, err);
  lg_literal *node, output[LG_MOST_OUTPUTS];
  LG_NEW(pool, node, 1 << truth->bits, err);
  for (int k = 0; k < truth->outputs; k++) output[k] = root(&builder, truth, k, node);
  return lg_builder_finish(&builder, truth->outputs, output, pool, circuit);
}
