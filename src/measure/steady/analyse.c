/* The rows of method = steady. Their bias is what may be left of the approach to the steady state:
 * the trend that was measured, and what the relaxation times leave of the way from the start. */
#include <math.h>

#include "measure/steady/estimates.h"
#include "measure/steady/series.h"
#include "measure/steady/settling.h"
#include "measure/steady/spectrum.h"

/* A covariance may vanish. So its error is held against the largest of its mode, and at least this
 * share of the variance that the site's particle number has for independent bits. */
static const double COVARIANCE_SCALE = 0.05;

/* The waves that have not relaxed move a covariance by their share times their excess. This factor
 * allows for a second set of slow waves at the edge of the zone, as two checkerboards have, and for
 * an excess that the shorter waves show only in part. */
static const double SLOW_WAVES = 3;

/* A row whose bias is a larger share of its value, or of that scale, is not `ok`. */
static const double LARGEST_BIAS = 0.1;

/* The most that half a shell may add to a wavelength's error, which leaves some of 10% for noise.
 */
static const double LARGEST_SHELL = 0.09;

typedef struct {
  lg_pool pool;
  const lg_experiment *experiment;
  const lg_steady *steady;
  lg_evaluation *evaluation;
  lg_settling settling;
  lg_steady_estimates estimates;
  double begin;                   /* the step from which they count */
  double variance[LG_MAX_FIELDS]; /* at a site, for independent bits */
} steady_analysis;

/* What is left of a uniform disturbance when the measurement begins. */
static double share_left(const steady_analysis *work) {
  return work->settling.time > 0 ? exp(-work->begin / work->settling.time) : 0;
}

/* More replicas do not make a gas steady, so its errors need not be small. */
static bool is_beyond_replicas(const steady_analysis *work) {
  return work->settling.verdict.status != LG_ROW_OK &&
         work->evaluation->replicas >= LG_ENOUGH_REPLICAS;
}

/* `unrelaxed` is the bias that the relaxation times leave. */
static lg_status report(steady_analysis *work, lg_measured measured, int quantity, double unrelaxed,
                        lg_error *err) {
  lg_verdict verdict = work->settling.verdict;
  const double trend = work->settling.trend[quantity];
  const double longer = 4 * (double)lg_steady_end(work->steady);
  measured.estimate =
      (lg_estimate){work->estimates.value[quantity], work->estimates.error[quantity]};
  measured.biased = !work->steady->relaxation.starts_steady;
  measured.whole_rule = true;
  if (is_beyond_replicas(work)) measured.scale = INFINITY;
  verdict.bias = trend + unrelaxed > 1e-15 ? lg_two_digits(trend + unrelaxed) : 0;
  verdict.bias_from_noise = fmin(trend, verdict.bias);
  lg_format(verdict.less_bias, sizeof verdict.less_bias, "set warmup to %.0f", longer);
  if (verdict.status == LG_ROW_OK &&
      unrelaxed > LARGEST_BIAS * fmax(fabs(measured.estimate.value), measured.scale))
    lg_doubt(&verdict, "The longest waves still drift: set warmup to %.0f.", longer);
  return lg_report(work->experiment, work->evaluation, measured, &verdict, err);
}

/* How far the variances of long waves have to move from those of independent bits. The waves that
 * have relaxed already show that. */
static double wave_excess(const lg_steady *steady, const lg_structure_factor *factor) {
  double excess = 0;
  for (int s = 0; s < steady->shells->count && steady->shells->shell[s].side == 0; s++)
    excess = fmax(
        excess,
        lg_at_least((lg_estimate){factor->value[s] - factor->independent, factor->error[s]}, 2));
  return excess;
}

static lg_status report_wavelength(steady_analysis *work, int m, lg_subject subject,
                                   const lg_structure_factor *factor, lg_error *err) {
  lg_measured measured = {subject, "wavelength", .whole_rule = true};
  double resolution;
  LG_TRY(lg_pattern_wavelength(&work->pool, work->steady, work->evaluation, m, factor,
                               &measured.estimate, &resolution, err));
  if (isnan(measured.estimate.value)) return LG_OK;
  measured.estimate.error = hypot(measured.estimate.error, resolution / 2);
  /* The width of a shell falls with the size of the box, and not with more replicas. */
  lg_verdict verdict = work->settling.verdict;
  const double share = resolution / 2 / measured.estimate.value;
  if (share > LARGEST_SHELL)
    lg_doubt(&verdict,
             "The box holds too few waves of the pattern: make its sides %.0f times as long.",
             ceil(1.5 * share / LARGEST_SHELL));
  if (share > LARGEST_SHELL || is_beyond_replicas(work)) measured.scale = INFINITY;
  return lg_report(work->experiment, work->evaluation, measured, &verdict, err);
}

