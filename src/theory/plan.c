/* Turns the [theory] keys into a list of sums, and keeps the plans of those in use. */
#include "theory/plan.h"

#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "driver/driver.h"
#include "driver/forecast.h"
#include "io/identity.h"
#include "theory/outline.h"
#include "theory/refusals.h"
#include "walls/walls.h"

/* Buffers for the journal and the results. */
static const double SPARE_BYTES = 4 << 20;

/* Rank 0 keeps a task itself, the place of its result, and its entries in the journal's index and
 * in the schedule, which is copied to be sorted. */
static const double TASK_BYTES = sizeof(lg_task) + sizeof(lg_record) + 3 * 32;

typedef struct lg_shared_point {
  lg_pool pool;
  int users;
  int64_t index;
  lg_point *point;
  lg_existence *existence; /* of its modes; NULL until a sum needs it */
  uint64_t hash;
} shared_point;

typedef struct lg_planned_sum {
  lg_sum sum; /* first, so that lg_plan_release() can find the rest */
  lg_pool pool;
  int users;
  int64_t index;
  shared_point *point;
  struct lg_planned_sum *lender; /* whose tasks it has borrowed, or NULL */
  uint64_t hash, hash_of_keys;   /* of its name, gas and size; and of the keys that it reads */
} planned_sum;

static lg_status request_orders(lg_plan *plan, const lg_sum_method *method, lg_box size,
                                lg_error *err) {
  if (method->sizes == LG_EVERY_BOX && size.side[0] == 0 && plan->deck->theory.size.count > 1)
    return LG_OK;
  lg_counts orders = lg_wanted_orders(plan->deck, method);
  for (int k = 0; k < orders.count; k++) {
    LG_GROW(&plan->pool, plan->request, plan->sums_per_point, err);
    plan->request[plan->sums_per_point++] = (lg_sum_request){method, orders.item[k], size};
  }
  return LG_OK;
}

/* Neighbours in the table that depend on the size are listed together, one size after another. */
static lg_status list_requests(lg_plan *plan, lg_error *err) {
  lg_box infinite = LG_INFINITE_BOX;
  for (int first = 0, end; lg_sum_method_at(first); first = end) {
    bool has_size = lg_sum_method_at(first)->sizes != LG_INFINITE_LATTICE;
    for (end = first + 1;
         has_size && lg_sum_method_at(end) && lg_sum_method_at(end)->sizes != LG_INFINITE_LATTICE;)
      end++;
    lg_boxes sizes = plan->deck->theory.size;
    if (!has_size || sizes.count == 0) sizes = (lg_boxes){1, &infinite};
    for (int s = 0; s < sizes.count; s++)
      for (int m = first; m < end; m++)
        LG_TRY(request_orders(plan, lg_sum_method_at(m), sizes.item[s], err));
  }
  if (plan->sums_per_point == 0) LG_NEW(&plan->pool, plan->request, ++plan->sums_per_point, err);
  return LG_OK;
}

/* The place of a method in the table; for NULL, the place after the last. */
static int place_of(const lg_sum_method *method) {
  int place = 0;
  while (lg_sum_method_at(place) != method) place++;
  return place;
}

lg_status lg_plan_create(const lg_deck *deck, double memory, int ranks, lg_plan *plan,
                         lg_error *err) {
  *plan = (lg_plan){.deck = deck, .memory = memory, .ranks = ranks};
  LG_TRY(lg_walls_refuse(deck, "a sum of diagrams", err));
  plan->latest_sum = lg_pool_take(&plan->pool, place_of(NULL) + 1, sizeof(planned_sum *), err);
  return plan->latest_sum ? list_requests(plan, err) : LG_FAILED;
}

static void release_point(shared_point *shared) {
  if (!shared || --shared->users > 0) return;
  lg_point_free(shared->point);
  lg_pool_free(&shared->pool);
}

