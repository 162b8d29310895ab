/* Which open sites of a periodic box lie on paths that go round it along x. It is all local. */
#ifndef LG_WALLS_PERCOLATION_H
#define LG_WALLS_PERCOLATION_H

#include "parallel/task.h"
#include "walls/solid.h"

/* A box is swept in slabs: the rows of a plane, or the layers of a volume. */
static inline int lg_slab_axis(lg_box box) {
  return box.side[2] > 1 ? 2 : 1;
}

typedef struct {
  lg_box box;
  int link_count;
  int link[LG_MAX_BITS][LG_AXES]; /* steps between sites; each can be taken both ways */
  bool over_top;                  /* a path may leave the last slab for the first */
  bool any_path;                  /* the search ends at the first path, and its counts are void */

  /* Sets the closed sites of a slab, with (side[0] + 63) / 64 words for each row. It is called for
   * each slab in turn. */
  lg_status (*read_slab)(void *context, int64_t slab, uint64_t *words, lg_error *err);
  void *context;
  lg_worker *worker; /* may be NULL */
} lg_path_search;

typedef struct {
  bool has_path;
  double open, connected; /* sites: all open ones, and those that a path reaches */
} lg_percolation;

lg_status lg_percolate(const lg_path_search *search, lg_percolation *found, lg_error *err);

/* The search through the fluid sites, for the bits of a gas that are set in `moving`. */
lg_path_search lg_fluid_search(const lg_solid *solid, const lg_gas *gas, unsigned moving);

/* The width of the narrowest throat on the widest path along x, in lattice spacings: the diameter
 * of the largest ball that can go round the box. It is 1 if none can, and otherwise a lower bound,
 * good to two spacings or a fifth. */
lg_status lg_narrowest_throat(const lg_solid *solid, lg_worker *worker, double *width,
                              lg_error *err);

#endif
