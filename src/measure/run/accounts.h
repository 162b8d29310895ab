/* Rank 0's sums of each experiment, and the results and further rounds that follow from them. */
#ifndef LG_MEASURE_RUN_ACCOUNTS_H
#define LG_MEASURE_RUN_ACCOUNTS_H

#include "measure/checkpoint/checkpoint.h"

/* The index of an experiment's account, or -1. The search begins at `guess`. */
int64_t lg_account_find(const lg_records *records, const lg_experiment *experiment, int64_t guess);

/* Finds it, or opens an empty one. */
lg_status lg_account_open(lg_records *records, const lg_experiment *experiment, int64_t guess,
                          int64_t *index, lg_error *err);

/* Collective. Moves the teams' bins into the account, which only rank 0 gives. */
lg_status lg_account_collect(lg_team *team, lg_account *account, lg_error *err);

/* The replicas that an experiment has after its next round; as many as now if it is complete. They
 * rise along a fixed ladder, so neither ranks nor restarts change where it ends. `expected` is how
 * many it will need in the end, by the present error. */
lg_status lg_account_next_goal(const lg_account *account, const lg_experiment *experiment,
                               int64_t *goal, double *expected, lg_error *err);

/* The results of all accounts. Of the active one, `active_replicas` have finished. The caller frees
 * the results, even after a failure. */
lg_status lg_accounts_results(const lg_records *records, const lg_deck *deck,
                              int64_t active_replicas, bool final, lg_results **results,
                              lg_error *err);

#endif
