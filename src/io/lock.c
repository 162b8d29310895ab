/* Locks belong to the open file, not to the process: two holders in one process exclude each other,
 * and looking at a lock does not drop it. NFS, Lustre and GPFS carry them between nodes. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for F_OFD_SETLK */
#include "io/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/format.h"
#include "io/file.h"

/* The ranks of a killed launcher live on for about a second. */
static const double PATIENCE_SECONDS = 2.5;
static const struct timespec RETRY_PAUSE = {.tv_nsec = 50000000};

/* The second line of a signature where there are no locks. */
static const char UNLOCKED[] = "without a lock";

/* A running job writes its status every few seconds, but not while it writes a checkpoint. */
static const double LONGEST_SILENCE_SECONDS = 120;

/* Room for the names of the files that go into the directory. */
enum { MAX_DIRECTORY = PATH_MAX - 256 };

struct lg_lock {
  char directory[PATH_MAX], path[PATH_MAX];
  size_t first_made; /* the length of the outermost folder that was made; 0 if none was */
  bool unlocked;     /* the file system has no locks, so the file only names its holder */
  int file;          /* -1 unless the lock is held */
};

static void name_file(char path[PATH_MAX], const char *directory, const char *name) {
  lg_format(path, PATH_MAX, "%s/.%s.lock", directory, name);
}

static lg_status make_folders(lg_lock *lock, lg_error *err) {
  size_t length = strlen(lock->directory);
  for (size_t end = 1; end <= length; end++) {
    if (end < length && lock->directory[end] != '/') continue;
    char folder[PATH_MAX];
    lg_format(folder, end + 1, "%s", lock->directory);
    if (mkdir(folder, 0777) == 0) {
      if (lock->first_made == 0 || end < lock->first_made) lock->first_made = end;
      continue;
    }
    int cause = errno;
    struct stat found;
    if (stat(folder, &found) != 0)
      return LG_FAIL(err, "cannot make the directory %s: %s", folder, strerror(cause));
    if (!S_ISDIR(found.st_mode)) return LG_REFUSE(err, "%s is not a directory", folder);
  }
  return LG_OK;
}

static void remove_empty_folders(lg_lock *lock) {
  if (lock->first_made == 0) return;
  for (size_t end = strlen(lock->directory); end >= lock->first_made; end--) {
    if (lock->directory[end] != '/' && lock->directory[end] != 0) continue;
    lock->directory[end] = 0;
    (void)rmdir(lock->directory); /* it fails on one that holds results, as it should */
  }
}

/* A holder removes the file as it leaves, and a lock on a removed file excludes nobody. */
static bool is_still_named(int file, const char *path) {
  struct stat opened, named;
  return fstat(file, &opened) == 0 && stat(path, &named) == 0 && opened.st_ino == named.st_ino;
}

