/* A circuit, made ready for a kernel to run. Its wires are the planes, the random wires, and then
 * scratch wires, which are used again as soon as they are free so that they stay in cache. */
#ifndef LG_LATTICE_COLLISION_PROGRAM_H
#define LG_LATTICE_COLLISION_PROGRAM_H

#include "lattice/kernel.h"
#include "lattice/machine/code.h"

/* What programs are made for, and the machine code that they have got. */
typedef struct {
  const lg_kernel *kernel;
  lg_code *code; /* for lg_code_free() */
} lg_compiler;

typedef struct {
  lg_circuit circuit;
  int count;
  lg_operation *operation;
  int inputs, wires;           /* of the first two kinds, and of all */
  int output[LG_MOST_OUTPUTS]; /* the wire that holds each output at the end */
  bool in_place;
  const lg_code *code;
  lg_run_kernel *interpret; /* for want of that */
} lg_program;

/* A gate of three inputs costs no more than one of two with AVX-512, or when the gates are run one
 * at a time through memory. */
static inline bool lg_has_ternary_logic(lg_isa isa) {
  return isa == LG_ISA_AVX512 || isa == LG_ISA_SCALAR;
}

/* With `in_place`, output k replaces input k. Otherwise the inputs are only read. */
lg_status lg_program_of_circuit(lg_pool *pool, lg_compiler *compiler, const lg_circuit *circuit,
                                bool in_place, lg_program *program, lg_error *err);

/* For a collision, output i replaces plane i. Otherwise the planes are only read. Unless
 * `reflected` is NULL, the wire after the planes marks solid sites, where bit i goes to
 * reflected[i]. */
lg_status lg_program_create(lg_pool *pool, lg_compiler *compiler, const lg_truth_table *truth,
                            const int *reflected, lg_program *program, lg_error *err);

/* The scratch wires need room for as many blocks; those of a collision for LG_SCRATCH_BLOCKS, and
 * for none if it has code. It leaves `wire` as it was. */
enum { LG_SCRATCH_BLOCKS = 32 };
void lg_program_run(const lg_program *program, uint64_t **wire, int blocks);

#endif
