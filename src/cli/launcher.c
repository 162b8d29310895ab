#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for sched_setaffinity() */
#include "cli/launcher.h"

#include <errno.h>
#include <limits.h>
#include <mpi.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* The first of these variables that holds a whole number of at least `least`; else `least`. */
static int launcher_number(const char *const names[3], int least) {
  for (int i = 0; i < 3; i++) {
    const char *text = getenv(names[i]);
    char *end;
    long value = text ? strtol(text, &end, 10) : -1;
    if (value >= least && value <= INT_MAX && !*end) return (int)value;
  }
  return least;
}

int lg_launcher_rank(void) {
  return launcher_number((const char *[]){"OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"}, 0);
}

int lg_launcher_ranks(void) {
  return launcher_number((const char *[]){"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_NTASKS"}, 1);
}

lg_status lg_launcher_check(int world, lg_error *err) {
#ifdef OPEN_MPI
  const char *advice = "Open MPI: use its own mpirun, or srun --mpi=pmix";
#else
  const char *advice = "an MPI of MPICH's kind: use its own mpiexec, or srun --mpi=pmi2";
#endif
  /* A shell from `srun --pty` is one task of its step, and starts programs of its own. */
  const char *step = getenv("SLURM_PTY_PORT") ? "PMI_SIZE" : "SLURM_STEP_NUM_TASKS";
  int launched = launcher_number((const char *[]){"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", step}, 1);
  if (world >= launched) return LG_OK;
  return LG_REFUSE(
      err,
      "%d processes were launched, but MPI joined only %d of them, so this is the wrong "
      "launcher. This latgas was built with %s",
      launched, world, advice);
}

/* A threaded OpenBLAS starts a thread for each processor that it may use while it is loaded, before
 * main(). With a rank on each of 128 cores that is 16,000 threads, and past most users' limit. The
 * environment cannot be changed that early, so the process has one processor while libraries load.
 */
static cpu_set_t allowed;
static bool confined;

static void confine_to_one_processor(void) {
  cpu_set_t one;
  int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  CPU_ZERO(&one);
  CPU_SET(here, &one);
  confined = sched_setaffinity(0, sizeof one, &one) == 0;
}

__attribute__((used, section(".preinit_array"))) static void (*const before_libraries)(void) =
    confine_to_one_processor;

/* Weak, so that the program links with any BLAS. */
extern void openblas_set_num_threads(int count) __attribute__((weak));

lg_status lg_use_one_blas_thread(lg_error *err) {
  if (openblas_set_num_threads) openblas_set_num_threads(1);
  if ((confined && sched_setaffinity(0, sizeof allowed, &allowed) != 0) ||
      setenv("OMP_NUM_THREADS", "1", 1) != 0 || setenv("MKL_NUM_THREADS", "1", 1) != 0)
    return LG_FAIL(err, "cannot set the environment: %s", strerror(errno));
  return LG_OK;
}
