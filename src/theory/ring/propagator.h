/* The propagator of two marks that collide independently, as a sum over the wave vectors of a box.
 * One mark has the wave vector q, and the other -q. */
#ifndef LG_THEORY_RING_PROPAGATOR_H
#define LG_THEORY_RING_PROPAGATOR_H

#include "theory/ring/pair.h"

typedef struct lg_pair_solver lg_pair_solver;

/* `length` is that of the longest diagram. With 0 all lengths count, and the pairs of modes that
 * never decay are left out. */
lg_status lg_pair_solver_create(lg_pool *pool, const lg_gas *gas, int64_t length,
                                lg_pair_solver **solver, lg_error *err);

/* From now on the marks collide by 1 + jacobian. No later term depends on earlier calls. */
void lg_pair_solver_begin(lg_pair_solver *solver, const double *jacobian);

/* Sets `term` to the part of the propagator that `orbit` copies of one wave vector give. So a sum
 * over orbits must go through lg_pair_symmetrize(). */
lg_status lg_pair_solver_term(lg_pair_solver *solver, const lg_zone *zone, int64_t index, int orbit,
                              double *term, lg_error *err);

/* The solver's memory, and the time of one term. */
lg_pair_cost lg_pair_solver_cost(const lg_gas *gas, int64_t length);

/* The wave vectors from number `first` up to `end`. */
typedef struct {
  lg_box box;
  int64_t first, end;
  int64_t length;
} lg_wave_vectors;

/* Sets `propagator` to the sum of their terms, with Boltzmann's J. It polls, saves, and goes on
 * from what it has saved. Every rank of the worker does all the work. */
lg_status lg_pair_propagate(const lg_point *point, lg_wave_vectors vectors, lg_worker *worker,
                            double *propagator, lg_error *err);

/* The time that this takes. */
double lg_pair_propagate_seconds(const lg_gas *gas, lg_wave_vectors vectors);

#endif