void lg_plan_release(lg_sum *sum) {
  for (planned_sum *planned = (planned_sum *)sum, *lender; planned && --planned->users == 0;
       planned = lender) {
    lender = planned->lender;
    lg_pool_free(&planned->sum.pool);
    release_point(planned->point);
    lg_pool_free(&planned->pool);
  }
}

void lg_plan_free(lg_plan *plan) {
  for (int place = 0; plan->latest_sum && place <= place_of(NULL); place++)
    lg_plan_release((lg_sum *)plan->latest_sum[place]);
  release_point(plan->latest_point);
  lg_pool_free(&plan->pool);
}

/* It covers the gas itself, so that no record of another gas can ever be taken for this one's.
 * Journals hold keys made from it, so it must not change for a gas that has tables. */
static uint64_t hash_point(const lg_point *point) {
  const lg_gas *gas = point->gas;
  if (!gas->order[0]) return lg_gas_hash(gas) + point->key;
  int axes = gas->dimensions == 3 ? 3 : 2;
  int32_t steps[LG_MAX_BITS * LG_AXES];
  for (int k = 0; k < gas->bits * axes; k++) steps[k] = gas->step[k / axes][k % axes];
  uint64_t hash = XXH64(steps, sizeof *steps * gas->bits * axes, point->key + gas->geometry);
  hash = XXH64(gas->occupation, gas->bits * sizeof *gas->occupation, hash);
  for (int k = 0; k < 2; k++)
    hash = XXH64(gas->order[k], sizeof(double) * gas->states * gas->states, hash);
  return hash;
}

static lg_status hold_point(lg_plan *plan, int64_t index, shared_point **held, lg_error *err) {
  if (!plan->latest_point || plan->latest_point->index != index) {
    release_point(plan->latest_point);
    plan->latest_point = NULL;
    lg_pool pool = {0};
    shared_point *made;
    LG_NEW(&pool, made, 1, err);
    *made = (shared_point){.pool = pool, .users = 1, .index = index};
    lg_status status = lg_point_create(plan->deck, index, &made->point, err);
    if (status != LG_OK) release_point(made);
    LG_TRY(status);
    made->hash = hash_point(made->point);
    plan->latest_point = made;
  }
  *held = plan->latest_point;
  (*held)->users++;
  return LG_OK;
}

static lg_status find_existence(shared_point *shared, lg_error *err) {
  const lg_boltzmann *boltzmann = &shared->point->boltzmann;
  if (shared->existence) return LG_OK;
  LG_NEW(&shared->pool, shared->existence, boltzmann->mode_count, err);
  lg_modes_existence(shared->point->gas, boltzmann, shared->existence);
  return LG_OK;
}

double lg_plan_standing_bytes(const lg_plan *plan, const lg_gas *gas, double tasks) {
  int64_t sums = lg_plan_sum_count(plan);
  return SPARE_BYTES + lg_rule_bytes(gas, sums > 1 ? 2 : 1) + lg_driver_bytes(sums) +
         (double)sums * sizeof(lg_sum_outline) + tasks * TASK_BYTES;
}

/* What is left for a task. Up to `SMALL_BYTES` count as the program's own. */
static lg_status find_memory(const lg_plan *plan, lg_sum *sum, lg_error *err) {
  const double SMALL_BYTES = 12 << 20;
  double tasks = (double)plan->deck->point_count * (double)sum->task_count;
  double standing = lg_plan_standing_bytes(plan, sum->point->gas, tasks);
  if (standing < SMALL_BYTES) return LG_OK;
  sum->memory = plan->memory - standing;
  if (sum->memory > lg_sum_bytes_per_rank(sum)) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(plan->deck, "run.memory"),
                      "the gas and its %lld sums do not fit in memory: rank 0 needs %s, and has %s",
                      (long long)lg_plan_sum_count(plan),
                      lg_bytes_label(standing + lg_sum_bytes_per_rank(sum)).text,
                      lg_bytes_label(plan->memory).text);
}

