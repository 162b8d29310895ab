/* What every rank of the farm does: wait for a task, run it, report, and come to meetings. */
#include <math.h>
#include <time.h>

#include "base/log.h"
#include "parallel/agree.h"
#include "parallel/farm/member.h"

static const double ATTEND_EVERY = 2e-4, SHORT_SET_UP = 0.5; /* seconds */
enum {
  PAUSE_STEP = 10000,
  LONGEST_PAUSE = 1000000
}; /* nanoseconds; each of an idle rank is longer */

void lg_member_note(lg_member *self, lg_status status, const lg_error *cause) {
  if (status == LG_OK || status == LG_STOPPED || self->status != LG_OK) return;
  self->status = status;
  self->error = *cause;
}

/* For all that uses the mail. After a failure there a message may be lost, and the rank leaves. */
static lg_status by_mail(lg_member *self, lg_status status) {
  self->cut_off |= status != LG_OK;
  return status;
}

static lg_status take_message(lg_member *self, lg_message *message, lg_error *err) {
  const lg_farm_work *work = &self->farm->work;
  const lg_order *order = (const lg_order *)message->buffer.bytes;
  if (message->tag == LG_TAG_NOTICE) {
    lg_dispatcher_take_notice(self, message);
  } else if (message->tag == LG_TAG_SUMS) {
    if (self->mail.rank > 0) return lg_relay_take(&self->relay, &self->mail, &message->buffer, err);
    lg_error cause;
    lg_member_note(self,
                   work->add_sums(work->context, (const lg_sums *)message->buffer.bytes, &cause),
                   &cause);
    self->dispatcher.has_news = true;
  } else if (order->range_count > 0) {
    self->order = message->buffer;
    return LG_OK;
  } else {
    self->meetings_called = order->meetings;
    self->halted |= order->halt;
  }
  lg_buffer_free(&message->buffer);
  return LG_OK;
}

static lg_status read_mail(lg_member *self, bool at_once, lg_error *err) {
  bool gathers =
      self->mail.rank > 0 && (int64_t)self->mail.rank * LG_RELAY_CHILDREN + 1 < self->ranks;
  for (lg_message message;;) {
    LG_TRY(
        lg_relay_send(&self->relay, &self->mail, gathers && !at_once ? LG_RELAY_SECONDS : 0, err));
    LG_TRY(lg_mail_receive(&self->mail, &message, err));
    if (!message.buffer.bytes) return LG_OK;
    LG_TRY(take_message(self, &message, err));
  }
}

/* `message` is empty, or holds room for the notice and then a reply. */
static lg_status send_notice(lg_member *self, double fraction_done, lg_notice notice,
                             lg_buffer *message, lg_error *err) {
  double now = lg_now();
  if (self->team_size > 0) notice.cost = fraction_done * self->cost - self->cost_told;
  notice.seconds = self->team_size * (now - self->last_notice);
  notice.reason = self->reason;
  notice.has_advanced = self->farm->has_advanced;
  self->must_tell = false;
  self->cost_told += notice.cost;
  self->last_notice = now;
  if (!message->bytes) LG_TRY(lg_buffer_add(message, NULL, sizeof notice, err));
  *(lg_notice *)message->bytes = notice;
  return lg_mail_send(&self->mail, 0, LG_TAG_NOTICE, message, err);
}

/* Looks for requests to stop, and keeps in touch with the other ranks. */
static lg_status attend(lg_member *self, double fraction_done, lg_error *err) {
  bool due = self->team_size > 0 &&
             (self->must_tell || lg_now() > self->last_notice + lg_farm_task_seconds(self->ranks));
  if (self->reason == LG_GO_ON)
    due |= (self->reason = lg_stop_requested(&self->farm->watch)) != LG_GO_ON;
  if (due) LG_TRY(send_notice(self, fraction_done, (lg_notice){0}, &(lg_buffer){0}, err));
  LG_TRY(read_mail(self, false, err));
  if (self->mail.rank == 0) {
    LG_TRY(lg_dispatch(self, err));
    LG_TRY(read_mail(self, false, err));
  }
  self->last_attended = lg_now();
  return LG_OK;
}

lg_status lg_farm_send_sums(lg_worker *worker, lg_sums head, const lg_wide *numbers,
                            lg_error *err) {
  lg_member *self = (lg_member *)worker;
  lg_buffer packed = {0};
  lg_status status = lg_sums_pack(&packed, head, numbers, err);
  if (status == LG_OK)
    status = by_mail(self, lg_relay_take(&self->relay, &self->mail, &packed, err));
  lg_buffer_free(&packed);
  return status;
}

/* No rank sends while it is in the reduction, so a total of zero means that nothing is under way.
 */
