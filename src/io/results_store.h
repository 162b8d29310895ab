/* How results are held; for the files that write and print them. */
#ifndef LG_IO_RESULTS_STORE_H
#define LG_IO_RESULTS_STORE_H

#include "io/results_pack.h"

/* A subject that has outlived its point. */
typedef struct {
  const double *parameters; /* one array for each point, so equal points have equal pointers */
  lg_box size;
  const char *method, *mode;
  int64_t order, waves, time, distance; /* -1 where one does not apply */
} lg_kept_subject;

/* The subject again, without its point. */
static inline lg_subject lg_subject_of(const lg_kept_subject *kept) {
  return (lg_subject){.size = kept->size,
                      .method = kept->method,
                      .mode = kept->mode,
                      .order = kept->order,
                      .waves = kept->waves > 0 ? kept->waves : 0,
                      .timed = kept->time >= 0,
                      .time = kept->time,
                      .spaced = kept->distance >= 0,
                      .distance = kept->distance};
}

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
  int64_t boltzmann_rows; /* the first rows, if lg_results_add_boltzmann() made them */
  bool has_distances;
  bool is_sample; /* rows have been left out */
  lg_kept_row *rows;
  lg_kept_series *series;
  lg_kept_point *points;
  const char **words; /* the few names of methods, modes and quantities, each kept once */
};

enum {
  LG_SIZE_COLUMN,
  LG_METHOD_COLUMN,
  LG_MODE_COLUMN,
  LG_QUANTITY_COLUMN,
  LG_STATUS_COLUMN,
  LG_ADVICE_COLUMN,
  LG_TEXT_COLUMNS
};

/* `label` is a buffer for a text that the row does not hold. */
const char *lg_text_cell(const lg_results *results, int64_t row, int column, lg_label *label);

/* What must be known of all the results before the first is written. */
typedef struct {
  int64_t rows, series;
  int64_t bytes;                 /* of the series and the texts */
  size_t width[LG_TEXT_COLUMNS]; /* the longest text in each */
  bool has_waves, has_distances; /* there are columns `waves` and `time`; and `distance` */
} lg_results_extent;

lg_status lg_results_write_csv(lg_result_parts parts, const lg_results_extent *extent,
                               const char *path, lg_error *err);
lg_status lg_results_compare_csv(lg_result_parts parts, const lg_results_extent *extent,
                                 const char *path, bool *same, lg_error *err);
lg_status lg_results_write_hdf5(lg_result_parts parts, const lg_results_extent *extent,
                                const char *path, lg_provenance provenance, lg_error *err);
lg_status lg_results_verify_hdf5(const char *path, bool *sound, lg_error *err);

#endif
