/* The sets of marks of a gas on a line with their amplitudes, as a matrix product state: a chain of
 * tensors, one for each bit of each site. */
#ifndef LG_THEORY_ALL_ORDERS_CHAIN_H
#define LG_THEORY_ALL_ORDERS_CHAIN_H

#include "parallel/task.h"
#include "theory/sources.h"

typedef struct lg_chain lg_chain;

/* Singular values below `cutoff` times the first state's norm are dropped, and all but the largest
 * `bond`. */
typedef struct {
  double cutoff;
  int bond;
} lg_truncation;

/* The sets of two or more bits in created[set], as they leave a collision on one site. */
lg_status lg_chain_create(const lg_gas *gas, const lg_vertices *vertices, const double *created,
                          lg_truncation truncation, lg_chain **chain, lg_error *err);
void lg_chain_free(lg_chain *chain);

/* Streams and collides. lone[i] gets the amplitudes of bit i alone, summed over the sites. It
 * polls after each site. A chain that is saved at such a poll takes the rest of its step here. */
lg_status lg_chain_step(lg_chain *chain, lg_worker *worker, double *lone, lg_error *err);

/* A chain as a record of no fixed length, at a poll of its step. Reading one needs a chain of the
 * same gas, which it replaces. If memory fails then, the next step says so. */
void lg_chain_form(lg_record_cursor *fields, void *chain);

/* The largest bond so far. */
int lg_chain_widest(const lg_chain *chain);

/* The memory of a chain with this bond on so many sites. */
double lg_chain_bytes(const lg_gas *gas, double bond, double sites);

#endif
