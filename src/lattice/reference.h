/* The reference kernel: one site at a time, straight from the tables, with Random123's own code.
 * It is what the vector kernels are held against. */
#ifndef LG_LATTICE_REFERENCE_H
#define LG_LATTICE_REFERENCE_H

#include "lattice/collision/by_site.h"
#include "lattice/spec.h"

/* Adds the probe of each site of a segment to sums[u * replicas + replica], where u is its
 * coordinate along `axis`, or 0 if that is negative. */
void lg_reference_sum(const lg_probe *probe, int axis, const lg_planes *planes,
                      const lg_segment *segment, int64_t *sums);

lg_shift_kernel lg_reference_shift;
lg_shift_layers_kernel lg_reference_shift_layers;

#endif
