/* The reference kernel's collisions: one site at a time, straight from the table of levels, with
 * Random123's own code. The vector kernels are tested against them. */
#ifndef LG_LATTICE_COLLISION_BY_SITE_H
#define LG_LATTICE_COLLISION_BY_SITE_H

#include "lattice/collision/levels.h"
#include "lattice/segment.h"

/* Collides a segment, whose blocks begin where those of `draw` do. Its levels are in the wires at
 * `random`, or are drawn by quads if that is NULL. On a solid site bit i goes to reflected[i]. */
void lg_reference_collide(const lg_level_table *rule, const lg_draw *draw, const uint64_t *random,
                          const int *reflected, const lg_segment *segment);

lg_runs_kernel lg_reference_draw_runs;

#endif
