/* The work ahead of `latgas theory`, as `latgas check` shows it. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "driver/forecast.h"
#include "theory/plan.h"
#include "theory/theory.h"

/* Seconds: to write the rows of a sum; and to hand out and record a task. */
static const double WRITING = 4e-5, PER_TASK = 2e-5;

/* What a sum takes at all the points together. */
typedef struct {
  const char *name;
  double tasks, seconds, bytes_per_rank;
} sum_cost;

/* A task that ranks can share, and how many it stands for. */
typedef struct {
  lg_phase_cost cost;
  double weight;
} shareable_task;

typedef struct {
  lg_plan plan;
  sum_cost *cost; /* of each request */
  sum_cost total;
  double standing_bytes;
  lg_buffer shareable;
  lg_forecast forecast; /* of the other tasks, until the end */
} theory_forecast;

static void add_cost(sum_cost *total, const lg_sum *sum, double weight) {
  if (sum->finish) total->name = sum->name;
  total->tasks += weight * (double)sum->task_count;
  total->bytes_per_rank = fmax(total->bytes_per_rank, lg_sum_bytes_per_rank(sum));
  total->seconds += weight * sum->finish_cost.seconds;
  for (int64_t t = 0; t < sum->task_count; t++) total->seconds += weight * sum->task[t].seconds;
}

static lg_status add_tasks(theory_forecast *self, const lg_sum *sum, double weight, lg_error *err) {
  for (int64_t t = 0; t < sum->task_count; t++) {
    shareable_task task = {lg_task_cost(&sum->task[t], self->plan.ranks), weight};
    if (task.cost.ranks > 1)
      LG_TRY(lg_buffer_add(&self->shareable, &task, sizeof task, err));
    else
      lg_forecast_add(&self->forecast, weight, 1, task.cost.seconds);
  }
  return LG_OK;
}

/* In a sweep a sum is planned three times: for its outline, for its tasks and for its rows. */
static lg_status add_sum(theory_forecast *self, int64_t index, double weight, lg_error *err) {
  lg_plan *plan = &self->plan;
  double started = lg_processor_seconds(),
         busy = fmin(plan->ranks, (double)lg_plan_sum_count(plan));
  lg_sum *sum;
  LG_TRY(lg_plan_hold(plan, index, NULL, &sum, err));
  double planning = (plan->deck->point_count > 1 ? 3 : 1) * (lg_processor_seconds() - started);
  self->forecast.other_seconds += weight * ((planning + sum->finish_cost.seconds) / busy + WRITING +
                                            PER_TASK * (double)sum->task_count);
  add_cost(&self->cost[index % plan->sums_per_point], sum, weight);
  add_cost(&self->total, sum, weight);
  self->standing_bytes = lg_plan_standing_bytes(plan, sum->point->gas, self->total.tasks);
  lg_status status = add_tasks(self, sum, weight, err);
  lg_plan_release(sum);
  return status;
}

static void print_sums(const theory_forecast *self, FILE *stream) {
  const lg_plan *plan = &self->plan;
  int64_t points = plan->deck->point_count;
  fprintf(stream, "theory: %lld point%s on %d rank%s\n", (long long)points, points == 1 ? "" : "s",
          plan->ranks, plan->ranks == 1 ? "" : "s");
  fprintf(stream, "  %-15s %5s  %-11s %9s  %14s  %15s\n", "method", "order", "size", "tasks",
          "processor time", "memory per rank");
  for (int64_t s = 0; s < plan->sums_per_point; s++) {
    const lg_sum_request *wanted = &plan->request[s];
    const sum_cost *own = &self->cost[s];
    if (!own->name) continue; /* it applies at no point */
    fprintf(stream, "  %-15s %5s  %-11s %9.0f  %14s  %15s\n", own->name,
            wanted->order == LG_NO_ORDER ? "" : lg_number_label((double)wanted->order).text,
            lg_box_label(plan->deck->rules->dimensions, wanted->size).text, own->tasks,
            lg_duration_label(own->seconds).text, lg_bytes_label(own->bytes_per_rank).text);
  }
}

static void print_totals(theory_forecast *self, FILE *stream) {
  const lg_plan *plan = &self->plan;
  const shareable_task *task = (const shareable_task *)self->shareable.bytes;
  for (size_t t = 0; t < self->shareable.size / sizeof *task; t++) {
    int ranks = lg_ranks_to_share(task[t].cost, self->total.seconds / plan->ranks, plan->ranks,
                                  plan->memory);
    lg_forecast_add(&self->forecast, task[t].weight, ranks, task[t].cost.seconds / ranks);
  }
  double bytes = self->total.bytes_per_rank + self->standing_bytes;
  fprintf(stream, "  estimated time: %s; memory per rank: %s of %s\n",
          lg_duration_label(lg_forecast_seconds(&self->forecast, plan->ranks)).text,
          lg_bytes_label(bytes).text, lg_bytes_label(plan->memory).text);
  lg_forecast_print(&self->forecast, plan->ranks, plan->ranks, stream);
}

static lg_status describe(theory_forecast *self, const lg_job *job, FILE *stream, lg_error *err) {
  lg_plan *plan = &self->plan;
  LG_TRY(lg_plan_create(job->deck, job->memory, lg_job_ranks(job), plan, err));
  LG_NEW(&plan->pool, self->cost, plan->sums_per_point, err);
  lg_sweep_sample sample = {.count = job->deck->point_count};
  while (lg_sweep_sample_next(&sample))
    for (int64_t s = 0; s < plan->sums_per_point; s++)
      LG_TRY(add_sum(self, sample.point * plan->sums_per_point + s, (double)sample.weight, err));
  if (lg_wants_any_sum(job->deck)) print_sums(self, stream);
  print_totals(self, stream);
  lg_sweep_sample_print(&sample, stream);
  return LG_OK;
}

lg_status lg_theory_describe(const lg_job *job, FILE *stream, lg_error *err) {
  theory_forecast self = {0};
  if (!lg_wants_any_sum(job->deck)) fputs("theory: the deck asks for no sums\n", stream);
  lg_status status = describe(&self, job, stream, err);
  lg_plan_free(&self.plan);
  lg_buffer_free(&self.shareable);
  LG_TRY(status);
  return ferror(stream) ? LG_FAIL(err, "cannot print the plan: %s", strerror(errno)) : LG_OK;
}
