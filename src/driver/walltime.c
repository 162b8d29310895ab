/* When a job stops for its walltime. Some work cannot be saved half done: setting up an experiment
 * or a task, and writing the results. If a job stopped before it had got past that, so would every
 * later one. So it goes on until it has something to save, and says what walltime it needs. */
#include <math.h>

#include "driver/parts.h"

/* Until a stop has been timed, it is taken to need these seconds, and to save at this many bytes a
 * second. */
static const double CAUTIOUS_SECONDS = 2, CAUTIOUS_SPEED = 1e8;

/* Any job may take these seconds to start, so they are not worth a warning. */
static const double START_UP = 2;

void lg_driver_heed_walltime(lg_driver *self) {
  const lg_job *job = self->job;
  lg_stop_watch *watch = &self->farm.watch;
  double walltime = job->deck->run.walltime;
  /* A job in a finished directory saves nothing, so it would never get further. */
  if (walltime == 0 || self->was_finished) return;
  watch->margin = fmax(watch->margin,
                       fmin(CAUTIOUS_SECONDS + self->bytes_to_save / CAUTIOUS_SPEED, walltime / 4));
  if (watch->deadline > 0) return;
  double spent = lg_now() - job->started;
  if (!self->has_overrun && !self->farm.has_advanced && spent > fmax(walltime, START_UP)) {
    self->has_overrun = true;
    lg_warn(job->log, "the walltime has passed in work that cannot be saved half done, so this "
                      "job goes on until it has something to save");
  }
  if (!self->farm.has_advanced) return;
  watch->deadline = job->started + walltime;
  if (!self->has_overrun) return;
  /* After so long a start, a single step would be too little to show for it. */
  watch->deadline += spent;
  lg_warn(job->log, "it took %s to have something to save; give run.walltime = %.0fs or more",
          lg_duration_label(spent).text, ceil(2 * spent));
}

static lg_status poll(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  const lg_timed_worker *self = (const lg_timed_worker *)worker;
  (void)fraction_done;
  if (save) *save = false;
  if (lg_now() < self->until) return LG_OK;
  if (!self->driver) {
    lg_error_set(err, (lg_origin){0, 0}, "the time for this is over");
    return LG_STOPPED;
  }
  lg_driver_heed_walltime(self->driver);
  lg_stop_reason reason = lg_stop_requested(&self->driver->farm.watch);
  return reason == LG_GO_ON ? LG_OK : lg_stop_conclude(reason, err);
}

lg_timed_worker lg_worker_for(double seconds, lg_driver *driver) {
  return (lg_timed_worker){{.comm = MPI_COMM_SELF, .poll = poll}, driver, lg_now() + seconds};
}

void lg_driver_warn_of_lost_time(const lg_driver *self) {
  double spent = lg_now() - self->job->started;
  if (!self->farm.has_advanced && spent > START_UP)
    lg_warn(self->job->log,
            "this job spent its %s in work that cannot be saved half done; give the next longer",
            lg_duration_label(spent).text);
}
