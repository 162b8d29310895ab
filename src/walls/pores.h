/* What a deck's walls leave open, for refusals and for the log. Everything here is local. */
#ifndef LG_WALLS_PORES_H
#define LG_WALLS_PORES_H

#include "io/deck.h"
#include "lattice/spec.h"
#include "parallel/task.h"

typedef struct {
  double porosity;  /* the share of all sites that are fluid */
  double connected; /* the share of those that a path round the box along x reaches */
  double throat;    /* see lg_narrowest_throat(); in lattice spacings */
} lg_pores;

/* Refuses walls that leave no path along x for the bits in the mask `moving`. It takes several
 * passes over the box, and polls; `worker` may be NULL. The deck remembers the last answer. */
lg_status lg_pores_survey(const lg_deck *deck, const lg_gas *gas, const lg_walls *walls,
                          unsigned moving, lg_worker *worker, lg_pores *pores, lg_error *err);

/* Appends what was read as solid, the porosity, the connected share and the throat to a text. */
void lg_pores_describe(const lg_deck *deck, const lg_walls *walls, lg_pores pores,
                       double mean_free_path, char *text, size_t size);

#endif
