/* The record of finished tasks: a file that is only ever appended to, so that a kill at any moment
 * costs at most the record being written. docs/formats.md gives its layout. One rank uses it.
 */
#ifndef LG_THEORY_JOURNAL_H
#define LG_THEORY_JOURNAL_H

#include <stdbool.h>

#include "base/pool.h"

typedef struct {
  lg_pool pool;
  const char *path;

  /* As the file was when it was opened. */
  const char *deck; /* the latest that was recorded, or NULL */
  bool finished;    /* that deck's results were written */
  int64_t damaged;  /* stretches that were passed over */

  struct lg_journal_entry *entry; /* the results, by key */
  int64_t entry_count;
  int file;    /* -1 until the first write */
  int64_t end; /* of the last sound record */
} lg_journal;

/* Reads the file, if there is one, and leaves it as it is. A later format is bad input. */
lg_status lg_journal_open(const char *path, lg_journal **journal, lg_error *err);
void lg_journal_free(lg_journal *journal);

/* The result that the file held for `key` when it was opened, or NULL. */
const double *lg_journal_find(const lg_journal *journal, uint64_t key, int64_t length);

/* A record outlives its process at once, and its machine after the next lg_journal_sync(). */
lg_status lg_journal_add_result(lg_journal *journal, uint64_t key, const double *result,
                                int64_t length, lg_error *err);
lg_status lg_journal_add_deck(lg_journal *journal, const char *deck, bool finished, lg_error *err);
lg_status lg_journal_sync(lg_journal *journal, lg_error *err);

#endif
