/* A first circuit for any table, in a time proportional to the table's size. */
#ifndef LG_LATTICE_CIRCUIT_DIAGRAM_H
#define LG_LATTICE_CIRCUIT_DIAGRAM_H

#include "lattice/circuit/circuit.h"

/* Every gate is in normal form; some may be of no use. */
lg_status lg_circuit_from_diagram(lg_pool *pool, const lg_truth_table *truth, lg_circuit *circuit,
                                  lg_error *err);

#endif
