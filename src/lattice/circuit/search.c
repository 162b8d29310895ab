/* A function is the AND of literals that are all true wherever it must be, if together they are
 * false wherever it must be; and its complement likewise. It is the XOR of two nodes if one of them
 * equals its XOR with the other, which a hash table finds. */
#include "lattice/circuit/search.h"

#include <string.h>

enum { MOST_COVERS = 96, MOST_SLOTS = 16 * LG_NETWORK_NODES, DEEPER_TRIES = 3 };

/* The literals that are true in all the rows of `on`, for the function and for its complement. */
typedef struct {
  int count[2];
  lg_literal literal[2][MOST_COVERS];
} covers;

/* One look at every node, from a random one on. It ends at a node that meets the demand itself. */
static lg_literal list_covers(lg_logic_network *network, const lg_demand *demand, covers *found) {
  int slices = network->slices, node = lg_network_choose(network, network->nodes);
  network->work += network->nodes * slices;
  for (int seen = 0; seen < network->nodes; seen++) {
    if (++node == network->nodes) node = 0;
    if (!network->usable[node]) continue;
    lg_slice missing[2][2] = {{{0}}}; /* [complement of the function][of the node] */
    for (int k = 0; k < slices; k++) {
      lg_slice value = network->value[node * slices + k];
      missing[0][0] |= demand->on.slice[k] & ~value;
      missing[0][1] |= demand->on.slice[k] & value;
      missing[1][0] |= demand->off.slice[k] & ~value;
      missing[1][1] |= demand->off.slice[k] & value;
    }
    for (int side = 0; side < 2; side++)
      for (int sign = 0; sign < 2; sign++) {
        if (lg_slice_any(missing[side][sign])) continue;
        if (!lg_slice_any(missing[!side][!sign])) return (2 * node + sign) ^ side;
        if (found->count[side] < MOST_COVERS && lg_slice_any(missing[!side][sign]))
          found->literal[side][found->count[side]++] = 2 * node + sign;
      }
  }
  return LG_NO_LITERAL;
}

static bool both_true_in(const lg_logic_network *network, lg_literal a, lg_literal b,
                         const lg_rows *rows) {
  for (int k = 0; k < network->slices; k++)
    if (lg_slice_any(lg_network_slice(network, a, k) & lg_network_slice(network, b, k) &
                     rows->slice[k]))
      return true;
  return false;
}

static bool find_and(lg_logic_network *network, const lg_demand *demand, const covers *found,
                     lg_literal *result) {
  int side = lg_network_choose(network, 2);
  for (int tried = 0; tried < 2; tried++, side = !side) {
    const lg_literal *literal = found->literal[side];
    for (int a = 0; a < found->count[side]; a++) {
      network->work += a;
      for (int b = 0; b < a; b++) {
        if (both_true_in(network, literal[a], literal[b], side ? &demand->on : &demand->off))
          continue;
        *result = lg_network_and(network, literal[a], literal[b]) ^ side;
        return true;
      }
    }
  }
  return false;
}

/* A linear digest of some rows: that of an XOR is the XOR of the digests. */
static uint32_t digest(const lg_slice *value, const lg_rows *care, int slices) {
  lg_slice sum = {0};
  for (int k = 0; k < slices; k++) sum = (sum << 13 | sum >> 51) ^ (value[k] & care->slice[k]);
  uint64_t word = sum[0] ^ (sum[1] << 29 | sum[1] >> 35);
  return (uint32_t)(word ^ word >> 32 ^ word >> 39);
}

static bool is_xor_of(const lg_logic_network *network, const lg_demand *demand, lg_literal a,
                      lg_literal b) {
  for (int k = 0; k < network->slices; k++) {
    lg_slice value = lg_network_slice(network, a, k) ^ lg_network_slice(network, b, k);
    if (lg_slice_any((demand->on.slice[k] & ~value) | (demand->off.slice[k] & value))) return false;
  }
  return true;
}

