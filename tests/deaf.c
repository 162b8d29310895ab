/* Preloaded into a job of one rank, it prints the longest stretch in which the job did not look for
 * a request to stop, in seconds of the processor. The job looks for its stop file twice a second,
 * whenever it looks for signals, and has no need to before its deck is read and its lock taken. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for RTLD_NEXT */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static double last_look, longest, longest_ended;

static void look(void) {
  double now = (double)clock() / CLOCKS_PER_SEC;
  if (last_look > 0 && now - last_look > longest) {
    longest = now - last_look;
    longest_ended = now;
  }
  last_look = now;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int access(const char *path, int mode) {
  const char *name = strrchr(path, '/');
  if (name && strcmp(name, "/stop") == 0) look();
  int (*real)(const char *, int);
  *(void **)&real = dlsym(RTLD_NEXT, "access");
  return real(path, mode);
}

/* The job removes the file `stopped` as soon as it has its lock. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int unlink(const char *path) {
  const char *name = strrchr(path, '/');
  if (name && strcmp(name, "/stopped") == 0) look();
  int (*real)(const char *);
  *(void **)&real = dlsym(RTLD_NEXT, "unlink");
  return real(path);
}

__attribute__((destructor)) static void report(void) {
  if (last_look == 0) return;
  look();
  fprintf(stderr, "deaf for %.2f s, until %.2f s of %.2f s\n", longest, longest_ended, last_look);
}
