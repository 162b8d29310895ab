/* The rows of the transport coefficients and of sound, with their verdicts. */
#include <math.h>

#include "measure/fluctuations/analyse.h"
#include "measure/waves/bias.h"
#include "model/existence.h"
#include "relaxation/whole_rule.h"

/* The phase of sound is lost if its amplitude at the end of the fit is this uncertain. */
static const double LARGEST_NOISE = 0.3;

/* A damping that the wavelength changes by more than this share is not that of long waves. */
static const double LARGEST_DISPERSION = 0.1;

/* What correlations add to a finding. */
static lg_estimate beyond_boltzmann(const lg_measured_wave *wave, int f) {
  return (lg_estimate){wave->value[f] - wave->expected[f], wave->error[f]};
}

lg_status lg_report_coefficients(const lg_measured_wave *wave, const lg_measured_wave *test,
                                 lg_evaluation *evaluation, lg_error *err) {
  const lg_wave_analysis *analysis = &wave->analysis;
  bool any = false;
  for (int f = 0; f < analysis->finding_count; f++) {
    const lg_mode *mode = analysis->finding[f].mode;
    if (!mode || !lg_wants_mode(wave->experiment, mode)) continue;
    any = true;
    lg_wave_outcome outcome = {.error = wave->error[f],
                               .by_wavelength = wave->expected[f] - mode->coefficient};
    outcome.value = wave->value[f] - outcome.by_wavelength;
    if (test)
      outcome.half_wave =
          lg_estimate_difference(beyond_boltzmann(test, f), beyond_boltzmann(wave, f));
    lg_verdict verdict = lg_judge_lag(wave, evaluation, lg_wave_end(&analysis->wave));
    LG_TRY(lg_judge_wave(wave->experiment, &analysis->wave, mode, outcome, &verdict, err));
    LG_TRY(lg_report_coefficient(wave->experiment, evaluation, mode, LG_NO_ORDER,
                                 (lg_estimate){outcome.value, wave->error[f]}, &verdict, err));
  }
  /* If the waves measure no coefficient, sound decides when there are enough replicas. */
  for (int f = 0; f < analysis->finding_count && !any; f++) {
    double relative = fabs(wave->error[f] / wave->value[f]);
    evaluation->relative_error =
        fmax(evaluation->relative_error, isnan(relative) ? INFINITY : relative);
  }
  return LG_OK;
}

static lg_verdict judge_finding(const lg_measured_wave *wave, const lg_evaluation *evaluation,
                                int f) {
  const lg_wave *own = &wave->analysis.wave;
  lg_verdict verdict = lg_judge_lag(wave, evaluation, lg_wave_end(own));
  if (lg_finding_is_valid(&wave->analysis.finding[f], wave->value[f])) return verdict;
  if (lg_finding_is_valid(&wave->analysis.finding[f], wave->expected[f]))
    lg_doubt(&verdict, "No decay is seen above the noise: raise replicas to %.0f.",
             lg_replicas_needed(evaluation, INFINITY));
  else
    lg_doubt(&verdict, "So short a wave has no rate of decay: raise size along %s to %.0f or more.",
             lg_wave_side_label(own).text,
             fmax(2 * (double)own->box.side[own->axis],
                  16 * (double)own->waves * ceil(lg_free_time(wave->experiment))));
  return verdict;
}

/* Gives the bias of the damping, which is finding f. Boltzmann gives its dispersion, and
 * correlations change that as they do the damping. Where long waves have a damping, what
 * correlations add to it may change by as much again. A damping that is far from that of long waves
 * gets a remark in the place of a bias. */
static double judge_damping(const lg_measured_wave *wave, int f, lg_verdict *verdict) {
  const lg_wave *own = &wave->analysis.wave;
  lg_estimate correlated = beyond_boltzmann(wave, f);
  double size = fabs(wave->expected[f]);
  double dispersion = fabs(wave->expected[f] - wave->analysis.long_wave_damping);
  bool exists = lg_gas_existence(own->gas, own->boltzmann).exists;
  if (!exists)
    lg_remark(verdict, "This damping belongs to its size and times; like the viscosity, it has no "
                       "limit for long waves.");
  if (dispersion < LARGEST_DISPERSION * size)
    return dispersion * (1 + 3 * fmin(1, fabs(correlated.value) / size)) +
           (exists ? lg_at_least(correlated, 1) : 0);
  lg_remark(verdict,
            "This is the damping at this wavelength, and its bias does not reach to long waves, "
            "for which Boltzmann gives %.4g.",
            wave->analysis.long_wave_damping);
  return 0;
}

