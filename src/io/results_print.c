/* The short table for people: each coefficient beside its Boltzmann value, and the advice. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "io/results_store.h"

enum { MAX_LINES = 60, MAX_NOTES = 20, GAP = 2 };

/* The columns that follow those of the swept parameters. */
enum {
  SIZE,
  WAVES,
  TIME,
  DISTANCE,
  METHOD,
  ORDER,
  MODE,
  QUANTITY,
  VALUE,
  BIAS,
  BOLTZMANN,
  SHIFT,
  STATUS,
  FIXED_COLUMNS
};
enum { MAX_COLUMNS = LG_MAX_PARAMETERS + FIXED_COLUMNS };

typedef struct {
  const lg_results *results;
  bool swept[LG_MAX_PARAMETERS];
  int first_fixed; /* the number of parameters */
  int line_count;  /* line 0 is the header */
  lg_label cell[MAX_LINES + 1][MAX_COLUMNS];
  bool cut;
  int note_count;
  const char *note[MAX_NOTES];
  const lg_kept_row *hidden_row[MAX_NOTES]; /* of a note that no line refers to; else NULL */
} table;

static bool is(const char *a, const char *b) {
  return strcmp(a, b) == 0;
}

static lg_label text_label(const char *text) {
  lg_label label;
  lg_format(label.text, sizeof label.text, "%s", text);
  return label;
}

/* To two digits of the error, as in "1.4523 +- 0.0012". */
static lg_label estimate_label(const lg_kept_row *kept) {
  lg_label label = {""};
  if (!kept || isnan(kept->row.value)) return label;
  /* Values are of order 1 in lattice units, so this is what rounding leaves of a zero. */
  const double ROUND_OFF = 1e-14;
  double value = kept->row.value, error = kept->row.error;
  if (fabs(value) < ROUND_OFF) value = 0;
  if (error < ROUND_OFF) error = 0;
  if (!(error > 1e-9 * fabs(value)))
    lg_format(label.text, sizeof label.text, "%.8g", value);
  else if (error < 1e-9 || error >= 100 || fabs(value) >= 1e6)
    lg_format(label.text, sizeof label.text, "%.8g +- %.2g", value, error);
  else {
    int decimals = 1 - (int)floor(log10(error));
    lg_format(label.text, sizeof label.text, "%.*f +- %.*f", decimals, value, decimals, error);
  }
  return label;
}

static bool is_boltzmann(const lg_kept_row *kept) {
  return is(kept->subject.method, "boltzmann");
}

static bool same_mode(const lg_kept_subject *a, const lg_kept_subject *b) {
  return a->parameters == b->parameters && is(a->mode, b->mode) && a->waves == b->waves &&
         a->time == b->time && a->distance == b->distance;
}

static bool same_size(const lg_kept_subject *a, const lg_kept_subject *b) {
  return lg_same_box(a->size, b->size);
}

static bool same_method(const lg_kept_subject *a, const lg_kept_subject *b) {
  return same_mode(a, b) && is(a->method, b->method) && same_size(a, b);
}

/* Whether `other` makes a line for `kept` needless: a result that carries the Boltzmann value in
 * its own line, or a deeper order of a method that gives every order. */
static bool stands_for(const lg_kept_row *other, const lg_kept_row *kept) {
  if (!same_mode(&other->subject, &kept->subject) || !is(other->row.quantity, kept->row.quantity))
    return false;
  if (is_boltzmann(kept)) return !is_boltzmann(other);
  return same_method(&other->subject, &kept->subject) && !is(kept->subject.method, "bbgky") &&
         other->subject.order > kept->subject.order;
}

/* The rows of one point of the sweep, which follow one another. */
typedef struct {
  const lg_kept_row *rows;
  int64_t row_count;
} point_rows;

static point_rows rows_of_point(const lg_results *results, int64_t first) {
  int64_t end = first;
  while (end < results->row_count &&
         results->rows[end].subject.parameters == results->rows[first].subject.parameters)
    end++;
  return (point_rows){results->rows + first, end - first};
}

static bool deserves_line(const point_rows *point, const lg_kept_row *kept) {
  const char *quantity = kept->row.quantity;
  if (is(quantity, "term") || strstr(quantity, "lambda") || strstr(quantity, "bias")) return false;
  for (int64_t i = 0; i < point->row_count; i++)
    if (stands_for(&point->rows[i], kept)) return false;
  return true;
}

