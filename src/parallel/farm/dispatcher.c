/* Rank 0's second job: who is idle, who gets the next task, and when all meet or halt. */
#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "parallel/farm/member.h"

/* A task costs rank 0 an order, a notice on the way and one at its end. Tasks of half a second from
 * a thousand ranks are 6000 messages a second, a few percent of what a core can serve. */
static const double TASK_SECONDS = 0.5, RANKS_AT_THAT_LENGTH = 1000, MESSAGES_PER_TASK = 3;

/* A rank that ends a task waits for rank 0's next poll. So that polls this many times in the length
 * of their tasks, but no more often than is worth a call of a kernel. */
static const double POLLS_PER_TASK = 25, SHORTEST_POLL = 5e-4, LONGEST_POLL = 0.02;

double lg_farm_task_seconds(int ranks) {
  return TASK_SECONDS * fmax(1, ranks / RANKS_AT_THAT_LENGTH);
}

lg_farm_traffic lg_farm_model(int ranks, double sums_bytes) {
  const double message_bytes = 64; /* the mean of an order and two notices */
  double small = MESSAGES_PER_TASK * (ranks - 1) / lg_farm_task_seconds(ranks);
  double sums = fmin(ranks - 1, LG_RELAY_CHILDREN) / LG_RELAY_SECONDS;
  return (lg_farm_traffic){small + sums, small * message_bytes + sums * sums_bytes};
}

lg_status lg_dispatcher_begin(lg_member *self, lg_error *err) {
  lg_dispatcher *own = &self->dispatcher;
  *own = (lg_dispatcher){.idle_count = self->ranks, .has_news = true};
  own->last_ended = own->last_meeting = lg_now();
  LG_NEW(&own->pool, own->idle, self->ranks, err);
  LG_NEW(&own->pool, own->teammate, self->ranks, err);
  /* Rank 0 comes last, and gets the smallest of the first tasks. */
  for (int rank = 0; rank < self->ranks; rank++) own->idle[rank] = rank;
  return LG_OK;
}

void lg_dispatcher_take_notice(lg_member *self, const lg_message *message) {
  lg_dispatcher *own = &self->dispatcher;
  const lg_farm_work *work = &self->farm->work;
  const char *reply = message->buffer.bytes;
  const lg_notice *notice = lg_next_item(&reply, sizeof *notice);
  own->cost_done += notice->cost;
  own->busy_seconds += notice->seconds;
  if (notice->reason > own->reason) own->reason = notice->reason;
  own->halt_wanted |= notice->halt;
  self->farm->has_advanced |= notice->has_advanced;
  if (!notice->task_ended) return;

  for (int rank = message->peer; rank >= 0; rank = own->teammate[rank])
    own->idle[own->idle_count++] = rank;
  own->has_news = true;
  if (message->peer > 0) {
    own->last_length = lg_now() - own->last_ended;
    own->last_ended = lg_now();
  }
  lg_error cause;
  size_t size = message->buffer.size - sizeof *notice;
  if (size > 0) lg_member_note(self, work->collect(work->context, reply, size, &cause), &cause);
}

static lg_status send_copy(lg_member *self, int rank, const void *order, size_t size,
                           lg_error *err) {
  lg_buffer copy = {0};
  LG_TRY(lg_buffer_add(&copy, order, size, err));
  return lg_mail_send(&self->mail, rank, LG_TAG_ORDER, &copy, err);
}

static int rising(const void *first, const void *second) {
  return *(const int *)first - *(const int *)second;
}

/* The ranks of a team come free together, so they stay neighbours and make few ranges. */
static lg_status send_task(lg_member *self, const lg_assignment *next, lg_error *err) {
  lg_dispatcher *own = &self->dispatcher;
  int *team = own->idle + (own->idle_count -= next->ranks), size = next->ranks;
  qsort(team, (size_t)size, sizeof *team, rising);
  lg_order head = {.cost = next->cost, .ranges_at = (int64_t)next->order->size};
  for (int first = 0, last; first < size; first = last + 1, head.range_count++) {
    for (last = first; last + 1 < size && team[last + 1] == team[last] + 1;) last++;
    LG_TRY(lg_buffer_add(next->order, (int[]){team[first], team[last]}, 2 * sizeof(int), err));
  }
  *(lg_order *)next->order->bytes = head;
  self->farm->tasks++;
  for (int m = 0; m < size; m++) {
    own->ranks_used += own->teammate[team[m]] == 0;
    own->teammate[team[m]] = m + 1 < size ? team[m + 1] : -1;
    LG_TRY(send_copy(self, team[m], next->order->bytes, next->order->size, err));
  }
  return LG_OK;
}

static lg_status hand_out(lg_member *self, lg_buffer *order, lg_error *err) {
  lg_dispatcher *own = &self->dispatcher;
  const lg_farm *farm = self->farm;
  for (own->has_news = false; own->idle_count > 0 && self->status == LG_OK;) {
    lg_assignment next = {.idle = own->idle_count, .order = order};
    if (own->busy_seconds > 0) next.speed = own->cost_done / own->busy_seconds;
    order->size = 0;
    LG_TRY(lg_buffer_add(order, NULL, sizeof(lg_order), err));
    lg_error cause;
    lg_member_note(self, farm->work.assign(farm->work.context, &next, &cause), &cause);
    if (next.ranks == 0 || self->status != LG_OK) break;
    LG_TRY(send_task(self, &next, err));
  }
  return LG_OK;
}

static lg_status call_all(lg_member *self, bool meet, bool halt, lg_error *err) {
  lg_dispatcher *own = &self->dispatcher;
  lg_order call = {.meetings = own->meetings += meet, .halt = own->halt_called = halt};
  own->last_call = lg_now();
  for (int rank = 0; rank < self->ranks; rank++)
    LG_TRY(send_copy(self, rank, &call, sizeof call, err));
  return LG_OK;
}

static void show_progress(lg_member *self) {
  lg_dispatcher *own = &self->dispatcher;
  const lg_farm *farm = self->farm;
  lg_error cause;
  if (farm->show && self->status == LG_OK)
    lg_member_note(self, farm->show(farm->viewer, own->cost_done - own->cost_shown, &cause),
                   &cause);
  own->cost_shown = own->cost_done;
}

lg_status lg_dispatch(lg_member *self, lg_error *err) {
  lg_dispatcher *own = &self->dispatcher;
  const lg_farm *farm = self->farm;
  show_progress(self);
  /* No task may follow a call to meet: its ranks could be in the meeting already. */
  if (own->halt_called || own->meetings > self->meetings_held) return LG_OK;
  if (own->has_news && !own->halt_wanted && (own->reason == LG_GO_ON || own->ranks_used == 0)) {
    lg_buffer order = {0};
    lg_status status = hand_out(self, &order, err);
    lg_buffer_free(&order);
    LG_TRY(status);
  }
  double now = lg_now(), between = fmax(own->last_length, now - own->last_ended);
  self->worker.poll_every = farm->longest_poll;
  if (own->idle_count + self->team_size < self->ranks)
    self->worker.poll_every =
        fmin(fmax(between / POLLS_PER_TASK, SHORTEST_POLL), fmin(LONGEST_POLL, farm->longest_poll));

  bool meets = farm->work.meet && farm->save_every > 0;
  if (own->halt_wanted || self->status != LG_OK || farm->work.is_complete(farm->work.context))
    return call_all(self, false, true, err);
  if (own->reason != LG_GO_ON) return call_all(self, meets, true, err);
  return meets && now > own->last_meeting + farm->save_every ? call_all(self, true, false, err)
                                                             : LG_OK;
}
