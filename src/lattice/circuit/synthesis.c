/* Circuits made with different random choices differ in size by half, so several are made, and they
 * compete: in each round all are improved, and the larger half is dropped. The effort is counted in
 * operations and not in time, so a table gets the same circuit on every machine. */
#include "lattice/circuit/synthesis.h"

#include <stdlib.h>
#include <string.h>

#include "lattice/circuit/search.h"

enum {
  CANDIDATES = 16,
  /* A round's work, at 3 to 5 ns a unit. Trying every gate once takes about 20 gates^2 a slice. */
  WORK_PER_SQUARE = 600,
  MOST_WORK = 1 << 22
};

typedef struct {
  int nodes, number;
  lg_logic_gate *node;
  lg_literal output[LG_MOST_OUTPUTS];
} candidate;

/* The XOR of an output with `base` is what gets decomposed. */
static void add_output(lg_logic_network *network, const lg_truth_table *truth, int output,
                       lg_literal base) {
  lg_demand demand = {.on = lg_network_wanted(network, truth, output)};
  for (int k = 0; k < network->slices; k++) {
    demand.on.slice[k] ^= lg_network_slice(network, base, k);
    demand.off.slice[k] = ~demand.on.slice[k];
  }
  network->output[output] = lg_network_xor(network, base, lg_network_decompose(network, &demand));
}

static lg_literal state_bit(int bit) {
  return 2 * (bit + 1);
}

/* Collisions leave most bits alone, so the change of a bit is the simpler function. Those that
 * conserve momentum go by which axes hold a single particle, and often change both ends of an axis
 * together. So n_i XOR n_opposite is offered, and with `by_axes` its change is the function. */
static void add_collision(lg_logic_network *network, const lg_truth_table *truth, bool by_axes) {
  const int *opposite = truth->opposite;
  lg_literal single[LG_MOST_OUTPUTS];
  for (int i = 0; i < truth->outputs; i++)
    if (opposite[i] < i) single[i] = lg_network_xor(network, state_bit(i), state_bit(opposite[i]));
  for (int i = 0; i < truth->outputs; i++)
    if (opposite[i] == i) add_output(network, truth, i, state_bit(i));
  for (int i = 0; i < truth->outputs; i++)
    if (opposite[i] > i) add_output(network, truth, i, state_bit(i));
  for (int i = 0; i < truth->outputs; i++)
    if (opposite[i] < i)
      add_output(network, truth, i,
                 by_axes ? lg_network_xor(network, network->output[opposite[i]], single[i])
                         : state_bit(i));
}

static void make_afresh(lg_logic_network *network, const lg_truth_table *truth, int number) {
  network->nodes = network->first_gate;
  if (truth->opposite && number % 8 != 7)
    add_collision(network, truth, number % 8 != 3);
  else
    for (int k = 0; k < truth->outputs; k++) add_output(network, truth, k, 0);
  lg_network_tidy(network);
}

static lg_status keep(lg_pool *pool, const lg_logic_network *network, candidate *kept,
                      lg_error *err) {
  kept->nodes = network->nodes;
  LG_NEW(pool, kept->node, kept->nodes, err);
  memcpy(kept->node, network->node, (size_t)kept->nodes * sizeof *kept->node);
  memcpy(kept->output, network->output, sizeof kept->output);
  return LG_OK;
}

static int compare_sizes(const void *left, const void *right) {
  const candidate *a = left, *b = right;
  return a->nodes != b->nodes ? a->nodes - b->nodes : a->number - b->number;
}

lg_status lg_circuit_synthesize(lg_pool *pool, const lg_truth_table *truth, lg_circuit *circuit,
                                lg_error *err) {
  *circuit = (lg_circuit){0};
  if (truth->levels << truth->bits > LG_NETWORK_ROWS) return LG_OK;
  lg_logic_network *network;
  LG_TRY(lg_network_create(pool, truth, &network, err));
  candidate field[CANDIDATES];
  int count = 0;
  for (; count < CANDIDATES && network->work < 2 * MOST_WORK; count++) {
    make_afresh(network, truth, count);
    if (network->full) break;
    field[count].number = count;
    LG_TRY(keep(pool, network, &field[count], err));
  }
  if (count == 0) return LG_OK;

  int64_t gates = field[0].nodes - network->first_gate;
  int64_t work = WORK_PER_SQUARE * gates * (gates + network->first_gate) * network->slices;
  if (work > MOST_WORK) work = MOST_WORK;
  for (; count > 0; count /= 2) {
    for (candidate *one = field; one < field + count; one++) {
      lg_network_load(network, one->node, one->nodes, one->output);
      lg_network_improve(network, network->work + work / count);
      if (network->nodes <= one->nodes) LG_TRY(keep(pool, network, one, err));
    }
    qsort(field, (size_t)count, sizeof *field, compare_sizes);
  }
  lg_network_load(network, field[0].node, field[0].nodes, field[0].output);
  return lg_network_export(pool, network, circuit, err);
}
