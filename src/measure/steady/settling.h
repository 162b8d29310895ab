/* Decides from which quarter of the measuring period on a gas is steady, if from any. */
#ifndef LG_MEASURE_STEADY_SETTLING_H
#define LG_MEASURE_STEADY_SETTLING_H

#include "measure/steady/steady.h"

typedef struct {
  int first_quarter;
  lg_verdict verdict;
  double *trend; /* for each quantity: the part of its change in time that noise does not explain */
  double time;   /* of the slowest relaxation: Boltzmann's or the measured one, if that is longer */
} lg_settling;

lg_status lg_judge_steady_state(lg_pool *pool, const lg_steady *steady,
                                const lg_evaluation *evaluation, lg_settling *settling,
                                lg_error *err);

#endif
