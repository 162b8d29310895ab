/* A scheme fixes the random bits, the estimators and the defaults of a measurement, and with them
 * the bytes of its sums. A stored run goes on under the scheme that it began with. Code asks for a
 * policy by its name, and never for the scheme's number. A verdict follows the same rules under all
 * schemes, and uses whichever tests the scheme has recorded. */
#ifndef LG_IO_SCHEME_H
#define LG_IO_SCHEME_H

#include <stdbool.h>
#include <stdint.h>

enum { LG_NEWEST_SCHEME = 3 };

typedef struct {
  int random_bits; /* their version, as lg_lattice_spec takes it */

  /* How many replicas are run. */
  bool target_counts_bias;      /* target_error bounds the error plus the bias */
  bool target_counts_all_modes; /* it also waits for the odd viscosity and the heat mode */
  bool target_starts_small;     /* the run begins with few replicas, and not with the default */
  bool target_has_no_floor;     /* the target is relative to a coefficient, however small that is */
  bool budget_follows_rule;     /* a rule whose collisions are slow gets fewer replicas */

  /* Green-Kubo. */
  bool waits_for_tail;           /* the default window and box follow the slowest kinetic mode */
  bool fast_deconvolution;       /* a long window's memory terms come from Fourier transforms */
  bool multiplies_counts;        /* small counts of particles are multiplied without rounding */
  bool counts_beside_local_sums; /* that is also done where local sums are recorded */
  bool local_sums;               /* only the currents of nearby lines may be correlated */
  bool local_sums_reach_one;     /* the second line is left out unless it adds something */

  /* Waves and fluctuations. */
  bool gentle_waves;            /* waves of density are long, and too low to steepen */
  bool waves_ignore_other_bits; /* only the bits that a wave changes limit its default amplitude */
  bool corrects_amplitude;      /* a rate at a wavelength has the amplitude's effect taken off */
  bool waves_test_themselves;   /* a wave is run again at half its length and at another height */
  bool correlates_whole_rule;   /* F(k, t) is that of the rule with its small parameters */
  bool waits_for_steady_state;  /* without balance, F(k, t) is taken once its wave has relaxed */

  /* Forced currents, flows and their walls. */
  bool rounds_forces;         /* the probability of a uniform force has few binary digits */
  bool flows_test_forces;     /* further trials run backwards or at another force */
  bool reads_images_strictly; /* an image gets an upright box, and its greys are not guessed at */

  /* Profiles. */
  bool solves_profiles_quickly; /* the equations take about as long as the replicas */
  bool misfit_spans_all_lines;  /* all lines count in the misfit, and may fluctuate together */
} lg_scheme;

/* The number is from 1 to LG_NEWEST_SCHEME. */
const lg_scheme *lg_scheme_of(int64_t number);

#endif
