/* How results are held; for the files that write and print them. */
#ifndef LG_IO_RESULTS_STORE_H
#define LG_IO_RESULTS_STORE_H

#include "io/results.h"

/* A subject that has outlived its point. */
typedef struct {
  const double *parameters; /* one array for each point, so equal points have equal pointers */
  lg_box size;
  const char *method, *mode;
  int64_t order, waves, time, distance; /* -1 where one does not apply */
} lg_kept_subject;

typedef struct {
  lg_kept_subject subject;
  lg_row row;
} lg_kept_row;

typedef struct {
  lg_kept_subject subject;
  lg_series series;
  int column_count;
} lg_kept_series;

typedef struct {
  const double *parameters;
  bool has_boltzmann;
} lg_kept_point;

struct lg_results {
  lg_pool pool;
  const lg_deck *deck;
  int64_t row_count, series_count, point_count, word_count;
  bool has_distances;
  lg_kept_row *rows;
  lg_kept_series *series;
  lg_kept_point *points;
  const char **words; /* the few names of methods, modes and quantities, each kept once */
};

/* Whether the table has the columns `waves` and `time`. */
bool lg_results_have_waves(const lg_results *results);

/* Whether it has the column `distance`. */
bool lg_results_have_distances(const lg_results *results);

lg_status lg_results_write_csv(const lg_results *results, const char *path, lg_error *err);
lg_status lg_results_write_hdf5(const lg_results *results, const char *path,
                                lg_provenance provenance, lg_error *err);

#endif
