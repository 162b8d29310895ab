/* What the program learns from, and sets in, the environment that it was launched in. */
#ifndef LG_CLI_LAUNCHER_H
#define LG_CLI_LAUNCHER_H

#include "base/error.h"

/* Login nodes and interactive job shells often cannot start MPI, so the commands that do without it
 * learn their place from the launcher's variables. */
int lg_launcher_rank(void);
int lg_launcher_ranks(void);

/* Refuses an MPI world of fewer ranks than were launched. That is what a launcher gives that does
 * not speak the protocol of this MPI: each process would do all the work, in the same directory. */
lg_status lg_launcher_check(int world, lg_error *err);

/* Each rank has one core, so BLAS gets no threads. Call it early in main(). */
lg_status lg_use_one_blas_thread(lg_error *err);

#endif
