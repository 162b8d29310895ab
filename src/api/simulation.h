/* What the public handle of a simulation holds. */
#ifndef LG_API_SIMULATION_H
#define LG_API_SIMULATION_H

#include "api/setup.h"
#include "lattice/lattice.h"

struct lg_simulation {
  lg_pool pool;
  const lg_setup *setup;
  lg_point *point;
  lg_lattice_spec spec;
  lg_lattice *lattice;
};

#endif
