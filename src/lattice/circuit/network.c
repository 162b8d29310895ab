/* Adding gates to a network, and keeping it in order. */
#include "lattice/circuit/network.h"

#include <string.h>

#include "lattice/circuit/gates.h"

static void mark_row(lg_slice *slices, int row, bool set) {
  slices[row / 128][row / 64 % 2] |= (uint64_t)set << row % 64;
}

lg_status lg_network_create(lg_pool *pool, const lg_truth_table *truth, lg_logic_network **network,
                            lg_error *err) {
  int rows = truth->levels << truth->bits;
  lg_logic_network *made;
  LG_NEW(pool, made, 1, err);
  made->slices = (rows + 127) / 128;
  made->first_gate = made->nodes = truth->bits + truth->levels;
  made->outputs = truth->outputs;
  LG_NEW(pool, made->value, LG_NETWORK_NODES * made->slices, err);
  for (int wire = 0; wire + 1 < made->first_gate; wire++)
    for (int k = 0; k < 128 * made->slices; k++) {
      int row = k % rows, level = row >> truth->bits;
      mark_row(made->value + (wire + 1) * made->slices, k,
               wire < truth->bits ? row >> wire & 1 : level <= wire - truth->bits);
    }
  lg_network_tidy(made);
  *network = made;
  return LG_OK;
}

lg_rows lg_network_wanted(const lg_logic_network *network, const lg_truth_table *truth,
                          int output) {
  lg_rows wanted = {0};
  for (int k = 0; k < 128 * network->slices; k++)
    mark_row(wanted.slice, k, truth->table[k % (truth->levels << truth->bits)] >> output & 1);
  return wanted;
}

static lg_literal append(lg_logic_network *network, lg_logic_gate gate) {
  if (network->nodes == LG_NETWORK_NODES) {
    network->full = true;
    return 0;
  }
  int node = network->nodes++;
  network->node[node] = gate;
  network->usable[node] = true;
  for (int k = 0; k < network->slices; k++) {
    lg_slice a = lg_network_slice(network, gate.input[0], k);
    lg_slice b = lg_network_slice(network, gate.input[1], k);
    network->value[node * network->slices + k] = gate.is_xor ? a ^ b : a & b;
  }
  return 2 * node;
}

lg_literal lg_network_and(lg_logic_network *network, lg_literal a, lg_literal b) {
  if (a == 0 || b == 0 || a == (b ^ 1)) return 0;
  if (a == 1 || a == b) return b;
  if (b == 1) return a;
  return append(network, (lg_logic_gate){false, {a, b}});
}

lg_literal lg_network_xor(lg_logic_network *network, lg_literal a, lg_literal b) {
  if (a < 2 || b < 2 || a / 2 == b / 2) return a ^ b;
  return append(network, (lg_logic_gate){true, {a, b}});
}

static lg_literal add_again(lg_logic_network *network, const lg_logic_gate *old,
                            lg_literal *renamed, lg_literal literal) {
  int node = literal / 2;
  if (renamed[node] == LG_NO_LITERAL) {
    lg_literal a = add_again(network, old, renamed, old[node].input[0]);
    lg_literal b = add_again(network, old, renamed, old[node].input[1]);
    renamed[node] =
        old[node].is_xor ? lg_network_xor(network, a, b) : lg_network_and(network, a, b);
  }
  return renamed[node] ^ (literal & 1);
}

void lg_network_tidy(lg_logic_network *network) {
  lg_logic_gate old[LG_NETWORK_NODES];
  lg_literal renamed[LG_NETWORK_NODES];
  memcpy(old, network->node, (size_t)network->nodes * sizeof *old);
  memset(renamed, LG_NO_LITERAL, (size_t)network->nodes * sizeof *renamed);
  for (int node = 0; node < network->first_gate; node++) {
    renamed[node] = 2 * node;
    network->usable[node] = true;
  }
  network->work += 4 * network->nodes * network->slices;
  network->nodes = network->first_gate;
  for (int k = 0; k < network->outputs; k++)
    network->output[k] = add_again(network, old, renamed, network->output[k]);
}

void lg_network_load(lg_logic_network *network, const lg_logic_gate *node, int nodes,
                     const lg_literal *output) {
  network->nodes = nodes;
  network->full = false;
  memcpy(network->output, output, (size_t)network->outputs * sizeof *output);
  memcpy(network->node, node, (size_t)nodes * sizeof *node);
  lg_network_tidy(network);
}

/* The wire of a gate carries whichever of the node and its complement is false when all the inputs
 * of the circuit are. */
lg_status lg_network_export(lg_pool *pool, const lg_logic_network *network, lg_circuit *circuit,
                            lg_error *err) {
  *circuit = (lg_circuit){.inputs = network->first_gate - 1, .outputs = network->outputs};
  LG_NEW(pool, circuit->gate, network->nodes + network->outputs, err);
  bool complemented[LG_NETWORK_NODES] = {false};
  for (int node = network->first_gate; node < network->nodes; node++) {
    const lg_literal *in = network->node[node].input;
    unsigned a = LG_FIRST ^ -(unsigned)(complemented[in[0] / 2] ^ (in[0] & 1));
    unsigned b = LG_SECOND ^ -(unsigned)(complemented[in[1] / 2] ^ (in[1] & 1));
    unsigned function = network->node[node].is_xor ? a ^ b : a & b;
    complemented[node] = function & 1;
    circuit->gate[circuit->gate_count++] = (lg_gate){{in[0] / 2 - 1, in[1] / 2 - 1, in[0] / 2 - 1},
                                                     (uint8_t)(function ^ -(function & 1))};
  }
  for (int k = 0; k < network->outputs; k++) {
    int node = network->output[k] / 2, wire = node ? node - 1 : 0;
    bool inverts = complemented[node] ^ (network->output[k] & 1);
    circuit->output[k] = wire;
    if (node && !inverts) continue;
    circuit->output[k] = circuit->inputs + circuit->gate_count;
    circuit->gate[circuit->gate_count++] =
        (lg_gate){{wire, wire, wire}, (uint8_t)((node ? LG_FIRST : 0) ^ (inverts ? 0xff : 0))};
  }
  return LG_OK;
}
