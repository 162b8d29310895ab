/* `bbgky = 2` for a gas without semi-detailed balance: the closure of theory/closure/site.h. Its
 * quantities come from a box's own wave vectors, or from ever finer grids for the infinite lattice.
 */
#ifndef LG_THEORY_CLOSURE_CLOSURE_H
#define LG_THEORY_CLOSURE_CLOSURE_H

#include "theory/closure/steady_state.h"
#include "theory/sum.h"

/* Some numbers that follow from a steady state on a grid. */
typedef struct {
  int count;
  int judged;          /* the first so many must meet the tolerance; the rest are for figures */
  double power;        /* their error falls at least as fast as this power of the grid's spacing */
  int64_t least_side;  /* of the first grid */
  double trusted_side; /* a smaller grid has not started to converge, however little it changes */
  double seconds_per_wave_vector, seconds, bytes; /* beyond what the steady state takes */
  lg_status (*compute)(const lg_sum *sum, const lg_closure_grid *grid, const lg_site_moments *site,
                       lg_passes *passes, double *value, lg_error *err);
} lg_closure_quantities;

/* A task's result: two members of its lg_closure_state, then the values, and then their errors. */
enum { LG_CLOSURE_FATE, LG_CLOSURE_DAMPING_CHANGE, LG_CLOSURE_VALUES };

/* Refuses a rule whose collision at one site is too slow to repeat in every round. */
lg_status lg_closure_check_rule(const lg_sum *sum, lg_error *err);

/* The cost and the length of a task that computes them for this gas at the sum's size. */
lg_task lg_closure_task(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted);

lg_status lg_closure_run(const lg_sum *sum, const lg_gas *gas, const lg_closure_quantities *wanted,
                         lg_worker *worker, double *result, lg_error *err);

/* Why a closure has no steady state, for a row's note. */
const char *lg_closure_advice(lg_closure_fate fate);

/* Value number `index` of a result, with its error, its status and any advice. */
lg_row lg_closure_row(const lg_sum *sum, const lg_closure_quantities *wanted, const double *result,
                      int index, double tolerance);

/* The occupations and covariances, as method = steady measures them. */
lg_status lg_closure_statics_plan(lg_sum *sum, lg_error *err);
lg_status lg_boltzmann_statics_plan(lg_sum *sum, lg_error *err);

/* The transport coefficients about the steady state, and their values at theory.waves. */
lg_status lg_closure_transport_plan(lg_sum *sum, lg_error *err);
lg_status lg_closure_waves_plan(lg_sum *sum, lg_error *err);

#endif
