/* Messages of any length that never make a rank wait: it sends, computes on, and looks for what has
 * come when it is ready to. Those of one sender and tag arrive in order. A rank may write to
 * itself. */
#ifndef LG_PARALLEL_FARM_MAIL_H
#define LG_PARALLEL_FARM_MAIL_H

#include <mpi.h>
#include <stdint.h>

#include "base/buffer.h"

typedef struct {
  int peer, tag;
  lg_buffer buffer; /* never empty */
} lg_message;

typedef struct {
  MPI_Comm comm;
  int rank;
  struct lg_transfer *outgoing, *incoming;
  int64_t balance;         /* sent less received: over all ranks, the number under way */
  int64_t messages, bytes; /* to and from other ranks */
} lg_mail;

/* Takes the buffer over, even if it fails. */
lg_status lg_mail_send(lg_mail *mail, int peer, int tag, lg_buffer *buffer, lg_error *err);

/* The next message that has arrived whole, whose buffer is the caller's; an empty one if none has.
 */
lg_status lg_mail_receive(lg_mail *mail, lg_message *message, lg_error *err);

/* For when all messages have been received. */
lg_status lg_mail_close(lg_mail *mail, lg_error *err);

#endif
