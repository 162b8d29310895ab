/* A first circuit for any table, in a time proportional to the table's size. */
#ifndef LG_LATTICE_CIRCUIT_DIAGRAM_H
#define LG_LATTICE_CIRCUIT_DIAGRAM_H

#include "lattice/circuit/circuit.h"

/* `ternary` is as for lg_circuit_build(). */
lg_status lg_circuit_from_diagram(lg_pool *pool, const lg_truth_table *truth, bool ternary,
                                  lg_circuit *circuit, lg_error *err);

#endif
