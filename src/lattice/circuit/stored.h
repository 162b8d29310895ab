/* Circuits for the FHP gases, from a far longer search than a run can afford. One serves any table
 * that it proves to compute, whatever the gas is called. */
#ifndef LG_LATTICE_CIRCUIT_STORED_H
#define LG_LATTICE_CIRCUIT_STORED_H

#include "lattice/circuit/circuit.h"

/* False if there is none. The gates are constants. */
bool lg_find_stored_circuit(const lg_truth_table *truth, bool ternary, lg_circuit *circuit);

#endif
