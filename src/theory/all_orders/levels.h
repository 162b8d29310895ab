/* From the correlations at several thresholds to the whole series, and its error. Sums of diagrams
 * are modes x sources, in the basis of lg_currents. */
#ifndef LG_THEORY_ALL_ORDERS_LEVELS_H
#define LG_THEORY_ALL_ORDERS_LEVELS_H

#include "theory/all_orders/currents.h"

enum { LG_FEWEST_LEVELS = 5, LG_MOST_LEVELS = 24, LG_LONGEST_TIME = 1024 };

/* What the series is taken for. */
typedef struct {
  const lg_point *point;
  const lg_currents *currents;
  int length;                /* of the longest diagram; 0 for all */
  int exact_order;           /* the diagrams up to this length come from short-tau */
  const double *exact_shift; /* their sum, bits x bits; NULL while it is not known */
  double exponent;           /* of the tail in time */
  double tolerance;
} lg_series_goal;

/* The sum at one threshold, of the diagrams that are longer than the exact ones. */
typedef struct {
  double threshold, time;      /* time: the longest diagram that was followed */
  double sets, bytes;          /* the most of any step: on all ranks, and on one */
  double seconds;              /* estimated, on one core */
  double exact;                /* 1 if nothing was dropped */
  double miss;                 /* what it lacks of the exact diagrams, in delta_lambda */
  double tail_error;           /* on delta_lambda */
  double sum[LG_TABLE_MATRIX]; /* with the tail in time */

  /* The same with the slowest tail, which is linear in the terms and so adds no noise to a
   * difference; and its gain over the level before, when both stop at that one's time. */
  double plain[LG_TABLE_MATRIX], gain[LG_TABLE_MATRIX];
} lg_level;

void lg_level_form(lg_record_cursor *fields, void *level);

/* Sets the members from `miss` on, from C(1) to C(level->time). `correlation` holds
 * 2 (LG_LONGEST_TIME + 2) times. `before` is NULL for the first level. */
void lg_level_sum(const lg_series_goal *goal, double *correlation, const lg_level *before,
                  lg_level *level);

typedef struct {
  double sum[LG_TABLE_MATRIX];
  double threshold_error, error; /* on delta_lambda; INFINITY until the gains shrink */
} lg_series_limit;

lg_series_limit lg_levels_limit(const lg_series_goal *goal, int count, const lg_level *level);

/* The most that a sum changes any delta_lambda. */
double lg_series_size(const lg_series_goal *goal, const double *sum);

/* Adds a sum to the shifts of J and of the drive. */
void lg_series_add(const lg_currents *currents, const double *sum, lg_correction *correction);

#endif
