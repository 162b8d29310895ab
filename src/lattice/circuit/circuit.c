/* Builds a circuit: a decision diagram first, and then a smaller one from it. */
#include "lattice/circuit/circuit.h"

#include <stdbool.h>
#include <string.h>

#include "lattice/circuit/diagram.h"
#include "lattice/circuit/minimize.h"

/* Drops the gates that no output depends on. */
static lg_status sweep(lg_pool *pool, lg_circuit *circuit, lg_error *err) {
  int inputs = circuit->inputs, wires = inputs + circuit->gate_count, *renamed;
  bool *needed;
  LG_NEW(pool, renamed, wires, err);
  LG_NEW(pool, needed, wires, err);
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

static lg_status minimize(lg_pool *pool, lg_pool *scratch, const lg_truth_table *truth,
                          lg_circuit *circuit, lg_error *err) {
  LG_TRY(lg_circuit_from_diagram(scratch, truth, circuit, err));
  LG_TRY(sweep(scratch, circuit, err));
  LG_TRY(lg_circuit_minimize(scratch, truth, circuit, err));
  LG_TRY(sweep(scratch, circuit, err));
  const lg_gate *gates = circuit->gate;
  LG_NEW(pool, circuit->gate, circuit->gate_count, err);
  memcpy(circuit->gate, gates, (size_t)circuit->gate_count * sizeof *gates);
  return LG_OK;
}

lg_status lg_circuit_build(lg_pool *pool, const lg_truth_table *truth, lg_circuit *circuit,
                           lg_error *err) {
  lg_pool scratch = {0};
  lg_status status = minimize(pool, &scratch, truth, circuit, err);
  lg_pool_free(&scratch);
  return status;
}
