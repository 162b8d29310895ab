/* What a command found: rows for the table, and the series behind them. One rank holds them. */
#ifndef LG_IO_RESULTS_H
#define LG_IO_RESULTS_H

#include <stdio.h>

#include "io/deck.h"

enum { LG_NO_ORDER = -1 };

typedef enum { LG_ROW_OK, LG_ROW_UNCONVERGED, LG_ROW_DIVERGENT } lg_row_status;

/* As the `status` column spells it. */
const char *lg_row_status_name(lg_row_status status);

/* What a row or series belongs to. */
typedef struct {
  const lg_point *point;
  lg_box size;
  const char *method, *mode;
  int64_t order; /* or LG_NO_ORDER */
  int64_t waves; /* periods across the box, or 0 */
  bool timed;    /* it belongs to one `time` */
  int64_t time;
  bool spaced; /* it belongs to one `distance` */
  int64_t distance;
} lg_subject;

typedef struct {
  const char *quantity;
  double value, error; /* NaN is written as an empty cell */
  lg_row_status status;
  const char *advice; /* optional: what to change, or the bias that is left; shown to people */
} lg_row;

/* A named table of doubles, such as C(t) with its errors. */
typedef struct {
  const char *name;
  const char *columns; /* their names, with commas between */
  int64_t rows;
  const double *values; /* by rows */
} lg_series;

/* Goes to the HDF5 file only. */
typedef struct {
  int ranks;
  const char *kernel; /* NULL for theory */
  bool finished;
  const char *identity; /* of the deck, as io/identity.h makes it */
} lg_provenance;

typedef struct lg_results lg_results;

/* The deck must outlive the results. Everything that is added is copied. */
lg_status lg_results_create(const lg_deck *deck, lg_results **results, lg_error *err);
void lg_results_free(lg_results *results);

lg_status lg_results_add_row(lg_results *results, lg_subject subject, lg_row row, lg_error *err);
lg_status lg_results_add_series(lg_results *results, lg_subject subject, lg_series series,
                                lg_error *err);

/* The `boltzmann` rows of a point, for every mode: coefficient, lambda, advection and source.
 * Their size is `infinite`. A point that has them already is left as it is. */
lg_status lg_results_add_boltzmann(lg_results *results, const lg_point *point, lg_error *err);

/* The rows in the order that they were added; the strings are the results' own, and the subject has
 * no point. `subject` and `parameters` may be NULL. */
int64_t lg_results_count(const lg_results *results);
lg_row lg_results_row(const lg_results *results, int64_t index, lg_subject *subject,
                      const double **parameters);

/* The short table for people, and the advice of its rows. */
lg_status lg_results_print(const lg_results *results, FILE *stream, lg_error *err);

#endif
