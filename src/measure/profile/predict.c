#include "measure/profile/predict.h"

#include <math.h>

#include "measure/profile/hydrodynamics.h"
#include "measure/profile/lattice_boltzmann.h"

typedef struct {
  const lg_profile *profile;
  lg_pool *pool;
  lg_worker *worker;
  lg_points visited;
  lg_interpolant parts[2]; /* Boltzmann's terms, and the correction to them */
} work;

/* The three equations and the sums of diagrams each count as a quarter of the work. */
static lg_stage quarter(const work *w, int which) {
  return (lg_stage){w->worker, which / 4.0, (which + 1) / 4.0};
}

static lg_status with_boltzmann(work *w, lg_prediction *prediction, lg_error *err) {
  double error;
  LG_TRY(lg_boltzmann_terms(w->profile, w->visited, w->pool, &w->parts[0], &error, err));
  if (!(error < LG_INTERPOLATION_ERROR))
    return LG_REFUSE(err, "its coefficients vary too steeply with the density; keep the profile "
                          "further from empty and full bits");
  return lg_solve_hydrodynamics(w->profile, w->parts, 1, quarter(w, 1), w->pool,
                                prediction->history, err);
}

static lg_status with_correlations(work *w, lg_prediction *prediction, lg_error *err) {
  int64_t order;
  LG_TRY(lg_correction_terms(w->profile, w->visited, quarter(w, 2), w->pool, &w->parts[1], &order,
                             err));
  lg_format(prediction->remark, sizeof prediction->remark,
            "the renormalized coefficients hold all diagrams up to length %d", (int)order);
  return lg_solve_hydrodynamics(w->profile, w->parts, 2, quarter(w, 3), w->pool,
                                prediction->history, err);
}

/* Turns the refusal of an equation into its remark. */
static lg_status settle(lg_status status, const char *equation, lg_prediction *prediction,
                        const lg_error *err) {
  prediction->solved = status == LG_OK;
  if (status != LG_BAD_INPUT) return status;
  lg_format(prediction->remark, sizeof prediction->remark, "the %s equation is not solved: %s",
            equation, err->message);
  return LG_OK;
}

static lg_status predict(work *w, lg_prediction *of, lg_error *err) {
  for (int e = 0; e < LG_EQUATIONS; e++)
    for (int64_t j = 0; j < lg_profile_history(w->profile); j++) of[e].history[j] = NAN;
  lg_prediction *kinetic = &of[LG_LATTICE_BOLTZMANN];
  LG_TRY(lg_solve_lattice_boltzmann(w->profile, quarter(w, 0), w->pool, kinetic->history,
                                    &w->visited, err));
  kinetic->solved = true;

  lg_prediction *plain = &of[LG_HYDRO_BOLTZMANN], *renormalized = &of[LG_HYDRO_RENORMALIZED];
  LG_TRY(settle(with_boltzmann(w, plain, err), "hydrodynamic", plain, err));
  if (!plain->solved) return LG_OK;
  return settle(with_correlations(w, renormalized, err), "renormalized", renormalized, err);
}

lg_status lg_profile_predict(const lg_profile *profile, lg_worker *worker, lg_error *err) {
  lg_predictions *predictions = profile->predictions;
  if (predictions->made) return LG_OK;
  lg_pool pool = {0};
  lg_status status =
      predict(&(work){.profile = profile, .pool = &pool, .worker = worker}, predictions->of, err);
  lg_pool_free(&pool);
  predictions->made = status == LG_OK;
  return status;
}
