/* The reference kernel: one site at a time, straight from the tables, with Random123's own code.
 * It is what the vector kernels are held against. */
#ifndef LG_LATTICE_REFERENCE_H
#define LG_LATTICE_REFERENCE_H

#include "lattice/collision/rule.h"
#include "lattice/segment.h"

/* Collides a segment, whose blocks begin where those of `draw` do. Its levels are in the wires at
 * `random`, or are drawn by quads if that is NULL. On a solid site bit i goes to reflected[i]. */
void lg_reference_collide(const lg_rule *rule, const lg_draw *draw, const uint64_t *random,
                          const int *reflected, const lg_segment *segment);

/* Adds value[state] of each site of a segment to sums[u * replicas + replica], where u is its
 * coordinate along `axis`, or 0 if that is negative. */
void lg_reference_sum(const int8_t *value, int axis, const lg_planes *planes,
                      const lg_segment *segment, int64_t *sums);

lg_runs_kernel lg_reference_draw_runs;
lg_shift_kernel lg_reference_shift;

#endif
