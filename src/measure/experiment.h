/* The contract between a method of measuring and the driver that runs ensembles. The method says
 * what to simulate and turns sums into rows. The driver spreads replicas over ranks, checks the
 * invariants, takes snapshots, checkpoints and resumes. */
#ifndef LG_MEASURE_EXPERIMENT_H
#define LG_MEASURE_EXPERIMENT_H

#include "io/results.h"
#include "lattice/lattice.h"
#include "measure/bins.h"

/* One kind of replica. An experiment may need several: a wave along each axis, two amplitudes. */
typedef struct {
  lg_lattice_spec spec;
  uint64_t tag;   /* fixed for this kind of trial; gives it random bits of its own */
  int64_t steps;  /* per replica, warm-up included */
  int64_t memory; /* words that a replica carries from one call of advance() to the next */
  double scratch; /* further bytes per replica of a batch that advance() needs */
  int bins;
  int64_t sample_length;
  const void *detail; /* the method's own */
} lg_trial;

/* Replicas in flight. Every rank of the lattice's group holds the same `memory` and adds the same
 * samples, so the driver counts the bins of one rank of each group. */
typedef struct {
  const lg_trial *trial;
  lg_lattice *lattice;
  int64_t first_replica, replicas;
  int64_t *memory; /* [replica * trial->memory + k]; zero at the start, and checkpointed */
  lg_bins *bins;   /* of this batch alone, until it ends */
  const char *kernel;
} lg_batch;

/* One method, at one point of the sweep and one size. */
typedef struct lg_experiment lg_experiment;
struct lg_experiment {
  lg_pool pool;
  const lg_deck *deck;
  const lg_point *point;
  lg_box size;
  int64_t replicas; /* of each trial: the deck's, or the default. Nothing else depends on it. */
  int trial_count;
  lg_trial *trial;

  /* Collective over the lattice. Fills it, at step 0. */
  lg_status (*start)(const lg_experiment *experiment, lg_batch *batch, lg_error *err);

  /* Collective over the lattice. Any cut of trial->steps into calls gives the same bins. */
  lg_status (*advance)(const lg_experiment *experiment, lg_batch *batch, int64_t steps,
                       lg_error *err);

  /* Local. Turns each trial's bins, summed over `replicas` finished replicas, into rows and
   * series, and gives the largest relative error of a coefficient. `results` may be NULL. */
  lg_status (*analyse)(const lg_experiment *experiment, const lg_bins *bins, int64_t replicas,
                       lg_results *results, double *relative_error, lg_error *err);

  const void *detail; /* the method's own */
};

/* Local. Chooses every default, and refuses what the method cannot do. `size` is all zeros if the
 * deck gives none. The deck and the point must outlive the experiment. */
lg_status lg_experiment_create(const lg_deck *deck, const lg_point *point, lg_box size,
                               lg_experiment **experiment, lg_error *err);
void lg_experiment_free(lg_experiment *experiment);

#endif
