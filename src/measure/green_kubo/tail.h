/* What a window and a box leave out of a coefficient that exists. */
#ifndef LG_MEASURE_GREEN_KUBO_TAIL_H
#define LG_MEASURE_GREEN_KUBO_TAIL_H

#include "measure/disorder.h"
#include "measure/green_kubo/running.h"
#include "model/existence.h"

/* A tail takes this many kinetic times to become a power law: it is read off the last two octaves,
 * and four free times go before them. */
enum { LG_TAIL_TIMES = 16 };

/* Adds to the verdict's bias, and doubts a sum that has not begun to converge. */
void lg_judge_tail(const lg_experiment *experiment, const lg_mode *mode, const lg_running *running,
                   int64_t window, const lg_existence *existence, const lg_disorder *disorder,
                   lg_verdict *verdict);

#endif
