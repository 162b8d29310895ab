/* What a way of summing diagrams declares about itself. Each defines one lg_sum_method in the file
 * entry.c of its folder, and has one line in theory/list.h. docs/extending.md adds a sum step by
 * step. */
#ifndef LG_IO_SUM_METHOD_H
#define LG_IO_SUM_METHOD_H

#include "io/deck/keys.h"

struct lg_sum; /* in theory/sum.h */

/* Which of the sizes in theory.size a sum is done for. */
typedef enum {
  LG_INFINITE_LATTICE, /* none: it is done once, on the infinite lattice */
  LG_EVERY_SIZE,
  LG_EVERY_BOX /* all but `infinite`; if that is the only size, `plan` must refuse it */
} lg_sum_sizes;

typedef struct {
  const char *name; /* as in the `method` column */

  /* The key that asks for it, such as "theory.bbgky". If the sum has orders, that key gives one or
   * a list of them, and none is below `lowest_order`. A sum without orders leaves that at 0.
   * One without a key is done for every deck. */
  const char *key;
  int64_t lowest_order;
  bool at_waves; /* it is done only if the deck has theory.waves too */
  lg_sum_sizes sizes;

  /* The other keys that bear on its results, in any section, as for an lg_method. */
  const char *reads;
  unsigned supports; /* LG_SUPPORTS_ flags */

  /* Optional: whether it is done for this gas and order at all. If not, it has no tasks and no
   * rows, and `supports` is not checked. */
  bool (*applies)(const lg_deck *deck, const lg_gas *gas, int64_t order);

  /* Local. Lists the tasks, each with its time, memory and length of result, and sets the calls
   * that run and combine them. Long planning calls lg_poll(sum->worker, ...). */
  lg_status (*plan)(struct lg_sum *sum, lg_error *err);
} lg_sum_method;

/* The sums, for index 0, 1 and so on; NULL after the last. */
const lg_sum_method *lg_sum_method_at(int index);

/* The orders that a deck asks of a sum. One that has no orders gets LG_NO_ORDER, or nothing. */
lg_counts lg_wanted_orders(const lg_deck *deck, const lg_sum_method *method);
bool lg_wants_any_sum(const lg_deck *deck);

/* The line of the table of keys for "section.key", or NULL. */
const lg_key *lg_key_named(const char *name);

#endif
