/* What of a deck decides the results of a command, as text to store beside them, and whether
 * another deck may go on from there. It follows from the keys that each method and sum declares. */
#ifndef LG_IO_IDENTITY_H
#define LG_IO_IDENTITY_H

#include "io/deck.h"

/* Whether "section.key" bears on the results of `command`, "run" or "theory", for this deck. */
bool lg_command_reads(const lg_deck *deck, const char *command, const char *key);

/* Lines of "section.key = value" for those keys. Equal texts mean equal results: a file stands for
 * its contents, without its path or the comments of a rule file. */
lg_status lg_identity_create(lg_pool *pool, const lg_deck *deck, const char *command,
                             const char **identity, lg_error *err);

/* A checksum of such lines for the keys in a list. */
lg_status lg_checksum_of_keys(const lg_deck *deck, const char *list, uint64_t *checksum,
                              lg_error *err);

/* A directory keeps the scheme that it began with: a deck that names none takes that of the stored
 * identity. Call it before the deck's own identity or any experiment is made. */
lg_status lg_identity_adopt_scheme(lg_deck *deck, const char *stored, lg_error *err);

/* Refuses, with every key that differs, unless the deck's identity `wanted` is the same as
 * `stored` or asks for more of the same: more sweep points, sizes, waves, sums or orders, or a
 * smaller tolerance. The replicas and the target_error only say when a run ends, and may change
 * either way. Stored keys that the command does not read are passed over. A deck that `may_shrink`
 * can also ask for less, if each of its lists of points and sizes keeps a value. */
lg_status lg_identity_check(const lg_deck *deck, const char *command, const char *stored,
                            const char *wanted, const char *directory, bool may_shrink,
                            bool *is_same, lg_error *err);

#endif