static bool has_row(const point_rows *point, const lg_kept_subject *subject, const char *quantity) {
  for (int64_t i = 0; i < point->row_count; i++)
    if (same_method(&point->rows[i].subject, subject) && is(point->rows[i].row.quantity, quantity))
      return true;
  return false;
}

/* The `bias` row belongs to the first of these that its method and mode have. */
static bool has_bias(const point_rows *point, const lg_kept_row *kept) {
  static const char *const owners[] = {"diffusivity",
                                       "viscosity",
                                       "diffusivity_at_wavelength",
                                       "viscosity_at_wavelength",
                                       "sound_speed",
                                       "relaxation_rate",
                                       "occupation",
                                       "covariance",
                                       "mobility",
                                       "drag"};
  for (int k = 0; k < LG_COUNT(owners); k++)
    if (has_row(point, &kept->subject, owners[k])) return is(kept->row.quantity, owners[k]);
  return false;
}

static void fill_companions(const point_rows *point, const lg_kept_row *kept, lg_label *cell) {
  bool coefficient = has_bias(point, kept);
  lg_label bias; /* the name of the row that has its bias */
  lg_format(bias.text, sizeof bias.text, "%s_bias", kept->row.quantity);
  if (coefficient && !has_row(point, &kept->subject, bias.text)) bias = text_label("bias");
  for (int64_t i = 0; i < point->row_count; i++) {
    const lg_kept_row *other = &point->rows[i];
    if (is_boltzmann(other) &&
        (other->subject.size.side[0] == 0 || same_size(&other->subject, &kept->subject)) &&
        same_mode(&other->subject, &kept->subject) && is(other->row.quantity, kept->row.quantity))
      cell[BOLTZMANN] = estimate_label(other);
    if (!same_method(&other->subject, &kept->subject) ||
        other->subject.order != kept->subject.order)
      continue;
    if (coefficient && is(other->row.quantity, "delta_lambda")) cell[SHIFT] = estimate_label(other);
    if (is(other->row.quantity, bias.text) && !isnan(other->row.value))
      lg_format(cell[BIAS].text, sizeof cell->text, "%.2g", other->row.value);
  }
}

/* The number of the note with this advice, from 1; 0 if there is no advice, or no room for it. */
static int note_number(table *self, const char *advice) {
  if (!advice || !*advice) return 0;
  for (int i = 0; i < self->note_count; i++)
    if (is(self->note[i], advice)) return i + 1;
  if (self->note_count == MAX_NOTES) {
    self->cut = true;
    return 0;
  }
  self->note[self->note_count++] = advice;
  return self->note_count;
}

static void add_line(table *self, const point_rows *point, const lg_kept_row *kept) {
  const lg_kept_subject *subject = &kept->subject;
  lg_label *cell = self->cell[self->line_count++];
  for (int i = 0; i < self->first_fixed; i++)
    if (self->swept[i]) lg_format(cell[i].text, sizeof cell->text, "%.6g", subject->parameters[i]);
  cell += self->first_fixed;
  cell[SIZE] = lg_box_label(self->results->deck->rules->dimensions, subject->size);
  cell[METHOD] = text_label(subject->method);
  if (subject->order != LG_NO_ORDER) cell[ORDER] = lg_number_label((double)subject->order);
  if (subject->waves >= 0) cell[WAVES] = lg_number_label((double)subject->waves);
  if (subject->time >= 0) cell[TIME] = lg_number_label((double)subject->time);
  if (subject->distance >= 0) cell[DISTANCE] = lg_number_label((double)subject->distance);
  cell[MODE] = text_label(subject->mode);
  cell[QUANTITY] = text_label(kept->row.quantity);
  cell[VALUE] = estimate_label(kept);
  fill_companions(point, kept, cell);
  cell[STATUS] = text_label(lg_row_status_name(kept->row.status));
  int note = note_number(self, kept->row.advice);
  if (note) lg_append(cell[STATUS].text, sizeof cell->text, " [%d]", note);
}

