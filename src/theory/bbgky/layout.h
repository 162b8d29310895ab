/* Where each marked set lies in a vector that is spread over ranks, and where it streams from.
 *
 * The shapes of each number of sites form a section. They are packed in groups, one shape to a
 * lane, and every rank holds a run of each section's groups. */
#ifndef LG_THEORY_BBGKY_LAYOUT_H
#define LG_THEORY_BBGKY_LAYOUT_H

#include <petscsys.h>

#include "parallel/task.h"
#include "theory/bbgky/shapes.h"

typedef struct {
  lg_block block;
  int64_t entries;                 /* in one group */
  int64_t groups;                  /* on all ranks */
  int64_t first_group, own_groups; /* on this one */
  int64_t offset;                  /* of its first entry here */
  int64_t *start;                  /* [rank]: of that rank's first entry, among all */
} lg_section;

typedef struct {
  int rank, ranks;
  lg_shapes shapes;
  lg_section section[LG_MAX_MARKS + 1]; /* by the number of sites; rank 0 holds the first */
  int64_t own_entries;

  /* For each number held here: the index, among all ranks' collided numbers, of the set that
   * streams into it; -1 for none, and for lone bits, which have left the diagram. */
  PetscInt *origin;
} lg_set_layout;

/* Collective, with an agreed outcome. It polls. */
lg_status lg_set_layout_create(lg_pool *pool, const lg_gas *gas, const lg_legs *legs,
                               lg_domain domain, int marks, lg_worker *worker,
                               lg_set_layout *layout, lg_error *err);

#endif
