/* The widths from which the hierarchy's limit on the infinite lattice is taken. */
#ifndef LG_THEORY_BBGKY_WIDTHS_H
#define LG_THEORY_BBGKY_WIDTHS_H

#include "theory/bbgky/limit.h"

/* Marks that are further apart than this cannot meet again within the length; 0 without one. */
int64_t lg_exact_width(const lg_hierarchy *hierarchy);

/* The width that comes `count` places after this one. */
int64_t lg_width_after(const lg_hierarchy *hierarchy, int64_t width, int count);

/* Whether a limit that ends at this width can be believed, and the first such end. */
bool lg_width_passes_scale(const lg_limit_goal *goal, int64_t width);
int64_t lg_least_last_width(const lg_limit_goal *goal);

lg_hierarchy_cost lg_width_cost(const lg_limit_goal *goal, int64_t width);
bool lg_width_fits(const lg_sum *sum, const lg_limit_goal *goal, int64_t width, int ranks);

typedef struct {
  int64_t first, last;
  bool hopeless; /* no widths that fit could give a limit, so no time is spent on trying */
} lg_width_range;

/* The widths that the tolerance is expected to need, as far as they fit. */
lg_width_range lg_expected_widths(const lg_sum *sum, const lg_limit_goal *goal, int ranks);

/* The time for all widths from the first to the last. */
double lg_widths_seconds(const lg_limit_goal *goal, int64_t first, int64_t last);

#endif
