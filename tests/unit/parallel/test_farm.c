/* The farm, on made-up work: task t gives the sums t and -t 2^70. It runs on any number of ranks.
 */
#include <time.h>

#include "base/log.h"
#include "parallel/farm/farm.h"
#include "support/check.h"

enum { TASKS = 200, KEYS = 3, NEVER = -1, HELD_UP = 7 };

static lg_error err;
static int rank, ranks;

typedef struct {
  int64_t failing, slow_polls;     /* the task that fails; how long each takes */
  bool in_teams, first_is_held_up; /* until all the others are done */
  int64_t handed_out, weight, replies[TASKS], reply_count, meetings;
  lg_wide total[KEYS][2];
  int64_t begun; /* on every rank: the tasks that it has led, whose sums it sends at once */
} work;

static int team_for(const work *self, int64_t task) {
  return self->in_teams ? 1 + (int)(task % ranks) : 1;
}

static lg_status assign(void *context, lg_assignment *next, lg_error *error) {
  work *self = context;
  if (self->handed_out == TASKS || team_for(self, self->handed_out) > next->idle) return LG_OK;
  int64_t task = self->handed_out++;
  next->ranks = team_for(self, task);
  next->cost = 1;
  return lg_buffer_add(next->order, &task, sizeof task, error);
}

static bool is_complete(void *context) {
  const work *self = context;
  return self->weight == TASKS && self->reply_count == TASKS;
}

static lg_status run(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                     lg_error *error) {
  work *self = context;
  int64_t task = *(const int64_t *)order;
  int member, members;
  MPI_Comm_rank(worker->comm, &member);
  MPI_Comm_size(worker->comm, &members);
  if (members != team_for(self, task)) return LG_FAIL(error, "a team of the wrong size");
  if (member == 0) {
    lg_wide numbers[] = {task, -((lg_wide)task << 70)};
    LG_TRY(lg_farm_send_sums(worker, (lg_sums){task % KEYS, 2, 1}, numbers, error));
    self->begun++;
  }
  if (task == 0 && self->first_is_held_up)
    MPI_Recv(NULL, 0, MPI_BYTE, 0, HELD_UP, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int64_t k = 0; k < self->slow_polls; k++) {
    nanosleep(&(struct timespec){.tv_nsec = 300000}, NULL);
    LG_TRY(lg_poll(worker, (double)k / (double)self->slow_polls, error));
  }
  if (task == self->failing && member == members - 1)
    return LG_FAIL(error, "task %d failed", (int)task);
  return lg_buffer_add(reply, &task, sizeof task, error);
}

static lg_status collect(void *context, const char *reply, size_t size, lg_error *error) {
  work *self = context;
  self->replies[*(const int64_t *)reply]++;
  if (++self->reply_count == TASKS - 1 && self->first_is_held_up)
    MPI_Send(NULL, 0, MPI_BYTE, ranks - 1, HELD_UP, MPI_COMM_WORLD);
  return size == sizeof(int64_t) ? LG_OK : LG_FAIL(error, "a reply of the wrong size");
}

static lg_status add_sums(void *context, const lg_sums *sums, lg_error *error) {
  work *self = context;
  (void)error;
  lg_sums_add(sums, self->total[sums->key]);
  self->weight += sums->weight;
  return LG_OK;
}

/* What a checkpoint relies on: rank 0 has all that was sent, and every task handed out has begun.
 */