/* Leaves lock->file at -1 if it is worth trying again. */
static lg_status try_once(lg_lock *lock, const lg_log *log, lg_error *err) {
  LG_TRY(make_folders(lock, err));
  int file = open(lock->path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
  if (file < 0 && errno == ENOENT) return LG_OK;
  if (file < 0) return LG_FAIL(err, "cannot write in %s: %s", lock->directory, strerror(errno));

  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  int cause = fcntl(file, F_OFD_SETLK, &whole) == 0 ? 0 : errno;
  if (cause == EAGAIN || cause == EACCES || cause == EINTR || !is_still_named(file, lock->path)) {
    (void)close(file);
    return LG_OK;
  }
  if (cause != 0)
    lg_warn(log, "the file system of %s has no locks (%s); start no second job there",
            lock->directory, strerror(cause));
  lock->unlocked = cause != 0;
  lock->file = file;
  return LG_OK;
}

static lg_lock_holder this_host(void) {
  lg_lock_holder host = {{0}};
  if (gethostname(host.text, HOST_NAME_MAX) != 0)
    lg_format(host.text, sizeof host.text, "an unknown host");
  return host;
}

/* The signature only improves messages, so a disk too full for it is left to the first result. */
static void sign(int file, bool unlocked) {
  lg_lock_holder holder;
  lg_format(holder.text, sizeof holder.text, "process %ld on %s", (long)getpid(), this_host().text);
  const char *job = getenv("SLURM_JOB_ID");
  if (job) lg_append(holder.text, sizeof holder.text, ", Slurm job %s", job);
  if (ftruncate(file, 0) == 0) (void)dprintf(file, "%s\n%s", holder.text, unlocked ? UNLOCKED : "");
}

static lg_status wait_for_lock(lg_lock *lock, const char *name, const lg_log *log, lg_error *err) {
  for (double until = lg_now() + PATIENCE_SECONDS; lg_now() < until;) {
    LG_TRY(try_once(lock, log, err));
    if (lock->file >= 0) return LG_OK;
    (void)nanosleep(&RETRY_PAUSE, NULL);
  }
  lg_lock_holder holder;
  if (!lg_lock_is_held(lock->directory, name, &holder))
    return LG_FAIL(err, "cannot lock %s", lock->path);
  return LG_REFUSE(err, "%s is in use by another `latgas %s` (%s); wait for it, or use -o",
                   lock->directory, name, holder.text);
}

lg_status lg_lock_take(const char *directory, const char *name, const lg_log *log, lg_lock **lock,
                       lg_error *err) {
  *lock = NULL;
  if (!*directory || strlen(directory) > MAX_DIRECTORY)
    return LG_REFUSE(err, "the name of the directory must have 1 to %d bytes", MAX_DIRECTORY);
  lg_lock *taken = calloc(1, sizeof *taken);
  if (!taken) return LG_FAIL(err, "out of memory");
  taken->file = -1;
  lg_format(taken->directory, sizeof taken->directory, "%s", directory);
  name_file(taken->path, directory, name);

  lg_status status = wait_for_lock(taken, name, log, err);
  if (status != LG_OK) {
    lg_lock_release(taken);
    return status;
  }
  sign(taken->file, taken->unlocked);
  *lock = taken;
  return LG_OK;
}

void lg_lock_release(lg_lock *lock) {
  if (!lock) return;
  if (lock->file >= 0) {
    (void)unlink(lock->path); /* one that stays is unlocked, and so harmless */
    (void)close(lock->file);
  }
  remove_empty_folders(lock);
  free(lock);
}

/* Without a lock to ask: on this host the process tells, and on another the age of its files. */
static bool seems_alive(const char *signature, int file, const char *status_path) {
  char *rest;
  long process = strtol(signature + strcspn(signature, " "), &rest, 10);
  lg_path here = lg_path_format(" on %s", this_host().text);
  size_t length = strlen(here.text);
  if (process > 0 && strncmp(rest, here.text, length) == 0 && strchr(",\n", rest[length]))
    return kill((pid_t)process, 0) == 0 || errno == EPERM;
  struct stat about;
  time_t since = time(NULL) - (time_t)LONGEST_SILENCE_SECONDS;
  return (fstat(file, &about) == 0 && about.st_mtime > since) ||
         (stat(status_path, &about) == 0 && about.st_mtime > since);
}

bool lg_lock_is_held(const char *directory, const char *name, lg_lock_holder *holder) {
  char path[PATH_MAX];
  name_file(path, directory, name);
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  lg_lock_holder signature = {{0}};
  if (read(file, signature.text, sizeof signature.text - 1) <= 0)
    lg_format(signature.text, sizeof signature.text, "an unknown process");
  struct flock whole = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
  bool held =
      fcntl(file, F_OFD_GETLK, &whole) == 0 && !strstr(signature.text, UNLOCKED)
          ? whole.l_type != F_UNLCK
          : seems_alive(signature.text, file, lg_path_format("%s/%s.status", directory, name).text);
  (void)close(file);
  signature.text[strcspn(signature.text, "\n")] = 0;
  lg_defuse(signature.text);
  if (holder) *holder = signature;
  return held;
}
