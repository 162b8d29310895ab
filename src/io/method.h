/* What a method of measuring declares about itself. Each method defines one lg_method in the file
 * entry.c of its folder, and has one line in measure/list.h. The deck names a method, and all other
 * code asks this struct what to do. docs/extending.md adds a method step by step. */
#ifndef LG_IO_METHOD_H
#define LG_IO_METHOD_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

struct lg_experiment; /* in measure/experiment.h */

/* Gases and boxes that need code of their own. A method or a sum lists those that it gets right,
 * and is never given any other. */
enum {
  LG_SUPPORTS_CUBIC = 1 << 0,             /* the cubic lattice */
  LG_SUPPORTS_WIDE = 1 << 1,              /* more than LG_TABLE_BITS bits at a site */
  LG_SUPPORTS_LONG_STEPS = 1 << 2,        /* a bit that moves two sites in a step */
  LG_SUPPORTS_UPRIGHT = 1 << 3,           /* a hexagonal box that is a rectangle */
  LG_SUPPORTS_WALLS = 1 << 4,             /* solid sites or an inflow */
  LG_SUPPORTS_NO_BALANCE = 1 << 5,        /* a rule without semi-detailed balance */
  LG_SUPPORTS_NOTHING_CONSERVED = 1 << 6, /* a rule without any invariant */
  LG_SUPPORTS_CONSTANT_BITS = 1 << 7      /* a bit that is always empty or always full */
};

/* What one phase of the work needs. Zeros stand for amounts that do not matter. */
typedef struct {
  double bytes;        /* at its peak, over all the ranks that share it */
  double seconds;      /* on one core; within a factor of 5 */
  double stored_bytes; /* in its progress file */
  int ranks;           /* the most that can share it; 0 stands for 1 */
  double bytes_each;   /* that each of those needs besides */
} lg_phase_cost;

/* Over which steps a method follows a wave. The theory at a wave vector uses the same steps. */
typedef enum { LG_FOLLOWS_NO_WAVE, LG_FOLLOWS_DECAY, LG_FOLLOWS_LAGS } lg_wave_timing;

typedef struct {
  const char *name; /* the value of measure.method, and of the `method` column */

  /* The keys that bear on its results, with spaces between; "walls.*" is a whole section. A key
   * that names a file stands for the contents. All methods read [model], [lattice] and [output],
   * and the method, replicas, target_error, seed and scheme, so those are not listed. */
  const char *reads;
  unsigned supports; /* LG_SUPPORTS_ flags */

  bool keeps_small_parameters; /* experiment->gas is the deck's rule, not its part of order zero */
  bool measures_drift;         /* trials for `advection` and `source` are added; see drift.h */
  bool mode_is_an_axis;        /* measure.mode names an axis, and not a mode of the gas */
  bool supports_wave_list;     /* measure.waves may be a list, and rows have a `waves` column */
  lg_wave_timing wave_timing;

  /* The calls come in this order. All are local, and all but `prepare` are optional. */

  /* Sets experiment->size if it is still zero. It must be quick for any box. */
  lg_status (*choose_box)(struct lg_experiment *experiment, lg_error *err);

  /* What `prepare` needs, from the gas and the box alone. Each rank that works on the experiment
   * does all of it. A set-up that cannot fit is refused before it begins. */
  lg_phase_cost (*set_up_cost)(const struct lg_experiment *experiment);

  /* Chooses every default, adds the trials, and sets experiment->analyse. Long work calls
   * lg_poll(experiment->worker, ...). The cost of simulating follows from the trials. */
  lg_status (*prepare)(struct lg_experiment *experiment, lg_error *err);

  /* Unless the deck or `prepare` sets the replicas, they make up a few seconds of work. This
   * scales that budget, for a method whose site updates are costlier than most. */
  double (*budget)(const struct lg_experiment *experiment);

  /* What the final analysis needs. With `ranks` above 1 a team of up to so many runs it. */
  lg_phase_cost (*analysis_cost)(const struct lg_experiment *experiment);
} lg_method;

/* The methods, for index 0, 1 and so on; NULL after the last. The first is the default. */
const lg_method *lg_method_at(int index);

/* Whether a list such as `reads` names "section.key". */
bool lg_lists_key(const char *list, const char *key);

#endif
