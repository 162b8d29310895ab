/* A mode's coefficient for every window, from the recorded correlations, with errors. */
#ifndef LG_MEASURE_GREEN_KUBO_RUNNING_H
#define LG_MEASURE_GREEN_KUBO_RUNNING_H

#include "measure/green_kubo/green_kubo.h"
#include "measure/green_kubo/local_estimate.h"
#include "measure/method.h"

/* Up to this window the plain recursion for M is as fast as transforms. */
enum { LG_LONGEST_RECURSION = 1024 };

/* What is estimated at each lag t. Terms and octaves add to lambda, or for a cross term to the
 * coefficient itself. */
typedef enum {
  LG_RUNNING_SUM,      /* the coefficient with t as its window */
  LG_TERM,             /* M(t) */
  LG_LAST_OCTAVE,      /* the terms from t/2 to t */
  LG_EARLIER_OCTAVE,   /* the terms from t/4 to t/2 */
  LG_CORRELATION,      /* C(t) */
  LG_PLAIN_LESS_LOCAL, /* the plain running sum less the local one; 0 without local sums */
  LG_RUNNING_COLUMNS
} lg_running_column;

typedef struct {
  int64_t longest;
  double *value, *error;    /* [lag * LG_RUNNING_COLUMNS + column] */
  lg_local_estimate *local; /* what gave the running sum, or NULL for the terms */
} lg_running;

/* `m` is the mode's index. Local sums are used if they are `allowed` and can be had. */
lg_status lg_running_estimate(lg_pool *pool, const lg_experiment *experiment,
                              const lg_evaluation *evaluation, int m, bool allowed,
                              lg_running *running, lg_error *err);

static inline lg_estimate lg_running_at(const lg_running *running, int64_t lag,
                                        lg_running_column column) {
  int64_t index = lag * LG_RUNNING_COLUMNS + column;
  return (lg_estimate){running->value[index], running->error[index]};
}

#endif
