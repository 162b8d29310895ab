/* A table of complex numbers with a row for each time, or for each frequency once it has been
 * Fourier transformed. Its columns are spread over ranks in small groups, each of which is
 * transformed on its own. No number depends on the ranks, and nor does the saved table. */
#ifndef LG_THEORY_WAVELENGTH_TIME_TABLE_H
#define LG_THEORY_WAVELENGTH_TIME_TABLE_H

#include <complex.h>

#include "base/pool.h"
#include "theory/resume.h"

typedef struct {
  MPI_Comm comm;
  int rank, ranks;
  int64_t rows;
  int columns;
  int stride; /* of the rows that calls take and give: the columns, filled up to whole groups */

  int group; /* the columns in each */
  int first_group, own_groups;
  double complex *own; /* for each group, its last transform and then [row][column] */
  int most_rows;       /* that a rank fetches at once */
  double complex *fetched, *outbox, *inbox;
  int *counts; /* 4 x ranks */
} lg_time_table;

/* Local. It starts as zeros. */
lg_status lg_time_table_create(lg_pool *pool, MPI_Comm comm, int64_t rows, int columns,
                               int most_rows, lg_time_table *table, lg_error *err);

/* Its bytes over all ranks. */
double lg_time_table_bytes(double rows, double columns);

/* Local. Each rank keeps its own columns of the row. */
void lg_time_table_put(lg_time_table *table, int64_t index, const double complex *row);
void lg_time_table_scale(lg_time_table *table, int64_t index, double complex factor);

/* Collective. Rank r gets `count` rows from row first + r apart on, in table->fetched. Rows beyond
 * the last are zeros. */
lg_status lg_time_table_fetch(lg_time_table *table, int64_t first, int64_t apart, int count,
                              lg_error *err);

/* Collective, with an agreed outcome; it polls. Transforms each column by exp(sign 2 pi i jt/rows).
 * `number` rises from one transform to the next, so that one that was stopped can be repeated, and
 * then passes over the groups that it has done. */
lg_status lg_time_table_transform(lg_time_table *table, int sign, int64_t number, lg_worker *worker,
                                  lg_error *err);

/* This rank's part of a saved table that begins at `*position`, which is moved to its end. */
lg_stretch lg_time_table_stretch(const lg_time_table *table, int64_t *position);

#endif
