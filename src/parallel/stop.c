/* Catches requests to stop, and tells of them. */
#include "parallel/stop.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "base/format.h"
#include "base/log.h"

/* A shared file system is not asked for the `stop` file more often than this, in seconds. */
static const double LOOK_EVERY = 0.5;

/* timeout(1) and some launchers send one interrupt twice: to the process and then to its group.
 * Interrupts that are closer than this, in seconds, count as one. */
static const double INTERRUPT_ECHO = 0.05;

/* In microseconds. It is longer than the farm waits for a set-up that polls. */
enum { UNSAVED_PATIENCE = 650000 };

static struct {
  atomic_int raised, has_nothing_to_save, may_wait, speaks;
  _Atomic double interrupted; /* lg_now() at the first INT */
} signal_flag;

/* It cannot fail for these arguments, and is a plain system call, so a handler may make it. */
static void set_timer(long microseconds) {
  /* NOLINTNEXTLINE(bugprone-signal-handler) */
  (void)setitimer(signal_flag.may_wait ? ITIMER_REAL : ITIMER_VIRTUAL,
                  &(struct itimerval){.it_value.tv_usec = microseconds}, NULL);
}

static void on_timer(int number) {
  static const char MESSAGE[] = "latgas: stopped by a signal in work that cannot be saved half "
                                "done; run the same command again to resume\n";
  (void)number;
  if (!signal_flag.has_nothing_to_save) return;
  if (signal_flag.speaks && write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1) < 0) errno = 0;
  _exit(LG_STOPPED);
}

static void on_signal(int number) {
  if (!signal_flag.raised && signal_flag.has_nothing_to_save) set_timer(UNSAVED_PATIENCE);
  signal_flag.raised = 1;
  if (number != SIGINT) return;
  double now = lg_now(); /* NOLINT(bugprone-signal-handler): clock_gettime() is safe here */
  if (signal_flag.interrupted == 0) {
    signal_flag.interrupted = now;
  } else if (now - signal_flag.interrupted > INTERRUPT_ECHO) {
    if (signal(SIGINT, SIG_DFL) == SIG_ERR || raise(SIGINT) != 0) _exit(128 + SIGINT);
  }
}

static lg_status handle(int number, void (*handler)(int), lg_error *err) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
  if (sigemptyset(&action.sa_mask) != 0 || sigaction(number, &action, NULL) != 0)
    return LG_FAIL(err, "cannot handle signal %d: %s", number, strerror(errno));
  return LG_OK;
}

lg_status lg_stop_catch_signals(lg_error *err) {
  LG_TRY(handle(SIGALRM, on_timer, err));
  LG_TRY(handle(SIGVTALRM, on_timer, err));
  LG_TRY(handle(SIGUSR1, on_signal, err));
  LG_TRY(handle(SIGUSR2, on_signal, err));
  LG_TRY(handle(SIGXCPU, on_signal, err));
  LG_TRY(handle(SIGTERM, on_signal, err));
  LG_TRY(handle(SIGINT, on_signal, err));
  LG_TRY(handle(SIGPIPE, SIG_IGN, err));
  LG_TRY(handle(SIGXFSZ, SIG_IGN, err));

  /* Under nohup a hang-up stays ignored. */
  struct sigaction hang_up;
  if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler == SIG_IGN) return LG_OK;
  return handle(SIGHUP, on_signal, err);
}

void lg_stop_begin_unsaved_phase(bool may_wait, bool speaks) {
  lg_stop_end_unsaved_phase();
  signal_flag.may_wait = may_wait;
  signal_flag.speaks = speaks;
  signal_flag.has_nothing_to_save = 1;
  if (signal_flag.raised) set_timer(UNSAVED_PATIENCE);
}

void lg_stop_end_unsaved_phase(void) {
  if (!signal_flag.has_nothing_to_save) return;
  signal_flag.has_nothing_to_save = 0;
  if (signal_flag.raised) set_timer(0);
}

lg_stop_reason lg_stop_requested(lg_stop_watch *watch) {
  if (signal_flag.raised) return LG_STOP_SIGNAL;
  double now = lg_now();
  if (watch->directory && (watch->last_look == 0 || now - watch->last_look >= LOOK_EVERY)) {
    char path[PATH_MAX];
    lg_format(path, sizeof path, "%s/stop", watch->directory);
    /* The time of the look is not noted if the file is there, so the next call says so too. */
    if (access(path, F_OK) == 0) return LG_STOP_FILE;
    watch->last_look = now;
  }
  if (watch->deadline > 0 && now + watch->margin >= watch->deadline) return LG_STOP_WALLTIME;
  return LG_GO_ON;
}

lg_status lg_stop_conclude(lg_stop_reason reason, lg_error *err) {
  const char *why = reason == LG_STOP_WALLTIME ? "ahead of the walltime"
                    : reason == LG_STOP_FILE   ? "by the stop file"
                                               : "by a signal";
  lg_error_set(err, (lg_origin){0, 0}, "stopped %s; run the same command again to resume", why);
  return LG_STOPPED;
}

lg_status lg_stop_file_acknowledge(const char *directory, lg_error *err) {
  char request[PATH_MAX], receipt[PATH_MAX];
  lg_format(request, sizeof request, "%s/stop", directory);
  lg_format(receipt, sizeof receipt, "%s/stopped", directory);
  if (rename(request, receipt) == 0 || errno == ENOENT) return LG_OK;
  return LG_FAIL(err, "cannot rename %s: %s; remove it before resuming", request, strerror(errno));
}

lg_status lg_stop_file_forget(const char *directory, lg_error *err) {
  char receipt[PATH_MAX];
  lg_format(receipt, sizeof receipt, "%s/stopped", directory);
  if (unlink(receipt) == 0 || errno == ENOENT) return LG_OK;
  return LG_FAIL(err, "cannot remove %s: %s", receipt, strerror(errno));
}
