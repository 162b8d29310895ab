/* One step of the lattice Boltzmann equation along an axis. */
#include "model/mean_field.h"

#include "base/integers.h"
#include "base/matrix.h"
#include "model/averages.h"
#include "model/geometry.h"

lg_status lg_mean_field_create(lg_pool *pool, const lg_gas *gas, int axis, int64_t lines,
                               lg_mean_field *field, lg_error *err) {
  *field = (lg_mean_field){gas, axis, lines, .colliding = 0};
  if (!gas->transition) return LG_OK;
  LG_NEW(pool, field->state, gas->states, err);
  LG_NEW(pool, field->drift, gas->states, err);
  for (int state = 0; state < gas->states; state++) {
    double *drift = field->drift[field->colliding];
    lg_conditional_change(gas, LG_WHOLE_RULE, state, drift);
    if (lg_dot(gas->bits, drift, drift) > 0) field->state[field->colliding++] = state;
  }
  return LG_OK;
}

static void collide(const lg_mean_field *field, const double *occupation, double *change) {
  const lg_gas *gas = field->gas;
  if (!field->drift) {
    lg_mean_change(gas, LG_WHOLE_RULE, occupation, change);
    return;
  }
  double weight[LG_TABLE_STATES];
  lg_state_probabilities(gas->bits, occupation, weight);
  for (int k = 0; k < field->colliding; k++)
    for (int i = 0; i < gas->bits; i++) change[i] += weight[field->state[k]] * field->drift[k][i];
}

void lg_mean_field_step(const lg_mean_field *field, const double *now, double *next) {
  int bits = field->gas->bits;
  for (int64_t line = 0; line < field->lines; line++, now += bits) {
    double change[LG_MAX_BITS] = {0};
    collide(field, now, change);
    for (int i = 0; i < bits; i++) {
      int64_t to = lg_wrap(line + lg_step_along(field->gas, i, field->axis), field->lines);
      next[to * bits + i] = now[i] + change[i];
    }
  }
}
