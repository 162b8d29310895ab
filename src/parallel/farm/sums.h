/* Integer sums on their way to rank 0. They climb a tree of ranks, and each rank adds up those with
 * the same key before it passes them on. So rank 0 hears from a few ranks, however many there are.
 */
#ifndef LG_PARALLEL_FARM_SUMS_H
#define LG_PARALLEL_FARM_SUMS_H

#include "parallel/farm/mail.h"

__extension__ typedef __int128 lg_wide;

/* The head of packed sums. Their numbers follow, in as few bytes as each needs. */
typedef struct {
  int64_t key, count;
  int64_t weight; /* how much work they hold; it is added like the numbers */
} lg_sums;

/* Appends numbers to a buffer, in as few bytes as each needs; and adds such bytes to numbers. Files
 * hold them too, so this code must not change. */
lg_status lg_numbers_pack(lg_buffer *buffer, const lg_wide *numbers, int64_t count, lg_error *err);
void lg_numbers_add(const void *packed, int64_t count, lg_wide *numbers);

/* Appends sums to a buffer. */
lg_status lg_sums_pack(lg_buffer *buffer, lg_sums head, const lg_wide *numbers, lg_error *err);

/* Adds packed sums to `numbers`. */
void lg_sums_add(const lg_sums *packed, lg_wide *numbers);

enum { LG_TAG_SUMS = 0, LG_RELAY_CHILDREN = 16, LG_RELAY_KEYS = 64 };

/* The seconds for which a rank with children gathers sums. */
#define LG_RELAY_SECONDS 0.25

/* What a rank holds for its parent. Zeros to begin with. */
typedef struct {
  int count;
  lg_buffer held[LG_RELAY_KEYS];
  double since; /* by lg_now() */
} lg_relay;

/* Takes over a buffer of packed sums, even if it fails. */
lg_status lg_relay_take(lg_relay *relay, lg_mail *mail, lg_buffer *packed, lg_error *err);

/* Sends on all that it has held for `seconds`. Rank 0 is its own parent. */
lg_status lg_relay_send(lg_relay *relay, lg_mail *mail, double seconds, lg_error *err);

#endif
