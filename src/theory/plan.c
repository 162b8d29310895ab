/* Turning the [theory] keys into sums, checking that each fits, and numbering their tasks. */
#include "theory/plan.h"

#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "theory/wavelength/wavelength.h"
#include "walls/walls.h"

/* A sum that the deck wants at every point. */
typedef struct {
  lg_status (*plan)(lg_sum *sum, lg_error *err);
  const char *key;
  int64_t order, lowest_order;
  lg_box size;
} request;

typedef struct {
  request *item;
  int64_t count;
} request_list;

bool lg_plan_is_wanted(const lg_deck *deck) {
  const lg_theory_keys *keys = &deck->theory;
  return keys->short_tau || keys->small_ell || keys->ring || keys->bbgky.count || keys->expansion ||
         keys->all_orders || keys->self_consistent || keys->waves.count;
}

/* The sums that need a box. They pass over the infinite lattice, unless there is no other size:
 * then they refuse it. Gives the end of the list. */
static request *list_for_box(const lg_theory_keys *keys, lg_box size, request *next) {
  if (size.side[0] == 0 && keys->size.count > 1) return next;
  const char *dressed = "theory.self_consistent";
  if (keys->self_consistent)
    *next++ = (request){lg_self_consistent_plan, dressed, LG_NO_ORDER, 0, size};
  if (keys->waves.count == 0) return next;
  *next++ = (request){lg_boltzmann_waves_plan, "theory.waves", LG_NO_ORDER, 0, size};
  if (keys->ring) *next++ = (request){lg_ring_waves_plan, "theory.ring", LG_NO_ORDER, 0, size};
  for (int k = 0; k < keys->bbgky.count; k++)
    *next++ = (request){lg_bbgky_waves_plan, "theory.bbgky", keys->bbgky.item[k], 2, size};
  if (keys->self_consistent)
    *next++ = (request){lg_self_consistent_waves_plan, dressed, LG_NO_ORDER, 0, size};
  return next;
}

static lg_status list_requests(lg_pool *pool, const lg_theory_keys *keys, request_list *list,
                               lg_error *err) {
  const lg_box infinite = LG_INFINITE_BOX;
  int64_t sizes = keys->size.count > 0 ? keys->size.count : 1;
  LG_NEW(pool, list->item, 4 + sizes * (5 + 2 * keys->bbgky.count), err);
  request *next = list->item;
  if (keys->short_tau)
    *next++ = (request){lg_short_tau_plan, "theory.short_tau", keys->short_tau, 1, infinite};
  if (keys->small_ell)
    *next++ = (request){lg_small_ell_plan, "theory.small_ell", keys->small_ell, 1, infinite};
  for (int64_t s = 0; s < sizes; s++) {
    lg_box size = keys->size.count > 0 ? keys->size.item[s] : infinite;
    if (keys->ring) *next++ = (request){lg_ring_plan, "theory.ring", LG_NO_ORDER, 0, size};
    for (int k = 0; k < keys->bbgky.count; k++)
      *next++ = (request){lg_bbgky_plan, "theory.bbgky", keys->bbgky.item[k], 2, size};
    next = list_for_box(keys, size, next);
  }
  if (keys->expansion)
    *next++ = (request){lg_expansion_plan, "theory.expansion", keys->expansion, 1, infinite};
  if (keys->all_orders)
    *next++ = (request){lg_all_orders_plan, "theory.all_orders", LG_NO_ORDER, 0, infinite};
  list->count = next - list->item;
  return LG_OK;
}

double lg_sum_bytes_per_rank(const lg_sum *sum) {
  double bytes = 0;
  for (int64_t t = 0; t < sum->task_count; t++)
    bytes = fmax(bytes, sum->task[t].bytes / (sum->task[t].shareable ? sum->ranks : 1));
  return bytes;
}

static bool fits(const lg_sum *sum) {
  return !sum->too_large && lg_sum_bytes_per_rank(sum) <= sum->memory;
}

