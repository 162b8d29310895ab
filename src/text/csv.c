/* Finds the separator of a table, and cuts its lines into cells. */
#include "text/csv.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "text/number.h"
#include "text/text.h"

static const char *after_line(const char *line) {
  line += strcspn(line, "\n");
  return *line ? line + 1 : line;
}

static char separator_of(const char *line) {
  size_t length = strcspn(line, "#\n");
  size_t indent = strspn(line, " \t");
  while (length > indent && isspace((unsigned char)line[length - 1])) length--;
  if (memchr(line, ';', length)) return ';';
  if (memchr(line, '|', length)) return '|';
  /* A tab beside a comma is padding; between numbers it separates them. */
  for (size_t i = indent + 1; i < length; i++)
    if (line[i] == '\t' && !strchr(", \t", line[i - 1]) && line[i + strspn(line + i, " \t")] != ',')
      return '\t';
  return memchr(line, ',', length) ? ',' : ' ';
}

/* Hexadecimal rows may all start with a letter; then the last line decides. */
static char find_separator(const char *text) {
  const char *last = text;
  for (const char *line = text; *line; line = after_line(line)) {
    char first = line[strspn(line, " \t\"',;+-.")];
    if (isdigit((unsigned char)first)) return separator_of(line);
    if (isalpha((unsigned char)first)) last = line;
  }
  return separator_of(last);
}

static void mend_decimal_comma(char *cell) {
  char *comma = strchr(cell, ',');
  if (comma && !strchr(comma + 1, ',') && !cell[strspn(cell, "0123456789,+-eE% ")]) *comma = '.';
}

/* The length of a spreadsheet's error value, which is no comment; else 0. Those of other languages
 * are told by their capitals, where a cell is due; at the start of a line, by their last sign. */
static int error_value(const char *cell, char separator, int column) {
  static const char *const known[] = {"#DIV/0!", "#N/A", "#NAME?",  "#NULL!",  "#NUM!",
                                      "#REF!",   "#NV",  "#VALUE!", "#SPILL!", "#CALC!"};
  if (*cell != '#') return 0;
  size_t length = strspn(cell, "#/0!?ABCDEFGHIJKLMNOPQRSTUVWXYZ");
  char next = cell[length + (separator == ' ' ? 0 : strspn(cell + length, " "))];
  if (length < 3 || length >= 20 || (next && next != separator)) return 0;
  for (int k = 0; k < LG_COUNT(known); k++)
    if (strlen(known[k]) == length && strncmp(cell, known[k], length) == 0) return (int)length;
  if (separator == ' ') return 0;
  return column > 0 || (next && strchr("!?", cell[length - 1])) ? (int)length : 0;
}

/* Cuts one cell off `*line`, which becomes NULL after the last. */
static lg_status cut_cell(char separator, int column, lg_origin origin, char **line, char **cell,
                          lg_error *err) {
  char *start = *line + strspn(*line, separator == '\t' ? " " : " \t"), *end = start;
  int failed = error_value(start, separator, column);
  if (failed)
    return LG_REFUSE_AT(err, origin, "'%.*s' is a spreadsheet's error, not a value", failed, start);
  if (*start == '"' && !(end = strchr(start + 1, '"')))
    return LG_REFUSE_AT(err, origin, "a quote is opened and not closed");
  const char stops[] = {'#', separator, separator == ' ' ? '\t' : 0, 0};
  end += strcspn(end, stops);
  *line = *end && *end != '#' ? end + 1 : NULL;
  *end = 0;
  *cell = lg_unquote(start);
  mend_decimal_comma(*cell);
  return LG_OK;
}

/* `line` is a copy, which is cut up in place. row->cell can hold LG_MAX_CELLS. */
static lg_status split(char separator, char *line, lg_csv_row *row, lg_error *err) {
  row->count = 0;
  for (int column = 0; line; column++) {
    char *cell;
    LG_TRY(cut_cell(separator, column, row->origin, &line, &cell, err));
    if (column < LG_MAX_CELLS) row->cell[column] = cell;
    if (*cell) row->count = column + 1;
    if (row->count > LG_MAX_CELLS)
      return LG_REFUSE_AT(err, row->origin,
                          "more than the limit of %d columns; a list belongs in one column",
                          LG_MAX_CELLS);
  }
  return LG_OK;
}

