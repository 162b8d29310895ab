/* How two marks that leave one site together return to one site, while they collide independently.
 * With P_q(s) the propagator of one mark of wave vector q over s streamings, a pair u on a site,
 * in a wave of vector k, comes back as
 *   G(s) u = (1 / sites) sum over q of P_q(s) u P_(k - q)(s)^T.
 *
 * The caller goes on to make a series from G. Its progress is saved here too, in the same file. All
 * calls are collective over the worker, with an agreed outcome, unless they say otherwise. */
#ifndef LG_THEORY_WAVELENGTH_RETURNS_H
#define LG_THEORY_WAVELENGTH_RETURNS_H

#include "theory/subtask.h"
#include "theory/wavelength/living_pairs.h"
#include "theory/wavelength/time_table.h"

typedef struct {
  lg_zone zone;
  int64_t last;     /* G is found from s = 1 up to this */
  int64_t rows;     /* of its table, above `last` */
  int rows_at_once; /* that the caller fetches */
  int64_t series_rows;
  int series_columns;
} lg_returns_request;

typedef struct {
  lg_returns_request request;
  lg_worker *worker;

  /* G(s)[from * pairs + to] lies in column[from * pairs + to] of row s. For a wide gas the entries
   * that symmetry makes equal share a column. Pairs are those of theory/ring/pair.h. */
  lg_time_table kernel;
  int *column, *sharing; /* sharing[column]: its entries */
  int64_t time; /* the s that is being found; 0 before the first, and above `last` at the end */
  lg_living_pairs living;

  lg_time_table series; /* these three are the caller's, and start as zeros */
  int64_t stage, position;
} lg_returns;

/* Takes up what an earlier job has saved. */
lg_status lg_returns_create(lg_pool *pool, const lg_returns_request *request, lg_worker *worker,
                            lg_returns **returns, lg_error *err);

/* Local. A share of the work, whose polls save everything here. */
lg_subtask lg_returns_subtask(lg_returns *returns, double from, double share);

static inline bool lg_returns_are_found(const lg_returns *returns) {
  return returns->time > returns->request.last;
}

/* Completes G, as this share of the work. */
lg_status lg_returns_find(lg_pool *pool, lg_returns *returns, const lg_dressing *dressing,
                          double from, double share, lg_error *err);

/* Local. Adds the cost of G and of both tables to a task, which it makes shareable. `per_rank` are
 * the bytes that the caller needs on every rank. */
void lg_returns_estimate(const lg_sum *sum, const lg_returns_request *request, double per_rank,
                         lg_task *task);

/* Local. About how many columns G has. */
double lg_returns_columns(const lg_zone *zone);

#endif