/* Below the lowest order if none fits. `blank` is the sum as it was before it was planned. */
static int64_t largest_order_that_fits(const request *wanted, const lg_sum *blank) {
  int64_t order = wanted->lowest_order;
  for (bool fitted = true; fitted && order < wanted->order; order += fitted) {
    lg_sum trial = *blank;
    lg_error ignored;
    trial.order = order;
    trial.probing = true;
    trial.previous = NULL;
    fitted = wanted->plan(&trial, &ignored) == LG_OK && fits(&trial);
    lg_pool_free(&trial.pool);
  }
  return order - 1;
}

static lg_status refuse_size(const request *wanted, const lg_sum *blank, const lg_sum *sum,
                             lg_error *err) {
  char cause[sizeof err->message];
  lg_format(cause, sizeof cause, "%s", strchr(wanted->key, '.') + 1);
  if (wanted->order != LG_NO_ORDER)
    lg_append(cause, sizeof cause, " = %lld", (long long)wanted->order);
  if (sum->size.side[0] > 0)
    lg_append(cause, sizeof cause, " at size %s",
              lg_box_label(sum->point->gas->dimensions, sum->size).text);
  if (sum->too_large)
    lg_append(cause, sizeof cause, " does not fit: it %s", sum->too_large);
  else
    lg_append(cause, sizeof cause, " does not fit: it needs %s of memory a rank, and there is %s",
              lg_bytes_label(lg_sum_bytes_per_rank(sum)).text, lg_bytes_label(sum->memory).text);
  int64_t largest = largest_order_that_fits(wanted, blank);
  if (largest >= wanted->lowest_order)
    lg_append(cause, sizeof cause, "; the largest order that fits is %lld", (long long)largest);
  return LG_REFUSE_AT(err, lg_sum_origin(sum, wanted->key), "%s", cause);
}

static lg_status plan_point(lg_plan *plan, const request_list *requests, int64_t index,
                            lg_error *err) {
  const lg_deck *deck = plan->deck;
  LG_TRY(lg_point_create(deck, index, &plan->point[index], err));
  if (lg_gas_require_balance(plan->point[index]->gas, err) != LG_OK) {
    const char *key = deck->rules->built_in ? "model.name" : "model.file";
    return LG_REFUSE_AT(err, lg_deck_origin(deck, key), "%s", err->message);
  }
  const lg_boltzmann *boltzmann = &plan->point[index]->boltzmann;
  lg_existence *existence;
  LG_NEW(&plan->pool, existence, boltzmann->mode_count, err);
  for (int m = 0; m < boltzmann->mode_count && requests->count > 0; m++)
    existence[m] = lg_mode_existence(plan->point[index]->gas, boltzmann, &boltzmann->mode[m]);
  for (int64_t r = 0; r < requests->count; r++) {
    const request *wanted = &requests->item[r];
    lg_sum *sum = &plan->sum[index * requests->count + r];
    const lg_sum blank = {.keys = &deck->theory,
                          .deck = deck,
                          .point = plan->point[index],
                          .existence = existence,
                          .size = wanted->size,
                          .order = wanted->order,
                          .memory = plan->memory,
                          .ranks = plan->ranks,
                          .previous = index > 0 ? sum - requests->count : NULL};
    *sum = blank;

    LG_TRY(wanted->plan(sum, err));
    if (!fits(sum)) return refuse_size(wanted, &blank, sum, err);
  }
  return LG_OK;
}

/* Covers the gas itself, so that no record of another gas can ever be taken for this one's. */
static uint64_t hash_point(const lg_point *point) {
  const lg_gas *gas = point->gas;
  int axes = gas->dimensions == 3 ? 3 : 2;
  int32_t steps[LG_MAX_BITS * LG_AXES];
  for (int k = 0; k < gas->bits * axes; k++) steps[k] = gas->step[k / axes][k % axes];
  uint64_t hash = XXH64(steps, sizeof *steps * gas->bits * axes, point->key + gas->geometry);
  hash = XXH64(gas->occupation, gas->bits * sizeof *gas->occupation, hash);
  for (int k = 0; k < 2; k++)
    hash = XXH64(gas->order[k], sizeof(double) * gas->states * gas->states, hash);
  return hash;
}

