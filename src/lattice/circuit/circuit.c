/* Builds a circuit: by synthesis, or from a decision diagram if the table is too large for that. */
#include "lattice/circuit/circuit.h"

#include <string.h>

#include "lattice/circuit/anneal.h"
#include "lattice/circuit/diagram.h"
#include "lattice/circuit/gates.h"
#include "lattice/circuit/mapping.h"
#include "lattice/circuit/stored.h"
#include "lattice/circuit/synthesis.h"

/* A run makes many lattices of one gas, so the process remembers what it has last synthesized. */
enum { REMEMBERED = 64 };
static struct memory {
  lg_pool pool;
  lg_truth_table truth;
  bool ternary;
  lg_circuit circuit;
} remembered[REMEMBERED];
static int oldest;

/* Past this, code is not generated (see machine/code.h), and a loop is as fast with three inputs.
 */
enum { MOST_SPLIT_GATES = 2048 };

/* Annealing then takes about as long as synthesis. */
enum { MOVES_PER_GATE = 100 };

/* So small a table is synthesized with its walls. A larger one has them added to its circuit. */
enum { FEW_ROWS = 256 };

lg_status lg_circuit_drop_unread(lg_pool *scratch, lg_circuit *circuit, lg_error *err) {
  int inputs = circuit->inputs, wires = inputs + circuit->gate_count, *renamed;
  bool *needed;
  LG_NEW(scratch, renamed, wires, err);
  LG_NEW(scratch, needed, wires, err);
  for (int k = 0; k < circuit->outputs; k++) needed[circuit->output[k]] = true;
  for (int wire = wires - 1; wire >= inputs; wire--)
    for (int i = 0; i < 3 && needed[wire]; i++)
      needed[circuit->gate[wire - inputs].input[i]] = true;

  circuit->gate_count = 0;
  for (int wire = 0; wire < wires; wire++) {
    renamed[wire] = wire < inputs ? wire : inputs + circuit->gate_count;
    if (wire < inputs || !needed[wire]) continue;
    lg_gate gate = circuit->gate[wire - inputs];
    for (int i = 0; i < 3; i++) gate.input[i] = renamed[gate.input[i]];
    circuit->gate[circuit->gate_count++] = gate;
  }
  for (int k = 0; k < circuit->outputs; k++) circuit->output[k] = renamed[circuit->output[k]];
  return LG_OK;
}

lg_status lg_circuit_copy(lg_pool *pool, const lg_circuit *from, lg_circuit *to, lg_error *err) {
  *to = *from;
  LG_NEW(pool, to->gate, to->gate_count, err);
  for (int g = 0; g < to->gate_count; g++) to->gate[g] = from->gate[g];
  return LG_OK;
}

static size_t table_bytes(const lg_truth_table *truth) {
  return ((size_t)truth->levels << truth->bits) * sizeof *truth->table;
}

static const lg_circuit *recall(const lg_truth_table *truth, bool ternary) {
  for (const struct memory *one = remembered; one < remembered + REMEMBERED; one++)
    if (one->truth.table && one->truth.bits == truth->bits && one->truth.levels == truth->levels &&
        one->truth.outputs == truth->outputs && one->ternary == ternary &&
        memcmp(one->truth.table, truth->table, table_bytes(truth)) == 0)
      return &one->circuit;
  return NULL;
}

static lg_status remember(const lg_truth_table *truth, bool ternary, const lg_circuit *circuit,
                          lg_error *err) {
  struct memory *one = &remembered[oldest];
  oldest = (oldest + 1) % REMEMBERED;
  lg_pool_free(&one->pool);
  *one = (struct memory){.ternary = ternary};
  uint64_t *table;
  LG_NEW(&one->pool, table, truth->levels << truth->bits, err);
  memcpy(table, truth->table, table_bytes(truth));
  LG_TRY(lg_circuit_copy(&one->pool, circuit, &one->circuit, err));
  one->truth = (lg_truth_table){truth->bits, truth->levels, truth->outputs, table, NULL};
  return LG_OK;
}

