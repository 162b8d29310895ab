/* The lattice Boltzmann equation (2.11): the whole rule, acting on independent bits whose
 * occupations vary along one axis. A line is the sites that share that coordinate, as in
 * lg_step_along(). */
#ifndef LG_MODEL_MEAN_FIELD_H
#define LG_MODEL_MEAN_FIELD_H

#include "model/gas.h"

typedef struct {
  const lg_gas *gas;
  int axis;
  int64_t lines;
  int colliding, *state; /* of a narrow gas: the states that a collision changes on average */
  double (*drift)[LG_MAX_BITS]; /* of each of those, as lg_conditional_change() gives it */
} lg_mean_field;

lg_status lg_mean_field_create(lg_pool *pool, const lg_gas *gas, int axis, int64_t lines,
                               lg_mean_field *field, lg_error *err);

/* Collides and streams the occupations now[line * bits + i]. Each line takes
 * about lg_mean_change_seconds(). */
void lg_mean_field_step(const lg_mean_field *field, const double *now, double *next);

#endif
