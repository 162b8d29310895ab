/* A circuit of two-input gates while it is being made, with the value of each node in every row of
 * the truth table. Complements cost nothing here: see lg_network_export(). */
#ifndef LG_LATTICE_CIRCUIT_NETWORK_H
#define LG_LATTICE_CIRCUIT_NETWORK_H

#include <stdbool.h>

#include "lattice/circuit/circuit.h"

enum { LG_NETWORK_ROWS = 2048, LG_NETWORK_NODES = 4096 };

/* 128 rows of the table, and a set of all the rows. */
typedef uint64_t lg_slice __attribute__((vector_size(16)));
typedef struct {
  lg_slice slice[LG_NETWORK_ROWS / 128];
} lg_rows;

/* Node 0 is false and node k is wire k - 1, so a literal is 2 node + complemented. */
enum { LG_NO_LITERAL = -1 };

typedef struct {
  bool is_xor; /* or else an AND */
  lg_literal input[2];
} lg_logic_gate;

/* Nodes 1 to first_gate - 1 are the circuit's inputs. A gate reads only lower nodes. */
typedef struct {
  int slices, first_gate, nodes, outputs;
  lg_literal output[LG_MOST_OUTPUTS];
  lg_logic_gate node[LG_NETWORK_NODES];
  bool usable[LG_NETWORK_NODES]; /* new gates may read it */
  lg_slice *value;               /* [node * slices + k] */
  bool full;                     /* a gate found no room, and the network is worthless */
  uint64_t luck;
  int64_t work; /* slices looked at so far */
} lg_logic_network;

/* A network of the inputs alone. */
lg_status lg_network_create(lg_pool *pool, const lg_truth_table *truth, lg_logic_network **network,
                            lg_error *err);

/* The rows in which an output of the table is set. A short table repeats. */
lg_rows lg_network_wanted(const lg_logic_network *network, const lg_truth_table *truth, int output);

lg_literal lg_network_and(lg_logic_network *network, lg_literal a, lg_literal b);
lg_literal lg_network_xor(lg_logic_network *network, lg_literal a, lg_literal b);

/* Drops the gates that no output needs, and puts the rest in order. It takes a gate that reads a
 * higher node, and the XOR with a constant as a mere wire. */
void lg_network_tidy(lg_logic_network *network);

/* Puts other gates and outputs in the place of a network's own, and tidies it. */
void lg_network_load(lg_logic_network *network, const lg_logic_gate *node, int nodes,
                     const lg_literal *output);

/* The circuit of a tidy network, of gates that are false where both inputs are: AND, OR, XOR and
 * AND NOT, which every processor has. Only an output may need a NOT. */
lg_status lg_network_export(lg_pool *pool, const lg_logic_network *network, lg_circuit *circuit,
                            lg_error *err);

static inline lg_slice lg_network_slice(const lg_logic_network *network, lg_literal literal,
                                        int k) {
  return network->value[literal / 2 * network->slices + k] ^ -(uint64_t)(literal & 1);
}

static inline bool lg_slice_any(lg_slice slice) {
  return (slice[0] | slice[1]) != 0;
}

/* A number below `count`. The choices only decide how small the circuit gets. */
static inline int lg_network_choose(lg_logic_network *network, int count) {
  network->luck = network->luck * UINT64_C(6364136223846793005) + 1; /* Knuth's multiplier */
  return (int)((network->luck >> 32) * (uint64_t)count >> 32);
}

#endif