/* The tasks of a long sweep take memory themselves, so its sums are planned again with the rest. */
static lg_status plan_within_memory(const lg_plan *plan, const lg_sum_request *wanted, lg_sum *sum,
                                    lg_error *err) {
  lg_sum blank = *sum;
  LG_TRY(lg_plan_or_refuse(wanted, sum, err));
  if (find_memory(plan, sum, err) == LG_OK) return LG_OK;
  if (sum->memory <= 0) return LG_BAD_INPUT;
  blank.memory = sum->memory;
  blank.previous = NULL;
  lg_pool_free(&sum->pool);
  *sum = blank;
  return lg_plan_or_refuse(wanted, sum, err);
}

/* planned->lender is the same sum at another point, or NULL; it is dropped if nothing is borrowed.
 */
static lg_status fill(lg_plan *plan, planned_sum *planned, lg_worker *worker, lg_error *err) {
  const lg_sum_request *wanted = &plan->request[planned->index % plan->sums_per_point];
  lg_sum *sum = &planned->sum;
  LG_TRY(hold_point(plan, planned->index / plan->sums_per_point, &planned->point, err));
  const lg_sum_method *method = wanted->method;
  bool applies = method && (!method->applies ||
                            method->applies(plan->deck, planned->point->point->gas, wanted->order));
  if (applies) LG_TRY(find_existence(planned->point, err));
  *sum = (lg_sum){.keys = &plan->deck->theory,
                  .deck = plan->deck,
                  .point = planned->point->point,
                  .existence = planned->point->existence,
                  .size = wanted->size,
                  .order = wanted->order,
                  .memory = plan->memory,
                  .ranks = plan->ranks,
                  .worker = worker,
                  .previous = (const lg_sum *)planned->lender,
                  .name = method ? method->name : "boltzmann"};
  LG_TRY(find_memory(plan, sum, err));
  if (applies) LG_TRY(plan_within_memory(plan, wanted, sum, err));
  if (sum->previous && sum->previous->task != sum->task) {
    lg_plan_release((lg_sum *)planned->lender);
    planned->lender = NULL;
  }
  sum->previous = NULL;
  sum->worker = NULL;

  /* A plane's key has two sides, and the rhombus is not named in it. */
  int sides = sum->point->gas->dimensions == 3 ? 3 : 2;
  planned->hash = XXH64(sum->name, strlen(sum->name), planned->point->hash);
  planned->hash = XXH64(sum->size.side, sides * sizeof(int64_t), planned->hash + sum->size.upright);
  if (!applies || sum->task_count == 0 || sum->task->key != 0) return LG_OK;
  return lg_checksum_of_keys(plan->deck, method->reads, &planned->hash_of_keys, err);
}

lg_status lg_plan_hold(lg_plan *plan, int64_t index, lg_worker *worker, lg_sum **sum,
                       lg_error *err) {
  int64_t request = index % plan->sums_per_point;
  planned_sum **latest = &plan->latest_sum[place_of(plan->request[request].method)],
              *planned = *latest;
  *sum = NULL;
  if (!planned || planned->index != index) {
    planned_sum *lender = !planned || planned->index % plan->sums_per_point != request ? NULL
                          : planned->lender ? planned->lender
                                            : planned;
    lg_pool pool = {0};
    LG_NEW(&pool, planned, 1, err);
    *planned = (planned_sum){.pool = pool, .users = 1, .index = index, .lender = lender};
    if (lender) lender->users++;
    lg_status status = fill(plan, planned, worker, err);
    if (status != LG_OK) lg_plan_release(&planned->sum);
    LG_TRY(status);
    lg_plan_release((lg_sum *)*latest);
    *latest = planned;
  }
  planned->users++;
  *sum = &planned->sum;
  return LG_OK;
}

lg_task lg_plan_task(const lg_sum *sum, int64_t task) {
  const planned_sum *planned = (const planned_sum *)sum;
  lg_task own = sum->task[task];
  if (own.key == 0) own.key = LG_TASK_KEY(task, sum->order, (int64_t)planned->hash_of_keys);
  own.key = XXH64(&own.key, sizeof own.key, planned->hash);
  return own;
}
