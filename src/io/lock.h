/* One writer for each kind of result in a directory. The lock is the kernel's, on the file
 * DIRECTORY/.NAME.lock, so it ends with its process, however that dies. Everything here is local;
 * one rank locks for all. */
#ifndef LG_IO_LOCK_H
#define LG_IO_LOCK_H

#include "base/log.h"

typedef struct lg_lock lg_lock;

/* Makes the directory, with its parents, and locks `name` in it: "run" or "theory". If another job
 * holds it for longer than a killed one takes to die, that is bad input, and the job is named. */
lg_status lg_lock_take(const char *directory, const char *name, const lg_log *log, lg_lock **lock,
                       lg_error *err);

/* Also removes the lock's file, and the folders that lg_lock_take() made if they are empty. */
void lg_lock_release(lg_lock *lock);

typedef struct {
  char text[256]; /* "process 4021 on node7, Slurm job 88" */
} lg_lock_holder;

/* Whether a living job holds the lock, without disturbing it. Where the file system has no locks it
 * goes by signs of life. `holder` may be NULL. */
bool lg_lock_is_held(const char *directory, const char *name, lg_lock_holder *holder);

#endif
