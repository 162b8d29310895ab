/* The measured profiles with their errors, and how well each equation fits them. */
#include <math.h>
#include <stdlib.h>

#include "base/integers.h"
#include "measure/profile/predict.h"

enum { FEWEST_REPLICAS = 8, PROFILE_COLUMNS = 3 + LG_EQUATIONS, FIT_COLUMNS = 2 + LG_EQUATIONS };

/* The results so far must be quick to write. Beyond MOST_SO_FAR points their series leave out
 * lines, down to about FEWEST_LINES, and then times. */
enum { MOST_SO_FAR = 1 << 16, FEWEST_LINES = 512 };

/* The shift of a point's chi-square where it rests on a few events or less, and the share of
 * chi-square below which such a shift does not matter. */
static const double LEVEL_SHIFT = 0.6, HARMLESS_SHARE = 0.05;

static const char *const CHI_SQUARE[] = {"chi2_lattice_boltzmann", "chi2_boltzmann",
                                         "chi2_renormalized"};
static const char *const DISTANCE[] = {"rms_lattice_boltzmann", "rms_boltzmann",
                                       "rms_renormalized"};

typedef struct {
  const lg_profile *profile;
  const lg_scheme *scheme;
  int64_t replicas;
  double *mean, *error; /* histories */
  lg_subject subject;
  lg_results *results;
  lg_pool pool;
  lg_solving solving; /* zeros unless the equations were solved */
} profile_analysis;

/* Sums over the points of some times at which the replicas differ. */
typedef struct {
  double points, chi_square, square, variance, variance_squared;
  double skew; /* the most that rare particles or holes can have shifted chi_square */
  double other_points, other_square; /* those at which all replicas agree, and their misfit */
} misfit;

static lg_status average(profile_analysis *a, const lg_bins *bins, lg_error *err) {
  int64_t length = lg_profile_history(a->profile);
  LG_NEW(&a->pool, a->mean, length, err);
  LG_NEW(&a->pool, a->error, length, err);
  for (int64_t j = 0; j < length; j++) {
    lg_wide replicas = bins->sum[2 * length + j / lg_profile_frame(a->profile)];
    double n = (double)replicas, samples = n * (double)a->profile->line_sites;
    lg_wide sum = bins->sum[j], scatter = replicas * bins->sum[length + j] - sum * sum;
    a->mean[j] = (double)sum / samples;
    a->error[j] = n > 1 ? sqrt((double)scatter / (n - 1)) / samples : NAN;
  }
  return LG_OK;
}

/* The errors against the mean density of a site, which is what `target_error` is compared with. */
static double relative_noise(const profile_analysis *a) {
  double noise = 0, signal = 0;
  for (int64_t j = 0; j < lg_profile_history(a->profile); j++) {
    noise += a->error[j] * a->error[j];
    signal += a->mean[j] * a->mean[j];
  }
  return a->replicas < FEWEST_REPLICAS ? INFINITY : signal > 0 ? sqrt(noise / signal) : 0;
}

static double predicted(const profile_analysis *a, int equation, int64_t j) {
  return a->solving.store ? a->solving.history[equation][j] : NAN;
}

/* Where particles or holes are rare, a mean and its estimated error rise and fall together. If the
 * mean has the skewness g, that adds 2 g^2 to the average of Student's t^2, and for m independent
 * bits at the occupation p, g^2 = (1 - 2p)^2 / (m p (1 - p)). Below a few events the shift levels
 * off and turns negative, since the points without any event are left out. */
static double skew_shift(const profile_analysis *a, int64_t j) {
  const int *weight = a->profile->weight[j % a->profile->densities];
  double least = 0, range = 0;
  for (int i = 0; i < a->profile->gas->bits; i++) {
    least += fmin(weight[i], 0);
    range += abs(weight[i]);
  }
  double p = (a->mean[j] - least) / range;
  double m = range * (double)a->replicas * (double)a->profile->line_sites;
  return fmin(LEVEL_SHIFT, 2 * (1 - 2 * p) * (1 - 2 * p) / (m * p * (1 - p)));
}

