/* The propagators of two marks, P_q(s) and P_(k - q)(s), for one q of each orbit. A pair is dropped
 * once its marks have died away, so that long times cost little more than short ones.
 *
 * The pairs form one list, whose batches are dealt out to the ranks in turn. In a round every rank
 * takes one batch a step further, and the survivors move up to close the gaps. So the list, and the
 * order of every sum, are those of a single rank. */
#ifndef LG_THEORY_WAVELENGTH_LIVING_PAIRS_H
#define LG_THEORY_WAVELENGTH_LIVING_PAIRS_H

#include "theory/resume.h"
#include "theory/wavelength/dressed.h"

/* A pair whose two propagators' norms have a smaller product adds nothing visible to F(k, t). */
#define LG_DEAD_PAIR 1e-13

typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  int bits, area, size; /* area = bits^2; size: the complex numbers of one pair */

  /* The pairs before `next` have taken this step, and `kept` of them now head the list. */
  int64_t count, next, kept;
  double complex *products; /* over those: [entry of the first mark][entry of the second] */

  double complex *own, *survivors, *own_products;
  lg_stretch *stretch; /* those of this rank, after a few of the caller's */
  int *counts;         /* 5 x ranks */
} lg_living_pairs;

enum { LG_CALLERS_STRETCHES = 2 };

/* Local. It can hold `count` pairs. */
lg_status lg_living_pairs_create(lg_pool *pool, MPI_Comm comm, int bits, int64_t count,
                                 lg_living_pairs *pairs, lg_error *err);

/* The bytes of that many over all ranks, and those that each rank needs besides. */
double lg_living_pairs_bytes(int bits, double count);
double lg_living_pairs_overhead(int bits);

/* The time for one pair and one step. */
double lg_living_pair_seconds(int bits);

/* Local, and called on every rank. Puts a pair, after its first streaming, in its place. */
void lg_living_pairs_set(lg_living_pairs *pairs, int64_t place, const lg_zone *zone,
                         const lg_dressing *dressing, lg_wave_vector q, int orbit);

/* Collective. One round, which moves `next` on. */
lg_status lg_living_pairs_advance(lg_living_pairs *pairs, const lg_dressing *dressing,
                                  lg_error *err);

/* Sets the stretches of a saved list that begins at `position`, after the caller's own, and gives
 * the number of all. Rank 0 has the products. */
int lg_living_pairs_stretches(lg_living_pairs *pairs, int64_t position);

#endif