/* It belongs to the infinite lattice, so only the first size of a sweep gives it. */
static lg_status add_boltzmann_row(const steady_analysis *work, lg_subject subject, int field,
                                   lg_error *err) {
  const lg_steady *steady = work->steady;
  const lg_boxes *sizes = &work->experiment->deck->size;
  if (sizes->count > 0 && !lg_same_box(steady->box, sizes->item[0])) return LG_OK;
  lg_verdict verdict = {0};
  if (!steady->relaxation.settles)
    lg_doubt(&verdict, "The rate equation oscillates, or rests at an unstable fixed point.");
  subject.method = "boltzmann";
  subject.size = LG_INFINITE_BOX;
  lg_estimate occupation = {lg_mean_over_field(steady, field, steady->relaxation.occupation), 0};
  return lg_add_estimate(work->evaluation, subject, "occupation", occupation, &verdict, err);
}

/* Unrelaxed waves change the variance at a site. That moves an occupation by about as much. */
static lg_status report_mode(steady_analysis *work, int m, lg_error *err) {
  const lg_steady *steady = work->steady;
  const int a = steady->mode[m].field[0], b = steady->mode[m].field[1];
  const lg_subject subject = lg_subject_named(work->experiment, steady->mode[m].name);
  lg_structure_factor factor;
  LG_TRY(lg_structure_factor_of(&work->pool, steady, work->evaluation, m, &factor, err));
  const double excess = wave_excess(steady, &factor);
  const double by_waves =
      SLOW_WAVES * excess * lg_unrelaxed_share(&steady->relaxation, steady->box, work->begin);
  if (a == b) {
    double value = work->estimates.value[a];
    double way = fabs(value - lg_mean_over_field(steady, a, steady->gas->start));
    double shift = fabs(value - lg_mean_over_field(steady, a, steady->relaxation.occupation));
    LG_TRY(report(work, (lg_measured){subject, "occupation", .targeted = true}, a,
                  way * share_left(work) + fmin(shift, by_waves), err));
  }
  const int first = steady->fields + m * steady->distances.count;
  double scale = COVARIANCE_SCALE * sqrt(work->variance[a] * work->variance[b]);
  for (int k = 0; k < steady->distances.count; k++)
    scale = fmax(scale, fabs(work->estimates.value[first + k]));
  for (int k = 0; k < steady->distances.count; k++) {
    lg_measured measured = {subject, "covariance", .scale = scale};
    measured.subject.spaced = true;
    measured.subject.distance = steady->distances.item[k];
    LG_TRY(report(work, measured, first + k, excess * share_left(work) + by_waves, err));
  }
  if (!work->evaluation->results) return LG_OK;
  LG_TRY(lg_add_structure_factor(&work->pool, steady, work->evaluation, subject, &factor, err));
  if (a != b) return LG_OK;
  LG_TRY(add_boltzmann_row(work, subject, a, err));
  LG_TRY(report_wavelength(work, m, subject, &factor, err));
  return lg_add_occupation_history(&work->pool, steady, work->evaluation, subject, a, err);
}

static lg_status analyse(steady_analysis *work, lg_error *err) {
  const lg_steady *steady = work->steady;
  LG_TRY(lg_judge_steady_state(&work->pool, steady, work->evaluation, &work->settling, err));
  const int first = work->settling.first_quarter;
  work->begin = (double)lg_quarter_begin(steady, first);
  LG_TRY(lg_steady_estimate(&work->pool, steady, work->evaluation, first, LG_QUARTERS,
                            &work->estimates, err));
  double f[LG_MAX_BITS];
  lg_steady_occupations(steady, work->evaluation, f);
  for (int field = 0; field < steady->fields; field++)
    work->variance[field] =
        lg_independent_variance(steady->gas->bits, f, steady->probe[field].weight);
  for (int m = 0; m < steady->modes; m++) LG_TRY(report_mode(work, m, err));
  return LG_OK;
}

lg_status lg_steady_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                            lg_error *err) {
  steady_analysis work = {
      .experiment = experiment, .steady = experiment->detail, .evaluation = evaluation};
  lg_status status = analyse(&work, err);
  lg_pool_free(&work.pool);
  return status;
}