static misfit compare(const profile_analysis *a, int equation, int first_time, int end_time) {
  /* An error that is itself estimated inflates chi-square, by the variance of Student's t. */
  double n = (double)a->replicas, student = n > 3 ? (n - 3) / (n - 1) : 1;
  int64_t frame = lg_profile_frame(a->profile);
  misfit sum = {0};
  for (int64_t j = first_time * frame; j < end_time * frame; j++) {
    double variance = a->error[j] * a->error[j], off = a->mean[j] - predicted(a, equation, j);
    bool is_conserved = j % a->profile->densities < a->profile->gas->invariants.count;
    if (equation != LG_LATTICE_BOLTZMANN && !is_conserved) continue;
    if (variance == 0) {
      sum.other_points++;
      sum.other_square += off * off;
    }
    if (!(variance > 0)) continue;
    sum.points++;
    sum.chi_square += student * off * off / variance;
    sum.skew += skew_shift(a, j);
    sum.square += off * off;
    sum.variance += variance;
    sum.variance_squared += variance * variance;
  }
  return sum;
}

/* The solver's last digits follow the processor's BLAS, and must not reach measured.csv. */
enum { DIGITS = 4 };

/* Successive times share their fluctuations, so the errors count the points of one time only. */
static lg_status add_fit_rows(const profile_analysis *a, int equation, lg_error *err) {
  const lg_profile *profile = a->profile;
  const char *remark = a->solving.saved.remark[equation];
  if (a->solving.saved.outcome[equation] == LG_NOT_TRIED) return LG_OK;
  int first = profile->time_count > 1 && profile->time[0] == 0;
  misfit sum = compare(a, equation, first, profile->time_count);
  double independent = sum.points / (profile->time_count - first);
  /* Around a front the replicas agree, and where they do depends on their number. So the distance
   * is a mean over all points. */
  bool is_whole = a->scheme->misfit_spans_all_lines;
  double points = sum.points + (is_whole ? sum.other_points : 0);
  double excess = fmax(0, (sum.square + (is_whole ? sum.other_square : 0) - sum.variance) / points);
  double spread = sqrt((2 * sum.variance_squared + 4 * excess * sum.variance) / points /
                       (points / (profile->time_count - first)));

  lg_row row = {.advice = *remark ? remark : NULL};
  if (a->replicas < FEWEST_REPLICAS || sum.points == 0)
    row.advice = "a fit is judged by the scatter of 8 or more replicas that differ";
  bool judged = a->solving.saved.outcome[equation] == LG_SOLVED && a->replicas >= FEWEST_REPLICAS &&
                sum.points > 0;
  bool is_sparse = judged && sum.skew > fmax(sum.points * sqrt(2 / independent),
                                             HARMLESS_SHARE * sum.chi_square);
  if (is_sparse)
    row.advice = "many lines hold too few particles or holes for their errors to be known, which "
                 "biases the fit; raise replicas";
  row.status = judged && !is_sparse ? LG_ROW_OK : LG_ROW_UNCONVERGED;

  row.quantity = CHI_SQUARE[equation];
  row.value = judged ? lg_round_to_digits(sum.chi_square / sum.points, DIGITS) : NAN;
  row.error = judged ? lg_round_to_digits(sqrt(2 / independent), DIGITS) : NAN;
  LG_TRY(lg_results_add_row(a->results, a->subject, row, err));
  row.quantity = DISTANCE[equation];
  row.value = judged ? lg_round_to_digits(sqrt(excess), DIGITS) : NAN;
  double error = sqrt(excess + spread) - sqrt(excess), noise = sqrt(sum.variance / points);
  /* A front that shifts moves all its lines together. By the triangle inequality, noise then moves
   * the distance by at most its own root mean square. That matters once the misfit is the larger.
   */
  if (is_whole && sqrt(excess) > noise) error = fmax(error, noise);
  row.error = judged ? lg_round_to_digits(error, DIGITS) : NAN;
  return lg_results_add_row(a->results, a->subject, row, err);
}

/* The table says so too, since the log is not always seen. */
static lg_status add_waiting_row(const profile_analysis *a, lg_error *err) {
  lg_row row = {.quantity = CHI_SQUARE[LG_LATTICE_BOLTZMANN],
                .value = NAN,
                .error = NAN,
                .status = LG_ROW_UNCONVERGED,
                .advice = "the equations would take long, and are not solved; give equations = "
                          "yes to solve them, or equations = no to simulate only"};
  return lg_results_add_row(a->results, a->subject, row, err);
}

