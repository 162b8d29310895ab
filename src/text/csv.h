/* Tables as spreadsheets and other programs save them. */
#ifndef LG_TEXT_CSV_H
#define LG_TEXT_CSV_H

#include <stdbool.h>

#include "base/pool.h"

enum { LG_MAX_CELLS = 64, LG_MAX_ROWS = (1 << 20) + 64 /* the longest profile, and titles */ };

/* A line that is neither empty nor a '#' comment. Its cells are trimmed and unquoted. A comma left
 * in a cell that is otherwise a number can only be a decimal one: it becomes a point. */
typedef struct {
  lg_origin origin;
  int count; /* cells, up to the last that is not empty */
  char **cell;
  const char *line;    /* as it was written; it ends at the newline */
  const char *comment; /* what follows the '#' of the last comment line since the row before */
  int gap;             /* the empty lines since the row before */
} lg_csv_row;

typedef struct {
  char separator; /* ',', ';', '\t', '|', or ' ' for any run of white space */
  int count;
  lg_csv_row *row;
} lg_csv;

/* If `separator` is 0, it is the one that a "sep=" line names, or else the one that the first row
 * of numbers uses. A spreadsheet's error value, such as #N/A, is refused. The rows point into
 * `text`. */
lg_status lg_csv_read(lg_pool *pool, const char *name, const char *text, char separator,
                      lg_csv *csv, lg_error *err);

/* Cuts the line at row->line into cells. */
lg_status lg_csv_split(lg_pool *pool, char separator, lg_csv_row *row, lg_error *err);

/* Empty if the row has no such column. */
const char *lg_csv_cell(const lg_csv_row *row, int column);

/* Whether any cell is a number. Titles and headers have none. */
bool lg_csv_has_number(const lg_csv_row *row);

/* Whether this is what a program or a person writes for a number that they lack: n/a, NaN, "-". */
bool lg_csv_is_missing(const char *cell);

/* What a line that could not be read as a row seems to be, as in "YAML"; or NULL. */
const char *lg_csv_foreign_layout(const lg_csv_row *row);

#endif