lg_status lg_farm_settle(lg_worker *worker, lg_status mine, lg_error *err) {
  lg_member *self = (lg_member *)worker;
  lg_member_note(self, mine, err);
  for (int64_t under_way = 1; under_way != 0;) {
    if (self->cut_off || by_mail(self, read_mail(self, true, err)) != LG_OK) return LG_FAILED;
    LG_MPI(MPI_Allreduce(&self->mail.balance, &under_way, 1, MPI_INT64_T, MPI_SUM, self->mail.comm),
           err);
  }
  if (self->status != LG_OK) *err = self->error;
  return lg_agree(self->mail.comm, self->status, err);
}

static lg_status meet(lg_member *self, lg_error *err) {
  lg_farm *farm = self->farm;
  lg_status status =
      farm->work.meet ? farm->work.meet(farm->work.context, &self->worker, err) : LG_OK;
  self->meetings_held++;
  self->halted |= status != LG_OK;
  lg_member_note(self, status, err);
  if (self->mail.rank == 0) {
    self->dispatcher.last_meeting = lg_now();
    farm->watch.margin = fmax(farm->watch.margin, 2 * (lg_now() - self->dispatcher.last_call));
  }
  return self->cut_off ? LG_FAILED : LG_OK;
}

void lg_farm_note_advance(lg_worker *worker) {
  lg_member *self = (lg_member *)worker;
  self->must_tell |= !self->farm->has_advanced;
  self->farm->has_advanced = true;
}

static lg_status poll(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  lg_member *self = (lg_member *)worker;
  const lg_farm *farm = self->farm;
  double now = lg_now();
  lg_stop_end_unsaved_phase();
  if (save && worker->progress_path) {
    if (self->first_fraction < 0) self->first_fraction = fraction_done;
    if (fraction_done != self->first_fraction) lg_farm_note_advance(worker);
  }
  if (now > self->last_attended + ATTEND_EVERY)
    LG_TRY(by_mail(self, attend(self, fmin(fmax(fraction_done, 0), 1), err)));

  /* A task that saves itself need not wait for rank 0 to answer a request to stop. */
  enum { LEAVE, MEET, SAVE, VERDICTS };
  int verdict[VERDICTS] = {self->halted || (!farm->work.meet && self->reason != LG_GO_ON),
                           self->meetings_called > self->meetings_held,
                           save && farm->save_every > 0 &&
                               now > self->last_saved + farm->save_every};
  if (worker->comm != MPI_COMM_SELF)
    LG_MPI(MPI_Allreduce(MPI_IN_PLACE, verdict, VERDICTS, MPI_INT, MPI_MAX, self->team), err);
  if (verdict[MEET]) LG_TRY(meet(self, err));
  if (verdict[SAVE]) self->last_saved = now;
  if (save) *save = verdict[SAVE];
  if (!verdict[LEAVE] && !(verdict[MEET] && self->halted)) return LG_OK;
  lg_error_set(err, (lg_origin){0, 0}, "stopped on request");
  return LG_STOPPED;
}

static lg_status poll_in_set_up(lg_worker *worker, double fraction_done, bool *save,
                                lg_error *err) {
  lg_member *self = (lg_member *)((char *)worker - offsetof(lg_member, set_up_worker));
  double now = lg_now();
  (void)fraction_done;
  if (save) *save = false;
  if (now > self->last_attended + ATTEND_EVERY)
    LG_TRY(by_mail(self, attend(self, self->cost > 0 ? self->cost_told / self->cost : 0, err)));
  if (!self->halted || now < self->set_up_began + SHORT_SET_UP) return LG_OK;
  lg_error_set(err, (lg_origin){0, 0}, "stopped on request");
  return LG_STOPPED;
}

lg_worker *lg_farm_set_up_worker(lg_worker *worker) {
  lg_member *self = (lg_member *)worker;
  self->set_up_began = lg_now();
  self->set_up_worker =
      (lg_worker){.comm = MPI_COMM_SELF, .poll = poll_in_set_up, .log = worker->log};
  return &self->set_up_worker;
}

/* Involves the team alone, so the other ranks work on undisturbed. */
static lg_status form_team(lg_member *self, const int *ends, int count, lg_error *err) {
  lg_pool pool = {0};
  int(*range)[3];
  LG_NEW(&pool, range, count, err);
  for (int r = 0; r < count; r++) {
    range[r][0] = ends[2 * r];
    range[r][1] = ends[2 * r + 1];
    range[r][2] = 1;
  }
  MPI_Group all, some;
  lg_status status = lg_mpi_status(MPI_Comm_group(self->farm->comm, &all), "MPI_Comm_group", err);
  if (status == LG_OK)
    status =
        lg_mpi_status(MPI_Group_range_incl(all, count, range, &some), "MPI_Group_range_incl", err);
  lg_pool_free(&pool);
  LG_TRY(status);
  /* Not from the mail's communicator, whose probes would take this call's own messages. */
  LG_MPI(MPI_Comm_create_group(self->farm->comm, some, 0, &self->team), err);
  LG_MPI(MPI_Comm_dup(self->team, &self->worker.comm), err);
  LG_MPI(MPI_Group_free(&some), err);
  LG_MPI(MPI_Group_free(&all), err);
  return LG_OK;
}

