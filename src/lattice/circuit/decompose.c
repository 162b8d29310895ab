/* A first circuit for a function, much as M. Kwan made those of the DES S-boxes: if no single gate
 * will do, the rows are split by a node, and each half is met in turn with all that has been built.
 * The choices go by the entropy that is left, a measure of the gates to come. */
#include <math.h>

#include "lattice/circuit/search.h"

/* In bits of entropy: chance in the choice of a split, the gate that one saves if it leaves a
 * constant on one side, and the gate saved by XOR over a plain choice. Found by trial. */
static const float JITTER = 2, CONSTANT_SIDE = 1, GATE_SAVED = 10;

static int count_rows(const lg_logic_network *network, const lg_rows *rows, lg_literal where) {
  lg_slice count = {0};
  for (int k = 0; k < network->slices; k++) {
    lg_slice x = rows->slice[k] & lg_network_slice(network, where, k);
    x -= x >> 1 & UINT64_C(0x5555555555555555);
    x = (x & UINT64_C(0x3333333333333333)) + (x >> 2 & UINT64_C(0x3333333333333333));
    count += (x + (x >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
  }
  count = (count & UINT64_C(0x00ff00ff00ff00ff)) + (count >> 8 & UINT64_C(0x00ff00ff00ff00ff));
  return (int)((count[0] + count[1]) * UINT64_C(0x0001000100010001) >> 48);
}

static float times_log(int n) {
  static float table[LG_NETWORK_ROWS + 1];
  if (n > 1 && table[n] == 0) table[n] = (float)n * log2f((float)n);
  return table[n];
}

/* In bits. */
static float entropy(int on, int off) {
  return times_log(on + off) - times_log(on) - times_log(off);
}

/* The demand in the rows of `where` alone, on the XOR of the function with `flip`. */
static lg_demand restricted(const lg_logic_network *network, const lg_demand *demand,
                            lg_literal where, lg_literal flip) {
  lg_demand part;
  for (int k = 0; k < network->slices; k++) {
    lg_slice care =
        (demand->on.slice[k] | demand->off.slice[k]) & lg_network_slice(network, where, k);
    lg_slice value = demand->on.slice[k] ^ lg_network_slice(network, flip, k);
    part.on.slice[k] = care & value;
    part.off.slice[k] = care & ~value;
  }
  return part;
}

static float entropy_of(const lg_logic_network *network, const lg_demand *demand) {
  return entropy(count_rows(network, &demand->on, 1), count_rows(network, &demand->off, 1));
}

/* The literal is false on the easier side. */
static lg_literal choose_split(lg_logic_network *network, const lg_demand *demand) {
  int on = count_rows(network, &demand->on, 1), off = count_rows(network, &demand->off, 1);
  lg_literal best = 0;
  float least = INFINITY;
  network->work += 4 * network->nodes * network->slices;
  for (int node = 1; node < network->nodes; node++) {
    int on_in = count_rows(network, &demand->on, 2 * node);
    int off_in = count_rows(network, &demand->off, 2 * node);
    if (on_in + off_in == 0 || on_in + off_in == on + off) continue;
    float inside = entropy(on_in, off_in), outside = entropy(on - on_in, off - off_in);
    float left = inside + outside + JITTER * (float)lg_network_choose(network, 256) / 256;
    if (inside == 0 || outside == 0) left -= CONSTANT_SIDE;
    if (left >= least) continue;
    least = left;
    best = 2 * node + (inside < outside);
  }
  return best;
}

/* f = outside XOR (x AND change), or else (NOT x AND outside) XOR (x AND inside). */
lg_literal lg_network_decompose(lg_logic_network *network, const lg_demand *demand) {
  if (count_rows(network, &demand->on, 1) == 0 || network->full) return 0;
  if (count_rows(network, &demand->off, 1) == 0) return 1;
  lg_literal found = lg_network_search(network, demand, 1);
  if (found != LG_NO_LITERAL) return found;

  lg_literal x = choose_split(network, demand);
  lg_demand easier = restricted(network, demand, x ^ 1, 0);
  lg_literal outside = lg_network_decompose(network, &easier);
  lg_demand change = restricted(network, demand, x, outside);
  lg_demand inside = restricted(network, demand, x, 0);
  bool by_change = entropy_of(network, &change) < entropy_of(network, &inside) + GATE_SAVED;
  lg_literal rest = lg_network_decompose(network, by_change ? &change : &inside);
  if (!by_change) outside = lg_network_and(network, x ^ 1, outside);
  return lg_network_xor(network, outside, lg_network_and(network, x, rest));
}
