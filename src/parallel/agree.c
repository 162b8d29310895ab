#include "parallel/agree.h"

#include <string.h>

lg_status lg_mpi_status(int code, const char *call, lg_error *err) {
  if (code == MPI_SUCCESS) return LG_OK;
  char cause[MPI_MAX_ERROR_STRING];
  int length = 0;
  if (MPI_Error_string(code, cause, &length) != MPI_SUCCESS) length = 0;
  return LG_FAIL(err, "%.*s failed: %.*s", (int)strcspn(call, "("), call, length, cause);
}

lg_status lg_agree(MPI_Comm comm, lg_status mine, lg_error *err) {
  static const lg_status by_gravity[] = {LG_OK, LG_STOPPED, LG_BAD_INPUT, LG_FAILED};
  struct {
    int gravity, rank;
  } worst = {0, 0};
  while (worst.gravity + 1 < LG_COUNT(by_gravity) && by_gravity[worst.gravity] != mine)
    worst.gravity++;
  LG_MPI(MPI_Comm_rank(comm, &worst.rank), err);
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_2INT, MPI_MAXLOC, comm), err);
  if (worst.gravity > 0)
    LG_MPI(MPI_Bcast(err->message, sizeof err->message, MPI_CHAR, worst.rank, comm), err);
  return by_gravity[worst.gravity];
}
