/* The linear hydrodynamic equation of a gas, about other densities than its own. */
#include "measure/nearby.h"

#include "base/matrix.h"
#include "measure/method.h"

/* A derivative is taken over this share of the distance of the occupations from 0 and 1. */
static const double DERIVATIVE_STEP = 0.05;

static lg_status linearize_at(const lg_gas *gas, const double *shape, double factor, lg_pool *pool,
                              lg_hydrodynamics *equation, lg_error *err) {
  lg_gas moved = *gas;
  double occupation[LG_MAX_BITS], density[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) occupation[i] = gas->occupation[i] + factor * shape[i];
  lg_densities(gas, occupation, density);
  if (!lg_equilibrium(gas, density, moved.occupation))
    for (int i = 0; i < gas->bits; i++) moved.occupation[i] = occupation[i];
  moved.symmetry_count = 1;
  lg_boltzmann *boltzmann;
  LG_NEW(pool, boltzmann, 1, err);
  LG_TRY(lg_boltzmann_create(pool, &moved, boltzmann, err));
  *equation = lg_linearize(&moved, boltzmann, NULL);
  return LG_OK;
}

lg_status lg_bracket_closely(const lg_gas *gas, const double *shape, lg_bracket *bracket,
                             lg_error *err) {
  LG_SCRATCH(pool);
  bracket->factor = DERIVATIVE_STEP * lg_occupation_margin(gas) / lg_max_norm(gas->bits, shape);
  LG_TRY(linearize_at(gas, shape, -bracket->factor, &pool, &bracket->below, err));
  return linearize_at(gas, shape, bracket->factor, &pool, &bracket->above, err);
}
