/* Tables as spreadsheets and other programs save them. */
#ifndef LG_TEXT_CSV_H
#define LG_TEXT_CSV_H

#include <stdbool.h>

#include "base/error.h"

enum { LG_MAX_CELLS = 64 };

/* Goes through the rows of a text, which it cuts up in place. */
typedef struct {
  char *rest;
  char separator;   /* ',', ';', '\t', or ' ' for any run of white space */
  lg_origin origin; /* of the present row */
  int count;        /* its cells, up to the last that is not empty; 0 after the last row */
  char *cell[LG_MAX_CELLS];
} lg_csv;

/* The separator is the one that the first row of numbers uses, or that a "sep=" line names. */
lg_csv lg_csv_open(const char *name, char *text);

/* Moves to the next row that is neither empty nor a '#' comment. Cells are trimmed and unquoted.
 * A comma left in a cell that is otherwise a number can only be a decimal one: it becomes a
 * point. */
lg_status lg_csv_next(lg_csv *csv, lg_error *err);

/* Whether any cell of the present row is a number. Titles and headers have none. */
bool lg_csv_has_number(const lg_csv *csv);

#endif
