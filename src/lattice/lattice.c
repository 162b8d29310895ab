/* A lattice is a patch on each rank, halos between them, and sums over them. */
#include "lattice/lattice.h"

#include <string.h>

#include "lattice/halo.h"
#include "lattice/patch.h"
#include "parallel/agree.h"

/* No machine has this much, and sizes up to it cannot overflow. */
#define MOST_BYTES 0x1p60

struct lg_lattice {
  lg_pool pool;
  MPI_Comm comm; /* its own, so that halos meet no other messages; null on a single rank */
  lg_split split;
  lg_patch patch;
  lg_halo halo;
};

static lg_status build(lg_pool *pool, MPI_Comm comm, const lg_lattice_spec *spec,
                       lg_lattice_options options, int64_t replicas, lg_lattice **built,
                       lg_error *err) {
  int rank = 0, ranks = 1;
  if (comm != MPI_COMM_NULL) {
    LG_MPI(MPI_Comm_rank(comm, &rank), err);
    LG_MPI(MPI_Comm_size(comm, &ranks), err);
  }
  if (replicas < 1 || (double)replicas > MOST_BYTES)
    return LG_REFUSE(err, "a lattice cannot hold %lld replicas", (long long)replicas);
  LG_NEW(pool, *built, 1, err);
  lg_lattice *lattice = *built;
  lattice->comm = comm;
  LG_TRY(lg_split_choose(spec, options, ranks, &lattice->split, err));
  lg_planes planes;
  double bytes = lg_split_planes(&lattice->split, spec->gas, rank, replicas, &planes);
  if (bytes + lg_split_extra_bytes(spec, &planes) > MOST_BYTES)
    return LG_FAIL(err, "out of memory: cannot allocate %s", lg_bytes_label(bytes).text);
  lg_lattice_find_caches(options.cache);
  LG_TRY(lg_patch_create(pool, spec, options, &planes, &lattice->patch, err));
  return lg_halo_create(pool, comm, rank, &lattice->split, &lattice->patch.planes, &lattice->halo,
                        err);
}

/* Nothing is left to be done about a communicator that cannot be freed. */
static void release(MPI_Comm comm, lg_pool *pool) {
  if (comm != MPI_COMM_NULL) (void)MPI_Comm_free(&comm);
  lg_pool_free(pool);
}

static lg_status agree(MPI_Comm comm, lg_status mine, lg_error *err) {
  return comm == MPI_COMM_NULL ? mine : lg_agree(comm, mine, err);
}

lg_status lg_lattice_create(MPI_Comm comm, const lg_lattice_spec *spec, lg_lattice_options options,
                            int64_t replicas, lg_lattice **lattice, lg_error *err) {
  *lattice = NULL;
  int ranks = 1;
  MPI_Comm own = MPI_COMM_NULL;
  if (comm != MPI_COMM_NULL) LG_MPI(MPI_Comm_size(comm, &ranks), err);
  if (ranks > 1) LG_MPI(MPI_Comm_dup(comm, &own), err);
  lg_pool pool = {0};
  lg_lattice *built = NULL;
  lg_status status = agree(own, build(&pool, own, spec, options, replicas, &built, err), err);
  if (status != LG_OK || !built) {
    if (built) lg_patch_free(&built->patch);
    release(own, &pool);
    return status;
  }
  built->pool = pool;
  *lattice = built;
  return LG_OK;
}

void lg_lattice_free(lg_lattice *lattice) {
  if (!lattice) return;
  lg_patch_free(&lattice->patch);
  release(lattice->comm, &lattice->pool);
}

/* Zeroes `each` sums for every replica, and gives their number. */
static int64_t clear_sums(const lg_lattice *lattice, int64_t *sums, int64_t each) {
  int64_t count = sums ? each * lg_lattice_replicas(lattice) : 0;
  if (count > 0) memset(sums, 0, (size_t)count * sizeof *sums);
  return count;
}

void lg_lattice_assign(lg_lattice *lattice, lg_stream stream, int64_t step) {
  lattice->patch.stream = stream;
  lattice->patch.step = step;
  if (lattice->patch.forcing) lg_forcing_take_hops(lattice->patch.forcing, 0, NULL, NULL);
  if (lattice->patch.boundary)
    clear_sums(lattice, lattice->patch.boundary->gains, LG_CAUSES * lattice->patch.planes.bits);
}

