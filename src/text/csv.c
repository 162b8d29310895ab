#include "text/csv.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "text/number.h"
#include "text/text.h"

static char separator_of(const char *line) {
  size_t length = strcspn(line, "#\n");
  size_t indent = strspn(line, " \t");
  while (length > indent && isspace((unsigned char)line[length - 1])) length--;
  if (memchr(line, ';', length)) return ';';
  /* A tab beside a comma is padding; between numbers it separates them. */
  for (size_t i = indent + 1; i < length; i++)
    if (line[i] == '\t' && !strchr(", \t", line[i - 1]) && line[i + strspn(line + i, " \t")] != ',')
      return '\t';
  return memchr(line, ',', length) ? ',' : ' ';
}

lg_csv lg_csv_open(const char *name, char *text) {
  lg_csv csv = {.rest = text, .separator = ',', .origin = {name, 0}};
  if (strncasecmp(text, "sep=", 4) == 0 && text[4] && text[5] == '\n') {
    csv.separator = text[4];
    csv.rest += 6;
    csv.origin.line = 1;
    return csv;
  }
  for (const char *line = text; *line; line += strspn(line, "\n")) {
    if (isdigit((unsigned char)line[strspn(line, " \t\"',;+-.")])) {
      csv.separator = separator_of(line);
      break;
    }
    line += strcspn(line, "\n");
  }
  return csv;
}

static void mend_decimal_comma(char *cell) {
  char *comma = strchr(cell, ',');
  if (comma && !strchr(comma + 1, ',') && !cell[strspn(cell, "0123456789,+-eE% ")]) *comma = '.';
}

/* The length of a spreadsheet's error value, such as #DIV/0! or #N/A, which is no comment. */
static int error_value(const char *cell, char separator) {
  if (*cell != '#' || separator == ' ') return 0;
  size_t length = strspn(cell, "#/0!?ABCDEFGHIJKLMNOPQRSTUVWXYZ");
  return length > 2 && length < 20 && (!cell[length] || cell[length] == separator) ? (int)length
                                                                                   : 0;
}

/* Cuts one cell off `*line`, which becomes NULL after the last. */
static lg_status cut_cell(const lg_csv *csv, char **line, char **cell, lg_error *err) {
  char *start = *line + strspn(*line, csv->separator == '\t' ? " " : " \t"), *end = start;
  if (*start == '"' && !(end = strchr(start + 1, '"')))
    return LG_REFUSE_AT(err, csv->origin, "a quote is opened and not closed");
  const char stops[] = {'#', csv->separator, csv->separator == ' ' ? '\t' : 0, 0};
  end += strcspn(end, stops);
  *line = *end && *end != '#' ? end + 1 : NULL;
  *end = 0;
  *cell = lg_unquote(start);
  mend_decimal_comma(*cell);
  return LG_OK;
}

lg_status lg_csv_next(lg_csv *csv, lg_error *err) {
  csv->count = 0;
  for (char *line; csv->count == 0 && (line = lg_next_line(&csv->rest));) {
    csv->origin.line++;
    for (int column = 0; line; column++) {
      char *cell;
      int failed = column > 0 ? error_value(line, csv->separator) : 0;
      if (failed)
        return LG_REFUSE_AT(err, csv->origin, "'%.*s' is a spreadsheet's error, not a value",
                            failed, line);
      LG_TRY(cut_cell(csv, &line, &cell, err));
      if (column < LG_MAX_CELLS) csv->cell[column] = cell;
      if (*cell) csv->count = column + 1;
      if (csv->count > LG_MAX_CELLS)
        return LG_REFUSE_AT(err, csv->origin, "more than the limit of %d columns", LG_MAX_CELLS);
    }
  }
  return LG_OK;
}

bool lg_csv_has_number(const lg_csv *csv) {
  for (int i = 0; i < csv->count; i++) {
    double value;
    lg_error ignored;
    if (lg_parse_real(csv->cell[i], "", csv->origin, &value, &ignored) == LG_OK) return true;
  }
  return false;
}
