/* What the farm's ranks say to rank 0, and it to them.
 *
 * A blocking send only ever goes to a rank that will soon receive without sending first; notices
 * and HALT, which can cross other messages, are sent without blocking. So nothing relies on MPI's
 * buffers. */
#ifndef LG_PARALLEL_FARM_MESSAGES_H
#define LG_PARALLEL_FARM_MESSAGES_H

#include "parallel/farm/farm.h"
#include "parallel/farm/schedule.h"

typedef enum {
  LG_TAG_BATCH,   /* to an idle rank: an lg_bundle */
  LG_TAG_MEMBERS, /* follows it: the ranks that run it, rising; the first reports for all */
  LG_TAG_HALT,    /* to every rank: save and come back; only QUIT follows */
  LG_TAG_QUIT,    /* to every rank, once all are idle */
  LG_TAG_NOTICE,  /* to rank 0: an lg_farm_notice */
  LG_TAG_REPORT,  /* to rank 0: an lg_farm_report */
  LG_TAG_RESULTS, /* follows it: those of the finished tasks, end to end */
  LG_TAG_BYE      /* to rank 0: the answer to QUIT, after which nothing is under way */
} lg_farm_tag;

typedef struct {
  double seconds_done; /* of the running batch, as estimated */
  lg_stop_reason reason;
} lg_farm_notice;

typedef struct {
  lg_bundle finished;
  lg_status status;
  lg_stop_reason reason;
  lg_error error;
} lg_farm_report;

/* Looks for a message from `source`, without waiting. */
lg_status lg_farm_probe(MPI_Comm comm, int source, bool *found, MPI_Status *message, lg_error *err);

/* Sleeps a moment, longer each time, to leave the core to others. Start `*microseconds` at 0. */
void lg_farm_pause(long *microseconds);

/* The number of doubles that a batch gives. */
int64_t lg_farm_result_length(const lg_farm *farm, const lg_bundle *batch);

/* The most that any batch gives. */
int64_t lg_farm_result_room(const lg_farm *farm);

#endif
