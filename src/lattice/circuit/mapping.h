/* From gates of two inputs to gates of three. This may leave gates that nothing reads. */
#ifndef LG_LATTICE_CIRCUIT_MAPPING_H
#define LG_LATTICE_CIRCUIT_MAPPING_H

#include "lattice/circuit/circuit.h"

/* Merges each gate into its readers, if none of them then has more than three inputs. */
void lg_circuit_merge_gates(lg_circuit *circuit);

#endif
