/* Reading and appending checksummed records. */
#include "theory/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "io/file.h"

enum { FORMAT_VERSION = 1, WORD = 8 };

typedef enum { FORMAT = 1, DECK, RESULT, FINISHED_DECK } record_kind;

static const char MARKER[WORD] = {'L', 'G', 'R', 'E', 'C', 'O', 'R', 'D'};

/* `size` bytes follow, padded to whole words, and then a checksum of all that came before it. */
typedef struct {
  char marker[WORD];
  uint64_t kind, key, size;
} record_head;

struct lg_journal_entry {
  uint64_t key;
  int64_t length;
  const double *result;
};

static int64_t record_size(uint64_t payload) {
  return (int64_t)(sizeof(record_head) + (payload + WORD - 1) / WORD * WORD + WORD);
}

static bool is_sound(const char *bytes, int64_t available, record_head *head) {
  if (available < record_size(0)) return false;
  memcpy(head, bytes, sizeof *head);
  if (memcmp(head->marker, MARKER, WORD) != 0 || head->size > (uint64_t)available) return false;
  int64_t size = record_size(head->size);
  if (size > available) return false;
  uint64_t checksum;
  memcpy(&checksum, bytes + size - WORD, WORD);
  return checksum == XXH64(bytes, size - WORD, 0);
}

static lg_status take_record(lg_journal *journal, record_head head, const void *payload,
                             lg_error *err) {
  if (head.kind == FORMAT && head.key > FORMAT_VERSION)
    return LG_REFUSE(err, "%s has format %llu, from a later latgas; this one reads up to %d",
                     journal->path, (unsigned long long)head.key, FORMAT_VERSION);
  if (head.kind == DECK || head.kind == FINISHED_DECK) {
    LG_PRINT(&journal->pool, journal->deck, err, "%.*s", (int)head.size, (const char *)payload);
    journal->finished = head.kind == FINISHED_DECK;
  }
  if (head.kind == RESULT) {
    LG_GROW(&journal->pool, journal->entry, journal->entry_count, err);
    journal->entry[journal->entry_count++] =
        (struct lg_journal_entry){head.key, (int64_t)(head.size / sizeof(double)), payload};
  }
  return LG_OK;
}

/* Records start on whole words, so after damage the next sound one is found by trying each. */
static lg_status take_records(lg_journal *journal, const char *bytes, int64_t size, lg_error *err) {
  for (int64_t at = 0; at < size;) {
    record_head head;
    if (is_sound(bytes + at, size - at, &head)) {
      LG_TRY(take_record(journal, head, bytes + at + sizeof head, err));
      journal->end = at += record_size(head.size);
    } else {
      journal->damaged += at == journal->end;
      at += WORD;
    }
  }
  return LG_OK;
}

static lg_status read_records(lg_journal *journal, FILE *file, lg_error *err) {
  struct stat about;
  if (fstat(fileno(file), &about) != 0)
    return LG_FAIL(err, "cannot read %s: %s", journal->path, strerror(errno));
  char *bytes;
  LG_NEW(&journal->pool, bytes, about.st_size, err);
  if (fread(bytes, 1, about.st_size, file) != (size_t)about.st_size)
    return LG_FAIL(err, "cannot read %s: %s", journal->path, strerror(errno));
  return take_records(journal, bytes, about.st_size, err);
}

static int by_key(const void *first, const void *second) {
  const struct lg_journal_entry *a = first, *b = second;
  return (a->key > b->key) - (a->key < b->key);
}

static lg_status load(lg_journal *journal, const char *path, lg_error *err) {
  LG_PRINT(&journal->pool, journal->path, err, "%s", path);
  FILE *file = fopen(path, "rb");
  if (!file)
    return errno == ENOENT ? LG_OK : LG_FAIL(err, "cannot read %s: %s", path, strerror(errno));
  lg_status status = read_records(journal, file, err);
  (void)fclose(file); /* it was only read */
  if (journal->entry) qsort(journal->entry, journal->entry_count, sizeof *journal->entry, by_key);
  return status;
}

lg_status lg_journal_open(const char *path, lg_journal **journal, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *journal, 1, err);
  **journal = (lg_journal){.pool = pool, .file = -1};
  lg_status status = load(*journal, path, err);
  if (status != LG_OK) {
    lg_journal_free(*journal);
    *journal = NULL;
  }
  return status;
}

void lg_journal_free(lg_journal *journal) {
  if (!journal) return;
  if (journal->file >= 0) (void)close(journal->file); /* lg_journal_sync() reports lost writes */
  lg_pool_free(&journal->pool);
}

const double *lg_journal_find(const lg_journal *journal, uint64_t key, int64_t length) {
  if (!journal->entry) return NULL;
  const struct lg_journal_entry wanted = {.key = key};
  const struct lg_journal_entry *found =
      bsearch(&wanted, journal->entry, journal->entry_count, sizeof wanted, by_key);
  /* A task that was done again has several records. The last in the file counts. */
  const struct lg_journal_entry *same = found, *end = journal->entry + journal->entry_count;
  while (same && same > journal->entry && same[-1].key == key) same--;
  for (; same && same < end && same->key == key; same++)
    if (same->result > found->result) found = same;
  return found && found->length == length ? found->result : NULL;
}

static lg_status cannot_write(const lg_journal *journal, lg_error *err) {
  return LG_FAIL(err, "cannot write %s: %s", journal->path, strerror(errno));
}

static lg_status write_record(lg_journal *journal, record_kind kind, uint64_t key,
                              const void *payload, size_t payload_size, lg_error *err) {
  record_head head = {.kind = kind, .key = key, .size = payload_size};
  memcpy(head.marker, MARKER, WORD);
  int64_t size = record_size(payload_size);
  lg_pool pool = {0};
  char *bytes;
  LG_NEW(&pool, bytes, size, err);
  memcpy(bytes, &head, sizeof head);
  memcpy(bytes + sizeof head, payload, payload_size);
  uint64_t checksum = XXH64(bytes, size - WORD, 0);
  memcpy(bytes + size - WORD, &checksum, WORD);
  int cause = lg_file_transfer(journal->file, true, bytes, size, journal->end);
  lg_pool_free(&pool);
  /* The end moves only past a whole record, so the next one covers what a failed write left. */
  if (!cause) journal->end += size;
  return lg_file_outcome(cause, "write", journal->path, err);
}

/* Each job opens its records with its format, after cutting off any torn one. */
static lg_status begin_writing(lg_journal *journal, lg_error *err) {
  if (journal->file >= 0) return LG_OK;
  journal->file = open(journal->path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (journal->file < 0 || ftruncate(journal->file, journal->end) != 0)
    return cannot_write(journal, err);
  return write_record(journal, FORMAT, FORMAT_VERSION, "", 0, err);
}

lg_status lg_journal_add_result(lg_journal *journal, uint64_t key, const double *result,
                                int64_t length, lg_error *err) {
  LG_TRY(begin_writing(journal, err));
  return write_record(journal, RESULT, key, result, length * sizeof *result, err);
}

lg_status lg_journal_add_deck(lg_journal *journal, const char *deck, bool finished, lg_error *err) {
  LG_TRY(begin_writing(journal, err));
  return write_record(journal, finished ? FINISHED_DECK : DECK, 0, deck, strlen(deck), err);
}

lg_status lg_journal_sync(lg_journal *journal, lg_error *err) {
  return journal->file < 0 || fsync(journal->file) == 0 ? LG_OK : cannot_write(journal, err);
}