static lg_status build(lg_pool *pool, lg_pool *scratch, const lg_truth_table *truth, bool ternary,
                       lg_circuit *built, lg_error *err) {
  lg_circuit circuit;
  LG_TRY(lg_circuit_synthesize(scratch, truth, &circuit, err));
  if (circuit.gate) {
    if (ternary) lg_circuit_merge_gates(&circuit);
    LG_TRY(lg_circuit_drop_unread(scratch, &circuit, err));
    if (ternary)
      LG_TRY(lg_circuit_anneal(scratch, truth, true, (int64_t)MOVES_PER_GATE * circuit.gate_count,
                               1, &circuit, err));
    LG_TRY(remember(truth, ternary, &circuit, err));
  } else {
    LG_TRY(lg_circuit_from_diagram(scratch, truth, true, &circuit, err));
    if (!ternary && circuit.gate_count <= MOST_SPLIT_GATES)
      LG_TRY(lg_circuit_from_diagram(scratch, truth, false, &circuit, err));
  }
  return lg_circuit_copy(pool, &circuit, built, err);
}

lg_status lg_circuit_build(lg_pool *pool, const lg_truth_table *truth, bool ternary,
                           lg_circuit *circuit, lg_error *err) {
  lg_circuit stored;
  const lg_circuit *known =
      lg_find_stored_circuit(truth, ternary, &stored) ? &stored : recall(truth, ternary);
  if (known) return lg_circuit_copy(pool, known, circuit, err);
  lg_pool scratch = {0};
  lg_status status = build(pool, &scratch, truth, ternary, circuit, err);
  lg_pool_free(&scratch);
  return status;
}

static int append(lg_circuit *circuit, uint8_t function, int a, int b, int c) {
  circuit->gate[circuit->gate_count] = (lg_gate){{a, b, c}, function};
  return circuit->inputs + circuit->gate_count++;
}

static lg_status add_override(lg_pool *pool, const int *source, bool ternary, lg_circuit *circuit,
                              lg_error *err) {
  const lg_gate *old = circuit->gate;
  int flag = circuit->outputs;
  LG_NEW(pool, circuit->gate, circuit->gate_count + 3 * circuit->outputs, err);
  circuit->inputs++;
  for (int g = 0; g < circuit->gate_count; g++) {
    circuit->gate[g] = old[g];
    for (int i = 0; i < 3; i++) circuit->gate[g].input[i] += old[g].input[i] >= flag;
  }
  for (int k = 0; k < circuit->outputs; k++) {
    int usual = circuit->output[k] + (circuit->output[k] >= flag);
    if (usual == source[k]) {
      circuit->output[k] = usual;
    } else if (ternary) {
      circuit->output[k] = append(circuit, LG_CHOOSE, flag, source[k], usual);
    } else {
      int change = append(circuit, LG_FIRST ^ LG_SECOND, usual, source[k], usual);
      change = append(circuit, LG_FIRST & LG_SECOND, flag, change, flag);
      circuit->output[k] = append(circuit, LG_FIRST ^ LG_SECOND, usual, change, usual);
    }
  }
  return LG_OK;
}

lg_status lg_table_among_walls(lg_pool *pool, const lg_truth_table *truth, const int *source,
                               lg_truth_table *walled, lg_error *err) {
  const int states = 1 << truth->bits;
  uint64_t *row;
  LG_NEW(pool, row, 2 * truth->levels * states, err);
  *walled = (lg_truth_table){truth->bits + 1, truth->levels, truth->outputs, row, truth->opposite};
  for (int level = 0; level < truth->levels; level++, row += 2 * states)
    for (int state = 0; state < states; state++) {
      row[state] = truth->table[level * states + state];
      for (int k = 0; k < truth->outputs; k++)
        row[states + state] |= (uint64_t)(state >> source[k] & 1) << k;
    }
  return LG_OK;
}

lg_status lg_circuit_build_among_walls(lg_pool *pool, const lg_truth_table *truth,
                                       const int *source, bool ternary, lg_circuit *circuit,
                                       lg_error *err) {
  if (!source) return lg_circuit_build(pool, truth, ternary, circuit, err);
  LG_SCRATCH(scratch);
  lg_truth_table walled;
  lg_circuit stored;
  LG_TRY(lg_table_among_walls(&scratch, truth, source, &walled, err));
  if (lg_find_stored_circuit(&walled, ternary, &stored))
    return lg_circuit_copy(pool, &stored, circuit, err);
  if (walled.levels << walled.bits <= FEW_ROWS)
    return lg_circuit_build(pool, &walled, ternary, circuit, err);
  LG_TRY(lg_circuit_build(pool, truth, ternary, circuit, err));
  return add_override(pool, source, ternary, circuit, err);
}
