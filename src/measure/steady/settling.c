/* The whole period is used if no quantity shows a trend in it, and if it begins after enough
 * relaxation times. Otherwise its second half is tried. That has less power to show a trend, so a
 * quantity that had one must also be seen to level off. */
#include "measure/steady/settling.h"

#include <math.h>

#include "measure/steady/estimates.h"
#include "measure/steady/observables.h"

/* Differences among the quarters. The first is the change over half the period, by least squares.
 */
enum { SLOPE, FIRST_STEP, LAST_STEP, CONTRASTS };
static const double WEIGHT[CONTRASTS][LG_QUARTERS] = {
    [SLOPE] = {-0.6, -0.2, 0.2, 0.6}, [FIRST_STEP] = {-1, 1, 0, 0}, [LAST_STEP] = {0, 0, -1, 1}};

/* Quantities that are constant but for rounding have no trend. */
static const double ROUNDING = 1e-12;

typedef struct {
  lg_steady_estimates of[CONTRASTS];
  double errors; /* that a trend must exceed */
} trends;

static lg_estimate contrast(const trends *all, int kind, int k) {
  return (lg_estimate){all->of[kind].value[k], all->of[kind].error[k]};
}

static bool is_seen(const trends *all, int kind, int k) {
  return lg_at_least(contrast(all, kind, k), all->errors) > ROUNDING;
}

/* A change that falls fourfold in two quarters at least halves in each. What is then left after the
 * third quarter is no more than twice the last step. */
static bool levels_off(const trends *all, int k) {
  lg_estimate last = contrast(all, LAST_STEP, k);
  return !is_seen(all, LAST_STEP, k) &&
         fabs(all->of[FIRST_STEP].value[k]) > 4 * (fabs(last.value) + last.error);
}

static void name_quantity(const lg_steady *steady, int k, char *name, size_t size) {
  if (k < steady->fields) {
    lg_format(name, size, "%s", steady->observable[k].name);
    return;
  }
  k -= steady->fields;
  lg_format(name, size, "the covariance of %s at distance %lld",
            steady->mode[k / steady->distances.count].name,
            (long long)steady->distances.item[k % steady->distances.count]);
}

double lg_advised_warmup(const lg_steady *steady, double time) {
  return exp2(ceil(log2(fmax(4 * (double)lg_steady_end(steady), 2 * LG_RELAXATION_TIMES * time))));
}

static void judge_drift(const lg_steady *steady, const trends *all, int k, lg_settling *settling) {
  char name[3 * LG_MAX_NAME + 64];
  name_quantity(steady, k, name, sizeof name);
  lg_doubt(&settling->verdict,
           "The gas still drifts: %s %s throughout the run. Set warmup to %.0f.", name,
           all->of[SLOPE].value[k] > 0 ? "rises" : "falls",
           lg_advised_warmup(steady, settling->time));
}

/* A short period cannot show a long memory. That is a doubt only if Boltzmann's time is short
 * enough to be shown, since the gas is then slower than the warm-up was made for. */
static void judge_warmup(const lg_steady *steady, const lg_observable_findings *findings,
                         lg_settling *settling) {
  double begin = (double)lg_quarter_begin(steady, settling->first_quarter);
  bool unexpected = !findings->memory_is_known && findings->memory > 3 * steady->relaxation.time &&
                    begin < LG_RELAXATION_TIMES * (double)steady->period.steps;
  if (begin >= LG_RELAXATION_TIMES * settling->time && !unexpected) return;
  lg_doubt(&settling->verdict,
           "The gas may still drift, since it takes %s %.2g steps to relax. Set warmup to %.0f.",
           unexpected ? "more than" : "about", settling->time,
           lg_advised_warmup(steady, settling->time));
}

/* A species that the rate equation fills the box with may still wait for a rare first particle.
 * Until that comes, all the others seem steady. The same holds for the first hole. */
