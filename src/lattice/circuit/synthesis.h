/* A small circuit of two-input gates for a table of moderate size. */
#ifndef LG_LATTICE_CIRCUIT_SYNTHESIS_H
#define LG_LATTICE_CIRCUIT_SYNTHESIS_H

#include "lattice/circuit/circuit.h"

/* It takes up to a few tenths of a second. circuit->gate is NULL if the table is too large. */
lg_status lg_circuit_synthesize(lg_pool *pool, const lg_truth_table *truth, lg_circuit *circuit,
                                lg_error *err);

#endif
