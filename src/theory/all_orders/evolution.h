/* The currents' correlation C(t), from sets of marks that evolve forwards and backwards in time.
 *
 * F(n) is what the sources have become before collision n, and B(n) what the modes have become
 * under n - 1 transposed steps. Then C(a + b - 1) = B(a) . collision F(b). So step n gives
 * C(2n - 2) and C(2n - 1), and sets need to be followed for only half the time. */
#ifndef LG_THEORY_ALL_ORDERS_EVOLUTION_H
#define LG_THEORY_ALL_ORDERS_EVOLUTION_H

#include "theory/all_orders/scatter.h"
#include "theory/all_orders/table.h"

enum { LG_BEFORE, LG_NOW, LG_NEXT, LG_GENERATIONS };

/* Where an evolution stands. It is the same on all ranks. */
typedef struct {
  double threshold;
  int64_t step, bucket;               /* n, and the first bucket that it has yet to collide */
  double overlap[2][LG_TABLE_MATRIX]; /* with B(n - 1) and B(n), over the buckets so far */
  double sets;                        /* before this step's collision, on all ranks */
  double most_sets, work;             /* of any step; and the products of all steps */
  double all_sets, unlisted;          /* of all steps; and those too large for lg_marks */
  double dropped;                     /* more than 0 once any amplitude was */
} lg_evolution_state;

typedef struct {
  lg_evolution_state state;
  double memory; /* bytes that a rank may use; the caller may lower it from infinity */
  lg_exchange exchange;
  lg_scattering collision;
  lg_set_table table[2][LG_GENERATIONS]; /* [side]; none backward for a reversible gas */
  int32_t *links;                        /* for one bucket at a time */
  int64_t link_capacity;
} lg_evolution;

/* Local. It has no sets yet. Call lg_evolution_free() whatever the outcome. */
lg_status lg_evolution_create(const lg_currents *currents, MPI_Comm comm, lg_evolution_state state,
                              lg_evolution *evolution, lg_error *err);
void lg_evolution_free(lg_evolution *evolution);

/* Collective, with an agreed outcome, as is the next. It makes F(1) and B(1). */
lg_status lg_evolution_start(lg_evolution *evolution, lg_error *err);

/* Collides and streams some buckets, a fraction of a second's work. If that ends step n, it sets
 * C(2n - 2) and C(2n - 1) in `correlation`, each modes x sources, and state.bucket is 0 again. With
 * `last`, nothing is streamed. `*bytes` gets the most that any rank holds, without its buffers. */
lg_status lg_evolution_advance(lg_evolution *evolution, bool last, double *correlation,
                               double *bytes, lg_error *err);

#endif
