/* What `latgas model` says of a gas that reacts or lacks balance: the fixed points of its rate
 * equation, and the growth of small waves about them. All of it is for the whole rule, in the
 * Boltzmann approximation. */
#ifndef LG_CLI_MODEL_KINETICS_H
#define LG_CLI_MODEL_KINETICS_H

#include "model/gas.h"

enum { LG_MAX_FIXED_POINTS = 16, LG_GROWTH_SAMPLES = 65, LG_RATE_EQUATION_BYTES = 1 << 14 };

/* The fastest mode at one Cartesian wave vector goes as exp((rate + i frequency) t). */
typedef struct {
  double k[LG_AXES], rate, frequency;
} lg_wave_growth;

typedef struct {
  double occupation[LG_MAX_BITS];
  lg_wave_growth uniform; /* at k = 0, among the changes that keep the conserved densities */
  lg_wave_growth fastest; /* over all wave vectors; of equal ones the longest wave */
  double wavelength;      /* of `fastest` if that outgrows all long waves, and else NaN */
} lg_fixed_point;

typedef struct {
  int count;                                 /* of fixed points */
  lg_fixed_point point[LG_MAX_FIXED_POINTS]; /* by rising number of particles */
  int own;                                   /* the one that the start reaches or circles, or -1 */
  bool settles;                              /* it reaches it */
  int directions; /* along x, and off a line also along the diagonal of x and y */
  lg_wave_growth growth[2][LG_GROWTH_SAMPLES]; /* about `own`, from k = 0 to pi */
} lg_kinetics;

lg_status lg_find_kinetics(const lg_gas *gas, lg_kinetics *kinetics, lg_error *err);

/* Growth rates within this of 0 are rounding. */
static const double LG_NEUTRAL_RATE = 1e-11;

/* The mean number of particles on a set of bits. */
double lg_density_on(int set, const double *occupation);

/* The rate equation as polynomials, in lines of text: for the species of a gas with reactions, and
 * else for the bits of a narrow gas. */
lg_status lg_write_rate_equation(const lg_gas *gas, char *text, size_t size, lg_error *err);

#endif
