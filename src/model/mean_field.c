#include "model/mean_field.h"

lg_status lg_mean_field_create(lg_pool *pool, const lg_gas *gas, int axis, int64_t lines,
                               lg_mean_field *field, lg_error *err) {
  *field = (lg_mean_field){gas, axis, lines, NULL};
  LG_NEW(pool, field->drift, gas->states * gas->bits, err);
  for (int state = 0; state < gas->states; state++)
    lg_state_drift(gas, gas->transition, state, field->drift + state * gas->bits);
  return LG_OK;
}

void lg_mean_field_step(const lg_mean_field *field, const double *now, double *next) {
  const lg_gas *gas = field->gas;
  int bits = gas->bits;
  double weight[LG_MAX_STATES] = {0};
  for (int64_t line = 0; line < field->lines; line++, now += bits) {
    weight[0] = 1;
    for (int i = 0; i < bits; i++)
      for (int state = 0; state < 1 << i; state++) {
        weight[state | 1 << i] = weight[state] * now[i];
        weight[state] *= 1 - now[i];
      }
    for (int i = 0; i < bits; i++) {
      double change = 0;
      for (int state = 0; state < gas->states; state++)
        change += weight[state] * field->drift[state * bits + i];
      int64_t to = (line + field->lines + gas->step[i][field->axis]) % field->lines;
      next[to * bits + i] = now[i] + change;
    }
  }
}
