/* The covariance of two fields at a distance r is <n_A(0) n_B(r)> - <n_A> <n_B>, with the means of
 * the whole ensemble. At r = 0, the variance f (1 - f) of each bit that they share is taken off. */
#include "measure/steady/estimates.h"

#include <math.h>
#include <string.h>

typedef struct {
  const lg_steady *steady;
  int first, end;
  const double *weight; /* of a contrast */
  double *part;         /* space for the quantities of one quarter */
} steady_statistic;

static double sum_of(const steady_statistic *asked, const double *sums, int64_t offset) {
  double sum = 0;
  for (int quarter = asked->first; quarter < asked->end; quarter++)
    sum += sums[lg_quarter_offset(asked->steady, quarter) + offset];
  return sum;
}

/* Covariances take their means from the same configurations as their products, so that noise
 * cancels. */
static void compute(void *context, const double *const *sums, double *quantity) {
  const steady_statistic *asked = context;
  const lg_steady *steady = asked->steady;
  const double sites = (double)lg_box_sites(steady->box);
  const double steps = sum_of(asked, *sums, LG_QUARTER_STEPS);
  const double configurations = sum_of(asked, *sums, LG_QUARTER_CONFIGURATIONS);
  double mean[LG_MAX_FIELDS] = {0}, own_variance[LG_MAX_FIELDS] = {0};
  for (int f = 0; f < steady->fields; f++) {
    int bits = __builtin_popcount((unsigned)steady->field_bits[f]);
    *quantity++ = sum_of(asked, *sums, steady->at.totals + f) / (steps * sites * bits);
    for (int i = 0; i < steady->gas->bits; i++) {
      if (!(steady->field_bits[f] >> i & 1)) continue;
      double occupation =
          sum_of(asked, *sums, steady->at.bit_totals + i) / (configurations * sites);
      mean[f] += occupation;
      own_variance[f] += occupation * (1 - occupation);
    }
  }
  int64_t product = steady->at.products;
  for (const lg_steady_mode *mode = steady->mode; mode < steady->mode + steady->modes; mode++)
    for (int k = 0; k < steady->distances.count; k++) {
      int a = mode->field[0], b = mode->field[1];
      double own = a == b && steady->distances.item[k] == 0 ? own_variance[a] : 0;
      *quantity++ =
          sum_of(asked, *sums, product++) / (configurations * sites) - mean[a] * mean[b] - own;
    }
}

static void compute_contrast(void *context, const double *const *sums, double *contrast) {
  const steady_statistic *asked = context;
  const int count = lg_steady_quantities(asked->steady);
  memset(contrast, 0, (size_t)count * sizeof *contrast);
  for (int quarter = 0; quarter < LG_QUARTERS; quarter++) {
    if (asked->weight[quarter] == 0) continue;
    compute(&(steady_statistic){asked->steady, quarter, .end = quarter + 1}, sums, asked->part);
    for (int k = 0; k < count; k++) contrast[k] += asked->weight[quarter] * asked->part[k];
  }
}

/* A species that starts absent, and stays so by the rate equation, does not. */
static bool fluctuates(const lg_steady *steady, int field) {
  const int32_t *weight = steady->probe[field].weight;
  return lg_independent_variance(steady->gas->bits, steady->gas->start, weight) > 0 ||
         lg_independent_variance(steady->gas->bits, steady->relaxation.occupation, weight) > 0;
}

/* In a very dilute gas no replica may have seen a particle, or a pair, and then none differs from
 * the others. So an error is at least what one more such event would add. A pair at one site is
 * counted in both orders. */
static void allow_for_rare_events(const steady_statistic *asked, const lg_evaluation *evaluation,
                                  double *error) {
  const lg_steady *steady = asked->steady;
  double steps = 0, configurations = 0, sites = (double)lg_box_sites(steady->box);
  for (int quarter = asked->first; quarter < asked->end; quarter++) {
    steps += lg_total_of_replicas(evaluation->bins,
                                  lg_quarter_offset(steady, quarter) + LG_QUARTER_STEPS);
    configurations += lg_total_of_replicas(evaluation->bins, lg_quarter_offset(steady, quarter) +
                                                                 LG_QUARTER_CONFIGURATIONS);
  }
  for (int f = 0; f < steady->fields; f++, error++)
    if (fluctuates(steady, f)) *error = hypot(*error, 1 / (steps * sites));
  for (const lg_steady_mode *mode = steady->mode; mode < steady->mode + steady->modes; mode++)
    for (int k = 0; k < steady->distances.count; k++, error++)
      if (fluctuates(steady, mode->field[0]) && fluctuates(steady, mode->field[1]))
        *error = hypot(*error, 2 / (configurations * sites));
}

lg_status lg_steady_estimate(lg_pool *pool, const lg_steady *steady,
                             const lg_evaluation *evaluation, int first, int end,
                             lg_steady_estimates *estimates, lg_error *err) {
  steady_statistic asked = {steady, first, .end = end};
  lg_statistic statistic = {0, 1, lg_steady_quantities(steady), compute, &asked};
  LG_TRY(lg_jackknife(pool, evaluation, statistic, &estimates->value, &estimates->error, err));
  allow_for_rare_events(&asked, evaluation, estimates->error);
  return LG_OK;
}

lg_status lg_steady_contrast(lg_pool *pool, const lg_steady *steady,
                             const lg_evaluation *evaluation, const double *weight,
                             lg_steady_estimates *estimates, lg_error *err) {
  steady_statistic asked = {steady, .weight = weight};
  LG_NEW(pool, asked.part, lg_steady_quantities(steady), err);
  lg_statistic statistic = {0, 1, lg_steady_quantities(steady), compute_contrast, &asked};
  return lg_jackknife(pool, evaluation, statistic, &estimates->value, &estimates->error, err);
}

void lg_steady_occupations(const lg_steady *steady, const lg_evaluation *evaluation, double *f) {
  for (int i = 0; i < steady->gas->bits; i++) {
    double particles = 0, configurations = 0;
    for (int quarter = LG_QUARTERS / 2; quarter < LG_QUARTERS; quarter++) {
      int64_t offset = lg_quarter_offset(steady, quarter);
      particles += lg_total_of_replicas(evaluation->bins, offset + steady->at.bit_totals + i);
      configurations += lg_total_of_replicas(evaluation->bins, offset + LG_QUARTER_CONFIGURATIONS);
    }
    f[i] = particles / (configurations * (double)lg_box_sites(steady->box));
  }
}

double lg_mean_over_field(const lg_steady *steady, int field, const double *occupation) {
  const int bits = __builtin_popcount((unsigned)steady->field_bits[field]);
  double mean = 0;
  for (int i = 0; i < steady->gas->bits; i++)
    mean += steady->probe[field].weight[i] * occupation[i] / bits;
  return mean;
}

double lg_independent_variance(int bits, const double *f, const int32_t *weight) {
  double variance = 0;
  for (int i = 0; i < bits; i++) variance += weight[i] * weight[i] * f[i] * (1 - f[i]);
  return variance;
}