/* The speed, which is finding f, and the damping, which follows it. Both belong to their
 * wavelength, and their one bias says how far that may put either from its value for long waves.
 * Long waves have Euler's speed, so the speed's own bias is measured. */
static lg_status report_sound(const lg_measured_wave *wave, int f, lg_subject subject,
                              lg_evaluation *evaluation, lg_error *err) {
  const lg_wave_analysis *analysis = &wave->analysis;
  const lg_mode_group *fitted = &analysis->sound_fit[0];
  double euler = (analysis->sound[0].speed - analysis->sound[1].speed) / 2;
  double of_speed = fmax(fabs(wave->expected[f] - euler), fabs(wave->value[f] - euler));

  lg_verdict verdict = judge_finding(wave, evaluation, f + 1);
  if (wave->experiment->deck->measure.target_error > 0)
    lg_remark(&verdict, "Sound belongs to its wavelength, so target_error leaves out its bias.");
  lg_verdict damping = verdict;
  /* Rounding to two digits may take off a twentieth. */
  verdict.bias = lg_two_digits(fmax(1.05 * of_speed, judge_damping(wave, f + 1, &damping)));
  double noise = wave->error[f + 1] * lg_wave_number_squared(&analysis->wave) *
                 (double)(fitted->interval * fitted->intervals);
  if (noise > LARGEST_NOISE)
    lg_doubt(&verdict, "Sound is lost in the noise: raise replicas to %.0f.",
             lg_replicas_needed(evaluation, noise / 2));
  if (of_speed - 2 * wave->error[f] > LARGEST_DISPERSION / 10 * euler)
    lg_remark(&verdict, "This is the speed at this wavelength; long waves have %.5g.", euler);
  subject.mode = analysis->finding[f].mode_name;
  lg_measured measured = {subject, analysis->finding[f].quantity, lg_wave_estimate(wave, f),
                          .biased = true};
  LG_TRY(lg_report(wave->experiment, evaluation, measured, &verdict, err));
  measured = (lg_measured){subject, analysis->finding[f + 1].quantity,
                           lg_wave_estimate(wave, f + 1), .biased = false};
  return lg_report(wave->experiment, evaluation, measured, &damping, err);
}

/* A gas without balance that conserves a single density also has that density's relaxation rate,
 * which is its coefficient at this wavelength times k^2. */
static lg_status report_rate(const lg_measured_wave *wave, lg_subject subject,
                             lg_evaluation *evaluation, lg_error *err) {
  const lg_wave *own = &wave->analysis.wave;
  if (own->gas->semi_detailed_balance || own->gas->invariants.count > 1 ||
      wave->analysis.finding_count == 0 || lg_relaxes_by_species(subject.point))
    return LG_OK;
  double square = lg_wave_number_squared(own);
  lg_verdict verdict = judge_finding(wave, evaluation, 0);
  lg_remark(&verdict, "Measured from lag %lld to %lld.", (long long)own->begin,
            (long long)lg_wave_end(own));
  subject.mode = "density";
  lg_measured measured = {subject, "relaxation_rate",
                          .estimate = {square * wave->value[0], square * wave->error[0]}};
  LG_TRY(lg_report(wave->experiment, evaluation, measured, &verdict, err));
  subject.method = "boltzmann";
  return lg_add_estimate(evaluation, subject, measured.quantity,
                         (lg_estimate){square * wave->expected[0], 0}, &(lg_verdict){0}, err);
}

lg_status lg_report_findings(const lg_measured_wave *wave, lg_subject subject,
                             lg_evaluation *evaluation, lg_error *err) {
  for (int f = 0; f < wave->analysis.finding_count; f++) {
    const lg_finding *finding = &wave->analysis.finding[f];
    if (finding->source == LG_BY_SPEED) LG_TRY(report_sound(wave, f, subject, evaluation, err));
    if (!finding->mode) continue;
    lg_verdict verdict = judge_finding(wave, evaluation, f);
    subject.mode = finding->mode_name;
    lg_estimate found = lg_wave_estimate(wave, f);
    lg_measured measured = {
        subject, finding->quantity, found,
        .scale = lg_judge_vanishing(wave->experiment, finding->mode, found, &verdict)};
    LG_TRY(lg_report(wave->experiment, evaluation, measured, &verdict, err));
  }
  return report_rate(wave, subject, evaluation, err);
}