lg_status lg_csv_split(lg_pool *pool, char separator, lg_csv_row *row, lg_error *err) {
  char *line;
  LG_PRINT(pool, line, err, "%.*s", (int)strcspn(row->line, "\n"), row->line);
  LG_NEW(pool, row->cell, LG_MAX_CELLS, err);
  return split(separator, line, row, err);
}

lg_status lg_csv_read(lg_pool *pool, const char *name, const char *text, char separator,
                      lg_csv *csv, lg_error *err) {
  lg_csv_row row = {.origin = {name, 0}};
  if (strncasecmp(text, "sep=", 4) == 0 && text[4] && text[5] == '\n') {
    if (!separator) separator = text[4];
    text = after_line(text);
    row.origin.line++;
  }
  *csv = (lg_csv){.separator = separator};
  if (!separator) csv->separator = find_separator(text);
  char *copy, *rest;
  LG_PRINT(pool, copy, err, "%s", text);
  rest = copy;
  /* All rows share one block of cells, each of which ends at a separator or with its line. */
  int64_t lines = 1, separators = 0;
  for (const char *c = text; *c; c++) {
    lines += *c == '\n';
    separators += *c == csv->separator || *c == '\t';
  }
  if (lines > LG_MAX_ROWS) lines = LG_MAX_ROWS + 1;
  LG_NEW(pool, csv->row, lines, err);
  LG_NEW(pool, row.cell, lines + separators + LG_MAX_CELLS, err);
  for (char *line; (line = lg_next_line(&rest));) {
    row.origin.line++;
    row.line = text + (line - copy);
    const char *start = row.line + strspn(row.line, " \t");
    LG_TRY(split(csv->separator, line, &row, err));
    if (row.count == 0) {
      if (*start == '#') row.comment = start + strspn(start, "#");
      row.gap += *start != '#';
      continue;
    }
    if (csv->count == LG_MAX_ROWS)
      return LG_REFUSE_AT(err, row.origin, "more than the limit of %d rows", LG_MAX_ROWS);
    csv->row[csv->count++] = row;
    row = (lg_csv_row){.origin = row.origin, .cell = row.cell + row.count};
  }
  return LG_OK;
}

const char *lg_csv_cell(const lg_csv_row *row, int column) {
  return column >= 0 && column < row->count ? row->cell[column] : "";
}

bool lg_csv_has_number(const lg_csv_row *row) {
  for (int i = 0; i < row->count; i++) {
    double value;
    lg_error ignored;
    if (lg_parse_real(row->cell[i], "", row->origin, &value, &ignored) == LG_OK) return true;
  }
  return false;
}

bool lg_csv_is_missing(const char *cell) {
  static const char *const words[] = {"n/a",   "n.a.",   "na",  "<na>", "nan",  "-nan",
                                      "inf",   "-inf",   "nil", "null", "none", "missing",
                                      "error", "\u2013", "-",   "--",   "?",    "\u2014"};
  for (int k = 0; k < LG_COUNT(words); k++)
    if (lg_same_word(cell, words[k])) return true;
  return *cell == '#' || strncmp(cell, "Err:", 4) == 0;
}

const char *lg_csv_foreign_layout(const lg_csv_row *row) {
  static const struct {
    const char *sign, *layout;
  } signs[] = {{"->", "a list of arrows"},
               {"=>", "a list of arrows"},
               {"<", "XML or HTML"},
               {"\":", "JSON"},
               {"\\", "LaTeX"},
               {"```", "Markdown"},
               {"|", "a drawn table, as in Markdown"},
               {": ", "YAML"},
               {":\n", "YAML"},
               {"{", "JSON, or an array of a program"},
               {"[", "JSON, YAML or an array of a program"},
               {"- ", "YAML"}};
  const char *start = row->line + strspn(row->line, " \t");
  size_t length = strcspn(start, "#\n");
  for (int k = 0; k < LG_COUNT(signs); k++) {
    /* An item of a YAML list starts with its dash; elsewhere that is a minus. */
    size_t places = strcmp(signs[k].sign, "- ") == 0 ? 1 : length;
    for (size_t at = 0; at < places; at++)
      if (strncmp(start + at, signs[k].sign, strlen(signs[k].sign)) == 0) return signs[k].layout;
  }
  return NULL;
}
