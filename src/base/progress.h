/* Progress with rate and time left: a bar on a terminal, ever more widely spaced lines in a log. */
#ifndef LG_BASE_PROGRESS_H
#define LG_BASE_PROGRESS_H

#include "base/log.h"

typedef struct {
  const lg_log *log;
  const char *unit;      /* of work, for the rate: "site updates"; NULL to show no rate */
  double started, shown; /* by lg_now() */
  double done_at_start;  /* by earlier jobs */
} lg_progress;

lg_progress lg_progress_begin(const lg_log *log, const char *unit, double done);

/* Call it as often as is handy; it decides when to show something. */
void lg_progress_update(lg_progress *progress, double done, double total, const char *label);

/* The seconds that the rest will take at the rate so far; 0 if that is not known. */
double lg_progress_left(const lg_progress *progress, double done, double total);

void lg_progress_end(lg_progress *progress);

#endif
