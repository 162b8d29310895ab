/* Sums the hierarchy at one width after another, and judges their limit. */
#include "theory/bbgky/limit.h"

#include <math.h>
#include <string.h>

#include "parallel/agree.h"
#include "parallel/petsc.h"
#include "theory/bbgky/widths.h"
#include "theory/extrapolate.h"

static const double BOX_ACCURACY = 1e-11;

static void limit_form(lg_record_cursor *fields, void *record) {
  lg_limit *self = record;
  double unused[2 * LG_STORED_BITS] = {0};
  lg_response_form(fields, &self->response);
  LG_FIELD(fields, self->widths, 1);
  LG_FIELD(fields, self->width, 30);
  LG_FIELD(fields, self->ending, 1);
  LG_FIELD(fields, self->memory, 1);
  LG_FIELD(fields, self->by_width, 30 * LG_STORED_BITS);
  LG_FIELD(fields, unused, 2 * LG_STORED_BITS);
  LG_FIELD(fields, self->by_length, 128 * LG_STORED_BITS);
}

lg_limit lg_limit_read(const double *result) {
  lg_limit limit;
  lg_record_read(limit_form, result, &limit);
  return limit;
}

lg_task lg_idle_limit_task(void) {
  lg_limit any;
  return (lg_task){.result_length = lg_record_length(limit_form, &any), .seconds = 1e-4};
}

void lg_idle_limit_write(double *result) {
  lg_record_write(limit_form, &(lg_limit){.response.converged = 1}, result);
}

static void prefer_what_fits(const lg_sum *sum, lg_limit_goal *goal) {
  lg_limit_goal blocks = *goal;
  blocks.hierarchy.listed.sets = 0;
  if (lg_expected_widths(sum, &blocks, sum->ranks).last > lg_expected_widths(sum, goal, 1).last)
    *goal = blocks;
}

lg_task lg_limit_task(lg_sum *sum, lg_limit_goal *goal) {
  lg_task task = lg_idle_limit_task();
  lg_hierarchy_cost cost;
  if (sum->size.side[0] > 0) {
    cost = lg_hierarchy_estimate(&goal->hierarchy, (lg_domain){.box = sum->size});
    task.seconds = cost.seconds;
  } else {
    if (goal->hierarchy.listed.sets > 0) prefer_what_fits(sum, goal);
    lg_width_range range = lg_expected_widths(sum, goal, sum->ranks);
    task.seconds = lg_widths_seconds(goal, range.first, range.last);
    cost = lg_width_cost(goal, range.last);
    /* The guess may be short, and a task cannot take on more ranks once it runs. */
    for (int further = 1; further <= 2 && !range.hopeless; further++) {
      int64_t width = lg_width_after(&goal->hierarchy, range.last, further);
      if (!lg_width_fits(sum, goal, width, 1) && lg_width_fits(sum, goal, width, sum->ranks))
        cost = lg_width_cost(goal, width);
    }
  }
  sum->too_large = cost.obstacle;
  task.bytes = cost.bytes;
  if (goal->hierarchy.listed.sets > 0)
    task.bytes += cost.unshared;
  else
    lg_task_share(sum, &task, cost.unshared);
  task.rounds_by_ranks = goal->hierarchy.length == 0;
  return task;
}

/* The solver's residual is a thousandth of the tolerance, so that its error does not disturb the
 * differences of widths. */
static double accuracy_for(const lg_limit_goal *goal) {
  return fmin(fmax(goal->tolerance * 1e-3, 1e-12), 1e-7);
}

