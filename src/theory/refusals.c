/* Plans one sum, or says why it cannot be done. */
#include "theory/refusals.h"

#include <math.h>
#include <string.h>

#include "driver/support.h"

/* The key that a refusal points to. */
static const char *key_of(const lg_sum_method *method) {
  return method->key ? method->key : "theory.size";
}

static lg_status check_support(const lg_deck *deck, const lg_sum_request *wanted, const lg_gas *gas,
                               lg_error *err) {
  const lg_sum_method *method = wanted->method;
  bool waves = deck->theory.waves.count > 0 && lg_lists_key(method->reads, "theory.waves");
  char name[80];
  lg_format(name, sizeof name, "%s%s", key_of(method),
            method->at_waves && strcmp(key_of(method), "theory.waves") != 0 ? " with waves" : "");
  unsigned needs = lg_needs(deck, gas, wanted->size.upright || (waves && deck->upright));
  return lg_check_support(deck, gas, needs, method->supports, name, key_of(method), err);
}

double lg_sum_bytes_per_rank(const lg_sum *sum) {
  double bytes = sum->finish_cost.bytes;
  for (int64_t t = 0; t < sum->task_count; t++)
    bytes = fmax(bytes, sum->task[t].bytes / (sum->task[t].shareable ? sum->ranks : 1));
  return bytes;
}

static bool fits(const lg_sum *sum) {
  return !sum->too_large && lg_sum_bytes_per_rank(sum) <= sum->memory;
}

/* Below the lowest order if none fits. `blank` is the sum as it was before it was planned. */
static int64_t largest_order_that_fits(const lg_sum_request *wanted, const lg_sum *blank) {
  int64_t order = wanted->method->lowest_order;
  for (bool fitted = true; fitted && order < wanted->order; order += fitted) {
    lg_sum trial = *blank;
    lg_error ignored;
    trial.order = order;
    trial.probing = true;
    trial.previous = NULL;
    trial.worker = NULL;
    fitted = wanted->method->plan(&trial, &ignored) == LG_OK && fits(&trial);
    lg_pool_free(&trial.pool);
  }
  return order - 1;
}

static lg_status refuse_size(const lg_sum_request *wanted, const lg_sum *blank, const lg_sum *sum,
                             lg_error *err) {
  char cause[sizeof err->message];
  lg_format(cause, sizeof cause, "%s", strchr(key_of(wanted->method), '.') + 1);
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
  return LG_REFUSE_AT(err, lg_sum_origin(sum, key_of(wanted->method)), "%s", cause);
}

lg_status lg_plan_or_refuse(const lg_sum_request *wanted, lg_sum *sum, lg_error *err) {
  const lg_sum blank = *sum;
  LG_TRY(check_support(sum->deck, wanted, sum->point->gas, err));
  LG_TRY(wanted->method->plan(sum, err));
  return fits(sum) ? LG_OK : refuse_size(wanted, &blank, sum, err);
}
