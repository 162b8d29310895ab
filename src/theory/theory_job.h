/* `latgas theory` as the driver runs it. Its items are the sums, and its record is the journal of
 * their tasks' results. */
#ifndef LG_THEORY_THEORY_JOB_H
#define LG_THEORY_THEORY_JOB_H

#include "driver/driver.h"
#include "theory/outline.h"
#include "theory/schedule.h"

typedef struct {
  lg_driver driver;
  lg_plan plan;

  /* On rank 0. */
  lg_pool pool;
  lg_journal journal;
  lg_buffer outlines, tasks;
  const lg_sum_outline *outline;
  const lg_task *task;
  lg_record *result; /* of each task; zeros while it is unfinished */
  int64_t task_count, done_count;
  uint64_t resources; /* the journal's note that no result could be improved with this job's */
  lg_schedule schedule;
} lg_theory_job;

/* theory_tasks.c. The calls have the job as their context, and are as lg_driven describes them. */
lg_farm_work lg_theory_tasks(lg_theory_job *self);
lg_item_state lg_sum_state(void *context, int64_t index);
lg_status lg_sum_gather(void *context, int64_t index, lg_buffer *input, lg_error *err);
lg_status lg_sum_analyse(void *context, const lg_item_analysis *analysis, lg_error *err);

/* Sets the driver's activity to the count of tasks that are done. */
void lg_theory_count_tasks(lg_theory_job *self);

#endif
