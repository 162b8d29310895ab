#include "model/mean_field.h"

#include "base/matrix.h"

lg_status lg_mean_field_create(lg_pool *pool, const lg_gas *gas, int axis, int64_t lines,
                               lg_mean_field *field, lg_error *err) {
  *field = (lg_mean_field){gas, axis, lines, .colliding = 0};
  LG_NEW(pool, field->state, gas->states, err);
  LG_NEW(pool, field->drift, gas->states, err);
  for (int state = 0; state < gas->states; state++) {
    double *drift = field->drift[field->colliding];
    lg_state_drift(gas, gas->transition, state, drift);
    if (lg_dot(gas->bits, drift, drift) > 0) field->state[field->colliding++] = state;
  }
  return LG_OK;
}

void lg_mean_field_step(const lg_mean_field *field, const double *now, double *next) {
  const lg_gas *gas = field->gas;
  int bits = gas->bits;
  double weight[LG_TABLE_STATES] = {0};
  for (int64_t line = 0; line < field->lines; line++, now += bits) {
    weight[0] = 1;
    for (int i = 0; i < bits; i++)
      for (int state = 0; state < 1 << i; state++) {
        weight[state | 1 << i] = weight[state] * now[i];
        weight[state] *= 1 - now[i];
      }
    double change[LG_MAX_BITS] = {0};
    for (int k = 0; k < field->colliding; k++)
      for (int i = 0; i < LG_MAX_BITS; i++)
        change[i] += weight[field->state[k]] * field->drift[k][i];
    for (int i = 0; i < bits; i++) {
      int64_t to = line + gas->step[i][field->axis];
      if (to < 0 || to >= field->lines) to = (to + field->lines) % field->lines;
      next[to * bits + i] = now[i] + change[i];
    }
  }
}
