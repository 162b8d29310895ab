/* The inner loops of sampling a configuration. A field holds a particle number for each site. */
#ifndef LG_MEASURE_STEADY_KERNELS_FIELDS_H
#define LG_MEASURE_STEADY_KERNELS_FIELDS_H

#include <stdint.h>

#include "lattice/isa.h"

enum { LG_FIELD_GROUP = 32 }; /* lengths are multiples of so many sites */

typedef struct {
  /* field[x]: how many of the bits in `set` have site x set. The row of bit i begins at
   * words[i * stride]. */
  void (*count)(const uint64_t *words, int64_t stride, int set, int64_t length, int16_t *field);

  /* Adds the sum over x of origin[x] later[x + distance[k]] to sums[k], for the sites x whose
   * `counted` is -1 and not 0. `workspace` takes `length` numbers. */
  void (*correlate)(const int16_t *origin, const int16_t *counted, const int16_t *later,
                    int64_t length, int distances, const int64_t *distance, int16_t *workspace,
                    int64_t *sums);
} lg_field_kernels;

LG_ISA_DECLARE(const lg_field_kernels, lg_fields);

#endif
