#include "measure/run/accounts.h"

#include <math.h>
#include <string.h>

#include "measure/jackknife.h"

/* An error that is still unknown after this many times the first replicas will stay so. */
enum { PATIENCE = 1024 };

int64_t lg_account_find(const lg_records *records, const lg_experiment *experiment, int64_t guess) {
  for (int64_t k = 0; k < records->account_count; k++) {
    int64_t index = (guess + k) % records->account_count;
    const lg_account *account = &records->account[index];
    if (account->point == experiment->point->key &&
        memcmp(&account->size, &experiment->size, sizeof account->size) == 0)
      return index;
  }
  return -1;
}

/* Gives the length of the sums. `sums` may be NULL. */
static int64_t view_bins(const lg_experiment *experiment, lg_wide *sums, lg_bins *bins) {
  int64_t length = 0;
  for (int t = 0; t < experiment->trial_count; length += lg_bins_size(&bins[t++]))
    bins[t] = (lg_bins){experiment->trial[t].bins, experiment->trial[t].sample_length,
                        sums ? sums + length : NULL};
  return length;
}

lg_status lg_account_open(lg_records *records, const lg_experiment *experiment, int64_t guess,
                          int64_t *index, lg_error *err) {
  lg_bins bins[LG_MAX_TRIALS];
  lg_account fresh = {experiment->point->key, experiment->size,
                      .length = view_bins(experiment, NULL, bins)};
  *index = lg_account_find(records, experiment, guess);
  if (*index >= 0 && records->account[*index].length != fresh.length)
    return LG_FAIL(err, "the checkpoint's sums for %s are not those of this deck",
                   lg_experiment_title(experiment).text);
  if (*index >= 0) return LG_OK;
  LG_NEW(&records->pool, fresh.sums, fresh.length, err);
  LG_GROW(&records->pool, records->account, records->account_count, err);
  records->account[ *index = records->account_count++] = fresh;
  return LG_OK;
}

lg_status lg_account_collect(lg_team *team, lg_account *account, lg_error *err) {
  lg_wide *sum = account ? account->sums : NULL;
  for (int t = 0; t < team->experiment->trial_count; t++) {
    lg_bins *bins = &team->bins[t];
    if (!team->leads) lg_bins_clear(bins);
    LG_TRY(lg_bins_collect(team->job->comm, bins, err));
    for (int64_t k = 0; sum && k < lg_bins_size(bins); k++) *sum++ += bins->sum[k];
    lg_bins_clear(bins);
  }
  return LG_OK;
}

/* The next of 16, 20, 24, 28, 32, 40, 48 and so on. */
static int64_t next_rung(int64_t replicas) {
  if (replicas < LG_ENOUGH_REPLICAS) return LG_ENOUGH_REPLICAS;
  int64_t step = INT64_C(1) << (61 - __builtin_clzll((uint64_t)replicas));
  return (replicas / step + 1) * step;
}

lg_status lg_account_next_goal(const lg_account *account, const lg_experiment *experiment,
                               int64_t *goal, double *expected, lg_error *err) {
  double target = experiment->deck->measure.target_error;
  *goal = account->replicas > experiment->replicas ? account->replicas : experiment->replicas;
  *expected = (double)*goal;
  if (account->replicas < experiment->replicas || target == 0) return LG_OK;
  lg_bins bins[LG_MAX_TRIALS];
  view_bins(experiment, account->sums, bins);
  lg_review review = {.bins = bins, .replicas = account->replicas};
  LG_TRY(lg_experiment_analyse(experiment, &review, err));
  double excess = review.relative_error / target;
  if (excess <= 1 && account->replicas >= LG_ENOUGH_REPLICAS) return LG_OK;
  if (!isfinite(excess) && account->replicas / PATIENCE >= experiment->replicas) return LG_OK;
  *goal = next_rung(account->replicas);
  *expected =
      fmax((double)*goal, isfinite(excess) ? excess * excess * (double)account->replicas : 0);
  return LG_OK;
}

static lg_status add_results(const lg_records *records, const lg_experiment *experiment,
                             int64_t guess, lg_review review, lg_error *err) {
  int64_t index = lg_account_find(records, experiment, guess);
  if (index < 0 || records->account[index].replicas == 0) return LG_OK;
  lg_bins bins[LG_MAX_TRIALS];
  view_bins(experiment, records->account[index].sums, bins);
  review.bins = bins;
  if (index != records->active) review.replicas = records->account[index].replicas;
  return lg_experiment_analyse(experiment, &review, err);
}

lg_status lg_accounts_results(const lg_records *records, const lg_deck *deck,
                              int64_t active_replicas, bool final, lg_results **results,
                              lg_error *err) {
  LG_TRY(lg_results_create(deck, results, err));
  lg_review review = {.replicas = active_replicas, .final = final, .results = *results};
  for (int64_t index = 0; index < lg_experiment_count(deck); index++) {
    lg_experiment *experiment;
    LG_TRY(lg_experiment_create(deck, index, &experiment, err));
    lg_status status = add_results(records, experiment, index, review, err);
    lg_experiment_free(experiment);
    LG_TRY(status);
  }
  return LG_OK;
}
