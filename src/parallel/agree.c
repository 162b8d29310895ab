#include "parallel/agree.h"

#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/log.h"

static double patience = 60;

/* The failure that this rank carries is one that another rank told it of, and will tell the user.
 */
static bool second_hand;

void lg_agree_within(double seconds) {
  patience = seconds;
}

/* A launcher takes up to two seconds to end the ranks. Those that fail together take turns at that
 * interval, so that one of them speaks. */
static void abandon_job(const lg_error *err) {
  int rank = 0;
  (void)MPI_Comm_rank(MPI_COMM_WORLD, &rank); /* it only sets the order */
  (void)sleep(2 * (rank < 3 ? rank : 3));
  (void)fprintf(stderr, "latgas: error: %s\n", err->message);
  (void)MPI_Abort(MPI_COMM_WORLD, LG_FAILED);
  _exit(LG_FAILED);
}

lg_status lg_mpi_status(int code, const char *call, lg_error *err) {
  if (code == MPI_SUCCESS) return LG_OK;
  char cause[MPI_MAX_ERROR_STRING];
  int length = 0, ranks = 1;
  if (MPI_Error_string(code, cause, &length) != MPI_SUCCESS) length = 0;
  lg_status status =
      LG_FAIL(err, "%.*s failed: %.*s", (int)strcspn(call, "("), call, length, cause);
  /* After an error the standard promises nothing more of MPI, so the others cannot be told. */
  if (MPI_Comm_size(MPI_COMM_WORLD, &ranks) == MPI_SUCCESS && ranks > 1) abandon_job(err);
  return status;
}

static lg_status wait_after_failure(MPI_Request *request, lg_error *err) {
  double until = lg_now() + (second_hand ? 4 * patience : patience);
  for (int arrived = 0; !arrived;) {
    if (lg_now() > until) abandon_job(err);
    (void)nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
    LG_MPI(MPI_Test(request, &arrived, MPI_STATUS_IGNORE), err);
  }
  return LG_OK;
}

lg_status lg_agree(MPI_Comm comm, lg_status mine, lg_error *err) {
  static const lg_status by_gravity[] = {LG_OK, LG_STOPPED, LG_BAD_INPUT, LG_FAILED};
  struct {
    int gravity, rank;
  } worst = {0, 0};
  int rank, ranks = 1;
  if (comm != MPI_COMM_NULL) LG_MPI(MPI_Comm_size(comm, &ranks), err);
  if (ranks == 1) return mine;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  while (worst.gravity + 1 < LG_COUNT(by_gravity) && by_gravity[worst.gravity] != mine)
    worst.gravity++;
  worst.rank = rank;
  MPI_Request request;
  LG_MPI(MPI_Iallreduce(MPI_IN_PLACE, &worst, 1, MPI_2INT, MPI_MAXLOC, comm, &request), err);
  if (mine == LG_FAILED) LG_TRY(wait_after_failure(&request, err));
  LG_MPI(MPI_Wait(&request, MPI_STATUS_IGNORE), err);
  if (worst.gravity > 0)
    LG_MPI(MPI_Bcast(err->message, sizeof err->message, MPI_CHAR, worst.rank, comm), err);
  second_hand = worst.gravity > 0 && (second_hand || mine != LG_FAILED);
  return by_gravity[worst.gravity];
}
