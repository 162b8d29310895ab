/* What a lattice is asked to be, and what it tells of itself. Nothing here needs MPI. */
#ifndef LG_LATTICE_SPEC_H
#define LG_LATTICE_SPEC_H

#include "model/gas.h"

/* Profiles, forces and projections are given on lines. Line u along axis 0, 1 or 2 is the set of
 * sites whose x, y or z is u; in three dimensions that is a plane.
 *
 * In an upright hexagonal box the sites with one x zigzag by half a spacing. The straight lines
 * across such a box are those along LG_UPRIGHT_X: it has 2 side[0] of them, and site (x, y) is on
 * line u = 2 x + y mod 2, at the Cartesian position u / 2. No other box has this axis. */
enum { LG_UPRIGHT_X = LG_AXES };

static inline int64_t lg_line_count(lg_box box, int axis) {
  return axis == LG_UPRIGHT_X ? 2 * box.side[0] : box.side[axis];
}

/* The axis whose lines are straight: `axis` itself, except along x in an upright box. */
static inline int lg_straight_axis(lg_box box, int axis) {
  return box.upright && axis == 0 ? LG_UPRIGHT_X : axis;
}

/* A function of a site's state that is summed over each replica at every step:
 * value[state] + sum_i weight[i] n_i. A gas of more than LG_TABLE_BITS bits has only weights. */
typedef struct {
  int8_t value[LG_TABLE_STATES]; /* each binary digit of the magnitudes costs one count */
  bool after; /* of the state after the collision, and not of that which enters it */
  int32_t weight[LG_MAX_BITS]; /* each below 2^15 in magnitude */
} lg_probe;

/* A probe that is summed apart over each line along `axis`, which is 0, 1 or 2. */
typedef struct {
  lg_probe probe;
  int axis;
} lg_line_probe;

/* A body force. At the start of a step, on line u, a particle hops from bit from[k] to an empty bit
 * to[k] with probability p = strength[u]; the other way if that is negative. A pair with a share
 * below 1 hops with 1 - (1 - p)^share. The lines are those along `axis`.
 * Pairs hop independently, but for the case in uniform_force.h, and no two may share a bit. */
typedef struct {
  int pairs; /* 0 for no force */
  int from[LG_MAX_BITS], to[LG_MAX_BITS];
  double share[LG_MAX_BITS];
  int axis;
  const double *strength;
  bool twice;   /* a second, independent round of hops follows the collision */
  int interval; /* it acts only at the steps that are multiples of this; 0 stands for 1 */
} lg_force;

/* Solid sites and an inflow; all zeros for neither. On a solid site there is no force, and in place
 * of the collision each bit changes places with another. It holds and streams particles like any
 * site, and every sum includes it. */
typedef struct {
  /* NULL without solid sites. Writes (count + 63) / 64 words that mark those among `count` sites of
   * the row with the number y + side[1] z, from site `first` on, the first lowest. `first` is a
   * multiple of 64. It is called when a lattice is created, for the sites that the rank holds. */
  lg_status (*solid)(const void *geometry, int64_t row, int64_t first, int64_t count,
                     uint64_t *words, lg_error *err);
  const void *geometry;
  int reverse[LG_MAX_BITS]; /* bit i goes to reverse[i], and that to i */
  bool mirrors;             /* on the rows with y = 0, to mirror[i] instead */
  int mirror[LG_MAX_BITS];
  /* Or NULL. At the start of a step, before the force, bit i of each fluid site with x = 0 is drawn
   * afresh, and set with probability inflow[i]. */
  const double *inflow;
  bool uncounted;      /* the gains by LG_BY_WALLS are not wanted, which is faster */
  bool counts_channel; /* the solid sites with y = 0 count under LG_BY_CHANNEL, even then */
} lg_walls;

/* What changes the number of particles in a bit, besides collisions. The last is the second round
 * of a force that has two. */
enum { LG_BY_FORCE, LG_BY_WALLS, LG_BY_INFLOW, LG_BY_CHANNEL, LG_BY_LATE_FORCE, LG_CAUSES };

/* The physics of a lattice. What it points to must outlive the lattice. */
typedef struct {
  const lg_gas *gas;
  lg_box box;
  int probe_count;
  const lg_probe *probes;
  lg_force force;
  int scheme; /* of the random bits (see random.h): from 1 on, and 0 stands for 1 */
  int line_probe_count;
  const lg_line_probe *line_probes;
  lg_walls walls;
  /* Probes are counted only at the steps that are multiples of this, and the sums of the other
   * steps mean nothing; 0 stands for 1. */
  int probe_interval;
} lg_lattice_spec;

static inline bool lg_is_due(int64_t step, int interval) {
  return interval <= 1 || step % interval == 0;
}

/* How it is computed, which never changes a bit of it. */
typedef struct {
  const char *kernel; /* as --kernel spells it */
  int grid[LG_AXES];  /* ranks along each axis; zeros to choose */
  int64_t cache[2];   /* bytes in a core's first two levels of cache; zeros to ask hwloc */
  bool unextended;    /* use only what every processor with AVX-512 has, as the tests must too */
  double update_cost; /* of a site, over that of FHP-I, to weigh messages by; 0 stands for 1 */
} lg_lattice_options;

/* What the random bits are keyed by, besides the step, the purpose and the site. */
typedef struct {
  uint64_t seed, point;
  int64_t first_replica; /* a multiple of the plan's `replica_unit` */
} lg_stream;

typedef struct {
  int64_t replica_unit; /* replicas that share vectors; it depends on the spec alone */
  int64_t batch;        /* the multiple of it that runs fastest */
  int grid[LG_AXES];
  double bytes;                             /* of such a batch, on the rank that holds most */
  double steps_per_pass;                    /* advance by a multiple of this for full speed */
  const char *kernel;                       /* the one that is used */
  double messages_per_step, bytes_per_step; /* that the busiest rank sends for such a batch */
  double updates_per_step; /* sites that it updates for such a batch, halos and padding included */
} lg_lattice_plan;

/* The sites that this rank owns; it may own none. first[0] is a multiple of 64. */
typedef struct {
  int64_t first[LG_AXES], count[LG_AXES];
} lg_share;

static inline int64_t lg_share_rows(lg_share share) {
  return share.count[1] * share.count[2];
}

/* The number y + side[1] z of a share's row k. Its rows are in the order of their numbers. */
static inline int64_t lg_share_row(lg_box box, lg_share share, int64_t k) {
  return share.first[1] + k % share.count[1] + box.side[1] * (share.first[2] + k / share.count[1]);
}

/* Halos sent to other ranks. */
typedef struct {
  int64_t messages, bytes;
} lg_traffic;

#endif
