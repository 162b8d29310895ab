/* Boltzmann's hydrodynamic equation at densities near those of a gas. It tells how a coefficient
 * or a speed changes across a wave, or across a chance fluctuation. */
#ifndef LG_MEASURE_NEARBY_H
#define LG_MEASURE_NEARBY_H

#include "model/hydrodynamics.h"

/* The equations at the densities of the occupations f - factor shape and f + factor shape. */
typedef struct {
  lg_hydrodynamics below, above;
  double factor;
} lg_bracket;

/* Chooses a factor that is small enough for a derivative. */
lg_status lg_bracket_closely(const lg_gas *gas, const double *shape, lg_bracket *bracket,
                             lg_error *err);

#endif
