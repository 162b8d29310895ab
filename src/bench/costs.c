/* Timing lattices, messages and checkpoints, and the model of a step that follows from them. */
#include "bench/costs.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "parallel/agree.h"
#include "runner/team.h"

enum { TRIES = 3, LARGE_MESSAGE = 1 << 20, PLAIN_BUFFER = 1 << 20 };
static const double LEAST_SECONDS = 0.03;

/* The time since `started` on the slowest rank. */
static lg_status elapsed(MPI_Comm comm, double started, double *seconds, lg_error *err) {
  double own = lg_now() - started;
  LG_MPI(MPI_Allreduce(&own, seconds, 1, MPI_DOUBLE, MPI_MAX, comm), err);
  return LG_OK;
}

static lg_status time_steps(MPI_Comm comm, lg_lattice *lattice, double sites, int64_t steps,
                            double *rate, lg_error *err) {
  LG_TRY(lg_lattice_fill(lattice, 0, NULL, err));
  *rate = 0;
  for (int tries = 0; tries < TRIES;) {
    double started = lg_now(), seconds;
    LG_TRY(lg_lattice_advance(lattice, steps, NULL, err));
    LG_TRY(elapsed(comm, started, &seconds, err));
    *rate = fmax(*rate, sites * (double)steps / seconds);
    if (seconds < LEAST_SECONDS) steps *= 2;
    tries += seconds >= LEAST_SECONDS;
  }
  return LG_OK;
}

lg_status lg_time_lattice(MPI_Comm comm, const lg_gas *gas, lg_box box, lg_lattice_options options,
                          double *rate, lg_error *err) {
  lg_lattice_spec spec = {.gas = gas, .box = box, .scheme = LG_NEWEST_SCHEME};
  lg_lattice_plan plan;
  lg_lattice *lattice;
  int ranks;
  LG_MPI(MPI_Comm_size(comm, &ranks), err);
  LG_TRY(lg_lattice_make_plan(&spec, options, ranks, &plan, err));
  LG_TRY(lg_lattice_create(comm, &spec, options, plan.batch, &lattice, err));
  double sites = (double)plan.batch * (double)lg_box_sites(box);
  bool slow = strcmp(plan.kernel, "reference") == 0;
  lg_status status =
      time_steps(comm, lattice, sites, slow ? 1 : (int64_t)plan.steps_per_pass, rate, err);
  lg_lattice_free(lattice);
  return status;
}

static lg_status time_ring(MPI_Comm comm, char *buffer, int bytes, int rounds, double *each,
                           lg_error *err) {
  int rank, ranks;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  LG_MPI(MPI_Comm_size(comm, &ranks), err);
  *each = INFINITY;
  for (int tries = 0; tries < TRIES; tries++) {
    double started = lg_now(), seconds;
    for (int round = 0; round < rounds; round++)
      LG_MPI(MPI_Sendrecv(buffer, bytes, MPI_BYTE, (rank + 1) % ranks, 0, buffer + bytes, bytes,
                          MPI_BYTE, (rank + ranks - 1) % ranks, 0, comm, MPI_STATUS_IGNORE),
             err);
    LG_TRY(elapsed(comm, started, &seconds, err));
    *each = fmin(*each, seconds / rounds);
  }
  return LG_OK;
}

lg_status lg_time_messages(MPI_Comm comm, lg_link *link, lg_error *err) {
  lg_pool pool = {0};
  char *buffer = lg_pool_take(&pool, 2, LARGE_MESSAGE, err);
  double large = 1;
  lg_status status = lg_agree(comm, buffer ? LG_OK : LG_FAILED, err);
  if (status == LG_OK) status = time_ring(comm, buffer, 8, 200, &link->latency, err);
  if (status == LG_OK) status = time_ring(comm, buffer, LARGE_MESSAGE, 10, &large, err);
  link->bandwidth = LARGE_MESSAGE / large;
  lg_pool_free(&pool);
  return status;
}

static lg_status write_plainly(const char *path, double bytes, lg_error *err) {
  lg_pool pool = {0};
  char *buffer;
  LG_NEW(&pool, buffer, PLAIN_BUFFER, err);
  memset(buffer, 0x5a, PLAIN_BUFFER);
  int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  bool written = file >= 0;
  for (int64_t done = 0; written && (double)done < bytes; done += PLAIN_BUFFER)
    written = write(file, buffer, PLAIN_BUFFER) > 0;
  int cause = written && fsync(file) == 0 ? 0 : errno;
  if (file >= 0 && close(file) != 0 && !cause) cause = errno;
  lg_pool_free(&pool);
  return cause ? LG_FAIL(err, "cannot write %s: %s", path, strerror(cause)) : LG_OK;
}

static lg_status time_writes(const lg_job *job, lg_team *team, lg_checkpoint_cost *cost,
                             lg_error *err) {
  LG_TRY(lg_team_begin(team, job->comm, (lg_replica_range){.end = 1}, NULL, err));
  team->work.running.step = 1; /* so that it is stored */
  *cost = (lg_checkpoint_cost){lg_stored_bytes(team->experiment, 1), INFINITY, INFINITY};
  lg_checkpoint contents = {.identity = ""};
  lg_path plain = lg_path_format("%s/checkpoint.h5", job->directory);
  for (int k = 0; k < 2 * TRIES; k++) {
    double started = lg_now(), seconds, *best = k % 2 ? &cost->plain_seconds : &cost->seconds;
    lg_checkpoint_file written = {.is_open = false};
    lg_status status = k % 2 == 0 ? lg_checkpoint_write(job->comm, job->directory, &contents,
                                                        &team->work, &written, err)
                       : team->work.leads ? write_plainly(plain.text, cost->bytes, err)
                                          : LG_OK;
    LG_TRY(elapsed(job->comm, started, &seconds, err));
    lg_checkpoint_close(&written);
    lg_error ignored; /* a file that is left shows when its directory is removed */
    if (team->work.leads) (void)lg_checkpoints_remove(job->directory, &ignored);
    LG_TRY(lg_agree(job->comm, status, err));
    *best = fmin(*best, seconds);
  }
  return LG_OK;
}

lg_status lg_time_checkpoint(const lg_job *job, lg_checkpoint_cost *cost, lg_error *err) {
  lg_team team = {.job = job};
  lg_status status = time_writes(job, &team, cost, err);
  lg_team_free(&team);
  return status;
}

lg_status lg_model_step(const lg_gas *gas, lg_box box, int ranks, double rate, lg_link link,
                        double *seconds, lg_lattice_plan *plan, lg_error *err) {
  LG_TRY(
      lg_lattice_make_plan(&(lg_lattice_spec){.gas = gas, .box = box, .scheme = LG_NEWEST_SCHEME},
                           (lg_lattice_options){0}, ranks, plan, err));
  /* A team also makes a broadcast and a reduction at each poll, four times a second. */
  double agreeing = 4 * 2 * 2 * log2(ranks) * link.latency;
  *seconds = (plan->updates_per_step / rate + plan->messages_per_step * link.latency +
              plan->bytes_per_step / link.bandwidth) *
             (1 + agreeing);
  return LG_OK;
}
