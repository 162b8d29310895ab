/* A circuit, made ready for a kernel to run. Its wires are the planes, the random wires, and then
 * scratch wires, which are used again as soon as they are free so that they stay in cache. */
#ifndef LG_LATTICE_COLLISION_PROGRAM_H
#define LG_LATTICE_COLLISION_PROGRAM_H

#include "lattice/circuit/circuit.h"
#include "lattice/kernel.h"

typedef struct {
  int count;
  lg_operation *operation;
  int wires;      /* of all three kinds */
  int output[64]; /* the wire that holds each output at the end */
} lg_program;

/* With `in_place`, output i replaces plane i. Otherwise the planes are only read. */
lg_status lg_program_create(lg_pool *pool, const lg_truth_table *truth, bool in_place,
                            lg_program *program, lg_error *err);

#endif
