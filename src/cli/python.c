/* Finds the Python tool and an interpreter that can run it. */
#include "cli/python.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/pool.h"
#include "io/file.h"

extern char **environ;

/* The tool's status when this interpreter is too old or lacks a module; see __main__.py. */
enum { UNFIT = 69, CANNOT_EXECUTE = 126, NOT_FOUND = 127 };

typedef struct {
  const char **argv; /* argv[0] is set for each interpreter in turn */
  FILE *input;       /* a file, not a pipe, so that each interpreter can be given it anew */
  bool ran;
  int outcome; /* from waitpid(), once it ran */
} launch;

static lg_status find_tool(lg_path *tool, lg_error *err) {
  char program[PATH_MAX];
  if (!realpath("/proc/self/exe", program))
    return LG_FAIL(err, "cannot tell where latgas is installed: %s", strerror(errno));
  *strrchr(program, '/') = 0;
  *tool = lg_path_format("%s/../share/latgas/python/latgas/__main__.py", program);
  if (lg_file_exists(tool->text)) return LG_OK;
  return LG_FAIL(err, "cannot find %.1500s; `make` and `make install` put it there", tool->text);
}

/* Gives a value of errno. */
static int spawn(const launch *job, pid_t *child) {
  if (job->input && fseek(job->input, 0, SEEK_SET) != 0) return errno;
  if (job->input && lseek(fileno(job->input), 0, SEEK_SET) != 0) return errno;
  posix_spawn_file_actions_t actions;
  int cause = posix_spawn_file_actions_init(&actions);
  if (cause) return cause;
  if (job->input)
    cause = posix_spawn_file_actions_adddup2(&actions, fileno(job->input), STDIN_FILENO);
  if (!cause)
    cause = posix_spawnp(child, job->argv[0], &actions, NULL, (char *const *)job->argv, environ);
  (void)posix_spawn_file_actions_destroy(&actions);
  return cause;
}

/* An interpreter that is absent or unfit is no error: `ran` stays false. */
static lg_status try_interpreter(launch *job, const char *python, lg_error *err) {
  if (job->ran || !python || !*python) return LG_OK;
  job->argv[0] = python;
  pid_t child = 0;
  int cause = spawn(job, &child);
  if (cause == ENOENT || cause == ENOTDIR || cause == EACCES || cause == ENOEXEC) return LG_OK;
  if (cause) return LG_FAIL(err, "cannot start %.1500s: %s", python, strerror(cause));
  while (waitpid(child, &job->outcome, 0) < 0)
    if (errno != EINTR) return LG_FAIL(err, "cannot wait for Python: %s", strerror(errno));
  int status = WIFEXITED(job->outcome) ? WEXITSTATUS(job->outcome) : 0;
  job->ran = status != UNFIT && status != CANNOT_EXECUTE && status != NOT_FOUND;
  return LG_OK;
}

/* The first python3 on the path often is not the one that has the system's packages. */
static lg_status try_interpreters(launch *job, lg_error *err) {
  LG_TRY(try_interpreter(job, getenv("PYTHON"), err));
  for (const char *rest = getenv("PATH"); rest && *rest; rest += *rest == ':') {
    int length = (int)strcspn(rest, ":");
    if (length > 0)
      LG_TRY(try_interpreter(job, lg_path_format("%.*s/python3", length, rest).text, err));
    rest += length;
  }
  LG_TRY(try_interpreter(job, "/usr/bin/python3", err));
  if (job->ran) return LG_OK;
  return LG_FAIL(err, "found no Python 3.9 or later with NumPy, h5py and Matplotlib. Install them "
                      "(python3-numpy, python3-h5py, python3-matplotlib), or set PYTHON to an "
                      "interpreter that has them");
}

static lg_status run(launch *job, const char *input, lg_error *err) {
  if (input && (!(job->input = tmpfile()) || fputs(input, job->input) < 0 || fflush(job->input)))
    return LG_FAIL(err, "cannot write a temporary file: %s", strerror(errno));
  if (fflush(stdout) != 0)
    return LG_FAIL(err, "cannot write to standard output: %s", strerror(errno));
  LG_TRY(try_interpreters(job, err));
  if (!WIFEXITED(job->outcome))
    return LG_FAIL(err, "Python was ended by a signal: %s", strsignal(WTERMSIG(job->outcome)));
  int status = WEXITSTATUS(job->outcome);
  err->message[0] = 0;
  return status == LG_OK ? LG_OK : status == LG_BAD_INPUT ? LG_BAD_INPUT : LG_FAILED;
}

lg_status lg_python_run(const char *task, const char *const *arguments, int count,
                        const char *input, lg_error *err) {
  lg_path tool;
  LG_TRY(find_tool(&tool, err));
  /* -B: an installation stays as `make install` left it, so that `make uninstall` clears it. */
  const char *const head[] = {NULL, "-B", tool.text, task};
  lg_pool pool = {0};
  launch job = {0};
  LG_NEW(&pool, job.argv, LG_COUNT(head) + count + 1, err);
  memcpy(job.argv, head, sizeof head);
  for (int i = 0; i < count; i++) job.argv[LG_COUNT(head) + i] = arguments[i];
  lg_status status = run(&job, input, err);
  if (job.input) (void)fclose(job.input); /* it is read by now, and has no name */
  lg_pool_free(&pool);
  return status;
}
