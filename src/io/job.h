/* What a long computation is given besides its deck. */
#ifndef LG_IO_JOB_H
#define LG_IO_JOB_H

#include "base/log.h"
#include "io/deck.h"

typedef struct {
  MPI_Comm comm;
  lg_deck *deck;         /* a run sets its scheme to that of the directory */
  const char *directory; /* exists and is locked; NULL to keep nothing on disk */
  bool overwrite;
  const char *kernel; /* as --kernel spells it */
  double memory;      /* bytes that each rank may use; the same on all ranks */
  double started;     /* lg_now() when the program began, for `walltime` */
  const lg_log *log;
  int planned_ranks; /* without a communicator: those that `latgas check` plans for */
  bool only_prints;  /* the caller needs no more rows than the short table can show */
} lg_job;

int lg_job_ranks(const lg_job *job);

#endif
