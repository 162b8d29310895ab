/* Making a circuit smaller by resubstitution: a gate is rewired to three other wires that determine
 * it, if that leaves gates which nothing reads any more. */
#ifndef LG_LATTICE_CIRCUIT_MINIMIZE_H
#define LG_LATTICE_CIRCUIT_MINIMIZE_H

#include "lattice/circuit/circuit.h"

/* Gates that have become useless stay in the circuit. One with a very large table is left as it is.
 */
lg_status lg_circuit_minimize(lg_pool *scratch, const lg_truth_table *truth, lg_circuit *circuit,
                              lg_error *err);

#endif
