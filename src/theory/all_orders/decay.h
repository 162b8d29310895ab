/* Follows what one source creates on a line until it has died away, at one truncation of the matrix
 * product state, and sums the lone bits over all times. */
#ifndef LG_THEORY_ALL_ORDERS_DECAY_H
#define LG_THEORY_ALL_ORDERS_DECAY_H

#include "theory/all_orders/chain.h"

enum { LG_MOST_LINE_STEPS = 2048 };

typedef struct {
  const lg_sum *sum;
  lg_vertices vertices;
  double created[LG_TABLE_STATES]; /* by the first collision */
  double tolerance;
} lg_decay_goal;

typedef struct {
  double sum[LG_TABLE_BITS];
  double error; /* of the limit in time, as one of the shift of J */
  int bond;     /* the largest */
} lg_decay;

/* Local. It polls, and saves in a progress file of its own. */
lg_status lg_decay_follow(const lg_decay_goal *goal, lg_truncation truncation, lg_worker *worker,
                          lg_decay *decay, lg_error *err);

/* The most steps that it takes. */
int lg_decay_step_limit(const lg_sum *sum);

/* What a difference of two such sums means for the shift of J. */
double lg_decay_distance(const lg_boltzmann *boltzmann, const double *a, const double *b);

#endif
