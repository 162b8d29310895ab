/* Chooses the widths, sums the hierarchy at each, and judges their limit. */
#include "theory/bbgky/limit.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "parallel/agree.h"
#include "parallel/petsc.h"
#include "theory/extrapolate.h"

static const double BOX_ACCURACY = 1e-11;

/* Two marks that fly apart turn round after a free path each. Narrower sets see only the first,
 * linear rise of the sum. */
static const double LEAST_PATHS = 2;

static void limit_form(lg_fields *fields, void *record) {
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

/* Marks that are further apart than this cannot meet again within the length; 0 without one. */
static int64_t exact_width(const lg_hierarchy *hierarchy) {
  return hierarchy->length > 0 ? hierarchy->length * lg_widest_step(hierarchy->gas) : 0;
}

/* Each system is about twice the size of the one before. Widths are multiples of twice the longest
 * step, since those in between follow another law. */
static int64_t width_after(const lg_hierarchy *hierarchy, int64_t width, int count) {
  double freedoms = fmax(2, lg_open_axes(hierarchy->gas) * (hierarchy->marks - 1));
  double unit = 2 * fmax(1, lg_gas_reach(hierarchy->gas));
  for (int k = 0; k < count; k++)
    width += (int64_t)(unit * fmax(1, round((double)width * (exp2(1 / freedoms) - 1) / unit)));
  return hierarchy->length > 0 ? lg_least(width, exact_width(hierarchy)) : width;
}

/* A width of two steps tells little. But with many coordinates, as five marks in a plane have, five
 * widths from four steps on are too dear. */
static int64_t narrowest(const lg_hierarchy *hierarchy) {
  int axes = lg_open_axes(hierarchy->gas);
  int steps = (axes == 2 && hierarchy->marks > 4) || (axes == 3 && hierarchy->marks > 2) ? 2 : 4;
  return width_after(hierarchy, steps * lg_greatest(1, lg_gas_reach(hierarchy->gas)), 0);
}

static bool passes_scale(const lg_limit_goal *goal, int64_t width) {
  return !goal->passes_free_path || width == exact_width(&goal->hierarchy) ||
         (double)width >= LEAST_PATHS * goal->hierarchy.free_path;
}

static lg_hierarchy_cost cost_at(const lg_limit_goal *goal, int64_t width) {
  return lg_hierarchy_estimate(&goal->hierarchy, (lg_domain){.width = width});
}

static bool fits(const lg_sum *sum, const lg_limit_goal *goal, int64_t width, int ranks) {
  lg_hierarchy_cost cost = cost_at(goal, width);
  return !cost.obstacle && cost.unshared + cost.bytes / ranks <= sum->memory;
}

/* The first of the five narrowest widths in a row that can give a limit. */
static int64_t first_useful_width(const lg_limit_goal *goal) {
  int64_t width = narrowest(&goal->hierarchy);
  while (!passes_scale(goal, width_after(&goal->hierarchy, width, LG_FEWEST_SCALES - 1)))
    width = width_after(&goal->hierarchy, width, 1);
  return width;
}

static int64_t least_last_width(const lg_limit_goal *goal) {
  return width_after(&goal->hierarchy, first_useful_width(goal), LG_FEWEST_SCALES - 1);
}

/* A guess from runs of 1D3P, 2D4P and Lorentz gases. delta_lambda is of the order of lambda / 10.
 */
static double width_for(const lg_limit_goal *goal) {
  double path = goal->passes_free_path ? goal->hierarchy.free_path : 1;
  double digits = 1 / (10 * path * goal->tolerance);
  double power = goal->power > 0 ? fmin(goal->power + 1.2, 6) : 6;
  return (2 + path) * pow(digits, 1 / power);
}

typedef struct {
  int64_t first, last;
  bool hopeless; /* no widths that fit could give a limit, so no time is spent on trying */
} width_range;

/* The widths that the tolerance is expected to need, as far as they fit. */
static width_range expected_widths(const lg_sum *sum, const lg_limit_goal *goal, int ranks) {
  const lg_hierarchy *hierarchy = &goal->hierarchy;
  width_range range = {first_useful_width(goal), least_last_width(goal), false};
  if (goal->rough) range.last = width_after(hierarchy, range.first, 1);
  if (!fits(sum, goal, range.last, ranks))
    return (width_range){narrowest(hierarchy),
                         width_after(hierarchy, narrowest(hierarchy), LG_FEWEST_SCALES - 1), true};
  while (!goal->rough && range.last != exact_width(hierarchy) &&
         (double)range.last < width_for(goal) &&
         fits(sum, goal, width_after(hierarchy, range.last, 1), ranks))
    range.last = width_after(hierarchy, range.last, 1);
  return range;
}

static double seconds_up_to(const lg_limit_goal *goal, int64_t first, int64_t last) {
  double seconds = cost_at(goal, last).seconds;
  for (int64_t width = first; width < last; width = width_after(&goal->hierarchy, width, 1))
    seconds += cost_at(goal, width).seconds;
  return seconds;
}

static void prefer_what_fits(const lg_sum *sum, lg_limit_goal *goal) {
  lg_limit_goal blocks = *goal;
  blocks.hierarchy.listed.sets = 0;
  if (expected_widths(sum, &blocks, sum->ranks).last > expected_widths(sum, goal, 1).last)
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
    width_range range = expected_widths(sum, goal, sum->ranks);
    task.seconds = seconds_up_to(goal, range.first, range.last);
    cost = cost_at(goal, range.last);
    /* The guess may be short, and a task cannot take on more ranks once it runs. */
    for (int further = 1; further <= 2 && !range.hopeless; further++) {
      int64_t width = width_after(&goal->hierarchy, range.last, further);
      if (!fits(sum, goal, width, 1) && fits(sum, goal, width, sum->ranks))
        cost = cost_at(goal, width);
    }
  }
  sum->too_large = cost.obstacle;
  task.bytes = cost.bytes;
  if (goal->hierarchy.listed.sets > 0)
    task.bytes += cost.unshared;
  else
    lg_task_share(sum, &task, cost.unshared);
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
  if (!passes_scale(goal, (int64_t)limit->width[count - 1])) response.error = INFINITY;
  response.converged = response.error <= goal->tolerance;
  return response;
}

