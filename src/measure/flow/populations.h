/* The populations of a linear lattice Boltzmann equation among walls, and its time step,
 *
 *   d(x + c_i, t + 1)_i = sum_j collision[i][j] d(x, t)_j + source[i].
 *
 * A solid site reverses its populations in place of the collision, as it does particles. Each rank
 * holds a slab of layers: rows of a plane, or planes of a volume. No number depends on how many
 * ranks there are. All calls that take `err` are collective. */
#ifndef LG_MEASURE_FLOW_POPULATIONS_H
#define LG_MEASURE_FLOW_POPULATIONS_H

#include "measure/flow/flow.h"
#include "theory/resume.h"

/* The flow's own sites, or cells that are partly solid. A channel without obstacles is the same
 * all along, so its box is a single column, of any height. */
typedef struct {
  lg_box box;
  const float *reversed; /* [row * width + x]: the share that a cell turns back; NULL for sites */
} lg_medium;

typedef struct {
  const lg_flow *flow;
  lg_medium medium;
  double collision[LG_MATRIX], source[LG_MAX_BITS]; /* the caller sets these */
  int64_t steps;                                    /* that have been taken */

  MPI_Comm comm;          /* MPI_COMM_NULL for a rank that works alone */
  int rank, ranks;        /* the latter counts only those that hold layers */
  int axis;               /* across the layers */
  int64_t first, layers;  /* this rank's */
  int64_t height, stride; /* the rows of a layer, and the numbers from one row to the next */
  double *planes;         /* one for each bit, and a last for the sum of the density over time */
  float *reversed;
  double *collided, *layer_sums;
} lg_populations;

/* One row of sites. */
typedef struct {
  int64_t number; /* y + side[1] z */
  int64_t width;
  double *bit[LG_MAX_BITS];
  double *past_density; /* the sum of the density over all steps so far */
  const float *reversed;
} lg_population_row;

/* The memory on all ranks together, and the most ranks that are worth their messages. */
double lg_populations_bytes(const lg_gas *gas, lg_box box);
int lg_populations_ranks(const lg_gas *gas, lg_box box);

/* They start as zeros. */
lg_status lg_populations_create(lg_pool *pool, MPI_Comm comm, const lg_flow *flow, lg_medium medium,
                                lg_populations *self, lg_error *err);

/* Back to zeros, at step 0. */
void lg_populations_clear(lg_populations *self);

lg_status lg_populations_step(lg_populations *self, lg_error *err);

/* Sums over the box what `add` adds to `count` sums for each row. */
enum { LG_POPULATION_SUMS = 12 };
typedef void lg_row_adder(const void *context, const lg_population_row *row, double *sums);
lg_status lg_populations_sum(const lg_populations *self, lg_row_adder *add, const void *context,
                             int count, double *sums, lg_error *err);

/* Where this rank's numbers belong in a progress file, at the present `steps`. */
enum { LG_POPULATION_STRETCHES = 2 * (LG_MAX_BITS + 1) };
lg_stretches lg_populations_stretches(const lg_populations *self,
                                      lg_stretch stretch[LG_POPULATION_STRETCHES]);

#endif
