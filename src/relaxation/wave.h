/* A plane wave in a periodic box, whose phase advances along one side. The sites of one phase form
 * a line, as in lattice/spec.h; in three dimensions that is a plane. Measurement and theory both
 * use this folder: it says which fields of a wave carry a transport coefficient, over which steps
 * they are followed, and how their decay is analysed.
 *
 * Whatever is computed here may reach measured.csv, so it uses no BLAS, and only the long double
 * functions of libm, which give the same digits on every processor of an architecture. */
#ifndef LG_RELAXATION_WAVE_H
#define LG_RELAXATION_WAVE_H

#include "lattice/spec.h"
#include "model/geometry.h"
#include "model/hydrodynamics.h"

/* Field c is sum_i weight[c][i] n_i, and a wave of it changes the occupations by shape[c][i]. */
typedef struct {
  int count;
  int invariant[LG_MAX_BITS]; /* of each field; unused for momentum and sound */
  double weight[LG_MAX_BITS][LG_MAX_BITS], shape[LG_MAX_BITS][LG_MAX_BITS];
} lg_wave_fields;

typedef struct {
  const lg_gas *gas;
  const lg_boltzmann *boltzmann;
  lg_box box;
  int axis;             /* the side of the box */
  int line_axis;        /* the same as the lattice names it, which differs in an upright box */
  int64_t lines, waves; /* lines and periods along the side */
  bool all_axes;        /* by symmetry its diffusivity is that of the other axes too */

  /* The densities that diffuse along the axis, or a fluid's momentum across it. There are none if
   * no mode of the gas belongs to this direction. */
  lg_wave_fields fields;
  const lg_mode *shear; /* the viscosity that damps that momentum, or NULL */
  double rate;          /* of decay, if the fields are not conserved; otherwise 0 */

  /* Their decay is fitted to the ends of `intervals` equal intervals, from step `begin` on. */
  int64_t begin, interval, intervals;
} lg_wave;

/* A wave without its times. */
lg_wave lg_wave_create(const lg_gas *gas, const lg_boltzmann *boltzmann, lg_box box, int axis,
                       int64_t waves);

/* The axis, from 0, for a deck's `axis` and `mode`. Either may be absent: 0 and NULL. */
int lg_wave_axis(const lg_gas *gas, const lg_boltzmann *boltzmann, int64_t key, const char *mode);

/* Refuses more periods than a side can tell apart. */
lg_status lg_wave_check(const lg_wave *wave, lg_origin origin, lg_error *err);

static inline int64_t lg_wave_end(const lg_wave *wave) {
  return wave->begin + wave->interval * wave->intervals;
}

long double lg_wave_phase(const lg_wave *wave, int64_t line);

/* The lines that a particle in this bit crosses in a step. */
static inline int lg_wave_step(const lg_wave *wave, int bit) {
  return lg_step_along(wave->gas, bit, wave->line_axis);
}

/* The sites on each line. */
double lg_wave_line_sites(const lg_wave *wave);

/* Whether the wave vector lies along no Cartesian axis, in a gas for which that matters. */
bool lg_wave_is_oblique(const lg_wave *wave);

/* The square of the Cartesian wave number. */
double lg_wave_number_squared(const lg_wave *wave);

/* Cartesian unit vectors: that of the wave vector, and one at right angles to it. In a plane that
 * is the first turned clockwise. */
typedef struct {
  double along[LG_AXES], across[LG_AXES];
} lg_wave_frame;
lg_wave_frame lg_wave_directions(const lg_wave *wave);

/* A fluid's momentum along a Cartesian unit vector, as a single field. */
lg_wave_fields lg_wave_momentum(const lg_wave *wave, const double direction[LG_AXES]);

/* For a fluid, in the Boltzmann approximation: the momentum along `flowing` gains this times the
 * second derivative of that along `driving`. */
double lg_wave_viscosity(const lg_wave *wave, const double *flowing, const double *driving);

/* Whether the wave's fields measure a mode, and at which place of their matrix of coefficients. */
bool lg_wave_measures(const lg_wave *wave, const lg_mode *mode, int *place);

/* "side 2 (16 sites)", or "the line (64 sites)". */
lg_label lg_wave_side_label(const lg_wave *wave);

#endif