int64_t lg_lattice_replicas(const lg_lattice *lattice) {
  return lattice->patch.planes.replicas;
}

int64_t lg_lattice_step(const lg_lattice *lattice) {
  return lattice->patch.step;
}

lg_status lg_lattice_fill(lg_lattice *lattice, int axis, const double *profile, lg_error *err) {
  return agree(lattice->comm, lg_patch_fill(&lattice->patch, axis, profile, err), err);
}

lg_status lg_lattice_sum(const lg_lattice *lattice, int64_t *sums, int64_t count, lg_error *err) {
  enum { AT_ONCE = 1 << 22 }; /* bounds what MPI allocates */
  for (int64_t done = 0; done < count && lattice->comm != MPI_COMM_NULL; done += AT_ONCE)
    LG_MPI(MPI_Allreduce(MPI_IN_PLACE, sums + done, (int)lg_least(AT_ONCE, count - done),
                         MPI_INT64_T, MPI_SUM, lattice->comm),
           err);
  return LG_OK;
}

/* With every step, the slices that need no ghosts shrink on each side by as many as a particle
 * crosses. They are updated while the ghosts travel, and those on either side afterwards. */
static lg_status advance_between_margins(lg_lattice *lattice, int64_t steps, int64_t *sums,
                                         lg_error *err) {
  lg_patch *patch = &lattice->patch;
  int64_t first = patch->planes.margin, end = first + patch->planes.own_slices;
  int64_t reach = patch->planes.layout.reach[LG_SLICES], ghosts = steps * reach;
  lg_trapezoid interior = {first, reach, end, -reach};
  lg_trapezoid below = {first - ghosts, reach, first, reach};
  lg_trapezoid above = {end, -reach, end + ghosts, -reach};
  lg_trapezoid all = {first - ghosts, reach, end + ghosts, -reach};
  lg_band_callback poll = {lg_halo_poll, &lattice->halo}, none = {0};
  bool has_interior = end - first >= 2 * (ghosts - reach);
  LG_TRY(lg_halo_begin(&lattice->halo, LG_SLICES, steps, err));
  if (has_interior) lg_patch_update(patch, interior, steps, sums, poll);
  LG_TRY(lg_halo_end(&lattice->halo, LG_SLICES, steps, err));
  lg_patch_update(patch, has_interior ? below : all, steps, sums, none);
  if (has_interior) lg_patch_update(patch, above, steps, sums, none);
  lg_patch_finish_steps(patch, steps);
  return LG_OK;
}

/* As many steps as one exchange serves for. */
static lg_status advance_with_halos(lg_lattice *lattice, int64_t steps, int64_t *sums,
                                    lg_error *err) {
  const int *parts = lattice->patch.planes.part.parts;
  for (int direction = 0; direction < LG_SLICES; direction++) {
    if (parts[direction] == 1) continue;
    LG_TRY(lg_halo_begin(&lattice->halo, direction, steps, err));
    LG_TRY(lg_halo_end(&lattice->halo, direction, steps, err));
  }
  if (parts[LG_SLICES] > 1) return advance_between_margins(lattice, steps, sums, err);
  lg_patch_advance(&lattice->patch, steps, sums);
  return LG_OK;
}

/* Adds this rank's part of the sums. */
static lg_status advance(lg_lattice *lattice, int64_t steps, int64_t *sums, lg_error *err) {
  lg_patch *patch = &lattice->patch;
  int64_t depth = lattice->split.depth, each = patch->spec.probe_count * patch->planes.replicas;
  if (patch->planes.subdomains == 0)
    lg_patch_finish_steps(patch, steps);
  else if (depth == 0)
    lg_patch_advance(patch, steps, sums);
  else
    for (int64_t done = 0; done < steps; done += depth)
      LG_TRY(advance_with_halos(lattice, lg_least(depth, steps - done),
                                sums ? sums + each * done : NULL, err));
  return LG_OK;
}

lg_status lg_lattice_advance(lg_lattice *lattice, int64_t steps, int64_t *sums, lg_error *err) {
  return lg_lattice_advance_lines(lattice, steps, sums, NULL, err);
}

