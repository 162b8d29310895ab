/* Splitting a box over a grid of ranks, and what that costs. */
#ifndef LG_LATTICE_SPLIT_H
#define LG_LATTICE_SPLIT_H

#include "lattice/planes.h"
#include "lattice/spec.h"

/* It depends on the spec, the ranks, the grid and the cost of an update alone, so ranks with
 * different processors agree on it. */
typedef struct {
  lg_layout layout;
  int grid[LG_AXES]; /* ranks are numbered through x, then y and then z */
  int64_t depth;     /* steps between exchanges; 0 if one rank owns the whole box */
  int64_t margin;    /* ghost slices on each side */
} lg_split;

lg_status lg_check_lattice_spec(const lg_lattice_spec *spec, lg_error *err);

/* Refuses a spec or a grid that cannot be. */
lg_status lg_split_choose(const lg_lattice_spec *spec, lg_lattice_options options, int ranks,
                          lg_split *split, lg_error *err);

static inline void lg_split_place(const lg_split *split, int rank, int place[LG_AXES]) {
  for (int axis = 0; axis < LG_AXES; rank /= split->grid[axis++])
    place[axis] = rank % split->grid[axis];
}

static inline int lg_split_rank(const lg_split *split, const int place[LG_AXES]) {
  return place[0] + split->grid[0] * (place[1] + split->grid[1] * place[2]);
}

/* Describes a rank's planes, and gives their bytes. */
double lg_split_planes(const lg_split *split, const lg_gas *gas, int rank, int64_t replicas,
                       lg_planes *planes);

/* What the force, the walls and the probes take beside such planes. */
double lg_split_extra_bytes(const lg_lattice_spec *spec, const lg_planes *planes);

/* What one message of an exchange holds of every plane of every subdomain: a range of the places of
 * columns, of strips and of slices. */
typedef struct {
  lg_range places[LG_DIRECTIONS];
} lg_face;

/* The ghosts on one side of a rank, or else its own sites that are ghosts of the rank there, for so
 * many steps. Side 0 is the lower. */
lg_face lg_split_face(const lg_planes *planes, int direction, int side, bool ghost, int64_t steps);

double lg_face_words(const lg_planes *planes, lg_face face);

/* The words of the largest such message in any direction that is split. */
double lg_split_buffer_words(const lg_split *split, const lg_planes *planes, int side, bool ghost);

#endif
