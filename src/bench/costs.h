/* What computing, messages and checkpoints cost on this machine. Each is the best of a few tries,
 * and every call is collective over its communicator. */
#ifndef LG_BENCH_COSTS_H
#define LG_BENCH_COSTS_H

#include "io/job.h"
#include "lattice/lattice.h"

/* Site updates a second of a lattice that all the ranks share, without measuring. */
lg_status lg_time_lattice(MPI_Comm comm, const lg_gas *gas, lg_box box, lg_lattice_options options,
                          double *rate, lg_error *err);

typedef struct {
  double latency;   /* seconds for a message */
  double bandwidth; /* bytes a second that a rank sends, while it receives as many */
} lg_link;

/* Between neighbours in a ring of all the ranks. */
lg_status lg_time_messages(MPI_Comm comm, lg_link *link, lg_error *err);

typedef struct {
  double bytes;
  double seconds,
      plain_seconds; /* with its verification; and for a synced write of as many bytes */
} lg_checkpoint_cost;

/* Of the deck's first experiment, in the job's directory, which it leaves empty. */
lg_status lg_time_checkpoint(const lg_job *job, lg_checkpoint_cost *cost, lg_error *err);

/* The seconds that one of lg_step_cost()'s site updates takes while a method measures, and when it
 * fills a lattice. */
typedef struct {
  double step, start;
} lg_update_cost;

/* Local, without MPI. Runs an experiment of this size for some milliseconds, in a smaller box if
 * need be. */
lg_status lg_time_experiment(const lg_job *job, int64_t index, lg_box size, lg_update_cost *cost,
                             lg_error *err);

/* The seconds of a step on `ranks` ranks, if no message is hidden behind computing. */
lg_status lg_model_step(const lg_gas *gas, lg_box box, int ranks, double rate, lg_link link,
                        double *seconds, lg_lattice_plan *plan, lg_error *err);

#endif