lg_status lg_lattice_advance_lines(lg_lattice *lattice, int64_t steps, int64_t *sums,
                                   int64_t *line_sums, lg_error *err) {
  lg_patch *patch = &lattice->patch;
  const int64_t each = steps * patch->spec.probe_count,
                count = sums ? each * patch->planes.replicas : 0;
  if (patch->counting != LG_SETS_SUMS) clear_sums(lattice, sums, each);
  int64_t line_count = clear_sums(lattice, line_sums, lg_probe_lines(&patch->spec));
  for (int64_t done = 0; done < steps; done += LG_DEEPEST_PASS) {
    int64_t *of_pass = sums ? sums + count / steps * done : NULL;
    lg_patch_begin_pass(patch, of_pass, line_sums);
    LG_TRY(advance(lattice, lg_least(LG_DEEPEST_PASS, steps - done), of_pass, err));
    lg_patch_end_pass(patch, of_pass);
  }
  LG_TRY(lg_lattice_sum(lattice, sums, count, err));
  return lg_lattice_sum(lattice, line_sums, line_count, err);
}

lg_status lg_lattice_gains(lg_lattice *lattice, int64_t *gains, lg_error *err) {
  int64_t count = clear_sums(lattice, gains, LG_CAUSES * lattice->patch.planes.bits);
  if (!lattice->patch.boundary) return LG_OK;
  memcpy(gains, lattice->patch.boundary->gains, (size_t)count * sizeof *gains);
  return lg_lattice_sum(lattice, gains, count, err);
}

lg_status lg_lattice_totals(lg_lattice *lattice, int64_t *totals, lg_error *err) {
  int64_t count = clear_sums(lattice, totals, lattice->patch.planes.bits);
  lg_patch_totals(&lattice->patch, totals);
  return lg_lattice_sum(lattice, totals, count, err);
}

lg_status lg_lattice_project(lg_lattice *lattice, int axis, int waves, const int32_t *weight,
                             int64_t *sums, lg_error *err) {
  int64_t count = clear_sums(lattice, sums, (int64_t)lattice->patch.planes.bits * waves);
  lg_patch_project(&lattice->patch, axis, waves, weight, sums);
  return lg_lattice_sum(lattice, sums, count, err);
}

lg_status lg_lattice_take_hops(lg_lattice *lattice, int waves, const int32_t *weight, int64_t *sums,
                               lg_error *err) {
  int64_t count = clear_sums(lattice, sums, waves);
  if (lattice->patch.forcing) lg_forcing_take_hops(lattice->patch.forcing, waves, weight, sums);
  return lg_lattice_sum(lattice, sums, count, err);
}

lg_status lg_lattice_count_lines(lg_lattice *lattice, int axis, int64_t *counts, lg_error *err) {
  const lg_patch *patch = &lattice->patch;
  int64_t count =
      clear_sums(lattice, counts, patch->planes.bits * lg_line_count(patch->spec.box, axis));
  lg_patch_count_lines(patch, axis, counts);
  return lg_lattice_sum(lattice, counts, count, err);
}

lg_traffic lg_lattice_traffic(const lg_lattice *lattice) {
  return lattice->halo.traffic;
}

const char *lg_lattice_collision(const lg_lattice *lattice) {
  return lattice->patch.fused ? "fused" : lg_collision_means(&lattice->patch.collision);
}

lg_share lg_lattice_share(const lg_lattice *lattice) {
  return lattice->patch.planes.share;
}

void lg_lattice_get_rows(const lg_lattice *lattice, int64_t replica, int bit, int64_t row,
                         int64_t rows, uint64_t *words) {
  lg_planes_get_rows(&lattice->patch.planes, replica, bit, row, rows, words);
}

void lg_lattice_set_rows(lg_lattice *lattice, int64_t replica, int bit, int64_t row, int64_t rows,
                         const uint64_t *words) {
  lg_planes_set_rows(&lattice->patch.planes, replica, bit, row, rows, words);
}

void lg_lattice_get_solid(const lg_lattice *lattice, int64_t row, uint64_t *words) {
  lg_planes_get_solid(&lattice->patch.planes, row, words);
}
