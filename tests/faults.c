/* A library to preload, which makes one call fail on one rank: FAULT="KIND N" on rank FAULT_RANK
 * fails call number N of that kind. It notes each call of the kind in the file FAULT_LOG, with "!"
 * before the one that failed.
 *
 *   file     an operation on a checkpoint, a record of tasks or a task's progress
 *   table    an operation on a saved table of sets
 *   memory   an allocation by the program itself
 *   mpi      one of the MPI calls below
 *   plain    all locks and reservations of space, on every rank, as on a file system without them
 */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for RTLD_NEXT */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <mpi.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static char kind[16];
static long target, calls;
static int log_file = -1;
static void *program;

static int find_program(struct dl_phdr_info *first, size_t size, void *unused) {
  Dl_info about;
  (void)size, (void)unused;
  if (dladdr(first->dlpi_phdr, &about)) program = about.dli_fbase;
  return 1;
}

__attribute__((constructor)) static void read_settings(void) {
  const char *fault = getenv("FAULT"), *chosen = getenv("FAULT_RANK"), *log = getenv("FAULT_LOG");
  const char *rank =
      getenv("OMPI_COMM_WORLD_RANK") ? getenv("OMPI_COMM_WORLD_RANK") : getenv("PMI_RANK");
  if (!fault || strcmp(program_invocation_short_name, "latgas") != 0) return;
  if (chosen && rank && strcmp(chosen, rank) != 0) return;
  dl_iterate_phdr(find_program, NULL);
  if (log) log_file = (int)syscall(SYS_openat, AT_FDCWD, log, O_WRONLY | O_CREAT | O_APPEND, 0666);
  size_t length = strcspn(fault, " ");
  target = strtol(fault + length, NULL, 10);
  (void)snprintf(kind, sizeof kind, "%.*s", (int)length, fault);
}

static bool fails(const char *of_kind, const char *call, int cause) {
  if (strcmp(kind, of_kind) != 0) return false;
  bool now = ++calls == target || strcmp(kind, "plain") == 0;
  char line[64];
  (void)syscall(SYS_write, log_file, line,
                snprintf(line, sizeof line, "%s%s\n", now ? "!" : "", call));
  errno = now ? cause : 0;
  return now;
}

static bool fails_at(const char *path, const char *call) {
  const char *slash = strrchr(path, '/');
  bool watched = slash && (strstr(slash, "/checkpoint") || strstr(slash, "/theory.tasks") ||
                           strstr(slash, "/run.sums") || strcmp(slash, "/out") == 0 ||
                           strstr(path, "/theory.progress/"));
  if (slash && strstr(slash, ".sets.") && fails("table", call, EIO)) return true;
  return watched && fails("file", call, EIO);
}

static bool fails_on(int file, const char *call) {
  char link[64], path[4096] = "";
  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return (strcmp(kind, "file") == 0 || strcmp(kind, "table") == 0) &&
         readlink(link, path, sizeof path - 1) > 0 && fails_at(path, call);
}

static bool fails_for(const void *caller, const char *call) {
  Dl_info about;
  return strcmp(kind, "memory") == 0 && dladdr(caller, &about) && about.dli_fbase == program &&
         fails("memory", call, ENOMEM);
}

#define REAL(name) (__extension__(__typeof__(name) *) dlsym(RTLD_NEXT, #name))
#define WRAP(type, name, failure, parameters, ...)                                                 \
  type name parameters {                                                                           \
    return (failure) ? -1 : REAL(name)(__VA_ARGS__);                                               \
  }

WRAP(ssize_t, pread, fails_on(f, "read"), (int f, void *b, size_t n, off_t at), f, b, n, at)
WRAP(ssize_t, pread64, fails_on(f, "read"), (int f, void *b, size_t n, off64_t at), f, b, n, at)
WRAP(ssize_t, pwrite, fails_on(f, "write"), (int f, const void *b, size_t n, off_t at), f, b, n, at)
WRAP(ssize_t, pwrite64, fails_on(f, "write"), (int f, const void *b, size_t n, off64_t at), f, b, n,
     at)
WRAP(int, fsync, fails_on(f, "sync"), (int f), f)
WRAP(int, close, fails_on(f, "close"), (int f), f)
WRAP(int, fstat, fails_on(f, "stat"), (int f, struct stat *s), f, s)
WRAP(int, fstat64, fails_on(f, "stat"), (int f, struct stat64 *s), f, s)
WRAP(int, ftruncate, fails_on(f, "truncate"), (int f, off_t n), f, n)
WRAP(int, ftruncate64, fails_on(f, "truncate"), (int f, off64_t n), f, n)
WRAP(int, fallocate, fails_on(f, "reserve") || fails("plain", "reserve", EINVAL),
     (int f, int mode, off_t at, off_t n), f, mode, at, n)
WRAP(int, access, fails_at(path, "access"), (const char *path, int mode), path, mode)
WRAP(int, rename, fails_at(from, "rename"), (const char *from, const char *to), from, to)

#define WRAP_OPEN(name)                                                                            \
  int name(const char *path, int flags, ...) {                                                     \
    va_list rest;                                                                                  \
    va_start(rest, flags);                                                                         \
    int mode = va_arg(rest, int);                                                                  \
    va_end(rest);                                                                                  \
    return fails_at(path, "open") ? -1 : REAL(name)(path, flags, mode);                            \
  }
WRAP_OPEN(open)
WRAP_OPEN(open64)

int fcntl(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  bool locks = command == F_OFD_SETLK || command == F_OFD_GETLK;
  return locks && fails("plain", "lock", ENOLCK) ? -1 : REAL(fcntl)(file, command, argument);
}

/* dlsym() itself allocates, so these go to glibc's other names for them. */
#define WRAP_ALLOCATION(name, parameters, ...)                                                     \
  void *__libc_##name parameters;                                                                  \
  void *name parameters {                                                                          \
    return fails_for(__builtin_return_address(0), #name) ? NULL : __libc_##name(__VA_ARGS__);      \
  }
WRAP_ALLOCATION(malloc, (size_t size), size)
WRAP_ALLOCATION(calloc, (size_t count, size_t size), count, size)
WRAP_ALLOCATION(realloc, (void *old, size_t size), old, size)

#define WRAP_MPI(name, parameters, ...)                                                            \
  int name parameters {                                                                            \
    return fails("mpi", #name, 0) ? MPI_ERR_OTHER : REAL(name)(__VA_ARGS__);                       \
  }
WRAP_MPI(MPI_Allreduce,
         (const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm), in, out,
         n, type, op, comm)
WRAP_MPI(MPI_Bcast, (void *data, int n, MPI_Datatype type, int root, MPI_Comm comm), data, n, type,
         root, comm)
WRAP_MPI(MPI_Isend,
         (const void *data, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm,
          MPI_Request *request),
         data, n, type, to, tag, comm, request)
WRAP_MPI(MPI_Wait, (MPI_Request * request, MPI_Status *status), request, status)
