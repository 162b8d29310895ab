/* Reading and appending checksummed records. */
#include "io/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/integers.h"
#include "io/file.h"

enum { FORMAT_VERSION = 1, WORD = 8, BLOCK_BYTES = 1 << 20 };

typedef enum { FORMAT = 1, DECK, RESULT, FINISHED_DECK } record_kind;

static const char MARKER[WORD] = {'L', 'G', 'R', 'E', 'C', 'O', 'R', 'D'};

/* `size` bytes follow, padded to whole words, and then a checksum of all that came before it. */
typedef struct {
  char marker[WORD];
  uint64_t kind, key, size;
} record_head;

typedef struct {
  uint64_t key;
  lg_record record;
} index_entry;

/* The bytes that the checksum covers. */
static int64_t covered_size(uint64_t payload) {
  return (int64_t)(sizeof(record_head) + (payload + WORD - 1) / WORD * WORD);
}

static lg_status read_bytes(const lg_journal *journal, int64_t at, void *bytes, size_t size,
                            lg_error *err) {
  if (at >= journal->end && journal->waiting.bytes) {
    memcpy(bytes, journal->waiting.bytes + (at - journal->end), size);
    return LG_OK;
  }
  return lg_file_outcome(lg_file_transfer(journal->file, false, bytes, size, at), "read",
                         journal->path, err);
}

/* The part of the file that is in memory while it is scanned. */
typedef struct {
  lg_buffer bytes;
  int64_t at, file_size;
} window;

static lg_status look_at(const lg_journal *journal, window *view, int64_t at, int64_t size,
                         const char **bytes, lg_error *err) {
  if (at + size > view->at + (int64_t)view->bytes.size) {
    size = lg_least(size > BLOCK_BYTES ? size : BLOCK_BYTES, view->file_size - at);
    view->at = at;
    view->bytes.size = 0;
    LG_TRY(lg_buffer_add(&view->bytes, NULL, (size_t)size, err));
    LG_TRY(read_bytes(journal, at, view->bytes.bytes, (size_t)size, err));
  }
  *bytes = view->bytes.bytes + (at - view->at);
  return LG_OK;
}

static lg_status take_record(lg_journal *journal, const record_head *head, lg_record record,
                             lg_error *err) {
  if (head->kind == FORMAT && head->key > FORMAT_VERSION)
    return LG_REFUSE(err, "%s has format %llu, from a later latgas; this one reads up to %d",
                     journal->path, (unsigned long long)head->key, FORMAT_VERSION);
  if (head->kind == RESULT)
    return lg_buffer_add(&journal->index, &(index_entry){head->key, record}, sizeof(index_entry),
                         err);
  if (head->kind != DECK && head->kind != FINISHED_DECK) return LG_OK;
  const char *text = (const char *)(head + 1);
  if (!journal->deck || strlen(journal->deck) != head->size ||
      memcmp(journal->deck, text, head->size) != 0)
    LG_PRINT(&journal->pool, journal->deck, err, "%.*s", (int)head->size, text);
  journal->deck_key = head->key;
  journal->finished = head->kind == FINISHED_DECK;
  return LG_OK;
}

/* Takes the record at `at` and moves the journal's end past it, if it is sound. */
static lg_status try_record(lg_journal *journal, window *view, int64_t at, lg_error *err) {
  const char *bytes;
  int64_t available = view->file_size - at;
  if (available < covered_size(0) + WORD) return LG_OK;
  LG_TRY(look_at(journal, view, at, sizeof(record_head), &bytes, err));
  uint64_t payload = ((const record_head *)bytes)->size;
  if (memcmp(bytes, MARKER, WORD) != 0 || payload > (uint64_t)available) return LG_OK;
  int64_t covered = covered_size(payload);
  if (covered + WORD > available) return LG_OK;
  LG_TRY(look_at(journal, view, at, covered + WORD, &bytes, err));
  lg_record record = {at + (int64_t)sizeof(record_head), (int64_t)payload,
                      XXH64(bytes, (size_t)covered, 0)};
  if (memcmp(&record.checksum, bytes + covered, WORD) != 0) return LG_OK;
  journal->end = at + covered + WORD;
  return take_record(journal, (const record_head *)bytes, record, err);
}

/* Records start on whole words, so after damage the next sound one is found by trying each. */
static lg_status take_records(lg_journal *journal, window *view, lg_error *err) {
  for (int64_t at = 0; at < view->file_size;) {
    LG_TRY(try_record(journal, view, at, err));
    journal->damaged += at == journal->end;
    at = journal->end > at ? journal->end : at + WORD;
  }
  return LG_OK;
}

static int by_key_and_place(const void *first, const void *second) {
  const index_entry *a = first, *b = second;
  if (a->key != b->key) return a->key > b->key ? 1 : -1;
  return (a->record.at > b->record.at) - (a->record.at < b->record.at);
}

lg_status lg_journal_open(const char *path, lg_journal *journal, lg_error *err) {
  *journal = (lg_journal){0};
  LG_PRINT(&journal->pool, journal->path, err, "%s", path);
  journal->file = open(path, O_RDONLY | O_CLOEXEC);
  if (journal->file < 0) return lg_file_outcome(errno == ENOENT ? 0 : errno, "read", path, err);
  journal->is_open = true;
  struct stat about;
  if (fstat(journal->file, &about) != 0) return lg_file_outcome(errno, "read", path, err);
  window view = {.file_size = about.st_size};
  lg_status status = take_records(journal, &view, err);
  lg_buffer_free(&view.bytes);
  if (journal->index.size > 0)
    qsort(journal->index.bytes, journal->index.size / sizeof(index_entry), sizeof(index_entry),
          by_key_and_place);
  return status;
}

