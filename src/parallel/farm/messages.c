/* Waiting for the farm's messages, and their sizes. */
#include "parallel/farm/messages.h"

#include <time.h>

#include "parallel/agree.h"

enum { SHORTEST_PAUSE = 20, LONGEST_PAUSE = 1000 }; /* microseconds */

lg_status lg_farm_probe(MPI_Comm comm, int source, bool *found, MPI_Status *message,
                        lg_error *err) {
  /* A probe that fails may be what fetches the message from the network, so look twice. */
  int flag = 0;
  for (int look = 0; look < 2 && !flag; look++)
    LG_MPI(MPI_Iprobe(source, MPI_ANY_TAG, comm, &flag, message), err);
  *found = flag;
  return LG_OK;
}

void lg_farm_pause(long *microseconds) {
  if (*microseconds < LONGEST_PAUSE) *microseconds += SHORTEST_PAUSE;
  /* A signal may cut the pause short, which is all to the good. */
  (void)nanosleep(&(struct timespec){.tv_nsec = *microseconds * 1000}, NULL);
}

int64_t lg_farm_result_length(const lg_farm *farm, const lg_bundle *batch) {
  int64_t length = 0;
  for (int b = 0; b < batch->count; b++) length += farm->task[batch->task[b]].result_length;
  return length;
}

int64_t lg_farm_result_room(const lg_farm *farm) {
  int64_t room = LG_BATCH_RESULTS;
  for (int64_t t = 0; t < farm->task_count; t++)
    if (farm->task[t].result_length > room) room = farm->task[t].result_length;
  return room;
}
