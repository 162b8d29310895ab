/* Resubstitution: a gate is taken out, with those that only it reads, and its place is filled from
 * the other nodes. The new function need agree with the old only in the rows where an output would
 * notice. Most replacements are no smaller, but they change which gates can go next. */
#include <string.h>

#include "lattice/circuit/search.h"

enum {
  MOST_TAKEN = 3,   /* gates, in one replacement */
  GROWTH_ODDS = 256 /* against letting two gates replace one, to leave a dead end */
};

/* Marks the gates that depend on `target` unusable, and gives what is demanded in its place. */
static void find_demand(lg_logic_network *network, int target, lg_demand *demand) {
  int slices = network->slices;
  lg_slice flipped[LG_NETWORK_NODES]; /* where each gate changes with the target */
  int reader[LG_NETWORK_NODES], readers = 0;
  network->usable[target] = false;
  for (int node = target + 1; node < network->nodes; node++) {
    const lg_literal *in = network->node[node].input;
    network->usable[node] = network->usable[in[0] / 2] & network->usable[in[1] / 2];
    reader[readers] = node;
    readers += !network->usable[node];
  }
  network->work += network->nodes + 3 * readers * slices;
  memset(flipped, 0, (size_t)network->nodes * sizeof *flipped);
  flipped[target] = ~flipped[0];
  for (int k = 0; k < slices; k++) {
    for (int r = 0; r < readers; r++) {
      const lg_logic_gate *gate = &network->node[reader[r]];
      lg_slice a = lg_network_slice(network, gate->input[0], k) ^ flipped[gate->input[0] / 2];
      lg_slice b = lg_network_slice(network, gate->input[1], k) ^ flipped[gate->input[1] / 2];
      flipped[reader[r]] = (gate->is_xor ? a ^ b : a & b) ^ network->value[reader[r] * slices + k];
    }
    lg_slice noticed = {0};
    for (int out = 0; out < network->outputs; out++) noticed |= flipped[network->output[out] / 2];
    demand->on.slice[k] = noticed & network->value[target * slices + k];
    demand->off.slice[k] = noticed & ~network->value[target * slices + k];
  }
}

static void count_readers(const lg_logic_network *network, int *readers) {
  memset(readers, 0, (size_t)network->nodes * sizeof *readers);
  for (int node = network->first_gate; node < network->nodes; node++)
    for (int i = 0; i < 2; i++) readers[network->node[node].input[i] / 2]++;
  for (int k = 0; k < network->outputs; k++) readers[network->output[k] / 2]++;
}

/* Takes a gate out, and up to `most` in all of those that nothing else reads. Gives their number.
 */
static int take_out(lg_logic_network *network, int *readers, int node, int most) {
  int gates = 1, first = lg_network_choose(network, 2);
  network->usable[node] = false;
  for (int i = 0; i < 2; i++) {
    int input = network->node[node].input[i ^ first] / 2;
    if (--readers[input] == 0 && input >= network->first_gate && gates < most)
      gates += take_out(network, readers, input, most - gates);
  }
  return gates;
}

static void replace_a_gate(lg_logic_network *network) {
  int readers[LG_NETWORK_NODES], nodes = network->nodes;
  int target = network->first_gate + lg_network_choose(network, nodes - network->first_gate);
  lg_demand demand;
  find_demand(network, target, &demand);
  count_readers(network, readers);
  int gates = take_out(network, readers, target, 1 + lg_network_choose(network, MOST_TAKEN));
  if (gates == 1) { /* with both its inputs at hand, the gate would only be found again */
    int input = network->node[target].input[lg_network_choose(network, 2)] / 2;
    network->usable[input] = false;
    gates += lg_network_choose(network, GROWTH_ODDS) == 0;
  }
  lg_literal found = lg_network_search(network, &demand, gates);
  if (found == LG_NO_LITERAL) {
    memset(network->usable, true, (size_t)nodes * sizeof *network->usable);
    return;
  }
  network->node[target] = (lg_logic_gate){true, {found, 0}};
  lg_network_tidy(network);
}

void lg_network_improve(lg_logic_network *network, int64_t work) {
  while (network->work < work && network->nodes > network->first_gate &&
         network->nodes + MOST_TAKEN < LG_NETWORK_NODES)
    replace_a_gate(network);
}