static lg_status run_task(lg_member *self, const char *bytes, lg_buffer *reply, lg_error *err) {
  const lg_farm_work *work = &self->farm->work;
  const lg_order *order = (const lg_order *)bytes;
  const int *ends = (const int *)(bytes + order->ranges_at);
  int size = 0;
  for (int r = 0; r < order->range_count; r++) size += ends[2 * r + 1] - ends[2 * r] + 1;
  self->worker.comm = MPI_COMM_SELF;
  LG_TRY(lg_buffer_add(reply, NULL, sizeof(lg_notice), err));
  if (size > 1) LG_TRY(form_team(self, ends, order->range_count, err));
  self->team_size = ends[0] == self->mail.rank ? size : 0;
  self->cost = order->cost;
  self->cost_told = 0;
  self->first_fraction = -1;
  self->last_notice = self->last_saved = lg_now();

  /* Loading a large rule has no polls. In the first tasks no rank has more to lose than that. */
  if (lg_now() < self->began + SHORT_SET_UP)
    lg_stop_begin_unsaved_phase(false, self->mail.rank == 0);
  MPI_Comm of_task = self->worker.comm;
  lg_status status = work->run(work->context, bytes + sizeof *order, &self->worker, reply, err);
  lg_stop_end_unsaved_phase();
  if (self->cut_off) return LG_FAILED;
  if (size > 1) {
    status = lg_agree(self->team, status, err);
    LG_MPI(MPI_Comm_free(&of_task), err);
    LG_MPI(MPI_Comm_free(&self->team), err);
  }
  lg_member_note(self, status, err);
  lg_notice notice = {.task_ended = true, .halt = status != LG_OK};
  if (status != LG_OK) self->cost = self->cost_told;
  if (self->team_size > 0) LG_TRY(send_notice(self, 1, notice, reply, err));
  self->team_size = 0;
  return LG_OK;
}

/* Orders arrive in the order that they were sent, and are followed in it. */
static lg_status work(lg_member *self, lg_error *err) {
  for (long pause = 0;;) {
    LG_TRY(attend(self, 0, err));
    if (self->order.bytes) {
      lg_buffer order = self->order, reply = {0};
      self->order = (lg_buffer){0};
      lg_status status = run_task(self, order.bytes, &reply, err);
      lg_buffer_free(&order);
      lg_buffer_free(&reply);
      LG_TRY(status);
      pause = 0;
    } else if (self->meetings_called > self->meetings_held) {
      LG_TRY(meet(self, err));
    } else if (self->halted) {
      return LG_OK;
    } else {
      if (pause < LONGEST_PAUSE) pause += PAUSE_STEP;
      (void)nanosleep(&(struct timespec){.tv_nsec = pause}, NULL); /* a signal may cut it short */
    }
  }
}

static lg_status work_and_settle(lg_member *self, lg_error *err) {
  lg_farm *farm = self->farm;
  LG_TRY(lg_agree(farm->comm, self->mail.rank == 0 ? lg_dispatcher_begin(self, err) : LG_OK, err));
  self->began = lg_now();
  LG_TRY(work(self, err));
  lg_status status = lg_farm_settle(&self->worker, LG_OK, err);
  if (!self->cut_off) LG_TRY(lg_mail_close(&self->mail, err));
  farm->messages += self->mail.messages;
  farm->bytes += self->mail.bytes;
  if (farm->ranks_used < self->dispatcher.ranks_used)
    farm->ranks_used = self->dispatcher.ranks_used;
  /* A request to stop may come when nothing is left to stop. */
  if (status != LG_OK || self->mail.rank > 0 || farm->work.is_complete(farm->work.context))
    return status;
  return lg_stop_conclude(self->dispatcher.reason, err);
}

lg_status lg_farm_run(lg_farm *farm, lg_error *err) {
  lg_member self = {
      .worker = {.poll = poll, .poll_every = farm->longest_poll, .log = &farm->task_log},
      .farm = farm,
      .team = MPI_COMM_NULL};
  MPI_Comm
      ending; /* a rank that is cut off waits here, where it cannot be taken for one that is not */
  LG_MPI(MPI_Comm_dup(farm->comm, &ending), err);
  LG_MPI(MPI_Comm_dup(farm->comm, &self.mail.comm), err);
  LG_MPI(MPI_Comm_rank(farm->comm, &self.mail.rank), err);
  LG_MPI(MPI_Comm_size(farm->comm, &self.ranks), err);
  lg_status status = lg_agree(ending, work_and_settle(&self, err), err);
  lg_pool_free(&self.dispatcher.pool);
  LG_MPI(MPI_Comm_free(&self.mail.comm), err);
  LG_MPI(MPI_Comm_free(&ending), err);
  return status;
}
