/* Packing, sending and unpacking halos. */
#include "lattice/halo.h"

#include <limits.h>
#include <string.h>

#include "parallel/agree.h"

/* The same rectangle in every plane of every subdomain. */
typedef struct {
  lg_range rows;
  int64_t place, columns;
} strip;

static strip find_strip(const lg_planes *planes, int axis, int side, bool ghost, int64_t steps) {
  const lg_part *part = &planes->part;
  if (axis == 0) {
    const lg_column_run *run = ghost ? &part->ghost[side] : &part->edge[side];
    return (strip){{planes->margin, planes->own_rows}, run->place, run->columns.count};
  }
  int64_t border = planes->margin + (side ? planes->own_rows : 0);
  bool below_border = ghost == (side == 0);
  return (strip){{below_border ? border - steps : border, steps}, 0, part->columns};
}

static int64_t strip_words(const lg_planes *planes, strip area) {
  return planes->subdomains * planes->bits * area.rows.count * area.columns * LG_BLOCK_WORDS;
}

static void copy_strip(lg_planes *planes, strip area, uint64_t *buffer, bool into_planes) {
  int64_t words = area.columns * LG_BLOCK_WORDS;
  for (int64_t subdomain = 0; subdomain < planes->subdomains; subdomain++)
    for (int i = 0; i < planes->bits; i++)
      for (int64_t row = 0; row < area.rows.count; row++, buffer += words) {
        uint64_t *sites = lg_planes_row(planes, subdomain, i, area.rows.first + row) +
                          area.place * LG_BLOCK_WORDS;
        memcpy(into_planes ? sites : buffer, into_planes ? buffer : sites, (size_t)words * 8);
      }
}

static lg_status take_buffer(lg_pool *pool, const lg_planes *planes, int side, bool ghost,
                             uint64_t **buffer, lg_error *err) {
  int64_t words = 0;
  for (int axis = 0; axis < 2; axis++)
    if (planes->part.parts[axis] > 1)
      words = lg_greatest(
          words, strip_words(planes, find_strip(planes, axis, side, ghost, planes->margin)));
  if (words > INT_MAX)
    return LG_REFUSE(err, "a halo is above 16 GB; choose a grid with more ranks along its length");
  LG_NEW(pool, *buffer, words, err);
  return LG_OK;
}

lg_status lg_halo_create(lg_pool *pool, MPI_Comm comm, int rank, const lg_split *split,
                         lg_planes *planes, lg_halo *halo, lg_error *err) {
  *halo = (lg_halo){.comm = comm, .planes = planes};
  const int *parts = planes->part.parts, across = split->grid[0];
  int x = rank % across, y = rank / across;
  for (int side = 0; side < 2; side++) {
    int way = side ? 1 : -1;
    halo->neighbour[0][side] = y * across + (int)lg_wrap(x + way, parts[0]);
    halo->neighbour[1][side] = (int)lg_wrap(y + way, parts[1]) * across + x;
    LG_TRY(take_buffer(pool, planes, side, false, &halo->outgoing[side], err));
    LG_TRY(take_buffer(pool, planes, side, true, &halo->incoming[side], err));
  }
  return LG_OK;
}

/* A message's tag is the side that it leaves by, since both neighbours may be the same rank. */
lg_status lg_halo_begin(lg_halo *halo, int axis, int64_t steps, lg_error *err) {
  lg_planes *planes = halo->planes;
  halo->arrived = false;
  halo->failure = MPI_SUCCESS;
  for (int side = 0; side < 2; side++) {
    int words = (int)strip_words(planes, find_strip(planes, axis, side, true, steps));
    LG_MPI(MPI_Irecv(halo->incoming[side], words, MPI_UINT64_T, halo->neighbour[axis][side], !side,
                     halo->comm, &halo->request[side]),
           err);
  }
  for (int side = 0; side < 2; side++) {
    strip edge = find_strip(planes, axis, side, false, steps);
    int words = (int)strip_words(planes, edge);
    copy_strip(planes, edge, halo->outgoing[side], false);
    LG_MPI(MPI_Isend(halo->outgoing[side], words, MPI_UINT64_T, halo->neighbour[axis][side], side,
                     halo->comm, &halo->request[2 + side]),
           err);
    halo->traffic.messages++;
    halo->traffic.bytes += 8 * (int64_t)words;
  }
  return LG_OK;
}

void lg_halo_poll(void *context) {
  lg_halo *halo = context;
  if (!halo->arrived && halo->failure == MPI_SUCCESS)
    halo->failure = MPI_Testall(4, halo->request, &halo->arrived, MPI_STATUSES_IGNORE);
}

lg_status lg_halo_end(lg_halo *halo, int axis, int64_t steps, lg_error *err) {
  LG_TRY(lg_mpi_status(halo->failure, "MPI_Testall", err));
  LG_MPI(MPI_Waitall(4, halo->request, MPI_STATUSES_IGNORE), err);
  for (int side = 0; side < 2; side++)
    copy_strip(halo->planes, find_strip(halo->planes, axis, side, true, steps),
               halo->incoming[side], true);
  return LG_OK;
}
