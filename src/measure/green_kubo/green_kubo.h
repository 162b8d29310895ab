/* method = green-kubo: coefficients from the fluctuations of a gas in equilibrium.
 * docs/green_kubo.md names the functions C(t), G(t) and M(tau). */
#ifndef LG_MEASURE_GREEN_KUBO_GREEN_KUBO_H
#define LG_MEASURE_GREEN_KUBO_GREEN_KUBO_H

#include "measure/green_kubo/correlator.h"
#include "measure/green_kubo/sector.h"

/* The low-noise estimator takes the terms up to this length from the plain one. They hold no
 * correlations, so it would only repeat Boltzmann's values. */
enum { LG_PLAIN_TERMS = 2 };

enum { LG_LONGEST_WINDOW = 32768 }; /* the most that a deck may ask for */

/* What is recorded of a sector. Each matrix of pairs lies by rows, from its first pair. */
typedef struct {
  lg_sector sector;
  int first_current_pair, first_residual_pair;
} lg_sector_record;

typedef struct {
  bool low_noise;
  int64_t longest; /* the window that the deck gives, or the most that the data may choose */
  int sector_count;
  lg_sector_record *record;
  int sector_of[LG_MAX_MODES];
  lg_correlator correlator;
} lg_green_kubo;

lg_status lg_green_kubo_prepare(lg_experiment *experiment, lg_error *err);
lg_analyser lg_green_kubo_analyse;

#endif
