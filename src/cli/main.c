/* The program's entry: finds the command, starts MPI if the command needs it, and turns the outcome
 * into one message and one exit status for all ranks. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/launcher.h"
#include "cli/tables.h"
#include "io/hdf5.h"
#include "parallel/agree.h"
#include "parallel/stop.h"
#include "version.h"

/* How long a rank that has failed waits for the others before it ends the job. */
static const double PATIENCE_SECONDS = 4;

static void set_rank(lg_command_line *line, int rank) {
  line->rank = rank;
  line->log = (lg_log){rank == 0 ? stderr : NULL, rank == 0 && isatty(STDERR_FILENO)};
}

static lg_status flush_output(lg_status status, lg_error *err) {
  errno = 0;
  bool lost = fflush(stdout) != 0 || ferror(stdout);
  if (!lost || status != LG_OK) return status;
  return LG_FAIL(err, "cannot write to standard output: %s", strerror(errno ? errno : EIO));
}

static void tell_outcome(const lg_command_line *line, lg_status status, const lg_error *err) {
  if (status == LG_OK || !err->message[0]) return;
  lg_note(&line->log, "latgas: %s%s", status == LG_STOPPED ? "" : "error: ", err->message);
}

static lg_status start_mpi(lg_command_line *line, lg_error *err) {
  int rank;
  lg_h5_start();
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return LG_FAIL(err, "cannot start MPI");
  line->comm = MPI_COMM_WORLD;
  LG_MPI(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN), err);
  LG_MPI(MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN), err);
  LG_MPI(MPI_Comm_size(line->comm, &line->ranks), err);
  LG_MPI(MPI_Comm_rank(line->comm, &rank), err);
  /* Processes that failed to find each other are all rank 0, so the launcher's numbers stand. */
  LG_TRY(lg_launcher_check(line->ranks, err));
  lg_agree_within(PATIENCE_SECONDS);
  set_rank(line, rank);
  return LG_OK;
}

static lg_status run_with_mpi(const lg_command *command, lg_command_line *line, lg_error *err) {
  /* A closed log or a limit on file sizes must be an error to handle, not the end of a long run. */
  if (signal(SIGPIPE, SIG_IGN) == SIG_ERR || signal(SIGXFSZ, SIG_IGN) == SIG_ERR)
    return LG_FAIL(err, "cannot ignore signals: %s", strerror(errno));
  /* Starting MPI can take long, and a request to stop may come meanwhile. */
  if (command->kind == LG_RESUMABLE_JOB) LG_TRY(lg_stop_catch_signals(err));
  LG_TRY(start_mpi(line, err));
  /* On a communicator of its own, this last agreement cannot be taken for an earlier one. */
  MPI_Comm ending;
  LG_MPI(MPI_Comm_dup(line->comm, &ending), err);
  lg_status status = lg_agree(ending, flush_output(command->run(line, err), err), err);
  LG_MPI(MPI_Comm_free(&ending), err);
  return status;
}

static bool has_argument(int argc, char **argv, const char *name, const char *short_name) {
  for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
    if (strcmp(argv[i], name) == 0 || strcmp(argv[i], short_name) == 0) return true;
  return false;
}

static lg_status print_help(const lg_command_line *line, const char *topic, lg_error *err) {
  const lg_command *command = NULL;
  void (*print_table)(FILE *) = !topic                          ? NULL
                                : strcmp(topic, "methods") == 0 ? lg_print_methods
                                : strcmp(topic, "keys") == 0    ? lg_print_keys
                                                                : NULL;
  if (print_table && line->rank == 0) print_table(stdout);
  if (print_table) return LG_OK;
  if (topic && topic[0] != '-') LG_TRY(lg_command_find(topic, &command, err));
  if (line->rank == 0) lg_print_help(command, stdout);
  return LG_OK;
}

static lg_status dispatch(int argc, char **argv, lg_command_line *line, lg_error *err) {
  if (argc < 2) {
    if (line->rank == 0) lg_print_help(NULL, stderr);
    return LG_BAD_INPUT;
  }
  if (has_argument(argc, argv, "--version", "-V")) {
    if (line->rank == 0) printf("latgas %s (%s)\n", LG_VERSION, LG_COMMIT);
    return LG_OK;
  }
  if (strcmp(argv[1], "help") == 0) return print_help(line, argv[2], err);
  if (has_argument(argc, argv, "--help", "-h")) return print_help(line, argv[1], err);

  const lg_command *command;
  LG_TRY(lg_command_find(argv[1], &command, err));
  LG_TRY(lg_use_one_blas_thread(err));
  line->command = command->name;
  line->argc = argc - 2;
  line->argv = argv + 2;

  if (command->kind == LG_RESUMABLE_JOB || command->kind == LG_PARALLEL)
    return run_with_mpi(command, line, err);
  if (line->rank != 0 && command->kind == LG_FIRST_RANK) return LG_OK;
  if (line->rank != 0 && !freopen("/dev/null", "w", stdout))
    return LG_FAIL(err, "cannot open /dev/null: %s", strerror(errno));
  return command->run(line, err);
}

int main(int argc, char **argv) {
  lg_command_line line = {.comm = MPI_COMM_NULL, .started = lg_now()};
  lg_error err = {""};
  set_rank(&line, lg_launcher_rank());
  line.ranks = lg_launcher_ranks();
  lg_status status = flush_output(dispatch(argc, argv, &line, &err), &err);
  tell_outcome(&line, status, &err);

  /* A launcher ends all ranks when the first one fails, so the others let rank 0 speak first. */
  if (line.comm != MPI_COMM_NULL) {
    bool ended = MPI_Barrier(line.comm) == MPI_SUCCESS && MPI_Finalize() == MPI_SUCCESS;
    if (!ended) lg_warn(&line.log, "MPI did not shut down cleanly");
  }
  if (status != LG_OK && line.rank != 0 && (line.comm == MPI_COMM_NULL || line.ranks == 1))
    sleep(1);
  return (int)status;
}
