/* Splitting a box over a grid of ranks, and what that costs. */
#ifndef LG_LATTICE_SPLIT_H
#define LG_LATTICE_SPLIT_H

#include "lattice/planes.h"
#include "lattice/spec.h"

/* It depends on the spec and the ranks alone, so ranks with different processors agree on it. */
typedef struct {
  lg_layout layout;
  int grid[2];    /* rank r stands at (r % grid[0], r / grid[0]) */
  int64_t depth;  /* steps between exchanges; 0 if one rank owns the whole box */
  int64_t margin; /* ghost rows on each side */
} lg_split;

/* Refuses a spec or a grid that cannot be. */
lg_status lg_split_choose(const lg_lattice_spec *spec, const int grid[2], int ranks,
                          lg_split *split, lg_error *err);

/* Describes a rank's planes, and gives their bytes. */
double lg_split_planes(const lg_split *split, const lg_gas *gas, int rank, int64_t replicas,
                       lg_planes *planes);

/* What the force, the walls and the probes take beside such planes. */
double lg_split_extra_bytes(const lg_lattice_spec *spec, const lg_planes *planes);

/* What a rank sends along an axis in one exchange, in two messages, for this many steps. */
double lg_split_halo_words(const lg_planes *planes, int axis, int64_t steps);

#endif
