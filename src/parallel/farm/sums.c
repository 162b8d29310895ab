#include "parallel/farm/sums.h"

#include "base/log.h"
#include "base/pool.h"

__extension__ typedef unsigned __int128 wide_word;

/* Seven bits to a byte, lowest first; the top bit says that more follow. 0, -1, 1, -2 are written
 * as 0, 1, 2, 3. Without `bytes` it only counts. */
static size_t encode(const lg_wide *numbers, int64_t count, char *bytes) {
  size_t size = 0;
  for (int64_t k = 0; k < count; k++) {
    wide_word rest = (wide_word)numbers[k] << 1;
    if (numbers[k] < 0) rest = ~rest;
    do {
      if (bytes) bytes[size] = (char)((rest & 127) | (rest > 127 ? 128 : 0));
      size++;
    } while (rest >>= 7);
  }
  return size;
}

lg_status lg_numbers_pack(lg_buffer *buffer, const lg_wide *numbers, int64_t count, lg_error *err) {
  size_t start = buffer->size;
  LG_TRY(lg_buffer_add(buffer, NULL, encode(numbers, count, NULL), err));
  encode(numbers, count, buffer->bytes + start);
  return LG_OK;
}

void lg_numbers_add(const void *packed, int64_t count, lg_wide *numbers) {
  const unsigned char *byte = packed;
  for (int64_t k = 0; k < count; k++) {
    wide_word code = *byte & 127;
    for (int shift = 7; *byte++ > 127; shift += 7) code |= (wide_word)(*byte & 127) << shift;
    if (code) numbers[k] += (lg_wide)(code & 1 ? ~(code >> 1) : code >> 1);
  }
}

lg_status lg_sums_pack(lg_buffer *buffer, lg_sums head, const lg_wide *numbers, lg_error *err) {
  LG_TRY(lg_buffer_add(buffer, &head, sizeof head, err));
  return lg_numbers_pack(buffer, numbers, head.count, err);
}

void lg_sums_add(const lg_sums *packed, lg_wide *numbers) {
  lg_numbers_add(packed + 1, packed->count, numbers);
}

static const lg_sums *head_of(const lg_buffer *packed) {
  return (const lg_sums *)packed->bytes;
}

static lg_status merge(lg_buffer *held, const lg_sums *more, lg_error *err) {
  lg_sums head = {more->key, more->count, more->weight + head_of(held)->weight};
  LG_SCRATCH(pool);
  lg_wide *numbers;
  LG_NEW(&pool, numbers, head.count, err);
  lg_sums_add(head_of(held), numbers);
  lg_sums_add(more, numbers);
  held->size = 0;
  return lg_sums_pack(held, head, numbers, err);
}

lg_status lg_relay_take(lg_relay *relay, lg_mail *mail, lg_buffer *packed, lg_error *err) {
  for (int k = 0; k < relay->count; k++) {
    if (head_of(&relay->held[k])->key != head_of(packed)->key) continue;
    lg_status status = merge(&relay->held[k], head_of(packed), err);
    lg_buffer_free(packed);
    return status;
  }
  if (relay->count == 0) relay->since = lg_now();
  relay->held[relay->count++] = *packed;
  *packed = (lg_buffer){0};
  return relay->count < LG_RELAY_KEYS ? LG_OK : lg_relay_send(relay, mail, 0, err);
}

lg_status lg_relay_send(lg_relay *relay, lg_mail *mail, double seconds, lg_error *err) {
  if (lg_now() < relay->since + seconds) return LG_OK;
  int parent = mail->rank > 0 ? (mail->rank - 1) / LG_RELAY_CHILDREN : 0;
  while (relay->count > 0)
    LG_TRY(lg_mail_send(mail, parent, LG_TAG_SUMS, &relay->held[--relay->count], err));
  return LG_OK;
}
