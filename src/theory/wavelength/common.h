/* What the sums at a wave vector share: their waves and lags, their tasks, and their rows. */
#ifndef LG_THEORY_WAVELENGTH_COMMON_H
#define LG_THEORY_WAVELENGTH_COMMON_H

#include "relaxation/analysis.h"
#include "theory/wavelength/wavelength.h"

/* A wave with the times of the deck's measurement, and the lags at which R(t) is wanted. */
typedef struct {
  lg_wave wave;
  lg_counts lags;
  int64_t last; /* of the lags */
} lg_wave_request;

/* For the wave with this index in theory.waves. The lags go as far as the rows need, and for the
 * sake of figures up to `spare`, within the window that a measurement would have. */
lg_status lg_wave_request_create(lg_pool *pool, const lg_sum *sum, lg_box box, int index,
                                 int64_t spare, lg_wave_request *request, lg_error *err);

/* Adds the rows of a wave, and with `series` also F(k, t) at every lag. */
lg_status lg_wave_request_report(const lg_sum *sum, int64_t order, const lg_wave_request *request,
                                 const lg_wave_matrix *relaxation, bool series, lg_results *results,
                                 lg_error *err);

/* The cost of that. */
lg_phase_cost lg_wave_report_cost(const lg_wave_request *request);

/* A way to find R(t). */
typedef struct {
  const char *name;
  int64_t spare;
  bool dressed;    /* its propagators are self-consistent */
  bool by_columns; /* there is a task for each density that starts, and not one for all */

  /* Sets the seconds and the bytes of a task, or gives a reason for lg_sum.too_large. */
  const char *(*estimate)(const lg_sum *sum, const lg_wave_request *request, lg_task *task);

  /* Sets relaxation[(starting density * lags + lag) * densities + density]. By columns it is told
   * the one starting density, which then counts as the first. */
  lg_status (*solve)(lg_pool *pool, const lg_sum *sum, const lg_wave_request *request, int column,
                     lg_worker *worker, double complex *relaxation, lg_error *err);
} lg_wave_solver;

/* Plans a sum that uses it. */
lg_status lg_wave_sum_plan(lg_sum *sum, const lg_wave_solver *solver, lg_error *err);

/* Plans a sum with two marks, for which there is a faster way than the general one. */
lg_status lg_two_mark_waves_plan(lg_sum *sum, const char *name, bool dressed, lg_error *err);

#endif
