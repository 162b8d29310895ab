/* A file with a column of numbers, as a script or a spreadsheet saves it, perhaps beside their
 * positions. A number's place in the column is its place in the box, so no row may go missing. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "io/deck/keys.h"
#include "text/csv.h"
#include "text/number.h"

typedef struct {
  lg_deck *deck;
  lg_pool scratch;
  lg_warnings *warnings;
  lg_csv csv;
  const lg_csv_row *header, *first, *end; /* `header` is NULL if there is none */
  int width;
  int position, value; /* columns; the former is -1 if there is none */
} column_file;

/* Takes from a line what the reader of tables would misread: the '!' that starts a comment, as in a
 * deck, the spaces in "1 / 4", and the separators of empty cells at its end. */
static void tidy_line(const char *line, char *tidied) {
  char *out = tidied;
  for (; *line && *line != '#' && *line != '!'; line++) {
    bool by_slash = line[1] == '/' || (out > tidied && out[-1] == '/');
    if (*line != ' ' || !by_slash) *out++ = *line;
  }
  char *end = out;
  *end = 0;
  while (end > tidied && strchr(",; \t", end[-1])) end--;
  bool whole_number = end > tidied && end == tidied + strspn(tidied, "0123456789");
  if (!*line && !whole_number) out = end; /* "3," may be a position without its value */
  memcpy(out, line, strlen(line) + 1);
  if (*out) *out = '#';
}

static lg_status tidy_text(column_file *file, lg_origin origin, char *text, char **tidied,
                           lg_error *err) {
  LG_NEW(&file->scratch, *tidied, (int64_t)strlen(text) + 2, err);
  char *out = *tidied;
  for (char *line; (line = lg_next_line(&text)); *out++ = '\n') {
    /* This is how pandas writes a missing number. At the end it would pass for an empty line. */
    if (++origin.line > 1 && strcmp(line, "\"\"") == 0 && !*text)
      lg_warn_at(file->warnings, origin, "the last cell is empty, and is left out");
    tidy_line(line, out);
    out += strlen(out);
  }
  *out = 0;
  return LG_OK;
}

/* Two rows that start "0," cannot both be at position 0. */
static bool has_decimal_commas(const lg_csv *csv) {
  int count = 0;
  for (int k = 0; k < csv->count; k++) {
    char *const *cell = csv->row[k].cell;
    count += csv->row[k].count == 2 && strcmp(cell[0], "0") == 0 &&
             !cell[1][strspn(cell[1], "0123456789")];
  }
  return csv->separator == ',' && count > 1;
}

static int first_filled(const lg_csv_row *row) {
  int column = 0;
  while (!*row->cell[column]) column++;
  return column;
}

static bool is_heading(const lg_csv_row *row) {
  const char *cell = row->cell[first_filled(row)];
  if (lg_csv_is_missing(cell) && (row->count == 1 || lg_csv_has_number(row))) return false;
  return isalpha((unsigned char)*cell) || (unsigned char)*cell >= 0x80;
}

static bool is_among(const char *cell, const char *const *words) {
  while (*words && !lg_same_word(cell, *words)) words++;
  return *words != NULL;
}

static const char *const VALUES[] = {"density", "occupation", "f", "rho", "n", "value", "mean", 0};
static const char *const POSITIONS[] = {"x", "y", "position", "site", "index", "i", 0};

static bool names_values(const lg_csv_row *row) {
  return row && is_among(row->cell[row->count - 1], VALUES);
}

/* Whether so many numbers can fill every box of the deck. Without a size they are the box, and an
 * even one is the likelier. */
static bool fills_box(const lg_deck *deck, int64_t count) {
  for (int k = 0; k < deck->size.count; k++) {
    const int64_t *side = deck->size.item[k].side;
    if (side[0] == 0 ? count % 2 : side[0] % count && side[1] % count) return false;
  }
  return deck->size.count > 0 || count % 2 == 0;
}

/* pandas heads an unnamed column "0", beside an empty heading if it writes its index. It gives
 * every number a point, so a bare 0 above such numbers is its header, if the rest fits the box. */