/* `solver_error` is that of the last width. */
static lg_response extrapolate(const lg_limit_goal *goal, const lg_limit *limit,
                               double solver_error) {
  int count = (int)limit->widths;
  lg_extrapolation found = lg_extrapolate((lg_approach){.count = count,
                                                        .size = LG_TABLE_BITS,
                                                        .scale = limit->width,
                                                        .value = *limit->by_width,
                                                        .power = goal->power,
                                                        .noise = solver_error + 1e-14});
  lg_response response = {.error = found.error + solver_error};
  memcpy(response.change, found.value, sizeof response.change);
  if (goal->rough && count > 1 && isinf(found.error)) {
    response.error = 0;
    for (int i = 0; i < LG_TABLE_BITS; i++)
      response.error =
          hypot(response.error, limit->by_width[count - 1][i] - limit->by_width[count - 2][i]);
  }
  if (!lg_width_passes_scale(goal, (int64_t)limit->width[count - 1])) response.error = INFINITY;
  response.converged = response.error <= goal->tolerance;
  return response;
}

typedef struct {
  lg_limit limit;
  lg_domain_sum current;
} limit_progress;

static void progress_form(lg_record_cursor *fields, void *record) {
  limit_progress *self = record;
  limit_form(fields, &self->limit);
  lg_domain_sum_form(fields, &self->current);
}

static void add_width(const lg_limit_goal *goal, int64_t width, limit_progress *state) {
  lg_limit *limit = &state->limit;
  lg_response found = state->current.response;
  if (found.converged == 0) {
    limit->ending = LG_SOLVER_STALLED;
    if (limit->widths == 0) limit->response.error = INFINITY;
    return;
  }
  int index = (int)limit->widths++;
  limit->width[index] = (double)width;
  memcpy(limit->by_width[index], found.change, sizeof found.change);
  memcpy(limit->by_length, state->current.by_length, sizeof limit->by_length);
  memset(&state->current, 0, sizeof state->current);
  limit->response =
      width == lg_exact_width(&goal->hierarchy) ? found : extrapolate(goal, limit, found.error);
  if (limit->response.converged > 0) limit->ending = LG_REACHED;
}

static int64_t next_width(const lg_limit_goal *goal, const lg_limit *limit) {
  return lg_width_after(&goal->hierarchy, (int64_t)limit->width[(int)limit->widths - 1], 1);
}

static lg_status sum_widths(const lg_sum *sum, const lg_limit_goal *goal, lg_worker *worker,
                            limit_progress *state, lg_error *err) {
  lg_limit *limit = &state->limit;
  int ranks;
  LG_MPI(MPI_Comm_size(worker->comm, &ranks), err);
  lg_width_range range = lg_expected_widths(sum, goal, ranks);
  while (limit->ending == LG_NOT_ENDED) {
    int64_t width = limit->widths > 0 ? next_width(goal, limit) : range.first;
    if (limit->widths == LG_MAX_WIDTHS ||
        (width > range.last && (range.hopeless || !lg_width_fits(sum, goal, width, ranks)))) {
      limit->ending = LG_OUT_OF_MEMORY;
      break;
    }
    /* Past the expected widths, the task is taken to end with the present one. */
    double total = lg_widths_seconds(goal, range.first, width > range.last ? width : range.last);
    double share = lg_width_cost(goal, width).seconds / total;
    double done =
        limit->widths > 0 ? lg_widths_seconds(goal, range.first, width) / total - share : 0;
    lg_subtask own = lg_subtask_of(worker, done, share);
    LG_TRY(lg_hierarchy_sum(&goal->hierarchy, (lg_domain){.width = width}, &own.worker,
                            progress_form, state, &state->current, err));
    add_width(goal, width, state);
  }
  return LG_OK;
}

static lg_status sum_domains(const lg_sum *sum, const lg_limit_goal *goal, lg_worker *worker,
                             limit_progress *state, lg_error *err) {
  LG_TRY(lg_record_load(worker, progress_form, state, err));
  state->limit.memory = sum->memory * sum->ranks;
  if (sum->size.side[0] == 0) return sum_widths(sum, goal, worker, state, err);
  LG_TRY(lg_hierarchy_sum(&goal->hierarchy, (lg_domain){sum->size, 0}, worker, progress_form, state,
                          &state->current, err));
  state->limit.response = state->current.response;
  state->limit.ending = state->limit.response.converged > 0 ? LG_REACHED : LG_SOLVER_STALLED;
  memcpy(state->limit.by_length, state->current.by_length, sizeof state->limit.by_length);
  return LG_OK;
}

