#include "theory/bbgky/limit.h"

#include <math.h>
#include <string.h>

#include "parallel/agree.h"
#include "parallel/petsc.h"

enum { FEWEST_WIDTHS = 5 };
static const double BOX_ACCURACY = 1e-11;

/* Each system is about twice the size of the one before. Widths are even, since odd ones differ. */
static int64_t width_number(const lg_hierarchy *hierarchy, int index) {
  double freedoms = fmax(2, hierarchy->gas->dimensions * (hierarchy->marks - 1));
  int64_t width = 4;
  for (int k = 0; k < index; k++)
    width += 2 * (int64_t)fmax(1, round((double)width * (exp2(1 / freedoms) - 1) / 2));
  /* Bits that are further apart than a diagram is long cannot meet again. */
  return hierarchy->length > 0 && width >= hierarchy->length ? hierarchy->length : width;
}

static lg_hierarchy_cost cost_of(const lg_sum *sum, const lg_hierarchy *hierarchy, int terms,
                                 int index) {
  lg_domain domain = {sum->size, sum->size.side[0] > 0 ? 0 : width_number(hierarchy, index)};
  return lg_hierarchy_estimate(hierarchy, terms, domain, lg_sum_free_path(sum));
}

static bool fits(const lg_sum *sum, lg_hierarchy_cost cost, int ranks) {
  return !lg_hierarchy_obstacle(cost) && cost.unshared + cost.bytes / ranks <= sum->memory;
}

/* The last of the widths that a tolerance is expected to need. */
static int expected_index(const lg_sum *sum, const lg_hierarchy *hierarchy, int terms,
                          double tolerance) {
  if (sum->size.side[0] > 0) return 0;
  double width = (8 + 3 * lg_sum_free_path(sum)) * pow(1e-5 / tolerance, 0.15);
  int index = 0;
  while (index + 1 < LG_MAX_WIDTHS && width_number(hierarchy, index) != hierarchy->length &&
         (index + 1 < FEWEST_WIDTHS ||
          ((double)width_number(hierarchy, index) < width &&
           fits(sum, cost_of(sum, hierarchy, terms, index + 1), sum->ranks))))
    index++;
  return index;
}

lg_task lg_limit_task(lg_sum *sum, const lg_hierarchy *hierarchy, int terms, double tolerance) {
  lg_task task = {.result_length = sizeof(lg_limit) / sizeof(double), .shareable = true};
  if (hierarchy->marks > LG_MAX_MARKS) sum->too_large = "marks more than 32 bits";
  for (int index = 0; !sum->too_large && index <= expected_index(sum, hierarchy, terms, tolerance);
       index++) {
    lg_hierarchy_cost cost = cost_of(sum, hierarchy, terms, index);
    sum->too_large = lg_hierarchy_obstacle(cost);
    task.seconds += cost.seconds;
    task.bytes =
        cost.bytes + cost.unshared * (cost.unshared + cost.bytes > sum->memory ? sum->ranks : 1);
  }
  return task;
}

typedef struct {
  lg_limit limit;
  lg_domain_sum current;
} progress;

static lg_status sum_widths(const lg_sum *sum, const lg_hierarchy *hierarchy, double tolerance,
                            lg_worker *worker, progress *state, lg_error *err) {
  lg_limit *limit = &state->limit;
  int terms = hierarchy->legs->terms, ranks,
      expected = expected_index(sum, hierarchy, terms, tolerance);
  LG_MPI(MPI_Comm_size(worker->comm, &ranks), err);
  for (int index = (int)limit->widths; index < LG_MAX_WIDTHS; index++) {
    if (index >= FEWEST_WIDTHS && !fits(sum, cost_of(sum, hierarchy, terms, index), ranks)) break;
    lg_domain domain = {sum->size, width_number(hierarchy, index)};
    double share = index > expected ? 0 : ldexp(0.5, index - expected);
    lg_keeper keeper = {worker, state, sizeof *state,
                        index > expected ? 1
                        : index > 0      ? share
                                         : 0,
                        share};
    LG_TRY(lg_hierarchy_sum(hierarchy, domain, keeper, &state->current, err));
    lg_response found = state->current.response;
    limit->width[index] = (double)domain.width;
    memcpy(limit->by_width[index], found.change, sizeof found.change);
    memcpy(limit->by_length, state->current.by_length, sizeof limit->by_length);
    memset(&state->current, 0, sizeof state->current);
    limit->widths++;
    limit->response = found;
    if (domain.width == hierarchy->length || found.converged == 0) break;
    limit->response = lg_extrapolate_widths(index + 1, limit->width,
                                            (const double(*)[LG_MAX_BITS])limit->by_width);
    limit->response.error += found.error;
    limit->response.converged = index + 1 >= FEWEST_WIDTHS && limit->response.error <= tolerance;
    if (limit->response.converged > 0) break;
  }
  return LG_OK;
}

static lg_status sum_domains(const lg_sum *sum, const lg_hierarchy *hierarchy, double tolerance,
                             lg_worker *worker, progress *state, lg_error *err) {
  LG_TRY(lg_resume_record(worker, state, sizeof *state, err));
  if (sum->size.side[0] == 0) return sum_widths(sum, hierarchy, tolerance, worker, state, err);
  LG_TRY(lg_hierarchy_sum(hierarchy, (lg_domain){sum->size, 0},
                          (lg_keeper){worker, state, sizeof *state, 0, 1}, &state->current, err));
  state->limit.response = state->current.response;
  memcpy(state->limit.by_length, state->current.by_length, sizeof state->limit.by_length);
  return LG_OK;
}

lg_status lg_limit_find(const lg_sum *sum, lg_hierarchy hierarchy, double tolerance,
                        lg_worker *worker, lg_limit *limit, lg_error *err) {
  hierarchy.accuracy =
      sum->size.side[0] > 0 ? BOX_ACCURACY : fmin(fmax(tolerance * 1e-3, 1e-12), 1e-7);
  progress state = {0};
  lg_petsc petsc;
  lg_status began = lg_petsc_begin(&petsc, err), status = lg_agree(worker->comm, began, err);
  if (status == LG_OK) status = sum_domains(sum, &hierarchy, tolerance, worker, &state, err);
  *limit = state.limit;
  return began == LG_OK ? lg_petsc_end(&petsc, status, err) : status;
}
