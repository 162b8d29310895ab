/* Which widths are summed, and how many of them fit. */
#include "theory/bbgky/widths.h"

#include <math.h>

#include "base/integers.h"
#include "theory/extrapolate.h"

/* Two marks that fly apart turn round after a free path each. Narrower sets see only the first,
 * linear rise of the sum. */
static const double LEAST_PATHS = 2;

int64_t lg_exact_width(const lg_hierarchy *hierarchy) {
  return hierarchy->length > 0 ? hierarchy->length * lg_widest_step(hierarchy->gas) : 0;
}

/* Each system is about twice the size of the one before. Widths are multiples of twice the longest
 * step, since those in between follow another law. */
int64_t lg_width_after(const lg_hierarchy *hierarchy, int64_t width, int count) {
  double freedoms = fmax(2, lg_open_axes(hierarchy->gas) * (hierarchy->marks - 1));
  double unit = 2 * fmax(1, lg_gas_reach(hierarchy->gas));
  for (int k = 0; k < count; k++)
    width += (int64_t)(unit * fmax(1, round((double)width * (exp2(1 / freedoms) - 1) / unit)));
  return hierarchy->length > 0 ? lg_least(width, lg_exact_width(hierarchy)) : width;
}

/* A width of two steps says little about the limit, so the widths start at four. But five marks in
 * a plane, or three in space, could not afford five widths from there on. */
static int64_t narrowest(const lg_hierarchy *hierarchy) {
  int axes = lg_open_axes(hierarchy->gas);
  int steps = (axes == 2 && hierarchy->marks > 4) || (axes == 3 && hierarchy->marks > 2) ? 2 : 4;
  return lg_width_after(hierarchy, steps * lg_greatest(1, lg_gas_reach(hierarchy->gas)), 0);
}

bool lg_width_passes_scale(const lg_limit_goal *goal, int64_t width) {
  return !goal->passes_free_path || width == lg_exact_width(&goal->hierarchy) ||
         (double)width >= LEAST_PATHS * goal->hierarchy.free_path;
}

lg_hierarchy_cost lg_width_cost(const lg_limit_goal *goal, int64_t width) {
  return lg_hierarchy_estimate(&goal->hierarchy, (lg_domain){.width = width});
}

bool lg_width_fits(const lg_sum *sum, const lg_limit_goal *goal, int64_t width, int ranks) {
  lg_hierarchy_cost cost = lg_width_cost(goal, width);
  return !cost.obstacle && cost.unshared + cost.bytes / ranks <= sum->memory;
}

/* The first of the five narrowest widths in a row that can give a limit. */
static int64_t first_useful_width(const lg_limit_goal *goal) {
  int64_t width = narrowest(&goal->hierarchy);
  while (
      !lg_width_passes_scale(goal, lg_width_after(&goal->hierarchy, width, LG_FEWEST_SCALES - 1)))
    width = lg_width_after(&goal->hierarchy, width, 1);
  return width;
}

int64_t lg_least_last_width(const lg_limit_goal *goal) {
  return lg_width_after(&goal->hierarchy, first_useful_width(goal), LG_FEWEST_SCALES - 1);
}

/* A guess from runs of 1D3P, 2D4P and Lorentz gases. delta_lambda is of the order of lambda / 10.
 */
static double width_for(const lg_limit_goal *goal) {
  double path = goal->passes_free_path ? goal->hierarchy.free_path : 1;
  double digits = 1 / (10 * path * goal->tolerance);
  double power = goal->power > 0 ? fmin(goal->power + 1.2, 6) : 6;
  return (2 + path) * pow(digits, 1 / power);
}

lg_width_range lg_expected_widths(const lg_sum *sum, const lg_limit_goal *goal, int ranks) {
  const lg_hierarchy *hierarchy = &goal->hierarchy;
  lg_width_range range = {first_useful_width(goal), lg_least_last_width(goal), false};
  if (goal->rough) range.last = lg_width_after(hierarchy, range.first, 1);
  if (!lg_width_fits(sum, goal, range.last, ranks))
    return (lg_width_range){narrowest(hierarchy),
                            lg_width_after(hierarchy, narrowest(hierarchy), LG_FEWEST_SCALES - 1),
                            true};
  while (!goal->rough && range.last != lg_exact_width(hierarchy) &&
         (double)range.last < width_for(goal) &&
         lg_width_fits(sum, goal, lg_width_after(hierarchy, range.last, 1), ranks))
    range.last = lg_width_after(hierarchy, range.last, 1);
  return range;
}

double lg_widths_seconds(const lg_limit_goal *goal, int64_t first, int64_t last) {
  double seconds = lg_width_cost(goal, last).seconds;
  for (int64_t width = first; width < last; width = lg_width_after(&goal->hierarchy, width, 1))
    seconds += lg_width_cost(goal, width).seconds;
  return seconds;
}