static void fill(table *self, const lg_results *results) {
  static const char *const headers[FIXED_COLUMNS] = {
      "size",     "waves", "time", "distance",  "method",       "order", "mode",
      "quantity", "value", "bias", "Boltzmann", "delta_lambda", "status"};
  const lg_rules *rules = results->deck->rules;
  self->results = results;
  self->cut = results->is_sample;
  self->first_fixed = rules->parameter_count;
  for (int i = 0; i < rules->parameter_count; i++) {
    self->cell[0][i] = text_label(rules->parameter_name[i]);
    for (int64_t point = 1; point < results->point_count; point++)
      self->swept[i] |= results->points[point].parameters[i] != results->points[0].parameters[i];
  }
  for (int i = 0; i < FIXED_COLUMNS; i++)
    self->cell[0][self->first_fixed + i] = text_label(headers[i]);
  self->line_count = 1;

  point_rows point = {results->rows, 0};
  bool full = false;
  for (int64_t i = 0; i < results->row_count && !full; i++) {
    if (results->rows + i == point.rows + point.row_count) point = rows_of_point(results, i);
    if (!deserves_line(&point, &results->rows[i])) continue;
    if (self->line_count > MAX_LINES)
      full = self->cut = true;
    else
      add_line(self, &point, &results->rows[i]);
  }
  /* A warning must be seen even where its row has no line. Late terms are always lost in noise. */
  for (const lg_kept_row *kept = results->rows; kept < results->rows + results->row_count; kept++) {
    int known = self->note_count;
    if (kept->row.status != LG_ROW_OK && !is(kept->row.quantity, "term") &&
        note_number(self, kept->row.advice) > known)
      self->hidden_row[known] = kept;
  }
}

/* Names and advice may quote a user's file, which must not drive the terminal. */
static void print_line(FILE *stream, char *line) {
  lg_defuse(line);
  size_t length = strlen(line);
  while (length > 0 && line[length - 1] == ' ') length--;
  fprintf(stream, "%.*s\n", (int)length, line);
}

static void print_title(const table *self, FILE *stream) {
  const lg_results *results = self->results;
  const lg_rules *rules = results->deck->rules;
  char line[2048];
  lg_format(line, sizeof line, "%s", rules->name);
  for (int i = 0; i < rules->parameter_count && results->point_count > 0; i++)
    if (!self->swept[i])
      lg_append(line, sizeof line, ", %s = %.6g", rules->parameter_name[i],
                results->points[0].parameters[i]);
  print_line(stream, line);
}

/* A column without entries gets no width, and is left out. */
static int column_width(const table *self, int column) {
  size_t width = 0;
  for (int line = self->line_count - 1; line >= 0; line--) {
    size_t length = strlen(self->cell[line][column].text);
    if (length > width && (line > 0 || width > 0)) width = length;
  }
  return (int)width;
}

static void print_table(const table *self, FILE *stream) {
  char text[MAX_COLUMNS * (sizeof(lg_label) + GAP)];
  print_title(self, stream);
  for (int line = 0; line < self->line_count; line++) {
    text[0] = 0;
    for (int column = 0; column < self->first_fixed + FIXED_COLUMNS; column++) {
      int width = column_width(self, column);
      if (width) lg_append(text, sizeof text, "%-*s", width + GAP, self->cell[line][column].text);
    }
    print_line(stream, text);
  }
  for (int i = 0; i < self->note_count; i++) {
    const lg_kept_row *hidden = self->hidden_row[i];
    if (hidden)
      lg_format(text, sizeof text, "The %s of %s, mode %s, is not shown here, and is %s: %s",
                hidden->row.quantity, hidden->subject.method, hidden->subject.mode,
                lg_row_status_name(hidden->row.status), self->note[i]);
    else
      lg_format(text, sizeof text, "[%d] %s", i + 1, self->note[i]);
    print_line(stream, text);
  }
  if (self->cut) fputs("This table is cut short; `latgas report` shows all of it.\n", stream);
}

lg_status lg_results_print(const lg_results *results, FILE *stream, lg_error *err) {
  lg_pool pool = {0};
  table *self;
  LG_NEW(&pool, self, 1, err);
  fill(self, results);
  print_table(self, stream);
  lg_pool_free(&pool);
  if (fflush(stream) != 0 || ferror(stream))
    return LG_FAIL(err, "cannot print the results: %s", strerror(errno));
  return LG_OK;
}
