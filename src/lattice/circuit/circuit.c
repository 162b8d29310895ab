/* Builds a circuit. */
#include "lattice/circuit/circuit.h"

#include <string.h>

#include "lattice/circuit/diagram.h"

static lg_status minimize(lg_pool *pool, lg_pool *scratch, const lg_truth_table *truth,
                          lg_circuit *circuit, lg_error *err) {
  LG_TRY(lg_circuit_from_diagram(scratch, truth, circuit, err));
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