void lg_journal_free(lg_journal *journal) {
  if (journal->is_open) (void)close(journal->file); /* lg_journal_sync() reports lost writes */
  lg_buffer_free(&journal->index);
  lg_buffer_free(&journal->waiting);
  lg_pool_free(&journal->pool);
  *journal = (lg_journal){0};
}

void lg_journal_forget(lg_journal *journal) {
  LG_ASSERT(!journal->is_writable && journal->waiting.size == 0);
  lg_buffer_free(&journal->index);
  journal->deck = NULL;
  journal->end = 0;
}

lg_record lg_journal_find(const lg_journal *journal, uint64_t key) {
  const index_entry *entry = (const index_entry *)journal->index.bytes;
  size_t low = 0, high = journal->index.size / sizeof *entry;
  while (low < high) { /* to the first entry with a larger key */
    size_t middle = (low + high) / 2;
    if (entry[middle].key <= key)
      low = middle + 1;
    else
      high = middle;
  }
  return low > 0 && entry[low - 1].key == key ? entry[low - 1].record : (lg_record){0};
}

lg_status lg_journal_peek(const lg_journal *journal, lg_record record, void *bytes, size_t size,
                          lg_error *err) {
  LG_ASSERT(record.at > 0 && (int64_t)size <= record.size);
  return read_bytes(journal, record.at, bytes, size, err);
}

lg_status lg_journal_read(const lg_journal *journal, lg_record record, lg_buffer *buffer,
                          lg_error *err) {
  size_t start = buffer->size, covered = (size_t)covered_size((uint64_t)record.size);
  LG_TRY(lg_buffer_add(buffer, NULL, covered, err));
  char *bytes = buffer->bytes + start;
  LG_TRY(read_bytes(journal, record.at - (int64_t)sizeof(record_head), bytes, covered, err));
  if (XXH64(bytes, covered, 0) != record.checksum)
    return LG_FAIL(err, "%s has been damaged since it was verified; run the same command again",
                   journal->path);
  buffer->size -= sizeof(record_head);
  memmove(bytes, bytes + sizeof(record_head), buffer->size - start);
  return LG_OK;
}

/* A failure leaves no part of the record. */
static lg_status append(lg_journal *journal, record_head head, const void *payload,
                        lg_record *record, lg_error *err) {
  size_t start = journal->waiting.size, covered = (size_t)covered_size(head.size);
  LG_TRY(lg_buffer_add(&journal->waiting, NULL, covered + WORD, err));
  char *bytes = journal->waiting.bytes + start;
  memcpy(head.marker, MARKER, WORD);
  memcpy(bytes, &head, sizeof head);
  if (head.size > 0) memcpy(bytes + sizeof head, payload, head.size);
  *record = (lg_record){journal->end + (int64_t)(start + sizeof head), (int64_t)head.size,
                        XXH64(bytes, covered, 0)};
  memcpy(bytes + covered, &record->checksum, WORD);
  return LG_OK;
}

/* Each job opens its records with its format. */
static lg_status add_record(lg_journal *journal, record_head head, const void *payload,
                            lg_record *record, lg_error *err) {
  if (!journal->has_format)
    LG_TRY(append(journal, (record_head){.kind = FORMAT, .key = FORMAT_VERSION}, "", record, err));
  journal->has_format = true;
  return append(journal, head, payload, record, err);
}

lg_status lg_journal_add(lg_journal *journal, uint64_t key, const void *bytes, size_t size,
                         lg_record *record, lg_error *err) {
  LG_TRY(add_record(journal, (record_head){.kind = RESULT, .key = key, .size = size}, bytes, record,
                    err));
  return journal->waiting.size > BLOCK_BYTES ? lg_journal_flush(journal, err) : LG_OK;
}

lg_status lg_journal_add_deck(lg_journal *journal, const char *deck, uint64_t key, bool finished,
                              lg_error *err) {
  record_head head = {.kind = finished ? FINISHED_DECK : DECK, .key = key, .size = strlen(deck)};
  return add_record(journal, head, deck, &(lg_record){0}, err);
}

/* A torn record at the end of the file is cut off first. */
static lg_status begin_writing(lg_journal *journal, lg_error *err) {
  int file = open(journal->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file < 0) return lg_file_outcome(errno, "write", journal->path, err);
  if (journal->is_open) (void)close(journal->file); /* it was only read */
  journal->file = file;
  journal->is_open = true;
  journal->is_writable = ftruncate(file, journal->end) == 0;
  return lg_file_outcome(journal->is_writable ? 0 : errno, "write", journal->path, err);
}

lg_status lg_journal_flush(lg_journal *journal, lg_error *err) {
  lg_buffer *waiting = &journal->waiting;
  if (!journal->path || journal->read_only || waiting->size == 0) return LG_OK;
  if (!journal->is_writable) LG_TRY(begin_writing(journal, err));
  journal->is_synced = false;
  int cause = lg_file_transfer(journal->file, true, waiting->bytes, waiting->size, journal->end);
  LG_TRY(lg_file_outcome(cause, "write", journal->path, err));
  journal->end += (int64_t)waiting->size;
  lg_buffer_free(waiting);
  return LG_OK;
}

lg_status lg_journal_sync(lg_journal *journal, lg_error *err) {
  LG_TRY(lg_journal_flush(journal, err));
  if (!journal->is_writable || journal->is_synced) return LG_OK;
  journal->is_synced = fsync(journal->file) == 0;
  return lg_file_outcome(journal->is_synced ? 0 : errno, "write", journal->path, err);
}
