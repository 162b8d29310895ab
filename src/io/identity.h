/* What of a deck decides the results of a command, as text to store beside them, and whether
 * another deck may go on from there. */
#ifndef LG_IO_IDENTITY_H
#define LG_IO_IDENTITY_H

#include "io/deck.h"

/* Lines of "section.key = value" for `command`, "run" or "theory". Equal texts mean equal results:
 * [run], the other command's sections, paths, and the comments of a rule file are left out. */
lg_status lg_identity_create(lg_pool *pool, const lg_deck *deck, const char *command,
                             const char **identity, lg_error *err);

/* A directory keeps the scheme that it began with: a deck that names none takes that of the stored
 * identity. Call it before the deck's own identity or any experiment is made. */
lg_status lg_identity_adopt_scheme(lg_deck *deck, const char *stored, lg_error *err);

/* Refuses, with every key that differs, unless `wanted` is `stored` or asks for more of the same:
 * more sweep points, sizes, waves, sums or orders, or a smaller tolerance. The replicas and the
 * target_error only say when a run ends, and may change either way. */
lg_status lg_identity_check(const char *stored, const char *wanted, const char *directory,
                            lg_error *err);

#endif
