/* A scheme fixes the random bits, the estimators and the defaults of a measurement, and with them
 * the bytes of its sums. A stored run goes on under the scheme that it began with. Code asks for a
 * policy by its name, and never for the scheme's number. Verdicts are the same under all schemes.
 */
#ifndef LG_IO_SCHEME_H
#define LG_IO_SCHEME_H

#include <stdbool.h>
#include <stdint.h>

enum { LG_NEWEST_SCHEME = 3 };

typedef struct {
  int random_bits; /* their version, as lg_lattice_spec takes it */

  /* Since scheme 2. */
  bool target_counts_bias;      /* target_error bounds the error plus the bias */
  bool target_counts_all_modes; /* it also waits for the odd viscosity and the heat mode */
  bool local_sums;              /* Green-Kubo may correlate the currents of nearby lines only */
  bool waits_for_tail;          /* its default window and box follow the slowest kinetic mode */
  bool fast_deconvolution;      /* the memory terms of a long window come from Fourier transforms */
  bool gentle_waves;            /* waves of density are long, and too low to steepen */
  bool corrects_amplitude;      /* a rate at a wavelength has the amplitude's effect taken off */
  bool rounds_forces;           /* the probability of a uniform force has few binary digits */

  /* Since scheme 3. */
  bool target_starts_small;     /* a run with a target_error begins with few replicas */
  bool flows_test_forces;       /* flows run further trials, backwards and at a second force */
  bool waves_test_wavelength;   /* a wave is measured again at half its length */
  bool correlates_whole_rule;   /* F(k, t) is that of the rule with its small parameters */
  bool waits_for_steady_state;  /* without balance, F(k, t) is taken once its wave has relaxed */
  bool reads_images_strictly;   /* an image gets an upright box, and its greys are not guessed at */
  bool solves_profiles_quickly; /* a profile's equations take about as long as its replicas */
  bool counts_beside_local_sums; /* the plain products beside local sums may have 16 bits too */
  bool budget_follows_rule; /* a rule whose collisions are dear gets fewer replicas by default */
  bool waves_ignore_other_bits; /* only the bits that a wave changes limit its default amplitude */
  bool local_sums_reach_one;    /* local sums leave out the second line unless it adds something */
  bool bounds_misfit_error; /* a profile's misfit counts all lines, and they may move together */
} lg_scheme;

/* The number is from 1 to LG_NEWEST_SCHEME. */
const lg_scheme *lg_scheme_of(int64_t number);

#endif
