/* From the trials of a flow to its response at a vanishing force.
 *
 * In a medium without a mirror, density piles up at a throat, which then acts as a diode. So a
 * response R at the force F has a term in F, which the mean of forwards and backwards leaves out.
 * What remains is R + a |F| + b F^2: the hops of the force are a kind of friction, and inertia and
 * the Fermi-Dirac equilibrium are quadratic. A second force r F shows its size. The result is
 * extrapolated as if b alone counted, and its bias reaches to where a alone would put it. */
#ifndef LG_MEASURE_FLOW_LINEARITY_H
#define LG_MEASURE_FLOW_LINEARITY_H

#include "measure/flow/analysis.h"

enum { LG_MOST_RESPONSES = 3 };

/* Numbers that are functions of one flow's sums. The first few are responses. */
typedef struct {
  void (*compute)(const lg_flow_analysis *analysis, const double *sums, double *numbers);
  int64_t count;
  int responses;
} lg_flow_statistic;

/* The responses are at no force, and the other numbers at the first force. */
typedef struct {
  double *value, *error;
  lg_estimate removed[LG_MOST_RESPONSES]; /* by the extrapolation */
  double ratio;                           /* r */
  lg_estimate asymmetry; /* of the first response: forwards less backwards, over their sum */
  lg_estimate flux;
  double force;
} lg_flow_numbers;

static inline lg_estimate lg_flow_number(const lg_flow_numbers *numbers, int k) {
  return (lg_estimate){numbers->value[k], numbers->error[k]};
}

lg_status lg_flow_measure(const lg_flow_analysis *analysis, lg_flow_statistic statistic,
                          lg_flow_numbers *numbers, lg_error *err);

/* How far response k may lie from its value at no force. */
double lg_flow_force_bias(const lg_flow_numbers *numbers, int k);

/* Judges the force by the first response, and gives the analysis's verdict the bias of that, the
 * start's share included. `further` is a share of bias that a weaker force would lower too. */
void lg_flow_judge_force(lg_flow_analysis *analysis, const lg_flow_numbers *numbers,
                         double further);

#endif
