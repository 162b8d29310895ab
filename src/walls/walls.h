/* From a deck's [walls] to what a lattice needs of them. Everything here is local. */
#ifndef LG_WALLS_WALLS_H
#define LG_WALLS_WALLS_H

#include "io/deck.h"
#include "lattice/spec.h"
#include "walls/solid.h"

/* Whether the deck has a channel, disks, spheres or an image. */
bool lg_has_solid(const lg_deck *deck);

/* The key that a refusal of the walls as a whole points to. */
lg_origin lg_walls_origin(const lg_deck *deck);

/* The top of a rhombus meets its bottom half a height further along x, which tears a picture. */
bool lg_tears_image(const lg_solid *solid);

/* The disks or spheres that are too small to cover a site. */
int lg_idle_balls(const lg_solid *solid);

/* Refuses a deck with walls or an inflow on behalf of `what`, which needs a periodic box. */
lg_status lg_walls_refuse(const lg_deck *deck, const char *what, lg_error *err);

/* The box that the deck's image fits; zeros without one. */
lg_box lg_image_box(const lg_deck *deck, lg_geometry geometry);

/* The walls of this gas in this box; all zeros for a deck without any. Their `geometry` is an
 * lg_solid. Refuses a gas that cannot bounce, shapes that do not fit and an inflow that cannot be.
 */
lg_status lg_walls_prepare(lg_pool *pool, const lg_deck *deck, const lg_point *point, lg_box box,
                           lg_walls *walls, lg_error *err);

#endif
