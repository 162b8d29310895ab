/* What each rank of the farm knows, and what it says to rank 0's dispatcher and hears from it. */
#ifndef LG_PARALLEL_FARM_MEMBER_H
#define LG_PARALLEL_FARM_MEMBER_H

#include "base/pool.h"
#include "parallel/farm/farm.h"

enum { LG_TAG_ORDER = LG_TAG_SUMS + 1, LG_TAG_NOTICE };

/* From the dispatcher: a task, or else a call to all ranks. A task's own order follows, and then
 * its ranks, rising, as the first and last of each range. The first of all leads. */
typedef struct {
  double cost;
  int64_t ranges_at;
  int range_count; /* 0 in a call */
  int meetings;    /* that have been called so far */
  int64_t halt;    /* after the last of them, leave any task and the farm */
} lg_order;

/* To the dispatcher. At the end of a task its reply follows. */
typedef struct {
  double cost, seconds; /* that a team has done and spent since its last notice */
  lg_stop_reason reason;
  bool task_ended, halt;
  bool has_advanced; /* as lg_farm has it */
} lg_notice;

typedef struct {
  lg_pool pool;
  int *idle, idle_count; /* a stack of ranks */
  int *teammate; /* of each rank: the next in its team, -1 after the last, 0 if never used */
  bool has_news; /* there may be a task to hand out */
  double cost_done, cost_shown;
  double busy_seconds; /* of all ranks together */
  int ranks_used;
  double last_ended, last_length; /* of another rank's task: by lg_now(), and in seconds */
  double last_call, last_meeting; /* by lg_now() */
  int meetings;
  bool halt_wanted, halt_called;
  lg_stop_reason reason;
} lg_dispatcher;

typedef struct {
  lg_worker worker; /* first, so that a poll can find the rest */
  lg_worker set_up_worker;
  double began, set_up_began; /* by lg_now() */
  lg_farm *farm;
  int ranks;
  lg_mail mail;
  lg_relay relay;
  lg_dispatcher dispatcher; /* on rank 0 */

  lg_buffer order; /* of a task that has come and is not yet begun */
  MPI_Comm team;   /* a copy of worker.comm for the farm's own use; null unless a task is shared */
  int team_size;   /* 0 unless this rank leads a running task */
  double cost, cost_told;
  double first_fraction; /* at the task's first poll that could save; negative until then */
  bool must_tell;        /* rank 0 has not yet heard that the work has advanced */
  double last_attended, last_notice, last_saved; /* by lg_now() */

  int meetings_called, meetings_held;
  bool halted;
  bool cut_off; /* its mail has failed, so nothing more can be asked of the others */
  lg_stop_reason reason;
  lg_status status; /* the first failure */
  lg_error error;
} lg_member;

/* Keeps the first failure. It halts the farm, and comes out at the end. */
void lg_member_note(lg_member *self, lg_status status, const lg_error *cause);

lg_status lg_dispatcher_begin(lg_member *self, lg_error *err);
void lg_dispatcher_take_notice(lg_member *self, const lg_message *message);

/* Gives work to the idle ranks, or calls all to meet or halt. Only the mail can make it fail. */
lg_status lg_dispatch(lg_member *self, lg_error *err);

#endif