static bool starts_with_numbering(column_file *file) {
  const lg_csv_row *top = file->first;
  if (file->header || top + 1 == file->end || strcmp(top->cell[top->count - 1], "0") != 0)
    return false;
  if (top->count == 2) return !*top->cell[0] && *top[1].cell[0];
  if (top->count > 1) return false;
  for (const lg_csv_row *row = top + 1; row < file->end; row++)
    if (!strpbrk(row->cell[0], ".e")) return false;
  int64_t count = file->end - top;
  bool header = fills_box(file->deck, count - 1);
  if (header || file->deck->size.count == 0)
    lg_warn_at(file->warnings, top->origin,
               "this 0 is taken as %s; write 0.0 if it is a number, or a name if it is a header",
               header ? "the header that pandas writes" : "a number");
  return header;
}

/* The last heading may be a first cell that is no number, such as "TBD" or "about 0.2". */
static lg_status skip_headings(column_file *file, lg_error *err) {
  for (; file->first < file->end && is_heading(file->first); file->first++) {
    if (names_values(file->header) && lg_csv_has_number(file->first)) break;
    file->header = file->first;
  }
  if (file->first == file->end)
    return LG_REFUSE_AT(err, file->header->origin, "the file holds no numbers");
  const lg_csv_row *last = file->header;
  if (last && !names_values(last) &&
      (lg_csv_has_number(last) || (last > file->csv.row && last->count == 1)))
    lg_warn_at(file->warnings, last->origin, "'%.*s' is skipped as a heading",
               (int)fmin(60, (double)strcspn(last->line, "\n")), last->line);
  if (starts_with_numbering(file)) file->header = file->first++;
  return LG_OK;
}

/* The one column whose heading is among the words, or -1. */
static int column_named(const lg_csv_row *header, const char *const *words) {
  int found = -1, count = 0;
  for (int i = 0; i < header->count; i++)
    if (is_among(header->cell[i], words)) {
      found = i;
      count++;
    }
  return count == 1 ? found : -1;
}

/* Among further columns, the header may say which two count. */
static bool choose_by_name(column_file *file, int start) {
  const lg_csv_row *header = file->header;
  if (!header || header->count != file->width || file->width - start < 2) return false;
  int value = column_named(header, VALUES), position = column_named(header, POSITIONS);
  if (value < 0 || (position < 0 && file->width - start == 2 && value > start)) return false;
  file->value = value;
  file->position = position;
  for (int i = start; i < header->count; i++)
    if (i != value && i != position && *header->cell[i])
      lg_warn_at(file->warnings, header->origin, "the column '%.60s' is not used", header->cell[i]);
  return true;
}

static lg_status choose_columns(column_file *file, lg_error *err) {
  const lg_csv_row *row = file->first, *header = file->header;
  int start = first_filled(row), width = row->count;
  if (is_heading(row)) /* under the header, so it stands for a number */
    return LG_REFUSE_AT(err, row->origin, "this row must hold numbers, not '%.60s'",
                        row->cell[start]);
  if (file->end - row > 2 && row[1].count == width + 1 && row[2].count == width + 1)
    width++; /* the first row lacks its last cell */
  file->width = width;
  if (choose_by_name(file, start)) return LG_OK;
  if (header && header->count == width && width - start == 3 && !*header->cell[start])
    start++; /* the index that pandas or R adds */
  if (width - start > 2)
    return LG_REFUSE_AT(err, row->origin,
                        "%d cells, where a profile has one column of mean occupations, with or "
                        "without one of positions; or name those two density and x",
                        width - start);
  file->position = width - start == 2 ? start : -1;
  file->value = width - 1;
  return LG_OK;
}

static lg_status read_cell(const lg_csv_row *row, int column, const char *what, double *value,
                           lg_error *err) {
  const char *cell = lg_csv_cell(row, column);
  if (!*cell) return LG_REFUSE_AT(err, row->origin, "%s is missing: the cell is empty", what);
  if (lg_csv_is_missing(cell))
    return LG_REFUSE_AT(err, row->origin, "%s is missing: the cell says '%.60s'", what, cell);
  return lg_parse_real(cell, what, row->origin, value, err);
}

