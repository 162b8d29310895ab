/* What of a deck decides the results of a command, as text to store beside them, and whether
 * another deck may go on from there. */
#ifndef LG_IO_IDENTITY_H
#define LG_IO_IDENTITY_H

#include "io/deck.h"

/* Lines of "section.key = value" for `command`, "run" or "theory". Equal texts mean equal results:
 * [run], the other command's sections, paths, and the comments of a rule file are left out. */
lg_status lg_identity_create(lg_pool *pool, const lg_deck *deck, const char *command,
                             const char **identity, lg_error *err);

/* Refuses, with every key that differs, unless `wanted` is `stored` or asks for more of the same:
 * more sweep points, sizes, replicas, sums or orders, or a smaller target_error or tolerance. */
lg_status lg_identity_check(const char *stored, const char *wanted, const char *directory,
                            lg_error *err);

#endif