static bool find_xor(lg_logic_network *network, const lg_demand *demand, lg_literal *result) {
  int slices = network->slices, shift = __builtin_clz((unsigned)network->nodes) - 3;
  lg_rows care;
  for (int k = 0; k < slices; k++) care.slice[k] = demand->on.slice[k] | demand->off.slice[k];
  const uint32_t wanted[2] = {digest(demand->on.slice, &care, slices),
                              digest(demand->off.slice, &care, slices)};
  uint32_t of_node[LG_NETWORK_NODES];
  uint16_t slot[MOST_SLOTS]; /* a later node may take an earlier one's place */
  memset(slot, 0, sizeof *slot << (32 - shift));
  of_node[0] = 0;
  network->work += 2 * network->nodes * slices;
  for (int seen = 0, node = lg_network_choose(network, network->nodes); seen < network->nodes;
       seen++) {
    if (++node == network->nodes) node = 0;
    if (!network->usable[node]) continue;
    of_node[node] = digest(network->value + node * slices, &care, slices);
    for (int sign = 0; sign < 2; sign++) {
      uint32_t partner = of_node[node] ^ wanted[sign];
      int other = slot[partner * 0x9e3779b1u >> shift];
      if (of_node[other] != partner || !is_xor_of(network, demand, 2 * node + sign, 2 * other))
        continue;
      *result = lg_network_xor(network, 2 * node + sign, 2 * other);
      return true;
    }
    slot[of_node[node] * 0x9e3779b1u >> shift] = (uint16_t)node;
  }
  return false;
}

/* The AND of a cover, or the XOR of any node, with what a further search finds. */
static lg_literal search_deeper(lg_logic_network *network, const lg_demand *demand,
                                const covers *found, int gates) {
  int all = found->count[0] + found->count[1], pick = lg_network_choose(network, all + 1 + all / 2);
  lg_demand rest;
  if (pick < all) {
    int side = pick >= found->count[0];
    lg_literal cover = found->literal[side][side ? pick - found->count[0] : pick];
    for (int k = 0; k < network->slices; k++) {
      rest.on.slice[k] = (side ? demand->off : demand->on).slice[k];
      rest.off.slice[k] =
          (side ? &demand->on : &demand->off)->slice[k] & lg_network_slice(network, cover, k);
    }
    lg_literal other = lg_network_search(network, &rest, gates - 1);
    return other == LG_NO_LITERAL ? other : lg_network_and(network, cover, other) ^ side;
  }
  int node = lg_network_choose(network, network->nodes);
  if (!network->usable[node]) return LG_NO_LITERAL;
  for (int k = 0; k < network->slices; k++) {
    lg_slice moved =
        (demand->on.slice[k] | demand->off.slice[k]) & lg_network_slice(network, 2 * node, k);
    rest.on.slice[k] = demand->on.slice[k] ^ moved;
    rest.off.slice[k] = demand->off.slice[k] ^ moved;
  }
  lg_literal other = lg_network_search(network, &rest, gates - 1);
  return other == LG_NO_LITERAL ? other : lg_network_xor(network, 2 * node, other);
}

lg_literal lg_network_search(lg_logic_network *network, const lg_demand *demand, int gates) {
  covers found;
  found.count[0] = found.count[1] = 0;
  lg_literal result = list_covers(network, demand, &found);
  if (result != LG_NO_LITERAL || gates == 0) return result;
  bool xor_first = lg_network_choose(network, 2);
  if ((xor_first && find_xor(network, demand, &result)) ||
      find_and(network, demand, &found, &result) ||
      (!xor_first && find_xor(network, demand, &result)))
    return result;
  for (int tried = 0; tried < DEEPER_TRIES && gates > 1 && result == LG_NO_LITERAL; tried++)
    result = search_deeper(network, demand, &found, gates);
  return result;
}
