/* A collision's circuit with further outputs, whose set bits add up to the probes. */
#ifndef LG_LATTICE_COLLISION_COUNTED_H
#define LG_LATTICE_COLLISION_COUNTED_H

#include "lattice/circuit/circuit.h"
#include "lattice/spec.h"

/* Output bits + k of the circuit counts for weight[k], a power of two or its negative, in probe[k].
 * The terms of each probe follow one another, and the first is positive. */
typedef struct {
  lg_circuit circuit;
  int terms;
  int probe[LG_MOST_OUTPUTS], weight[LG_MOST_OUTPUTS];
} lg_counted_circuit;

/* With gates of three inputs. There are no terms if the probes would need more than `most`. */
lg_status lg_count_in_circuit(lg_pool *pool, const lg_lattice_spec *spec,
                              const lg_circuit *collision, int most, lg_counted_circuit *counted,
                              lg_error *err);

#endif
