#include "parallel/farm/mail.h"

#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>

#include "parallel/agree.h"

typedef struct lg_transfer {
  struct lg_transfer *next;
  MPI_Request request;
  lg_message message;
} transfer;

/* Puts a transfer in a list before `*place`, and starts it. MPI counts in ints, so in words a
 * message can have 17 GB. */
static lg_status start(lg_mail *mail, transfer **place, bool sending, lg_message message,
                       lg_error *err) {
  size_t words = message.buffer.size / sizeof(uint64_t);
  transfer *begun = words <= INT_MAX ? malloc(sizeof *begun) : NULL;
  if (!begun) {
    lg_buffer_free(&message.buffer);
    return LG_FAIL(err, "out of memory: cannot pass on a message of %zu words", words);
  }
  *begun = (transfer){*place, MPI_REQUEST_NULL, message};
  *place = begun;
  if (message.peer != mail->rank) {
    mail->messages++;
    mail->bytes += (int64_t)message.buffer.size;
  }
  void *bytes = message.buffer.bytes;
  if (sending)
    LG_MPI(MPI_Isend(bytes, (int)words, MPI_UINT64_T, message.peer, message.tag, mail->comm,
                     &begun->request),
           err);
  else
    LG_MPI(MPI_Irecv(bytes, (int)words, MPI_UINT64_T, message.peer, message.tag, mail->comm,
                     &begun->request),
           err);
  return LG_OK;
}

/* Takes a transfer that has ended out of its list, and gives its message. */
static lg_status finish(transfer **place, lg_message *message, lg_error *err) {
  transfer *first = *place;
  int ended;
  LG_MPI(MPI_Test(&first->request, &ended, MPI_STATUS_IGNORE), err);
  if (!ended) return LG_OK;
  *message = first->message;
  *place = first->next;
  free(first);
  return LG_OK;
}

static lg_status free_sent(lg_mail *mail, lg_error *err) {
  for (transfer **place = &mail->outgoing; *place;) {
    lg_message sent = {0};
    LG_TRY(finish(place, &sent, err));
    if (!sent.buffer.bytes) place = &(*place)->next;
    lg_buffer_free(&sent.buffer);
  }
  return LG_OK;
}

lg_status lg_mail_send(lg_mail *mail, int peer, int tag, lg_buffer *buffer, lg_error *err) {
  lg_message message = {peer, tag, *buffer};
  *buffer = (lg_buffer){0};
  mail->balance++;
  return start(mail, &mail->outgoing, true, message, err);
}

/* Starts to receive a message that has been announced, if there is one. */
static lg_status fetch(lg_mail *mail, transfer **end, lg_error *err) {
  MPI_Status about;
  int found = 0, words;
  /* A probe that fails may be what fetches the message from the network, so look twice. */
  for (int look = 0; look < 2 && !found; look++)
    LG_MPI(MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, mail->comm, &found, &about), err);
  if (!found) return LG_OK;
  LG_MPI(MPI_Get_count(&about, MPI_UINT64_T, &words), err);
  lg_message message = {.peer = about.MPI_SOURCE, .tag = about.MPI_TAG};
  LG_TRY(lg_buffer_add(&message.buffer, NULL, (size_t)words * sizeof(uint64_t), err));
  return start(mail, end, false, message, err);
}

static bool is_next_of_its_kind(const lg_mail *mail, const transfer *later) {
  const transfer *first = mail->incoming;
  while (first->message.peer != later->message.peer || first->message.tag != later->message.tag)
    first = first->next;
  return first == later;
}

lg_status lg_mail_receive(lg_mail *mail, lg_message *message, lg_error *err) {
  *message = (lg_message){0};
  for (transfer **place = &mail->incoming;; place = &(*place)->next) {
    if (!*place) LG_TRY(fetch(mail, place, err));
    if (!*place) return free_sent(mail, err);
    if (is_next_of_its_kind(mail, *place)) LG_TRY(finish(place, message, err));
    if (message->buffer.bytes) break;
  }
  mail->balance--;
  return LG_OK;
}

lg_status lg_mail_close(lg_mail *mail, lg_error *err) {
  while (mail->outgoing) LG_TRY(free_sent(mail, err));
  return LG_OK;
}
