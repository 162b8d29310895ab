/* Between bit planes and one 32-bit number for each site of a block. The order of the sites among
 * the numbers is the same in every call, and otherwise of no concern. */
#ifndef LG_LATTICE_COLLISION_KERNELS_TRANSPOSE_H
#define LG_LATTICE_COLLISION_KERNELS_TRANSPOSE_H

#include "lattice/kernel.h"

/* Bit k of a number is wire k, for up to 32 wires, and its other bits are 0. The block begins at
 * word `first` of each wire. */
typedef struct {
  void (*to_numbers)(uint64_t *const *wire, int wires, int64_t first, uint32_t *number);
  void (*to_wires)(const uint32_t *number, uint64_t *const *wire, int wires, int64_t first);
} lg_transposer;

LG_ISA_DECLARE(const lg_transposer, lg_transpose);

#endif
