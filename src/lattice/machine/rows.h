/* The listing that applies a circuit to rows of sites, and may stream its outputs along x as well.
 * Each plane is then loaded and stored once in a step. */
#ifndef LG_LATTICE_MACHINE_ROWS_H
#define LG_LATTICE_MACHINE_ROWS_H

#include "lattice/kernel.h"
#include "lattice/machine/listing.h"
#include "model/gas.h"

/* Longer code would be fetched from the second cache, and gain little. */
enum { LG_MOST_CODED_GATES = 4000 };

/* The first slots of a listing that streams. */
enum {
  LG_SLOT_GENERATOR,                   /* the four words of SFC64, from one call to the next */
  LG_SLOT_ONE = LG_SLOT_GENERATOR + 4, /* 1 in each lane */
  LG_SLOT_LAST_SITE,                   /* marks it in the last vector of a row */
  LG_SLOT_SITES,                       /* marks all of them in the last word of a row */
  LG_SLOT_COUNTS,                      /* of each counted input, the lowest first */
  LG_FIXED_SLOTS = LG_SLOT_COUNTS + LG_TABLE_BITS
};

typedef struct {
  lg_row_shape shape;
  int rows;                      /* in a turn of the loop: 1 or 2 */
  int direction[2][LG_MAX_BITS]; /* in which each output moves in those: -1, 0 or 1 */
  bool funnel;                   /* the processor has LG_FUNNEL */
  /* The last input is a fair coin, which the loop draws by runs (see lattice/random.h). Its wire
   * holds the seed of each run at the run's first block, and that address is a multiple of a run's
   * bytes. For AVX-512, whose vector is a block. */
  bool draws_coins;
  /* A set of inputs, whose set bits are added to their slots, lane by lane. If `masked`, only those
   * count that are set in the wire after the inputs too. */
  int counted;
  bool masked;
  /* The last `terms` outputs are not stored. The set bits of each word, times their weights, are
   * added up over those that go to one wire, and the sum is stored there. For rows of one word. */
  int terms;
  const int *weight; /* each a power of two or its negative; the first for a wire is positive */
} lg_row_motion;

/* Input k of the circuit is read from wire k, and output k is written to wire output[k], which may
 * be an input's. `motion` is NULL if nothing streams. The listing is empty for plain words, and for
 * too many gates.
 *
 * If a word's neighbour along x lies beyond the next vector, the loop leaves out the vectors
 * between them. They take further calls, which begin one vector later each. */
lg_status lg_list_rows(lg_pool *pool, lg_isa isa, const lg_circuit *circuit, const int *output,
                       const lg_row_motion *motion, lg_loop_listing *listing, lg_error *err);

/* Sets the slots that never change. */
void lg_set_row_slots(lg_isa isa, const lg_row_shape *shape, uint64_t *slots);

#endif
