/* A file of records that is only ever appended to, so that a kill at any moment costs at most the
 * records being written. One rank uses it, and keeps only an index in memory. A journal of zeros
 * has no file, and holds all its records in memory.
 *
 * A record is the marker LGRECORD, a word each for its kind, key and size, its bytes padded to
 * whole words, and an XXH64 of all that. The kinds are the format's version (1), a deck's identity
 * (2), a task's result (3) and a finished deck (4). Of several results under one key, the last
 * counts.
 *
 * In run.sums a result is a row of a checkpoint's `ensembles`, the pilot numbers, and the sums in 7
 * bits a byte, lowest first, with the sign as the lowest bit. If the checkpoint has the same point,
 * the entry with more replicas counts. */
#ifndef LG_IO_JOURNAL_H
#define LG_IO_JOURNAL_H

#include <stdbool.h>

#include "base/buffer.h"
#include "base/pool.h"

/* Where the bytes of a record lie. Zeros stand for none. */
typedef struct {
  int64_t at, size;
  uint64_t checksum;
} lg_record;

typedef struct {
  lg_pool pool;
  const char *path;
  bool read_only; /* new records stay in memory */

  /* As the file was when it was opened. */
  const char *deck;  /* the latest that was recorded, or NULL */
  uint64_t deck_key; /* what was noted with it */
  bool finished;     /* that deck's results were written */
  int64_t damaged;   /* stretches that were passed over */
  lg_buffer index;   /* of the results, by key */

  int file;
  bool is_open, is_writable, is_synced, has_format;
  int64_t end;       /* of the last sound record in the file */
  lg_buffer waiting; /* the records that will follow it */
} lg_journal;

/* Reads and verifies the file, if there is one, and leaves it as it is. A later format is bad
 * input. The journal must be freed even after a failure. */
lg_status lg_journal_open(const char *path, lg_journal *journal, lg_error *err);
void lg_journal_free(lg_journal *journal);

/* Forgets all records. The next write replaces them in the file. */
void lg_journal_forget(lg_journal *journal);

/* The last record that the file held for `key` when it was opened. */
lg_record lg_journal_find(const lg_journal *journal, uint64_t key);

/* Appends a record's bytes to a buffer, and verifies them again. */
lg_status lg_journal_read(const lg_journal *journal, lg_record record, lg_buffer *buffer,
                          lg_error *err);

/* Copies its first bytes. */
lg_status lg_journal_peek(const lg_journal *journal, lg_record record, void *bytes, size_t size,
                          lg_error *err);

/* A record waits in memory until a megabyte of them does. It outlives its process after the next
 * flush, and its machine after the next sync. */
lg_status lg_journal_add(lg_journal *journal, uint64_t key, const void *bytes, size_t size,
                         lg_record *record, lg_error *err);
lg_status lg_journal_add_deck(lg_journal *journal, const char *deck, uint64_t key, bool finished,
                              lg_error *err);
lg_status lg_journal_flush(lg_journal *journal, lg_error *err);
lg_status lg_journal_sync(lg_journal *journal, lg_error *err);

#endif
