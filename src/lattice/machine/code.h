/* Machine code for a circuit, made at run time: one loop over the vectors of its wires, with the
 * gates in registers. It needs no compiler. Where it cannot be had, the circuit is run a gate at a
 * time (kernels/gates.c), with the same result. */
#ifndef LG_LATTICE_MACHINE_CODE_H
#define LG_LATTICE_MACHINE_CODE_H

#include "lattice/circuit/circuit.h"
#include "lattice/isa.h"

/* Longer code would be fetched from the second cache, and gain little. */
enum { LG_MOST_CODED_GATES = 4000 };

typedef struct lg_code {
  /* Takes `bytes` of each wire, a positive multiple of 64. NULL if there is no code. */
  void (*loop)(uint64_t *const *wire, int64_t bytes, uint64_t *spilt);
  uint64_t *spilt; /* room for the values that the registers cannot hold */
  void *pages;
  size_t size;
  struct lg_code *older;
} lg_code;

/* Code that reads input k of the circuit from wire k and writes output k to wire output[k], which
 * may be an input's; there are `wires` in all. It joins the list at *newest. There is no loop for
 * plain words, for too many gates, or if the system does not let memory be executed. */
lg_status lg_code_create(lg_pool *pool, lg_isa isa, const lg_circuit *circuit, const int *output,
                         int wires, lg_code **newest, lg_error *err);

/* Gives back the pages of a list, before its pool is freed. */
void lg_code_free(lg_code *newest);

#endif
