/* The queue of a measurement, served to made-up ranks on a made-up clock. */
#include "runner/measurement.h"
#include "support/check.h"

enum { MOST_RANKS = 100000 };
static const double SPEED = 1e10; /* site updates a second */

static lg_error err;

typedef struct {
  double seconds, ideal; /* until the last task ends, and if all ranks had worked throughout */
  int64_t tasks;
} outcome;

/* Checks that each trial's replicas go out once each, in order, and in whole vectors. */
static void check_range(const lg_measurement *self, lg_replica_range range,
                        int64_t (*next_replica)[LG_MAX_TRIALS]) {
  const lg_ensemble *ensemble = &self->ensemble[range.experiment];
  assert_int_equal(range.first, next_replica[range.experiment][range.trial]);
  assert_true(range.end > range.first &&
              (range.end % ensemble->outline->unit == 0 || range.end == ensemble->outline->wanted));
  next_replica[range.experiment][range.trial] = range.end;
}

/* The next rank to come free, of a heap of the times at which they do. */
static void take_longer(double *free_at, int *who, int ranks, double seconds) {
  double time = free_at[0] + seconds;
  int rank = who[0], place = 0;
  for (int child; (child = 2 * place + 1) < ranks; place = child) {
    child += child + 1 < ranks && free_at[child + 1] < free_at[child];
    if (free_at[child] >= time) break;
    free_at[place] = free_at[child];
    who[place] = who[child];
  }
  free_at[place] = time;
  who[place] = rank;
}

/* Rank 0 runs at `slowness` times the others' time. */
static outcome serve(const char *const settings[4], int ranks, double slowness) {
  static double free_at[MOST_RANKS];
  static int who[MOST_RANKS];
  lg_job job = {.comm = MPI_COMM_NULL, .kernel = "auto", .memory = 1e9, .planned_ranks = ranks};
  assert_ok(lg_deck_for_gas(MPI_COMM_NULL, "2d4p", settings, 4, &job.deck, &err), err);
  lg_measurement self = {.driver = {.job = &job, .ranks = ranks}, .team.job = &job};
  self.driver.item_count = lg_experiment_count(job.deck);
  for (int64_t e = 0; e < self.driver.item_count; e++) {
    assert_ok(lg_team_select(&self.team, e, NULL, &err), err);
    assert_ok(lg_outline_create(&job, self.team.experiment, &self.outlines, &err), err);
  }
  assert_ok(lg_ensembles_open(&self, &err), err);
  int64_t next_replica[8][LG_MAX_TRIALS] = {{0}};
  outcome found = {.ideal = self.driver.total / SPEED / (ranks - 1 + 1 / slowness)};
  for (int rank = 0; rank < ranks; rank++) {
    free_at[rank] = 0;
    who[rank] = rank;
  }
  for (;; found.tasks++) {
    bool first_wave = found.tasks < ranks;
    lg_assignment next = {.idle = first_wave ? ranks - (int)found.tasks : 1,
                          .speed = first_wave ? 0 : SPEED};
    lg_replica_range range = lg_queue_take(&self, &next);
    if (next.ranks == 0) break;
    check_range(&self, range, next_replica);
    double seconds = next.cost / SPEED * (who[0] == 0 ? slowness : 1);
    found.seconds = fmax(found.seconds, free_at[0] + seconds);
    take_longer(free_at, who, ranks, seconds);
  }
  for (int64_t e = 0; e < self.now.count; e++)
    for (int t = 0; t < self.ensemble[e].outline->trial_count; t++)
      assert_int_equal(next_replica[e][t], self.ensemble[e].outline->wanted);
  lg_measurement_free(&self);
  lg_deck_free(job.deck);
  return found;
}

static void every_replica_goes_out_once(void **state) {
  (void)state;
  for (int round = 0; round < 40; round++) {
    lg_label size, replicas;
    lg_format(size.text, sizeof size.text, "lattice.size=%dx%d,48", 1 + round * 37 % 90,
              1 + round * 11 % 23);
    lg_format(replicas.text, sizeof replicas.text, "measure.replicas=%d",
              1 + round * round * round * 7 % 5000);
    serve((const char *[]){size.text, replicas.text, "run.grid=1x1",
                           round % 2 ? "measure.method=forced" : "measure.method=green-kubo"},
          1 + round % 13, 1);
  }
}

static void a_slow_rank_delays_only_its_own_task(void **state) {
  (void)state;
  const char *settings[] = {"lattice.size=64", "measure.replicas=4096", "measure.steps=4096",
                            "run.grid=1x1"};
  for (int slowness = 2; slowness <= 4; slowness++) {
    outcome found = serve(settings, 2, slowness);
    assert_true(found.seconds < 1.05 * found.ideal);
  }
}

/* Ten minutes of work for each rank. */
static void rank_0_hands_out_no_more_than_the_model_says_to_100000_ranks(void **state) {
  (void)state;
  const char *settings[] = {"lattice.size=64", "measure.replicas=3.6e10", "measure.steps=4096",
                            "run.grid=1x1"};
  outcome found = serve(settings, MOST_RANKS, 1);
  print_message("%lld tasks in %.0f s, of %.0f s at best\n", (long long)found.tasks, found.seconds,
                found.ideal);
  assert_true(found.seconds < 1.05 * found.ideal);
  /* An order and a notice for each, and the notices on the way. Tasks shrink towards the end. */
  double messages =
      2 * (double)found.tasks / found.seconds + MOST_RANKS / lg_farm_task_seconds(MOST_RANKS);
  assert_true(messages < 2 * lg_farm_model(MOST_RANKS, 0).messages);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_replica_goes_out_once),
      cmocka_unit_test(a_slow_rank_delays_only_its_own_task),
      cmocka_unit_test(rank_0_hands_out_no_more_than_the_model_says_to_100000_ranks),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
