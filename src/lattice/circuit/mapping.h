/* From gates of two inputs to gates of three, and back. Both may leave gates that nothing reads. */
#ifndef LG_LATTICE_CIRCUIT_MAPPING_H
#define LG_LATTICE_CIRCUIT_MAPPING_H

#include "lattice/circuit/circuit.h"

/* Merges each gate into its readers, if none of them then has more than three inputs. */
void lg_circuit_merge_gates(lg_circuit *circuit);

/* Spells each gate with AND, OR, XOR, AND NOT, NOT and constants. */
lg_status lg_circuit_split_gates(lg_pool *pool, lg_circuit *circuit, lg_error *err);

#endif
