/* Tries each stored circuit on every row of a table. */
#include "lattice/circuit/stored.h"

enum { MOST_STORED_SIGNALS = 128 };

static const struct {
  bool ternary;
  lg_circuit circuit;
} STORED[] = {
#include "lattice/circuit/stored.inc"
};

static bool computes(const lg_circuit *circuit, const lg_truth_table *truth) {
  if (circuit->inputs != truth->bits + truth->levels - 1 || circuit->outputs != truth->outputs)
    return false;
  LG_ASSERT(circuit->inputs + circuit->gate_count <= MOST_STORED_SIGNALS);
  for (int row = 0; row < truth->levels << truth->bits; row++) {
    int value[MOST_STORED_SIGNALS] = {0};
    for (int k = 0; k < circuit->inputs; k++) value[k] = lg_input_in_row(truth, k, row);
    for (int g = 0; g < circuit->gate_count; g++) {
      const int *in = circuit->gate[g].input;
      value[circuit->inputs + g] =
          circuit->gate[g].function >> (value[in[0]] << 2 | value[in[1]] << 1 | value[in[2]]) & 1;
    }
    for (int k = 0; k < circuit->outputs; k++)
      if (value[circuit->output[k]] != (int)(truth->table[row] >> k & 1)) return false;
  }
  return true;
}

bool lg_find_stored_circuit(const lg_truth_table *truth, bool ternary, lg_circuit *circuit) {
  for (int k = 0; k < LG_COUNT(STORED); k++) {
    if (STORED[k].ternary != ternary || !computes(&STORED[k].circuit, truth)) continue;
    *circuit = STORED[k].circuit;
    return true;
  }
  return false;
}