static lg_status judge_missing_species(lg_pool *pool, const lg_steady *steady,
                                       const lg_evaluation *evaluation, lg_verdict *verdict,
                                       bool *missing, lg_error *err) {
  const double MANY = 16;
  const double sites = (double)lg_box_sites(steady->box) * (double)evaluation->replicas;
  lg_steady_estimates found;
  LG_TRY(lg_steady_estimate(pool, steady, evaluation, LG_QUARTERS / 2, LG_QUARTERS, &found, err));
  for (int f = steady->fields - 1; f >= 0; f--) {
    double expected = lg_mean_over_field(steady, f, steady->relaxation.occupation);
    bool holes = found.value[f] > 0.5;
    double seen = holes ? 1 - found.value[f] : found.value[f];
    double wanted = holes ? 1 - expected : expected;
    if (wanted * sites < MANY || MANY * seen > wanted || seen > 4 * found.error[f]) continue;
    lg_doubt(verdict,
             "The gas waits for a rare event: %s stays at %s, where the rate equation leads to the "
             "occupation %.2g. Start nearer to that.",
             steady->observable[f].name, holes ? "its largest" : "zero", expected);
    *missing = true;
    break;
  }
  return LG_OK;
}

lg_status lg_judge_steady_state(lg_pool *pool, const lg_steady *steady,
                                const lg_evaluation *evaluation, lg_settling *settling,
                                lg_error *err) {
  const int count = lg_steady_quantities(steady), half = LG_QUARTERS / 2;
  *settling = (lg_settling){0};
  LG_NEW(pool, settling->trend, count, err);

  /* By Student's distribution, noise alone passes this bound about once in 10,000 times. Two
   * quarters of a lone replica have only 6 degrees of freedom. */
  const double replicas = (double)evaluation->replicas;
  trends all = {.errors = replicas == 1 ? 9 : 4 + 20 / fmax(replicas, 10)};
  for (int kind = 0; kind < CONTRASTS; kind++)
    LG_TRY(lg_steady_contrast(pool, steady, evaluation, WEIGHT[kind], &all.of[kind], err));
  int drifting = -1;
  for (int k = count - 1; k >= 0 && !steady->relaxation.starts_steady; k--) {
    if (!is_seen(&all, SLOPE, k) && !is_seen(&all, FIRST_STEP, k) && !is_seen(&all, LAST_STEP, k))
      continue;
    settling->first_quarter = half;
    if (!levels_off(&all, k)) drifting = k;
  }

  lg_observable_findings findings;
  LG_TRY(lg_judge_observables(pool, steady, evaluation, drifting >= 0, &findings,
                              &settling->verdict, err));
  lg_judge_errors(evaluation, steady->period.steps, 4 * findings.memory, &settling->verdict);
  if (steady->relaxation.starts_steady) return LG_OK;

  settling->time = fmax(steady->relaxation.time, findings.memory);
  if ((double)steady->period.begin < 2 * LG_RELAXATION_TIMES * settling->time)
    settling->first_quarter = half;
  for (int k = 0; k < count; k++)
    settling->trend[k] =
        2 * lg_at_least(contrast(&all, settling->first_quarter > 0 ? LAST_STEP : SLOPE, k), 2);
  if (!findings.no_steady_state && drifting < 0 && lg_has_had_time(steady))
    LG_TRY(judge_missing_species(pool, steady, evaluation, &settling->verdict,
                                 &findings.no_steady_state, err));
  if (findings.no_steady_state) return LG_OK;
  if (drifting >= 0)
    judge_drift(steady, &all, drifting, settling);
  else
    judge_warmup(steady, &findings, settling);
  if (steady->relaxation.time > 10 * (double)lg_steady_end(steady))
    lg_remark(&settling->verdict,
              "Its slowest rate is %.2g a step. Faster reactions would shorten the wait.",
              1 / steady->relaxation.time);
  if (!steady->relaxation.knows_sites)
    lg_remark(&settling->verdict, "The bits at rest are too many to search for a state that they "
                                  "leave only rarely; compare with a run from another start.");
  if (steady->relaxation.bistable)
    lg_remark(&settling->verdict,
              "The rate equation has two stable states, so another start may end elsewhere.");
  if (settling->first_quarter > 0 && settling->verdict.status == LG_ROW_OK)
    lg_remark(&settling->verdict, "The warm-up was lengthened to %lld steps.",
              (long long)lg_quarter_begin(steady, half));
  return LG_OK;
}
