/* Which sums a deck asks for. */
#include "io/sum_method.h"

#include <string.h>

#include "io/results.h"

const lg_key *lg_key_named(const char *name) {
  size_t dot = strcspn(name, ".");
  for (const lg_key *key = lg_keys(); key->name && name[dot]; key++)
    if (strlen(key->section) == dot && strncmp(key->section, name, dot) == 0 &&
        strcmp(key->name, name + dot + 1) == 0)
      return key;
  return NULL;
}

lg_counts lg_wanted_orders(const lg_deck *deck, const lg_sum_method *method) {
  static int64_t no_order = LG_NO_ORDER;
  if (!method->key)
    return (lg_counts){!method->at_waves || deck->theory.waves.count > 0, &no_order};
  const lg_key *key = lg_key_named(method->key);
  LG_ASSERT(key);
  void *field = (char *)deck + key->offset;
  lg_counts orders = {0};
  if (key->type == LG_KEY_COUNTS) orders = *(lg_counts *)field;
  if (key->type == LG_KEY_COUNT) orders = (lg_counts){*(int64_t *)field > 0, field};
  if (key->type == LG_KEY_SWITCH) orders.count = *(bool *)field;
  if (method->at_waves && deck->theory.waves.count == 0) orders.count = 0;
  return method->lowest_order > 0 ? orders : (lg_counts){orders.count > 0, &no_order};
}

bool lg_wants_any_sum(const lg_deck *deck) {
  for (int m = 0; lg_sum_method_at(m); m++)
    if (lg_sum_method_at(m)->key && lg_wanted_orders(deck, lg_sum_method_at(m)).count > 0)
      return true;
  return false;
}