static lg_status add_fit_series(profile_analysis *a, lg_error *err) {
  const lg_profile *profile = a->profile;
  double *table;
  LG_NEW(&a->pool, table, profile->time_count * FIT_COLUMNS, err);
  for (int time = 0; time < profile->time_count; time++) {
    double *row = table + time * FIT_COLUMNS;
    row[0] = (double)profile->time[time];
    for (int e = 0; e < LG_EQUATIONS; e++) {
      misfit sum = compare(a, e, time, time + 1);
      if (e == LG_LATTICE_BOLTZMANN || sum.points > 0) row[1] = sum.points;
      row[2 + e] = sum.chi_square / sum.points;
    }
  }
  const char *columns = "time,points,chi2_lattice_boltzmann,chi2_boltzmann,chi2_renormalized";
  lg_series series = {"profile_fit", columns, profile->time_count, table};
  return lg_results_add_series(a->results, a->subject, series, err);
}

/* Density k at one time, on every `stride`-th line. */
static lg_status add_profile(const profile_analysis *a, int time, int k, int stride, double *table,
                             lg_error *err) {
  const lg_profile *profile = a->profile;
  int rows = 0;
  for (int line = 0; line < profile->lines; line += stride) {
    int64_t j = time * lg_profile_frame(profile) + line * profile->densities + k;
    double *row = table + rows++ * PROFILE_COLUMNS;
    row[0] = (double)line / lg_lines_in_a_site(&profile->start);
    row[1] = a->mean[j];
    row[2] = a->error[j];
    for (int e = 0; e < LG_EQUATIONS; e++) row[3 + e] = predicted(a, e, j);
  }
  lg_label name = {"profile"};
  if (profile->densities > 1 && profile->species[k])
    lg_append(name.text, sizeof name.text, ":%s", profile->species[k]);
  else if (profile->densities > 1)
    lg_append(name.text, sizeof name.text, ":%d", k + 1);
  lg_subject subject = a->subject;
  subject.order = profile->time[time];
  lg_series series = {name.text, "position,mean,error,lattice_boltzmann,boltzmann,renormalized",
                      rows, table};
  return lg_results_add_series(a->results, subject, series, err);
}

/* The equations take seconds, so an unfinished run, which may have to stop now, goes without. */
static lg_status report(profile_analysis *a, const lg_experiment *experiment,
                        const lg_evaluation *evaluation, lg_error *err) {
  const lg_profile *profile = a->profile;
  if (evaluation->final && profile->solves) {
    LG_TRY(lg_profile_predict(experiment, evaluation, &a->solving, err));
    for (int e = 0; e < LG_EQUATIONS; e++) LG_TRY(add_fit_rows(a, e, err));
    LG_TRY(add_fit_series(a, err));
  }
  if (evaluation->final && profile->waits) LG_TRY(add_waiting_row(a, err));
  double *table;
  LG_NEW(&a->pool, table, profile->lines * PROFILE_COLUMNS, err);
  int64_t excess = evaluation->final ? 1 : lg_divide_up(lg_profile_history(profile), MOST_SO_FAR);
  int line_stride = (int)lg_least(excess, lg_divide_up(profile->lines, FEWEST_LINES));
  int time_stride = (int)lg_divide_up(excess, line_stride);
  for (int time = (profile->time_count - 1) % time_stride; time < profile->time_count;
       time += time_stride)
    for (int k = 0; k < profile->densities; k++)
      LG_TRY(add_profile(a, time, k, line_stride, table, err));
  return LG_OK;
}

lg_status lg_profile_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                             lg_error *err) {
  const lg_profile *profile = experiment->detail;
  profile_analysis a = {.profile = profile,
                        .scheme = lg_deck_scheme(experiment->deck),
                        .replicas = evaluation->replicas,
                        .results = evaluation->results};
  a.subject = (lg_subject){.point = experiment->point,
                           .size = experiment->size,
                           .method = experiment->deck->measure.method->name,
                           .mode = (const char *[]){"x", "y", "z"}[profile->start.axis],
                           .order = LG_NO_ORDER};
  lg_status status = average(&a, evaluation->bins, err);
  if (status == LG_OK) evaluation->relative_error = relative_noise(&a);
  if (status == LG_OK && a.results) status = report(&a, experiment, evaluation, err);
  lg_pool_free(&a.solving.pool);
  lg_pool_free(&a.pool);
  return status;
}
