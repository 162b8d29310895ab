/* A batch of replicas of one periodic lattice, on bit planes, spread over a communicator.
 * A replica's history depends on the spec, its stream and its number alone: not on the ranks,
 * the kernel, the rest of the batch, or how its steps are cut into calls. */
#ifndef LG_LATTICE_LATTICE_H
#define LG_LATTICE_LATTICE_H

#include <mpi.h>

#include "lattice/spec.h"

typedef struct lg_lattice lg_lattice;

/* What lg_lattice_create() would do on `ranks` ranks. Refuses a kernel or grid that cannot be. */
lg_status lg_lattice_make_plan(const lg_lattice_spec *spec, lg_lattice_options options, int ranks,
                               lg_lattice_plan *plan, lg_error *err);

/* Sets the zeros in `cache` to this machine's sizes. Asking takes milliseconds, so a caller that
 * makes many lattices may ask once and pass the answer on in the options. */
void lg_lattice_find_caches(int64_t cache[2]);

/* Everything below is collective, unless it says otherwise, and every rank gets each result.
 * MPI_COMM_NULL stands for one rank, and then MPI is never called. */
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

/* The same, and line_sums[(first + u) * replicas + replica] gets the total of a line probe on its
 * line u over all these steps, where `first` counts the lines of the line probes before it. */
lg_status lg_lattice_advance_lines(lg_lattice *lattice, int64_t steps, int64_t *sums,
                                   int64_t *line_sums, lg_error *err);

/* gains[(replica * LG_CAUSES + cause) * bits + i]: the net particles that bit i has gained by that
 * cause since lg_lattice_assign(). They are zero without walls or inflow, and no part of the state.
 */
lg_status lg_lattice_gains(lg_lattice *lattice, int64_t *gains, lg_error *err);

/* totals[replica * bits + i]: the particles in bit i. */
lg_status lg_lattice_totals(lg_lattice *lattice, int64_t *totals, lg_error *err);

/* sums[(replica * bits + i) * waves + w]: the sum over the particles in bit i of
 * weight[w * lines + u], where u is the particle's line along `axis`. */
lg_status lg_lattice_project(lg_lattice *lattice, int axis, int waves, const int32_t *weight,
                             int64_t *sums, lg_error *err);

/* sums[replica * waves + w]: the same over the hops that the force has made since the last call,
 * counted positive from `from` to `to`, with lines along the force's axis; without weights each
 * counts 1. Hops that have not been taken are no part of the state that lg_lattice_get_rows()
 * reads. With walls or an inflow they are zero, since lg_lattice_gains() has them. */
lg_status lg_lattice_take_hops(lg_lattice *lattice, int waves, const int32_t *weight, int64_t *sums,
                               lg_error *err);

/* counts[(replica * bits + i) * lines + u]: the particles in bit i on each line along `axis`. */
lg_status lg_lattice_count_lines(lg_lattice *lattice, int axis, int64_t *counts, lg_error *err);

/* Adds numbers over the lattice's ranks, in place. */
lg_status lg_lattice_sum(const lg_lattice *lattice, int64_t *sums, int64_t count, lg_error *err);

/* Local. The halos that this rank has sent to others since the lattice was created. */
lg_traffic lg_lattice_traffic(const lg_lattice *lattice);

/* Local. How collisions are computed: "compiled" to machine code, which may be "fused" with
 * streaming, as a "circuit" a gate at a time, or by "table". */
const char *lg_lattice_collision(const lg_lattice *lattice);

/* Local. */
lg_share lg_lattice_share(const lg_lattice *lattice);

/* Local. These copy `rows` of this rank's rows of one bit plane. They begin with the row whose
 * number y + side[1] z is `row`, and go on in the order of lg_share_row(). The layout is that of
 * the files: each row is (count[0] + 63) / 64 words, the first site lowest, spare bits zero.
 * The rows are the whole state, so any field may be set at any step, and all sums follow it. */
void lg_lattice_get_rows(const lg_lattice *lattice, int64_t replica, int bit, int64_t row,
                         int64_t rows, uint64_t *words);
void lg_lattice_set_rows(lg_lattice *lattice, int64_t replica, int bit, int64_t row, int64_t rows,
                         const uint64_t *words);

/* Local. The solid sites of one of this rank's rows, in the same layout. It must have walls. */
void lg_lattice_get_solid(const lg_lattice *lattice, int64_t row, uint64_t *words);

#endif
