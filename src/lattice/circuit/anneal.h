/* Makes a finished circuit cheaper, by simulated annealing. */
#ifndef LG_LATTICE_CIRCUIT_ANNEAL_H
#define LG_LATTICE_CIRCUIT_ANNEAL_H

#include "lattice/circuit/circuit.h"

/* The time of a loop of gates goes with the operands that it reads, more than with their number. On
 * a Zen 5 a gate of two inputs costs 9, one of three 13, and each gate in the longest chain 2 more.
 */
int lg_circuit_cost(const lg_circuit *circuit);

/* For a circuit that computes the table, and has no unread gates. It keeps to gates of two inputs
 * unless `ternary`. A move takes a few microseconds. A large circuit or table is left as it is. */
lg_status lg_circuit_anneal(lg_pool *pool, const lg_truth_table *truth, bool ternary, int64_t moves,
                            uint64_t seed, lg_circuit *circuit, lg_error *err);

#endif
