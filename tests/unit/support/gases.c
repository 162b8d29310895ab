#include "support/gases.h"

#include "model/boltzmann.h"
#include "model/rules.h"
#include "support/check.h"
#include "text/number.h"

/* SplitMix64. */
uint64_t random_word(uint64_t *state) {
  uint64_t z = *state += UINT64_C(0x9e3779b97f4a7c15);
  z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
  return z ^ z >> 31;
}

double random_unit(uint64_t *state) {
  return (double)(random_word(state) >> 11) * 0x1p-53;
}

static lg_gas *gas_of(lg_rules *rules, const char *parameters) {
  double values[LG_MAX_PARAMETERS];
  memcpy(values, rules->parameter_default, sizeof values);
  char copy[256], *rest = copy;
  lg_format(copy, sizeof copy, "%s", parameters);
  lg_error err;
  for (const char *name; (name = strtok_r(rest, " =", &rest));) {
    int index = lg_rules_parameter(rules, name);
    const char *value = strtok_r(rest, " ", &rest);
    require(index >= 0 && value, "bad parameter %s", name);
    assert_ok(lg_parse_real(value, name, (lg_origin){0, 0}, &values[index], &err), err);
  }
  lg_gas *gas;
  assert_ok(lg_rules_gas(rules, values, NULL, &gas, &err), err);
  lg_rules_free(rules);
  return gas;
}

lg_gas *built_in_gas(const char *name, const char *parameters) {
  lg_rules *rules;
  lg_error err;
  assert_ok(lg_rules_built_in(name, (lg_origin){0, 0}, &rules, &err), err);
  return gas_of(rules, parameters);
}

static lg_status read_text(void *context, lg_pool *pool, const char *path, char **bytes,
                           int64_t *size, lg_error *err) {
  const char *const *texts = context;
  LG_PRINT(pool, *bytes, err, "%s", texts[strstr(path, ".csv") != NULL]);
  *size = (int64_t)strlen(*bytes);
  return LG_OK;
}

lg_status rules_from_text(const char *text, const char *table, lg_rules **rules, lg_error *err) {
  const char *texts[] = {text, table};
  lg_reader reader = {.read = read_text, .context = texts};
  return lg_rules_read(&reader, "test.rules", rules, err);
}

lg_gas *gas_from_text(const char *text, const char *parameters) {
  lg_rules *rules;
  lg_error err;
  assert_ok(rules_from_text(text, "", &rules, &err), err);
  return gas_of(rules, parameters);
}

/* A mixture of permutations that keep the particle count is doubly stochastic. */
static void add_permutation(uint64_t *state, int states, double weight, double *table) {
  int image[LG_TABLE_STATES];
  for (int s = 0; s < states; s++) {
    int other;
    do other = (int)(random_word(state) % (uint64_t)(s + 1));
    while (__builtin_popcount(other) != __builtin_popcount(s));
    image[s] = s;
    image[s] = image[other];
    image[other] = s;
  }
  for (int s = 0; s < states; s++) table[s * states + image[s]] += weight;
}

static bool is_generic(lg_gas *gas) {
  static lg_boltzmann boltzmann;
  lg_error err;
  if (gas->invariants.count != 1 || lg_boltzmann_create(&gas->pool, gas, &boltzmann, &err) != LG_OK)
    return false;
  bool scatters = false;
  for (int i = 0; i < gas->bits; i++)
    scatters = scatters || gas->transition[(1 << i) * (gas->states + 1)] < 0.99;
  return scatters && boltzmann.mode_count == gas->dimensions * gas->dimensions;
}

lg_gas *random_gas(uint64_t *state, lg_geometry geometry, int bits) {
  for (;;) {
    int states = 1 << bits;
    lg_gas draft = {.geometry = geometry, .bits = bits}, *gas;
    draft.transition = calloc((size_t)states * (size_t)states, sizeof(double));
    require(draft.transition, "out of memory");
    double f = 0.2 + 0.6 * random_unit(state);
    for (int i = 0; i < bits; i++) {
      draft.occupation[i] = f;
      for (int axis = 0; axis < (geometry == LG_LINE ? 1 : 2); axis++)
        draft.step[i][axis] = (int)(random_word(state) % 3) - 1;
    }
    double first = 0.2 + 0.25 * random_unit(state), second = 0.15 + 0.25 * random_unit(state);
    add_permutation(state, states, first, draft.transition);
    add_permutation(state, states, second, draft.transition);
    add_permutation(state, states, 1 - first - second, draft.transition);
    lg_error err;
    assert_ok(lg_gas_create(&draft, &gas, &err), err);
    free(draft.transition);
    if (is_generic(gas)) return gas;
    lg_gas_free(gas);
  }
}
