/* The work that is left of an experiment, as pieces, and its division among teams of ranks. A team
 * shares one lattice. Pieces do not depend on the ranks, so a checkpoint can list them. */
#ifndef LG_MEASURE_RUN_WORK_H
#define LG_MEASURE_RUN_WORK_H

#include "io/job.h"
#include "measure/experiment.h"

/* Replicas of one trial that are at the same step. All members are words, as a checkpoint has them.
 */
typedef struct {
  int64_t trial;
  int64_t first, end; /* the replicas that count; those from the start of a vector only fill it */
  int64_t step;       /* 0 if they have not begun, and then the piece may be cut between vectors */
  int64_t stored;     /* of a piece that has begun: where its first replica is in the checkpoint */
  uint64_t checksum;  /* of all that is stored there */
} lg_piece;

enum { LG_PIECE_WORDS = sizeof(lg_piece) / sizeof(int64_t) };

typedef struct {
  int64_t count;
  lg_piece *item;
} lg_pieces;

typedef struct {
  int teams, team_size; /* ranks past teams * team_size have no work */
  lg_lattice_options options;
  lg_lattice_plan plan; /* of the first trial, for a team */
  int64_t batch;        /* replicas at a time */
  double bytes;         /* that a rank needs */
} lg_division;

/* The pieces that take every trial from `done` replicas to `goal`, in the room given. */
lg_pieces lg_pieces_fresh(const lg_experiment *experiment, int64_t done, int64_t goal,
                          lg_piece room[LG_MAX_TRIALS]);

/* Their steps, summed over the replicas. */
double lg_pieces_steps(const lg_experiment *experiment, lg_pieces pieces);

/* The words that a replica carries besides its sites: its trial's, and then its invariants. */
int64_t lg_memory_words(const lg_experiment *experiment);

/* Local. The fastest division that fits the job's memory, or a refusal. */
lg_status lg_divide(const lg_job *job, const lg_experiment *experiment, lg_pieces pieces, int ranks,
                    lg_division *division, lg_error *err);

/* The same for all the replicas of an experiment. */
lg_status lg_divide_whole(const lg_job *job, const lg_experiment *experiment, int ranks,
                          lg_division *division, lg_error *err);

/* "2 teams of 1x2 ranks, up to 8 replicas at a time in each; avx512 kernel". */
lg_title lg_division_title(const lg_division *division);

/* Local. One team's even share, with the pieces that have begun first. */
lg_status lg_deal(lg_pool *pool, const lg_experiment *experiment, const lg_division *division,
                  lg_pieces pieces, int team, lg_pieces *own, lg_error *err);

/* The first replica of the vector that holds a piece's first. */
static inline int64_t lg_piece_base(const lg_division *division, const lg_piece *piece) {
  return piece->first - piece->first % division->plan.replica_unit;
}

#endif
