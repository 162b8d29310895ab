/* The mean occupations after one collision of independent bits, for several sites at once. */
#ifndef LG_MEASURE_PROFILE_MEAN_COLLISION_H
#define LG_MEASURE_PROFILE_MEAN_COLLISION_H

#include "model/gas.h"

enum { LG_SITES_AT_ONCE = 8 };

/* For a gas that has tables, states with the same mean outcome are taken together. A shuffle leaves
 * few such classes: 25 of the 256 states of two species with four bits each. */
typedef struct {
  const lg_gas *gas;
  int classes, terms;
  int *class_of; /* [state]; NULL for a wide gas */
  struct lg_mean_outcome {
    int group, bit;
    double mean; /* of that bit after a collision from a state of that class; never zero */
  } * term;
} lg_mean_collider;

lg_status lg_mean_collider_create(lg_pool *pool, const lg_gas *gas, lg_mean_collider *collision,
                                  lg_error *err);

/* From before[site * bits + i] to after[i][site]. */
void lg_collide_sites(const lg_mean_collider *collision, int sites, const double *before,
                      double after[][LG_SITES_AT_ONCE]);

/* An estimate for one site. */
double lg_mean_collider_seconds(const lg_gas *gas);

#endif
