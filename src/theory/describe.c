/* The work ahead of `latgas theory`, as `latgas check` shows it. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "driver/driver.h"
#include "theory/plan.h"
#include "theory/schedule.h"
#include "theory/theory.h"

typedef struct {
  int64_t tasks;
  double seconds, bytes_per_rank;
} cost;

static void add_cost(cost *total, const lg_sum *sum) {
  total->tasks += sum->task_count;
  total->bytes_per_rank = fmax(total->bytes_per_rank, lg_sum_bytes_per_rank(sum));
  for (int64_t t = 0; t < sum->task_count; t++) total->seconds += sum->task[t].seconds;
}

static void print_sum(const lg_sum *sum, cost own, FILE *stream) {
  fprintf(stream, "  %-11s %5s  %-11s %9lld  %14s  %15s\n", sum->name,
          sum->order == LG_NO_ORDER ? "" : lg_number_label((double)sum->order).text,
          lg_box_label(sum->point->gas->dimensions, sum->size).text, (long long)own.tasks,
          lg_duration_label(own.seconds).text, lg_bytes_label(own.bytes_per_rank).text);
}

static lg_status print_plan(lg_plan *plan, FILE *stream, lg_error *err) {
  int64_t points = plan->deck->point_count;
  fprintf(stream, "theory: %lld point%s on %d rank%s\n", (long long)points, points == 1 ? "" : "s",
          plan->ranks, plan->ranks == 1 ? "" : "s");
  fprintf(stream, "  %-11s %5s  %-11s %9s  %14s  %15s\n", "method", "order", "size", "tasks",
          "processor time", "memory per rank");
  cost total = {0};
  for (int64_t s = 0; s < plan->sums_per_point; s++) {
    cost own = {0};
    for (int64_t p = 0; p < points; p++) {
      add_cost(&own, &plan->sum[p * plan->sums_per_point + s]);
      add_cost(&total, &plan->sum[p * plan->sums_per_point + s]);
    }
    print_sum(&plan->sum[s], own, stream);
  }
  lg_schedule schedule;
  lg_forecast forecast = {0};
  LG_TRY(lg_schedule_create(&plan->pool, plan->task, NULL, plan->task_count, plan->ranks,
                            plan->memory, &schedule, err));
  for (int64_t q = 0; q < schedule.count; q++)
    lg_forecast_add(&forecast, 1, schedule.queue[q].ranks,
                    schedule.queue[q].seconds / schedule.queue[q].ranks);
  fprintf(stream, "  estimated time: %s; memory per rank: %s of %s\n",
          lg_duration_label(lg_forecast_seconds(&forecast, plan->ranks)).text,
          lg_bytes_label(total.bytes_per_rank).text, lg_bytes_label(plan->memory).text);
  lg_forecast_print(&forecast, plan->ranks, plan->ranks, stream);
  return LG_OK;
}

lg_status lg_theory_describe(const lg_job *job, int ranks, FILE *stream, lg_error *err) {
  if (lg_plan_is_wanted(job->deck)) {
    lg_plan *plan;
    LG_TRY(lg_plan_create(job->deck, job->memory, ranks, NULL, &plan, err));
    lg_status status = print_plan(plan, stream, err);
    lg_plan_free(plan);
    LG_TRY(status);
  } else {
    fputs("theory: the deck asks for no sums\n", stream);
  }
  return ferror(stream) ? LG_FAIL(err, "cannot print the plan: %s", strerror(errno)) : LG_OK;
}
