/* Collecting rows and series. */
#include <math.h>
#include <string.h>

#include "io/results_store.h"

lg_status lg_results_create(const lg_deck *deck, lg_results **results, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *results, 1, err);
  (*results)->pool = pool;
  (*results)->deck = deck;
  return LG_OK;
}

void lg_results_free(lg_results *results) {
  if (results) lg_pool_free(&results->pool);
}

const char *lg_row_status_name(lg_row_status status) {
  static const char *const names[] = {"ok", "unconverged", "divergent"};
  return names[status];
}

/* Replaces `*word` with the results' own copy of it. */
static lg_status keep_word(lg_results *results, const char **word, lg_error *err) {
  const char *wanted = *word ? *word : "";
  for (int64_t i = 0; i < results->word_count; i++) {
    *word = results->words[i];
    if (strcmp(*word, wanted) == 0) return LG_OK;
  }
  LG_GROW(&results->pool, results->words, results->word_count, err);
  LG_PRINT(&results->pool, *word, err, "%s", wanted);
  results->words[results->word_count++] = *word;
  return LG_OK;
}

/* Searches from the newest, since rows come point by point. */
static lg_status keep_point(lg_results *results, const lg_point *point, lg_kept_point **kept,
                            lg_error *err) {
  int count = results->deck->rules->parameter_count;
  for (int64_t i = results->point_count - 1; i >= 0; i--) {
    *kept = &results->points[i];
    if (memcmp((*kept)->parameters, point->value, count * sizeof(double)) == 0) return LG_OK;
  }
  double *parameters;
  LG_NEW(&results->pool, parameters, count, err);
  memcpy(parameters, point->value, count * sizeof(double));
  LG_GROW(&results->pool, results->points, results->point_count, err);
  *kept = &results->points[results->point_count++];
  **kept = (lg_kept_point){.parameters = parameters};
  return LG_OK;
}

static lg_status keep_subject(lg_results *results, lg_subject subject, lg_kept_subject *kept,
                              lg_error *err) {
  lg_kept_point *point;
  LG_TRY(keep_point(results, subject.point, &point, err));
  *kept = (lg_kept_subject){point->parameters,
                            subject.size,
                            subject.method,
                            subject.mode,
                            subject.order,
                            subject.waves ? subject.waves : -1,
                            subject.timed ? subject.time : -1,
                            subject.spaced ? subject.distance : -1};
  LG_TRY(keep_word(results, &kept->method, err));
  return keep_word(results, &kept->mode, err);
}

lg_status lg_results_add_row(lg_results *results, lg_subject subject, lg_row row, lg_error *err) {
  lg_kept_row kept = {.row = row};
  LG_TRY(keep_subject(results, subject, &kept.subject, err));
  LG_TRY(keep_word(results, &kept.row.quantity, err));
  results->has_distances |= subject.spaced;
  if (row.advice) LG_PRINT(&results->pool, kept.row.advice, err, "%s", row.advice);
  if (row.status == LG_ROW_DIVERGENT) kept.row.value = kept.row.error = NAN;
  LG_GROW(&results->pool, results->rows, results->row_count, err);
  results->rows[results->row_count++] = kept;
  return LG_OK;
}

lg_status lg_results_add_series(lg_results *results, lg_subject subject, lg_series series,
                                lg_error *err) {
  lg_kept_series kept = {.series = series, .column_count = 1};
  for (const char *letter = series.columns; *letter; letter++) kept.column_count += *letter == ',';
  LG_TRY(keep_subject(results, subject, &kept.subject, err));
  LG_TRY(keep_word(results, &kept.series.name, err));
  LG_TRY(keep_word(results, &kept.series.columns, err));
  int64_t count = series.rows * kept.column_count;
  double *values;
  LG_NEW(&results->pool, values, count, err);
  if (count > 0) memcpy(values, series.values, count * sizeof *values);
  kept.series.values = values;
  LG_GROW(&results->pool, results->series, results->series_count, err);
  results->series[results->series_count++] = kept;
  return LG_OK;
}

static lg_status add_exact(lg_results *results, lg_subject subject, const char *quantity,
                           double value, lg_error *err) {
  return lg_results_add_row(results, subject, (lg_row){.quantity = quantity, .value = value}, err);
}

static lg_status add_boltzmann_mode(lg_results *results, const lg_point *point, const lg_mode *mode,
                                    lg_error *err) {
  const lg_boltzmann *boltzmann = &point->boltzmann;
  lg_subject subject = {
      .point = point, .method = "boltzmann", .mode = mode->name, .order = LG_NO_ORDER};
  LG_TRY(add_exact(results, subject, mode->quantity, mode->coefficient, err));
  if (!mode->diagonal) return LG_OK;
  LG_TRY(add_exact(results, subject, "lambda", mode->lambda, err));
  if (mode->kind != LG_DIFFUSION) return LG_OK;
  if (point->gas->advects)
    LG_TRY(add_exact(results, subject, "advection", lg_mode_advection(boltzmann, mode, NULL, NULL),
                     err));
  if (point->gas->reacts)
    LG_TRY(add_exact(results, subject, "source", boltzmann->source[mode->invariant[0]], err));
  return LG_OK;
}

lg_status lg_results_add_boltzmann(lg_results *results, const lg_point *point, lg_error *err) {
  lg_kept_point *kept;
  LG_TRY(keep_point(results, point, &kept, err));
  if (kept->has_boltzmann) return LG_OK;
  kept->has_boltzmann = true;
  bool are_first = results->row_count == 0;
  for (int i = 0; i < point->boltzmann.mode_count; i++)
    LG_TRY(add_boltzmann_mode(results, point, &point->boltzmann.mode[i], err));
  if (are_first) results->boltzmann_rows = results->row_count;
  return LG_OK;
}

int64_t lg_results_count(const lg_results *results) {
  return results->row_count;
}

lg_row lg_results_row(const lg_results *results, int64_t index, lg_subject *subject,
                      const double **parameters) {
  const lg_kept_subject *kept = &results->rows[index].subject;
  if (subject) *subject = lg_subject_of(kept);
  if (parameters) *parameters = kept->parameters;
  return results->rows[index].row;
}