lg_status lg_limit_find(const lg_sum *sum, lg_limit_goal goal, lg_worker *worker, double *result,
                        lg_error *err) {
  goal.hierarchy.accuracy = sum->size.side[0] > 0 ? BOX_ACCURACY : accuracy_for(&goal);
  limit_progress state = {0};
  lg_petsc petsc;
  lg_status began = lg_petsc_begin(&petsc, err), status = lg_agree(worker->comm, began, err);
  if (status == LG_OK) status = sum_domains(sum, &goal, worker, &state, err);
  lg_record_write(limit_form, &state.limit, result);
  return began == LG_OK ? lg_petsc_end(&petsc, status, err) : status;
}

/* The narrowest width that could change the verdict. */
static int64_t width_to_go_on(const lg_limit_goal *goal, const lg_limit *limit) {
  int64_t next = next_width(goal, limit), least = lg_least_last_width(goal);
  return next > least ? next : least;
}

bool lg_limit_can_improve(const lg_sum *sum, const lg_limit_goal *goal, const double *result) {
  if (sum->size.side[0] > 0) return false;
  const lg_limit stored = lg_limit_read(result), *limit = &stored;
  if (limit->ending == LG_NOT_ENDED)
    return limit->response.converged == 0 || limit->widths < 1 || limit->widths > LG_MAX_WIDTHS ||
           (limit->width[(int)limit->widths - 1] != (double)lg_exact_width(&goal->hierarchy) &&
            extrapolate(goal, limit, accuracy_for(goal)).converged == 0);
  return limit->ending == LG_OUT_OF_MEMORY && limit->widths < LG_MAX_WIDTHS &&
         sum->memory * sum->ranks > limit->memory &&
         lg_width_fits(sum, goal, width_to_go_on(goal, limit), sum->ranks);
}

void lg_limit_advise(const lg_sum *sum, const lg_limit_goal *goal, const lg_limit *limit,
                     char *advice, size_t size, lg_correction *correction) {
  double error = limit->response.error;
  if (limit->ending == LG_SOLVER_STALLED || sum->size.side[0] > 0 || limit->widths < 1) {
    lg_format(advice, size,
              "the solver stalled, as it does where correlations hardly decay (the free path is "
              "%.3g); give theory.length, which needs no solver",
              goal->hierarchy.free_path);
  } else {
    double last = limit->width[(int)limit->widths - 1];
    int64_t wanted = width_to_go_on(goal, limit);
    /* An error falls at least as the square of the width, and at first by half its final power. */
    while (isfinite(error) && wanted != lg_exact_width(&goal->hierarchy) && wanted < INT32_MAX &&
           (double)wanted < last * pow(error / goal->tolerance, 1 / fmax(2, goal->power / 2)))
      wanted = lg_width_after(&goal->hierarchy, wanted, 1);
    if (lg_width_cost(goal, wanted).obstacle) wanted = width_to_go_on(goal, limit);
    lg_hierarchy_cost cost = lg_width_cost(goal, wanted);
    lg_format(advice, size, "sets up to width %.0f %s; width %lld ", last,
              !lg_width_passes_scale(goal, (int64_t)last) ? "do not pass two free paths"
              : isfinite(error)                           ? "do not reach the tolerance"
                                                          : "have not started to converge",
              (long long)wanted);
    if (cost.obstacle)
      lg_append(advice, size, "%s, so take a lower order or a short theory.length", cost.obstacle);
    else /* a tenth more, since the label is rounded */
      lg_append(advice, size, "takes about %s, so give run.memory = %s",
                lg_duration_label(cost.seconds).text,
                lg_bytes_label(1.1 * (cost.unshared + cost.bytes / sum->ranks)).text);
  }
  lg_limit_not_reached(sum, error / goal->tolerance * lg_sum_tolerance(sum), advice, size,
                       correction);
}
