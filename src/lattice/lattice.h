/* A batch of replicas of one periodic lattice, on bit planes, spread over a communicator.
 * A replica's history depends on the spec, its stream and its number alone: not on the ranks,
 * the kernel, the rest of the batch, or how its steps are cut into calls. */
#ifndef LG_LATTICE_LATTICE_H
#define LG_LATTICE_LATTICE_H

#include <mpi.h>

#include "model/gas.h"

/* A function of a site's state that is summed over each replica at every step. */
typedef struct {
  int8_t value[LG_MAX_STATES]; /* -1, 0 or 1; or a sum of such multiples of single bits */
  bool after;                  /* of the state after the collision, not before it */
} lg_probe;

/* A body force. After the collision, on line u, a particle hops from bit from[k] to an empty bit
 * to[k] with probability strength[u]; the other way if that is negative. Line u is the sites whose
 * coordinate along `axis` is u. Pairs hop independently, and no two may share a bit. */
typedef struct {
  int pairs; /* 0 for no force */
  int from[LG_MAX_BITS], to[LG_MAX_BITS];
  int axis;
  const double *strength;
} lg_force;

/* The physics of a lattice. What it points to must outlive the lattice. */
typedef struct {
  const lg_gas *gas;
  lg_box box;
  int probe_count;
  const lg_probe *probes;
  lg_force force;
} lg_lattice_spec;

/* How it is computed, which never changes a bit of it. */
typedef struct {
  const char *kernel; /* as --kernel spells it */
  int grid[2];        /* ranks along each axis; zeros to choose */
  bool general;       /* use the general circuit even for a rule that has a tuned kernel */
  int64_t cache[2];   /* bytes in a core's first two levels of cache; zeros to ask hwloc */
} lg_lattice_options;

/* What the random bits are keyed by, besides the step, the purpose and the site. */
typedef struct {
  uint64_t seed, point;
  int64_t first_replica; /* a multiple of the plan's `replica_unit` */
} lg_stream;

typedef struct {
  int64_t replica_unit; /* replicas that share vectors; it depends on the spec alone */
  int64_t batch;        /* the multiple of it that runs fastest */
  int grid[2];
  double bytes;                             /* of such a batch, on the rank that holds most */
  double steps_per_pass;                    /* advance by a multiple of this for full speed */
  const char *kernel;                       /* the one that is used */
  double messages_per_step, bytes_per_step; /* that the busiest rank sends for such a batch */
  double updates_per_step; /* sites that it updates for such a batch, halos and padding included */
} lg_lattice_plan;

typedef struct lg_lattice lg_lattice;

/* What lg_lattice_create() would do on `ranks` ranks. Refuses a kernel or grid that cannot be. */
lg_status lg_lattice_make_plan(const lg_lattice_spec *spec, lg_lattice_options options, int ranks,
                               lg_lattice_plan *plan, lg_error *err);

/* Everything below is collective, unless it says otherwise, and every rank gets each result. */
lg_status lg_lattice_create(MPI_Comm comm, const lg_lattice_spec *spec, lg_lattice_options options,
                            int64_t replicas, lg_lattice **lattice, lg_error *err);
void lg_lattice_free(lg_lattice *lattice);

/* Local. Names the replicas that the lattice holds from now on, and the step that they are at. */
void lg_lattice_assign(lg_lattice *lattice, lg_stream stream, int64_t step);
int64_t lg_lattice_replicas(const lg_lattice *lattice);
int64_t lg_lattice_step(const lg_lattice *lattice);

/* Draws every bit independently: with probability profile[u * bits + i] on line u along `axis`,
 * or with the gas's occupations if `profile` is NULL. */
lg_status lg_lattice_fill(lg_lattice *lattice, int axis, const double *profile, lg_error *err);

/* Collides and streams. With probes, sums[(step * probe_count + probe) * replicas + replica]
 * gets their totals; NULL skips the counting. */
lg_status lg_lattice_advance(lg_lattice *lattice, int64_t steps, int64_t *sums, lg_error *err);

/* totals[replica * bits + i]: the particles in bit i. */
lg_status lg_lattice_totals(lg_lattice *lattice, int64_t *totals, lg_error *err);

/* sums[(replica * bits + i) * waves + w]: the sum over the particles in bit i of
 * weight[w * lines + u], where u is the particle's line along `axis`. */
lg_status lg_lattice_project(lg_lattice *lattice, int axis, int waves, const int32_t *weight,
                             int64_t *sums, lg_error *err);

/* sums[replica * waves + w]: the same over the hops that the force has made since the last call,
 * counted positive from `from` to `to`, with lines along the force's axis. Hops that have not been
 * taken are no part of the state that lg_lattice_get_rows() reads. */
lg_status lg_lattice_take_hops(lg_lattice *lattice, int waves, const int32_t *weight, int64_t *sums,
                               lg_error *err);

/* counts[(replica * bits + i) * lines + u]: the particles in bit i on each line along `axis`. */
lg_status lg_lattice_count_lines(lg_lattice *lattice, int axis, int64_t *counts, lg_error *err);

/* Local. The halos that this rank has sent to others since the lattice was created. */
typedef struct {
  int64_t messages, bytes;
} lg_traffic;
lg_traffic lg_lattice_traffic(const lg_lattice *lattice);

/* Local. How collisions are computed: "tuned", "circuit" or "table". */
const char *lg_lattice_collision(const lg_lattice *lattice);

/* The sites that this rank owns; it may own none. first[0] is a multiple of 64. */
typedef struct {
  int64_t first[2], count[2];
} lg_share;

/* Local. */
lg_share lg_lattice_share(const lg_lattice *lattice);

/* Local. Copy `rows` of this rank's rows of one plane, from global row `y`, in the layout that
 * files use: each row is (count[0] + 63) / 64 words, the first site lowest, spare bits zero. */
void lg_lattice_get_rows(const lg_lattice *lattice, int64_t replica, int bit, int64_t y,
                         int64_t rows, uint64_t *words);
void lg_lattice_set_rows(lg_lattice *lattice, int64_t replica, int bit, int64_t y, int64_t rows,
                         const uint64_t *words);

#endif