static lg_status number_tasks(lg_plan *plan, lg_error *err) {
  int64_t sums = plan->deck->point_count * plan->sums_per_point;
  LG_NEW(&plan->pool, plan->first_task, sums + 1, err);
  for (int64_t s = 0; s < sums; s++)
    plan->first_task[s + 1] = plan->first_task[s] + plan->sum[s].task_count;
  plan->task_count = plan->first_task[sums];
  LG_NEW(&plan->pool, plan->task, plan->task_count, err);
  for (int64_t s = 0; s < sums; s++) {
    const lg_sum *sum = &plan->sum[s];
    uint64_t hash = XXH64(sum->name, strlen(sum->name), hash_point(sum->point));
    /* A plane's key has two sides, and the rhombus is not named in it. */
    int sides = sum->point->gas->dimensions == 3 ? 3 : 2;
    hash = XXH64(sum->size.side, sides * sizeof(int64_t), hash + sum->size.upright);
    for (int64_t t = 0; t < sum->task_count; t++) {
      lg_task *task = &plan->task[plan->first_task[s] + t];
      *task = sum->task[t];
      task->key = XXH64(&sum->task[t].key, sizeof task->key, hash);
    }
  }
  return LG_OK;
}

static lg_status fill(lg_plan *plan, lg_worker *worker, lg_error *err) {
  int64_t points = plan->deck->point_count;
  request_list requests;
  LG_TRY(lg_walls_refuse(plan->deck, "a sum of diagrams", err));
  LG_TRY(list_requests(&plan->pool, &plan->deck->theory, &requests, err));
  plan->sums_per_point = requests.count;
  plan->point = lg_pool_take(&plan->pool, points, sizeof(lg_point *), err);
  if (!plan->point) return LG_FAILED;
  LG_NEW(&plan->pool, plan->sum, points * requests.count, err);
  for (int64_t index = 0; index < points; index++) {
    LG_TRY(lg_tick(worker, (double)index / (double)points, err));
    LG_TRY(plan_point(plan, &requests, index, err));
  }
  return number_tasks(plan, err);
}

lg_status lg_plan_create(const lg_deck *deck, double memory, int ranks, lg_worker *worker,
                         lg_plan **plan, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *plan, 1, err);
  **plan = (lg_plan){.pool = pool, .deck = deck, .memory = memory, .ranks = ranks};
  lg_status status = fill(*plan, worker, err);
  if (status != LG_OK) {
    lg_plan_free(*plan);
    *plan = NULL;
  }
  return status;
}

void lg_plan_free(lg_plan *plan) {
  if (!plan) return;
  for (int64_t s = 0; plan->sum && s < plan->deck->point_count * plan->sums_per_point; s++)
    lg_pool_free(&plan->sum[s].pool);
  for (int64_t p = 0; plan->point && p < plan->deck->point_count; p++)
    if (plan->point[p]) lg_point_free(plan->point[p]);
  lg_pool_free(&plan->pool);
}

lg_status lg_plan_run(const lg_plan *plan, int64_t task, lg_worker *worker, double *result,
                      lg_error *err) {
  int64_t low = 0, high = plan->deck->point_count * plan->sums_per_point;
  while (high - low > 1) {
    int64_t middle = (low + high) / 2;
    if (plan->first_task[middle] <= task)
      low = middle;
    else
      high = middle;
  }
  const lg_sum *sum = &plan->sum[low];
  return sum->run(sum, task - plan->first_task[low], worker, result, err);
}

static bool can_finish(const lg_sum *sum, const double *const *result) {
  for (int64_t t = 0; t < sum->task_count; t++)
    if (!result[t]) return sum->finishes_in_part;
  return true;
}

lg_status lg_plan_results(const lg_plan *plan, const double *const *result, lg_results *results,
                          lg_error *err) {
  for (int64_t p = 0; p < plan->deck->point_count; p++) {
    LG_TRY(lg_results_add_boltzmann(results, plan->point[p], err));
    for (int64_t s = p * plan->sums_per_point; s < (p + 1) * plan->sums_per_point; s++) {
      const lg_sum *sum = &plan->sum[s];
      const double *const *own = result + plan->first_task[s];
      if (can_finish(sum, own)) LG_TRY(sum->finish(sum, own, results, err));
    }
  }
  return LG_OK;
}
