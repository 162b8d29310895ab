/* The contract between a method of measuring and the driver that runs ensembles. The method says
 * what to simulate and turns sums into rows. The driver spreads replicas over ranks, checks the
 * invariants, takes snapshots, checkpoints and resumes.
 *
 * Checkpoints hold the sums and the memory of replicas, so what a method keeps there, and every
 * default that it chooses, is part of their format. */
#ifndef LG_MEASURE_EXPERIMENT_H
#define LG_MEASURE_EXPERIMENT_H

#include "io/job.h"
#include "io/results.h"
#include "lattice/lattice.h"
#include "measure/bins.h"
#include "parallel/task.h"

enum { LG_MAX_TRIALS = 128 };

typedef struct lg_trial lg_trial;

/* Replicas in flight. Every rank of the lattice holds the same `memory` and adds the same samples,
 * so the driver counts the bins of one of them. */
typedef struct {
  const lg_trial *trial;
  lg_lattice *lattice; /* it may hold a few more replicas, to fill its vectors */
  int64_t first_replica, replicas;
  int64_t skipped; /* the first few only fill a vector; they have been counted before */
  int64_t *memory; /* [replica * trial->memory + k]; zero at the start, and checkpointed */
  void *scratch; /* trial->scratch bytes for each replica, rounded up to a multiple of 8 of them */
  lg_bins *bins;
  const char *kernel;
} lg_batch;

/* One kind of replica. An experiment may need several: a wave along each axis, two forces. */
struct lg_trial {
  lg_lattice_spec spec;
  uint64_t tag;   /* fixed for this kind of trial; gives it random bits of its own */
  int64_t steps;  /* per replica, warm-up included */
  int64_t memory; /* words that a replica carries from one call of advance() to the next */
  double scratch;
  int64_t least_steps; /* optional: a call of advance() for fewer steps is much slower for each */
  int bins;
  int64_t sample_length;

  /* Collective over the lattice. `start` fills it, at step 0; NULL stands for the equilibrium.
   * Any cut of the steps into calls of `advance` gives the same bins. */
  lg_status (*start)(lg_batch *batch, lg_error *err);
  lg_status (*advance)(lg_batch *batch, int64_t steps, lg_error *err);
  const void *detail; /* the method's own */
};

/* A request to turn sums into rows and series. */
typedef struct {
  const lg_bins *bins; /* of each trial */
  int64_t replicas;    /* that have finished; the bins may hold parts of others too */
  bool final;          /* no more will come */
  lg_results *results; /* NULL if only the error is wanted */

  /* For lg_poll() in a long analysis. If the
   * method's analysis_cost asks for ranks, the final analysis is collective over worker->comm: all
   * its ranks have the same sums, and the rows of the first count. If the rest is work for
   * the first alone, all set worker->comm to MPI_COMM_SELF. The final analysis can keep its
   * progress in worker->progress_path, as theory/resume.h describes. */
  lg_worker *worker;

  /* The answer: the largest of any coefficient; infinite if unknown. It is scaled so that it meets
   * the deck's target_error when the replicas have done what they can, given the bias. */
  double relative_error;
} lg_evaluation;

typedef struct lg_experiment lg_experiment;
typedef lg_status lg_analyser(const lg_experiment *experiment, lg_evaluation *evaluation,
                              lg_error *err);

/* An optional calculation that comes before the replicas, such as the solution of an equation from
 * which a force is chosen. It is done once, and its numbers are stored with the sums. */
typedef struct {
  int count; /* of its numbers */
  lg_phase_cost cost;

  /* Collective over worker->comm. It polls, and saves its progress as theory/resume.h describes.
   * The numbers start as zeros, and must not depend on the ranks or on the replicas. */
  lg_status (*run)(const lg_experiment *experiment, lg_worker *worker, double *numbers,
                   lg_error *err);

  /* Local and quick. It is called on every experiment that will simulate or analyse, and must leave
   * the trials' number, steps, memory and samples as they are. `latgas check` times an experiment
   * that has not adopted any numbers. */
  void (*adopt)(lg_experiment *experiment, const double *numbers);
} lg_pilot;

/* One method, at one point of the sweep and one size. */
struct lg_experiment {
  lg_pool pool;
  const lg_deck *deck;
  int64_t index; /* among the deck's experiments */
  lg_point *point;
  lg_gas *gas;         /* the point's; without its small parameters, unless the method keeps them */
  lg_worker *worker;   /* for lg_poll() in `prepare` alone, where it is local; may be NULL */
  double update_cost;  /* of a site update of that gas, where FHP-I's is 1 */
  bool only_described; /* for `latgas check`: tables that only the replicas need may stay empty */
  lg_box size;
  int64_t replicas; /* of each trial: the deck's, or the default. Nothing else depends on it. */
  int trial_count;
  lg_trial trial[LG_MAX_TRIALS];
  lg_analyser *analyse;
  lg_pilot pilot;
  const char *note;   /* optional: what the method chose, for `latgas check` and the log */
  const void *detail; /* the method's own */
};

/* A deck has one experiment for each point and size; the size runs fastest. */
int64_t lg_experiment_count(const lg_deck *deck);

/* Local. Chooses every default, and refuses what the method cannot do. `worker` may be NULL. */
lg_status lg_experiment_create(const lg_job *job, int64_t index, lg_worker *worker,
                               lg_experiment **experiment, lg_error *err);
void lg_experiment_free(lg_experiment *experiment);

/* Local. */
lg_status lg_experiment_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                                lg_error *err);

lg_phase_cost lg_analysis_cost(const lg_experiment *experiment);

/* The site updates of one replica of every trial. */
double lg_experiment_updates(const lg_experiment *experiment);

/* "f = 0.3, size 64x64", naming only the parameters that are swept. */
typedef struct {
  char text[160];
} lg_title;
lg_title lg_experiment_title(const lg_experiment *experiment);
lg_title lg_title_of(const lg_deck *deck, int64_t index, lg_box size);

/* Says that the experiment needs so many bytes on each of `ranks` ranks, and does not have them. */
lg_status lg_refuse_memory(const lg_job *job, const lg_experiment *experiment, double bytes,
                           int ranks, lg_error *err);

#endif
