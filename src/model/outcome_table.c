/* A table with one outcome for each state, from a NumPy array or from raw words. */
#include <string.h>
#include <xxhash.h>

#include "model/stage_tables.h"
#include "text/npy.h"
#include "text/text.h"

static const char NPY_MAGIC[] = "\x93NUMPY";
enum { MAGIC_BYTES = 6 };

typedef struct {
  const unsigned char *bytes;
  int width; /* in bytes */
  bool big_endian;
} word_list;

static uint64_t word_at(word_list words, int64_t index) {
  const unsigned char *first = words.bytes + index * words.width;
  uint64_t word = 0;
  for (int k = 0; k < words.width; k++)
    word = word << 8 | first[words.big_endian ? k : words.width - 1 - k];
  return word;
}

static bool is_npy(const char *bytes, int64_t size) {
  return size >= MAGIC_BYTES && memcmp(bytes, NPY_MAGIC, MAGIC_BYTES) == 0;
}

bool lg_is_outcome_table(const char *path, const char *bytes, int64_t size) {
  static const char *const ENDINGS[] = {".npy", ".bin", ".raw"};
  const char *ending = strrchr(path, '.');
  for (int k = 0; k < LG_COUNT(ENDINGS) && ending; k++)
    if (lg_same_word(ending, ENDINGS[k])) return true;
  return is_npy(bytes, size);
}

static lg_status read_npy(lg_origin origin, const char *bytes, int64_t size, int states,
                          word_list *words, lg_error *err) {
  lg_npy_header header;
  if (lg_npy_read_header(bytes, size, &header, err) != LG_OK)
    return LG_REFUSE_AT(err, origin, "%s", err->message);
  if (header.type.kind == 'f')
    return LG_REFUSE_AT(err, origin, "a table of outcomes must be an array of integers");
  if (header.axes != 1 || header.shape[0] != states)
    return LG_REFUSE_AT(
        err, origin, "a table of outcomes needs the shape (%d,), with one for each state", states);
  *words = (word_list){(const unsigned char *)bytes + header.start, header.type.bits / 8,
                       header.type.big_endian};
  if (size - header.start != (int64_t)states * words->width)
    return LG_REFUSE_AT(err, origin,
                        "the file's length does not fit its header; was it cut short?");
  return LG_OK;
}

static bool all_are_states(word_list words, int states) {
  for (int state = 0; state < states; state++)
    if (word_at(words, state) >= (uint64_t)states) return false;
  return true;
}

/* Whether more states are their own outcomes in the other order of the bytes. A collision
 * leaves many states as they are, and reversing the bytes of its outcome leaves next to none. */
static bool reversed_keeps_more(word_list words, int states) {
  word_list reversed = {words.bytes, words.width, !words.big_endian};
  int64_t surplus = 0;
  for (int state = 0; state < states; state++)
    surplus +=
        (word_at(reversed, state) == (uint64_t)state) - (word_at(words, state) == (uint64_t)state);
  return surplus > 0;
}

/* Raw words are little-endian, unless only the other order makes states of them. Words that are
 * just as wide as a site make states in both orders, and a wrong guess would be another gas. */
static lg_status read_raw(lg_origin origin, const char *bytes, int64_t size, int bits,
                          word_list *words, lg_error *err) {
  int states = 1 << bits;
  int64_t width = size >> bits;
  if (width << bits != size || 8 * width < bits || (width > 4 && width != 8))
    return LG_REFUSE_AT(err, origin,
                        "raw outcomes are one word of 1, 2, 3, 4 or 8 bytes for each of the %d "
                        "states, with no header, but the file has %lld bytes",
                        states, (long long)size);
  *words = (word_list){(const unsigned char *)bytes, (int)width, false};
  bool fits = all_are_states(*words, states);
  if (fits && 8 * width == bits && reversed_keeps_more(*words, states))
    return LG_REFUSE_AT(
        err, origin,
        "these words seem to be big-endian, since that order leaves more states as they are; "
        "save the table as .npy, which names its order");
  if (fits) return LG_OK;
  words->big_endian = all_are_states((word_list){words->bytes, words->width, true}, states);
  return LG_OK;
}

static lg_status find_properties(const lg_rule_stage *stage, lg_error *err) {
  struct lg_stage_tables *tables = stage->tables;
  int states = 1 << stage->bits;
  LG_SCRATCH(scratch);
  uint8_t *reached; /* one bit for each state */
  LG_NEW(&scratch, reached, states / 8 + 1, err);
  lg_change_finder finder;
  lg_change_finder_begin(&tables->changes, &finder);
  tables->one_to_one = tables->own_inverse = true;
  for (int in = 0; in < states; in++) {
    int out = (int)stage->outcome[in];
    lg_change_finder_add(&finder, in, out);
    if (reached[out / 8] >> out % 8 & 1) tables->one_to_one = false;
    reached[out / 8] |= (uint8_t)(1 << out % 8);
    tables->own_inverse = tables->own_inverse && (int)stage->outcome[out] == in;
  }
  tables->hash = XXH64(stage->outcome, (size_t)states * sizeof *stage->outcome, 0);
  return LG_OK;
}

lg_status lg_outcome_table_create(lg_rule_stage *stage, const char *path, const char *bytes,
                                  int64_t size, lg_error *err) {
  lg_origin origin = {path, 0};
  int states = 1 << stage->bits;
  word_list words;
  LG_TRY(is_npy(bytes, size) ? read_npy(origin, bytes, size, states, &words, err)
                             : read_raw(origin, bytes, size, stage->bits, &words, err));
  LG_TRY(lg_stage_tables_create(stage, err));
  uint32_t *outcome;
  LG_NEW(&stage->tables->pool, outcome, states, err);
  for (int state = 0; state < states; state++) {
    uint64_t word = word_at(words, state);
    if (word >= (uint64_t)states)
      return LG_REFUSE_AT(err, origin,
                          "the outcome of state %d is 0x%llx, which is no state of %d bits", state,
                          (unsigned long long)word, stage->bits);
    outcome[state] = (uint32_t)word;
  }
  stage->outcome = outcome;
  return find_properties(stage, err);
}