typedef struct {
  lg_limit limit;
  lg_domain_sum current;
} progress;

static void progress_form(lg_fields *fields, void *record) {
  progress *self = record;
  limit_form(fields, &self->limit);
  lg_domain_sum_form(fields, &self->current);
}

static void add_width(const lg_limit_goal *goal, int64_t width, progress *state) {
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
      width == exact_width(&goal->hierarchy) ? found : extrapolate(goal, limit, found.error);
  if (limit->response.converged > 0) limit->ending = LG_REACHED;
}

static int64_t next_width(const lg_limit_goal *goal, const lg_limit *limit) {
  return width_after(&goal->hierarchy, (int64_t)limit->width[(int)limit->widths - 1], 1);
}

static lg_status sum_widths(const lg_sum *sum, const lg_limit_goal *goal, lg_worker *worker,
                            progress *state, lg_error *err) {
  lg_limit *limit = &state->limit;
  int ranks;
  LG_MPI(MPI_Comm_size(worker->comm, &ranks), err);
  width_range range = expected_widths(sum, goal, ranks);
  while (limit->ending == LG_UNTOLD) {
    int64_t width = limit->widths > 0 ? next_width(goal, limit) : range.first;
    if (limit->widths == LG_MAX_WIDTHS ||
        (width > range.last && (range.hopeless || !fits(sum, goal, width, ranks)))) {
      limit->ending = LG_NO_ROOM;
      break;
    }
    /* Past the expected widths, the task is taken to end with the present one. */
    double total = seconds_up_to(goal, range.first, width > range.last ? width : range.last);
    double share = cost_at(goal, width).seconds / total;
    double done = limit->widths > 0 ? seconds_up_to(goal, range.first, width) / total - share : 0;
    lg_subtask own = lg_subtask_of(worker, done, share);
    LG_TRY(lg_hierarchy_sum(&goal->hierarchy, (lg_domain){.width = width}, &own.worker,
                            progress_form, state, &state->current, err));
    add_width(goal, width, state);
  }
  return LG_OK;
}

static lg_status sum_domains(const lg_sum *sum, const lg_limit_goal *goal, lg_worker *worker,
                             progress *state, lg_error *err) {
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
  progress state = {0};
  lg_petsc petsc;
  lg_status began = lg_petsc_begin(&petsc, err), status = lg_agree(worker->comm, began, err);
  if (status == LG_OK) status = sum_domains(sum, &goal, worker, &state, err);
  lg_record_write(limit_form, &state.limit, result);
  return began == LG_OK ? lg_petsc_end(&petsc, status, err) : status;
}

/* The narrowest width that could change the verdict. */
static int64_t width_to_go_on(const lg_limit_goal *goal, const lg_limit *limit) {
  int64_t next = next_width(goal, limit), least = least_last_width(goal);
  return next > least ? next : least;
}

bool lg_limit_can_improve(const lg_sum *sum, const lg_limit_goal *goal, const double *result) {
  if (sum->size.side[0] > 0) return false;
  const lg_limit stored = lg_limit_read(result), *limit = &stored;
  if (limit->ending == LG_UNTOLD)
    return limit->response.converged == 0 || limit->widths < 1 || limit->widths > LG_MAX_WIDTHS ||
           (limit->width[(int)limit->widths - 1] != (double)exact_width(&goal->hierarchy) &&
            extrapolate(goal, limit, accuracy_for(goal)).converged == 0);
  return limit->ending == LG_NO_ROOM && limit->widths < LG_MAX_WIDTHS &&
         sum->memory * sum->ranks > limit->memory &&
         fits(sum, goal, width_to_go_on(goal, limit), sum->ranks);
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
    while (isfinite(error) && wanted != exact_width(&goal->hierarchy) && wanted < INT32_MAX &&
           (double)wanted < last * pow(error / goal->tolerance, 1 / fmax(2, goal->power / 2)))
      wanted = width_after(&goal->hierarchy, wanted, 1);
    if (cost_at(goal, wanted).obstacle) wanted = width_to_go_on(goal, limit);
    lg_hierarchy_cost cost = cost_at(goal, wanted);
    lg_format(advice, size, "sets up to width %.0f %s; width %lld ", last,
              !passes_scale(goal, (int64_t)last) ? "do not pass two free paths"
              : isfinite(error)                  ? "do not reach the tolerance"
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