static lg_status meet(void *context, lg_worker *worker, lg_error *error) {
  work *self = context;
  LG_TRY(lg_farm_settle(worker, LG_OK, error));
  int64_t begun = 0;
  MPI_Reduce(&self->begun, &begun, 1, MPI_INT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
  require(begun == self->weight && begun == self->handed_out, "work is missing at a meeting");
  self->meetings++;
  return LG_OK;
}

static lg_farm farm_for(work *self, double save_every) {
  return (lg_farm){.comm = MPI_COMM_WORLD,
                   .work = {self, assign, is_complete, run, collect, add_sums, meet},
                   .save_every = save_every,
                   .longest_poll = 1};
}

static void assert_all_done(const work *self) {
  for (int key = 0; key < KEYS && rank == 0; key++) {
    lg_wide sum = 0;
    for (int task = key; task < TASKS; task += KEYS) {
      assert_int_equal(self->replies[task], 1);
      sum += task;
    }
    assert_true(self->total[key][0] == sum && self->total[key][1] == -(sum << 70));
  }
}

static void every_task_runs_once_and_every_rank_has_work(void **state) {
  (void)state;
  work self = {.failing = NEVER};
  lg_farm farm = farm_for(&self, 0);
  assert_ok(lg_farm_run(&farm, &err), err);
  assert_all_done(&self);
  assert_true(self.begun > 0 && self.meetings == 0);
  if (rank == 0) assert_true(farm.ranks_used == ranks && farm.tasks == TASKS);
}

static void a_rank_that_stands_still_delays_only_its_own_task(void **state) {
  (void)state;
  work self = {.failing = NEVER, .first_is_held_up = ranks > 1};
  lg_farm farm = farm_for(&self, 0);
  assert_ok(lg_farm_run(&farm, &err), err);
  assert_all_done(&self);
  if (ranks > 1 && rank == ranks - 1) assert_int_equal(self.begun, 1);
}

static void meetings_find_all_sums_while_teams_come_and_go(void **state) {
  (void)state;
  work self = {.failing = NEVER, .slow_polls = 2, .in_teams = ranks < 8};
  lg_farm farm = farm_for(&self, 0.002);
  assert_ok(lg_farm_run(&farm, &err), err);
  assert_all_done(&self);
  assert_true(self.meetings > 0);
}

static void a_failure_of_one_rank_in_a_team_ends_all(void **state) {
  (void)state;
  work self = {.failing = 5, .slow_polls = 3, .in_teams = true};
  lg_farm farm = farm_for(&self, 0.002);
  assert_int_equal(lg_farm_run(&farm, &err), LG_FAILED);
  assert_string_equal(err.message, "task 5 failed");
}

static void a_stop_on_the_last_rank_calls_one_meeting(void **state) {
  (void)state;
  work self = {.failing = NEVER, .slow_polls = 1000000};
  lg_farm farm = farm_for(&self, 1e6);
  if (rank == ranks - 1) farm.watch.deadline = lg_now() + 0.01;
  assert_int_equal(lg_farm_run(&farm, &err), LG_STOPPED);
  assert_non_null(strstr(err.message, "walltime"));
  assert_int_equal(self.meetings, 1);
}

static void packed_sums_keep_every_bit(void **state) {
  (void)state;
  enum { COUNT = 4 * 127 };
  lg_wide numbers[COUNT], found[COUNT] = {0};
  for (int bit = 0; bit < 127; bit++)
    for (int k = 0; k < 4; k++)
      numbers[4 * bit + k] = (k < 2 ? 1 : -1) * ((lg_wide)1 << bit) - k % 2;
  lg_buffer packed = {0};
  assert_ok(lg_sums_pack(&packed, (lg_sums){.count = COUNT}, numbers, &err), err);
  lg_sums_add((const lg_sums *)packed.bytes, found);
  assert_memory_equal(found, numbers, sizeof found);
  lg_buffer_free(&packed);
}

static void rank_0_has_no_more_traffic_at_100000_ranks_than_at_1000(void **state) {
  (void)state;
  lg_farm_traffic few = lg_farm_model(1000, 1e5), many = lg_farm_model(100000, 1e5);
  assert_true(many.messages < 1.01 * few.messages && many.bytes < 1.01 * few.bytes);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_task_runs_once_and_every_rank_has_work),
      cmocka_unit_test(a_rank_that_stands_still_delays_only_its_own_task),
      cmocka_unit_test(meetings_find_all_sums_while_teams_come_and_go),
      cmocka_unit_test(a_failure_of_one_rank_in_a_team_ends_all),
      cmocka_unit_test(a_stop_on_the_last_rank_calls_one_meeting),
      cmocka_unit_test(packed_sums_keep_every_bit),
      cmocka_unit_test(rank_0_has_no_more_traffic_at_100000_ranks_than_at_1000),
  };
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failed;
}
