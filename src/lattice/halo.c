/* Packing, sending and unpacking halos. */
#include "lattice/halo.h"

#include <limits.h>
#include <string.h>

#include "parallel/agree.h"

static void copy_face(lg_planes *planes, lg_face face, uint64_t *buffer, bool into_planes) {
  lg_range strips = face.places[LG_STRIPS], slices = face.places[LG_SLICES];
  int64_t words = face.places[LG_COLUMNS].count * LG_BLOCK_WORDS;
  int64_t start = lg_planes_offset(planes, face.places[LG_COLUMNS].first, strips.first);
  if (words == planes->part.shape.stride) { /* whole strips follow one another in memory */
    words *= strips.count;
    strips.count = 1;
  }
  for (int64_t subdomain = 0; subdomain < planes->subdomains; subdomain++)
    for (int i = 0; i < planes->bits; i++)
      for (int64_t slice = slices.first; slice < slices.first + slices.count; slice++) {
        uint64_t *sites = lg_planes_slice(planes, subdomain, i, slice) + start;
        for (int64_t k = 0; k < strips.count; k++, buffer += words) {
          uint64_t *strip = sites + k * planes->part.shape.stride;
          memcpy(into_planes ? strip : buffer, into_planes ? buffer : strip, (size_t)words * 8);
        }
      }
}

static lg_status take_buffer(lg_pool *pool, double words, uint64_t **buffer, lg_error *err) {
  if (words > INT_MAX)
    return LG_REFUSE(err, "a halo is above 16 GB; choose a grid with more ranks along its length");
  LG_NEW(pool, *buffer, (int64_t)words, err);
  return LG_OK;
}

lg_status lg_halo_create(lg_pool *pool, MPI_Comm comm, int rank, const lg_split *split,
                         lg_planes *planes, lg_halo *halo, lg_error *err) {
  *halo = (lg_halo){.comm = comm, .planes = planes};
  for (int side = 0; side < 2; side++) {
    for (int direction = 0; direction < LG_DIRECTIONS; direction++) {
      int place[LG_AXES], axis = planes->layout.axis[direction];
      lg_split_place(split, rank, place);
      place[axis] = (int)lg_wrap(place[axis] + (side ? 1 : -1), planes->part.parts[direction]);
      halo->neighbour[direction][side] = lg_split_rank(split, place);
    }
    LG_TRY(take_buffer(pool, lg_split_buffer_words(split, planes, side, false),
                       &halo->outgoing[side], err));
    LG_TRY(take_buffer(pool, lg_split_buffer_words(split, planes, side, true),
                       &halo->incoming[side], err));
  }
  return LG_OK;
}

/* A message's tag is the side that it leaves by, since both neighbours may be the same rank. */
lg_status lg_halo_begin(lg_halo *halo, int direction, int64_t steps, lg_error *err) {
  lg_planes *planes = halo->planes;
  halo->arrived = false;
  halo->failure = MPI_SUCCESS;
  for (int side = 0; side < 2; side++) {
    int words = (int)lg_face_words(planes, lg_split_face(planes, direction, side, true, steps));
    LG_MPI(MPI_Irecv(halo->incoming[side], words, MPI_UINT64_T, halo->neighbour[direction][side],
                     !side, halo->comm, &halo->request[side]),
           err);
  }
  for (int side = 0; side < 2; side++) {
    lg_face edge = lg_split_face(planes, direction, side, false, steps);
    int words = (int)lg_face_words(planes, edge);
    copy_face(planes, edge, halo->outgoing[side], false);
    LG_MPI(MPI_Isend(halo->outgoing[side], words, MPI_UINT64_T, halo->neighbour[direction][side],
                     side, halo->comm, &halo->request[2 + side]),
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

lg_status lg_halo_end(lg_halo *halo, int direction, int64_t steps, lg_error *err) {
  LG_TRY(lg_mpi_status(halo->failure, "MPI_Testall", err));
  LG_MPI(MPI_Waitall(4, halo->request, MPI_STATUSES_IGNORE), err);
  for (int side = 0; side < 2; side++)
    copy_face(halo->planes, lg_split_face(halo->planes, direction, side, true, steps),
              halo->incoming[side], true);
  return LG_OK;
}