static lg_status check_positions(const column_file *file, lg_error *err) {
  double before = 0, step = 0;
  for (const lg_csv_row *row = file->first; row < file->end; row++) {
    double position;
    LG_TRY(read_cell(row, file->position, "a position", &position, err));
    if (row == file->first + 1) step = position - before;
    /* A missing row doubles a step; a quarter allows for positions printed with few digits. */
    if (row > file->first && !(step > 0 && fabs(position - before - step) < step / 4))
      return LG_REFUSE_AT(err, row->origin,
                          "the position %g follows %g; positions must rise in even steps", position,
                          before);
    before = position;
  }
  return LG_OK;
}

/* Without positions, an empty line among the numbers is an empty cell, unless the file is spaced
 * so throughout. Beside a comment or under a title it may be either. */
static lg_status check_gaps(const column_file *file, lg_error *err) {
  const lg_csv_row *first = file->first;
  bool spaced = file->end - first > 2 && first[1].gap > 0;
  for (const lg_csv_row *row = first + 1; row < file->end; row++)
    spaced = spaced && row->gap == first[1].gap;
  for (const lg_csv_row *row = file->header ? first : first + 1; row < file->end && !spaced;
       row++) {
    if (row->gap == 0) continue;
    lg_origin origin = {row->origin.file, row[-1].origin.line + 1};
    if (!row->comment && (row > first || names_values(file->header)))
      return LG_REFUSE_AT(err, origin,
                          "an empty cell among the numbers; fill it, or delete the line");
    lg_warn_at(file->warnings, origin, "an empty line here is skipped, and not taken for a cell");
  }
  return LG_OK;
}

static lg_status read_rows(column_file *file, lg_reals *column, lg_error *err) {
  LG_TRY(choose_columns(file, err));
  LG_NEW(&file->deck->pool, column->item, file->end - file->first, err);
  for (const lg_csv_row *row = file->first; row < file->end; row++) {
    if (row->count > file->width || first_filled(row) < first_filled(file->first))
      return LG_REFUSE_AT(err, row->origin, "this row has other cells than the first, on line %d",
                          file->first->origin.line);
    LG_TRY(read_cell(row, file->value, "a mean occupation", &column->item[row - file->first], err));
  }
  return file->position < 0 ? check_gaps(file, err) : check_positions(file, err);
}

static lg_status read_file(column_file *file, lg_origin origin, char *text, lg_reals *column,
                           lg_error *err) {
  char *tidied;
  LG_TRY(tidy_text(file, origin, text, &tidied, err));
  LG_TRY(lg_csv_read(&file->scratch, origin.file, tidied, 0, &file->csv, err));
  if (has_decimal_commas(&file->csv))
    LG_TRY(lg_csv_read(&file->scratch, origin.file, tidied, ';', &file->csv, err));
  if (file->csv.count == 0) return LG_REFUSE_AT(err, origin, "the file holds no numbers");
  file->first = file->csv.row;
  file->end = file->first + file->csv.count;
  LG_TRY(skip_headings(file, err));

  lg_status status = read_rows(file, column, err);
  const char *layout = status == LG_BAD_INPUT ? lg_csv_foreign_layout(file->first) : NULL;
  if (layout)
    return LG_REFUSE_AT(err, file->first->origin,
                        "this looks like %s, which is not read; write one number a line", layout);
  if (status == LG_OK) column->count = (int)(file->end - file->first);
  return status;
}

lg_status lg_read_column(lg_deck *deck, const lg_reader *reader, const lg_setting *setting,
                         lg_reals *column, lg_error *err) {
  lg_origin origin = {0, 0};
  char *text;
  LG_TRY(lg_setting_path(deck, reader, setting, &origin.file, err));
  LG_TRY(lg_text_read(&deck->pool, reader, origin.file, &text, err));
  column_file file = {.deck = deck, .warnings = &deck->rules->warnings};
  lg_status status = read_file(&file, origin, text, column, err);
  lg_pool_free(&file.scratch);
  return status;
}
