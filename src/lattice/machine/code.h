/* Machine code that is made at run time, and needs no compiler. Where it cannot be had, a circuit
 * is run a gate at a time (kernels/gates.c), with the same result. */
#ifndef LG_LATTICE_MACHINE_CODE_H
#define LG_LATTICE_MACHINE_CODE_H

#include "lattice/isa.h"
#include "lattice/machine/listing.h"

typedef struct lg_code {
  /* Takes the wires from byte `begin` to byte `end`, which is greater. NULL if there is no code. */
  void (*loop)(uint64_t *const *wire, int64_t end, uint64_t *slots, int64_t begin);
  uint64_t *slots;
  int slot_count;
  void *pages;
  size_t size;
  struct lg_code *older;
} lg_code;

/* The code of a listing joins the list at *newest. It has no loop if the listing is empty, or if
 * the system does not let memory be executed. */
lg_status lg_code_create(lg_pool *pool, lg_isa isa, const lg_loop_listing *listing,
                         lg_code **newest, lg_error *err);

/* Gives back the pages of a list, before its pool is freed. */
void lg_code_free(lg_code *newest);

#endif
