/* Turning the [theory] keys into sums, checking that each fits, and numbering their tasks. */
#include "theory/plan.h"

#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "driver/takes.h"
#include "io/deck/keys.h"
#include "walls/walls.h"

/* A sum that the deck wants at every point. */
typedef struct {
  const lg_sum_method *method;
  int64_t order;
  lg_box size;
} request;

typedef struct {
  request *item;
  int64_t count;
} request_list;

/* The orders that the deck asks of a sum. One that has no orders gets LG_NO_ORDER, or nothing. */
static lg_counts wanted_orders(const lg_deck *deck, const lg_sum_method *method) {
  static int64_t no_order = LG_NO_ORDER;
  const lg_key *key = lg_keys();
  while (strcmp(key->section, "theory") != 0 ||
         strcmp(key->name, strchr(method->key, '.') + 1) != 0)
    key++;
  void *field = (char *)deck + key->offset;
  lg_counts orders = {0};
  if (key->type == LG_KEY_COUNTS) orders = *(lg_counts *)field;
  if (key->type == LG_KEY_COUNT) orders = (lg_counts){*(int64_t *)field > 0, field};
  if (key->type == LG_KEY_SWITCH) orders.count = *(bool *)field;
  if (method->at_waves && deck->theory.waves.count == 0) orders.count = 0;
  return method->lowest_order > 0 ? orders : (lg_counts){orders.count > 0, &no_order};
}

bool lg_plan_is_wanted(const lg_deck *deck) {
  for (int m = 0; lg_sum_method_at(m); m++)
    if (wanted_orders(deck, lg_sum_method_at(m)).count > 0) return true;
  return false;
}

static lg_status request_orders(lg_pool *pool, const lg_deck *deck, const lg_sum_method *method,
                                lg_box size, request_list *list, lg_error *err) {
  if (method->sizes == LG_EVERY_BOX && size.side[0] == 0 && deck->theory.size.count > 1)
    return LG_OK;
  lg_counts orders = wanted_orders(deck, method);
  for (int k = 0; k < orders.count; k++) {
    LG_GROW(pool, list->item, list->count, err);
    list->item[list->count++] = (request){method, orders.item[k], size};
  }
  return LG_OK;
}

/* Neighbours in the table that depend on the size are listed together, one size after another. */
static lg_status list_requests(lg_pool *pool, const lg_deck *deck, request_list *list,
                               lg_error *err) {
  lg_box infinite = LG_INFINITE_BOX;
  *list = (request_list){0};
  for (int first = 0, end; lg_sum_method_at(first); first = end) {
    bool has_size = lg_sum_method_at(first)->sizes != LG_INFINITE_LATTICE;
    for (end = first + 1;
         has_size && lg_sum_method_at(end) && lg_sum_method_at(end)->sizes != LG_INFINITE_LATTICE;)
      end++;
    lg_boxes sizes =
        has_size && deck->theory.size.count > 0 ? deck->theory.size : (lg_boxes){1, &infinite};
    for (int s = 0; s < sizes.count; s++)
      for (int m = first; m < end; m++)
        LG_TRY(request_orders(pool, deck, lg_sum_method_at(m), sizes.item[s], list, err));
  }
  return LG_OK;
}

static lg_status check_takes(const lg_deck *deck, const request *wanted, const lg_gas *gas,
                             lg_error *err) {
  const lg_sum_method *method = wanted->method;
  bool waves = deck->theory.waves.count > 0 && lg_lists_key(method->reads, "theory.waves");
  char name[80];
  lg_format(name, sizeof name, "%s%s", method->key,
            method->at_waves && strcmp(method->key, "theory.waves") != 0 ? " with waves" : "");
  unsigned needs = lg_needs(deck, gas, wanted->size.upright || (waves && deck->upright));
  return lg_check_takes(deck, gas, needs, method->takes, name, method->key, err);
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
  int64_t order = wanted->method->lowest_order;
  for (bool fitted = true; fitted && order < wanted->order; order += fitted) {
    lg_sum trial = *blank;
    lg_error ignored;
    trial.order = order;
    trial.probing = true;
    trial.previous = NULL;
    fitted = wanted->method->plan(&trial, &ignored) == LG_OK && fits(&trial);
    lg_pool_free(&trial.pool);
  }
  return order - 1;
}

static lg_status refuse_size(const request *wanted, const lg_sum *blank, const lg_sum *sum,
                             lg_error *err) {
  char cause[sizeof err->message];
  lg_format(cause, sizeof cause, "%s", strchr(wanted->method->key, '.') + 1);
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
  if (largest >= wanted->method->lowest_order)
    lg_append(cause, sizeof cause, "; the largest order that fits is %lld", (long long)largest);
  return LG_REFUSE_AT(err, lg_sum_origin(sum, wanted->method->key), "%s", cause);
}

static lg_status plan_point(lg_plan *plan, const request_list *requests, int64_t index,
                            lg_error *err) {
  const lg_deck *deck = plan->deck;
  LG_TRY(lg_point_create(deck, index, &plan->point[index], err));
  for (int64_t r = 0; r < requests->count; r++)
    LG_TRY(check_takes(deck, &requests->item[r], plan->point[index]->gas, err));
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
                          .name = wanted->method->name,
                          .previous = index > 0 ? sum - requests->count : NULL};
    *sum = blank;

    LG_TRY(wanted->method->plan(sum, err));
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
  LG_TRY(list_requests(&plan->pool, plan->deck, &requests, err));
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
