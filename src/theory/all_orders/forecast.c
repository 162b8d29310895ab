/* Continues the growth of the levels so far until the error would be within the tolerance. */
#include "theory/all_orders/forecast.h"

#include <math.h>

/* What a level does to the error, as found for 2D4P and FHP-I. */
static const double ERROR_RATIO = 0.72;

double lg_refinement_growth(const lg_refinement *refinement) {
  if (refinement->levels < 2) return LG_FINER;
  const lg_level *last = &refinement->level[(int)refinement->levels - 1];
  return fmin(fmax(last->sets / fmax(last[-1].sets, 1), 2), 2 * LG_FINER);
}

lg_refinement_cost lg_cost_to_end(const lg_refinement_plan *plan, const lg_refinement *refinement,
                                  double ranks, double memory) {
  int count = (int)refinement->levels;
  lg_refinement_cost total = {0};
  if (count < 1) return total;
  const lg_level *last = &refinement->level[count - 1];
  for (int k = 0; k < count; k++) total.seconds += refinement->level[k].seconds;
  total.bytes = last->bytes * ranks;
  if (refinement->end == LG_WITHIN_TOLERANCE) return total;
  double error = lg_levels_limit(&plan->goal, count, refinement->level).error;
  if (isinf(error)) /* it is about two gains, once they shrink */
    error = lg_series_size(&plan->goal, last->gain) +
            lg_series_size(&plan->goal, last[-(count > 1)].gain);
  int fewest = count < LG_FEWEST_LEVELS ? LG_FEWEST_LEVELS : count + 1;
  double growth = lg_refinement_growth(refinement), seconds = last->seconds;
  /* A set takes longer as the threshold falls, since more of its products are kept. */
  double slowing = count > 1 ? fmax(seconds / last[-1].seconds, growth) : growth;
  for (; (error > plan->goal.tolerance || count < fewest) && count < LG_MOST_LEVELS &&
         total.bytes * growth <= memory;
       count++) {
    error *= ERROR_RATIO;
    total.bytes *= growth;
    total.seconds += seconds *= slowing;
  }
  return total;
}
