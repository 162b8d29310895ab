/* From the relaxation matrix R(t) of a wave's conserved densities to F(k, t) and the coefficients
 * at that wavelength. It is one analysis for a measurement and for every theory. */
#ifndef LG_RELAXATION_ANALYSIS_H
#define LG_RELAXATION_ANALYSIS_H

#include "io/results.h"
#include "relaxation/matrix.h"
#include "relaxation/times.h"

enum { LG_MAX_CORRELATIONS = 3 + LG_MAX_SPECIES, LG_MAX_FINDINGS = LG_MATRIX + 8 };

/* Hydrodynamic modes that travel together, as combinations of the conserved densities. */
typedef struct {
  int count;
  double left[LG_MAX_BITS][LG_MAX_BITS], right[LG_MAX_BITS][LG_MAX_BITS]; /* [mode][density] */
  double speed;                       /* along the wave vector */
  int64_t begin, interval, intervals; /* of their fit; usually the wave's */
  const double complex *other_modes;  /* optional: what these add to the amplitude at each lag */
} lg_mode_group;

/* A number that the analysis gives. */
typedef struct {
  const char *mode_name, *quantity;
  const lg_mode *mode; /* whose coefficient it becomes in a long wave; NULL for sound */
  enum { LG_BY_FIELDS, LG_BY_STANDING, LG_BY_SPEED, LG_BY_DAMPING, LG_BY_BULK, LG_BY_ODD } source;
  int place; /* in the group's matrix */
} lg_finding;

typedef struct {
  lg_wave wave;
  lg_counts lags;            /* as lg_wave_list_lags() gives them */
  lg_wave_matrix *boltzmann; /* R at each lag */
  lg_wave_matrix covariance; /* of the densities at a site, for independent bits */

  /* The quantities that have an F(k, t): the density, the species, and a fluid's momentum. */
  int correlation_count;
  struct {
    const char *name;
    double weight[LG_MAX_BITS]; /* of each density */
  } correlation[LG_MAX_CORRELATIONS];

  lg_mode_group fields;       /* the wave's own */
  lg_mode_group standing;     /* a fluid's heat and tracers */
  lg_mode_group sound[2];     /* Euler's: with the wave vector, and against it */
  lg_mode_group sound_fit[2]; /* what is fitted in their place; see relaxation/sound.h */
  lg_mode_group flow;       /* a fluid's mass, and its momentum along and across the wave vector */
  double long_wave_damping; /* of sound, by Boltzmann */
  double heat_in_sound;     /* what twice the damping gains for each unit of the standing modes' */

  int finding_count;
  lg_finding finding[LG_MAX_FINDINGS];
} lg_wave_analysis;

/* For a wave that has its times. The lags must outlive the analysis. */
lg_status lg_wave_analysis_create(lg_pool *pool, const lg_wave *wave, lg_counts lags,
                                  lg_wave_analysis *analysis, lg_error *err);

/* The index of a lag that the analysis has. */
int lg_lag_index(const lg_wave_analysis *analysis, int64_t lag);

/* The amplitude of one mode of a group, from a unit of another. */
double complex lg_group_amplitude(const lg_wave_analysis *analysis, const lg_mode_group *group,
                                  const lg_wave_matrix *relaxation, int to, int from);

/* The group's matrix of coefficients in its own frame, as lg_decay_fit_solve() gives it. */
void lg_fit_group(const lg_wave_analysis *analysis, const lg_mode_group *group,
                  const lg_wave_matrix *relaxation, double complex *coefficient);

/* value[finding], from relaxation[index of the lag]; NaN where the fit fails. */
void lg_wave_coefficients(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation,
                          double *value);

/* False if the fit has failed, or if a wave that must decay does not: it is too short to have a
 * rate, or lost in the noise. */
bool lg_finding_is_valid(const lg_finding *finding, double value);

/* F(k, t) of a correlation, from R(t) and the densities' covariance, in any unit. */
double complex lg_wave_correlation(const lg_wave_analysis *analysis, int correlation,
                                   const lg_wave_matrix *relaxation,
                                   const lg_wave_matrix *covariance);

/* The lags that get a `correlation` row: these, or without any the two ends of the fit. */
lg_counts lg_wave_row_times(const lg_wave *wave, lg_counts times, int64_t ends[2]);

/* Adds the rows of exact values: the coefficients, and the real part of F(k, t) at `times`. The
 * subject gives the point, the method and the order. Under small parameters Boltzmann's F(k, t) is
 * that of the whole rule, and every other row says that they are off. */
lg_status lg_wave_add_exact_rows(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation,
                                 lg_counts times, lg_subject subject, lg_results *results,
                                 lg_error *err);

/* Its two halves, for the analysis as it is. `row` gives the status and the note. */
lg_status lg_wave_add_exact_findings(const lg_wave_analysis *analysis,
                                     const lg_wave_matrix *relaxation, lg_subject subject,
                                     lg_results *results, lg_error *err);
lg_status lg_wave_add_exact_correlations(const lg_wave_analysis *analysis,
                                         const lg_wave_matrix *relaxation, lg_counts times,
                                         lg_row row, lg_subject subject, lg_results *results,
                                         lg_error *err);

#endif
