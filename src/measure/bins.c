/* Adding bins, on one rank and across ranks. */
#include "measure/bins.h"

#include <string.h>

#include "parallel/agree.h"

/* Numbers in one reduction; MPI keeps copies of that size. */
enum { COLLECT_AT_ONCE = 1 << 16 };

lg_status lg_bins_create(lg_pool *pool, int count, int64_t length, lg_bins *bins, lg_error *err) {
  *bins = (lg_bins){count, length, NULL};
  LG_NEW(pool, bins->sum, lg_bins_size(bins), err);
  return LG_OK;
}

int64_t lg_bins_size(const lg_bins *bins) {
  return bins->count * bins->length;
}

void lg_bins_clear(lg_bins *bins) {
  memset(bins->sum, 0, (size_t)lg_bins_size(bins) * sizeof *bins->sum);
}

/* MPI's own buffers need not be aligned for 128-bit numbers. */
static void add_wide(void *terms, void *sums, int *count, MPI_Datatype *type) {
  (void)type;
  for (size_t at = 0; at < (size_t)*count * sizeof(lg_wide); at += sizeof(lg_wide)) {
    lg_wide term, sum;
    memcpy(&term, (char *)terms + at, sizeof term);
    memcpy(&sum, (char *)sums + at, sizeof sum);
    sum += term;
    memcpy((char *)sums + at, &sum, sizeof sum);
  }
}

static lg_status reduce(MPI_Comm comm, MPI_Datatype wide, MPI_Op add, lg_bins *bins,
                        lg_error *err) {
  int rank;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  for (int64_t at = 0, size = lg_bins_size(bins); at < size; at += COLLECT_AT_ONCE) {
    int count = size - at < COLLECT_AT_ONCE ? (int)(size - at) : COLLECT_AT_ONCE;
    lg_wide *sums = bins->sum + at;
    LG_MPI(MPI_Reduce(rank == 0 ? MPI_IN_PLACE : sums, rank == 0 ? sums : NULL, count, wide, add, 0,
                      comm),
           err);
  }
  if (rank != 0) lg_bins_clear(bins);
  return LG_OK;
}

lg_status lg_bins_collect(MPI_Comm comm, lg_bins *bins, lg_error *err) {
  MPI_Datatype wide;
  MPI_Op add;
  LG_MPI(MPI_Type_contiguous(2, MPI_UINT64_T, &wide), err);
  LG_MPI(MPI_Type_commit(&wide), err);
  LG_MPI(MPI_Op_create(add_wide, 1, &add), err);
  lg_status status = reduce(comm, wide, add, bins, err);
  LG_MPI(MPI_Op_free(&add), err);
  LG_MPI(MPI_Type_free(&wide), err);
  return status;
}
