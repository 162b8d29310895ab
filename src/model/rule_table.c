/* Collisions from the rows of a table. */
#include <stdlib.h>
#include <string.h>

#include "model/table.h"

static bool is_whole(const char *cell) {
  return *cell && !cell[strspn(cell, "0123456789")];
}

static lg_status refuse_width(const lg_collision_table *table, const lg_csv_row *row,
                              lg_error *err) {
  int width = table->columns.width;
  const char *units = row->cell[row->count - 2], *cause = "";
  if (table->csv.separator == ',' && row->count == width + 1 && is_whole(row->cell[width]) &&
      (strcmp(units, "0") == 0 || strcmp(units, "1") == 0))
    cause = "; is there a decimal comma?";
  else if (row->count >= table->rules->list->shape.states)
    cause = "; a matrix, or a list along a row, is not read. Write one row of in,out[,probability] "
            "a collision";
  else if (row == table->first)
    cause = "; tables side by side are not read, and further columns need a header, such as "
            "in,out1,out2,out3";
  return LG_REFUSE_AT(err, row->origin, "%d cells, where a row has at most %d%s", row->count, width,
                      cause);
}

/* An empty cell gives NULL. */
static lg_status read_probability(const lg_collision_table *table, const lg_csv_row *row,
                                  int outcome, const char **formula, lg_error *err) {
  lg_rules *rules = table->rules;
  const char *cell = lg_csv_cell(row, table->columns.probability[outcome]);
  *formula = NULL;
  if (!*cell) return LG_OK;
  int length = (int)strlen(cell), marked = cell[length - 1] == '%';
  if (marked || table->columns.percent)
    LG_PRINT(&rules->pool, *formula, err, "(%.*s)/100", length - marked, cell);
  else
    LG_PRINT(&rules->pool, *formula, err, "%s", cell);
  lg_status status = lg_rules_check_formula(rules, (lg_formula){*formula, row->origin}, err);
  if (status != LG_OK && lg_csv_is_missing(cell))
    return LG_REFUSE_AT(err, row->origin, "the probability is missing: the cell says '%.60s'",
                        cell);
  return status;
}

static int compare_states(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

/* Without probabilities a row's outcomes are equally likely, and one that is repeated counts so
 * many times. */
static lg_status add_even_outcomes(const lg_collision_table *table, const lg_csv_row *row, int in,
                                   lg_error *err) {
  int outcome[LG_MAX_CELLS], total = 0;
  for (int k = 0; k < table->columns.outcomes; k++)
    if (k == 0 || *lg_csv_cell(row, table->columns.out[k]))
      LG_TRY(lg_collision_table_state(table, row, table->columns.out[k], &outcome[total++], err));
  qsort(outcome, (size_t)total, sizeof *outcome, compare_states);
  for (int k = 0, times; k < total; k += times) {
    times = 1;
    while (k + times < total && outcome[k + times] == outcome[k]) times++;
    lg_listed_collision collision = {in, outcome[k], {LG_CERTAIN, row->origin}, 0};
    if (times < total)
      LG_PRINT(&table->rules->pool, collision.probability.text, err, "%d/%d", times, total);
    LG_TRY(lg_rules_add_collision(table->rules, collision, err));
  }
  return LG_OK;
}

/* The probabilities that the rows gave, and those that they left empty. */
typedef struct {
  int filled, empty;
  lg_origin first_empty;
} tally;

static lg_status read_row(const lg_collision_table *table, const lg_csv_row *row, tally *cells,
                          lg_error *err) {
  const lg_columns *columns = &table->columns;
  if (row->count > columns->width) return refuse_width(table, row, err);
  int in = (int)(row - table->first);
  if (columns->in >= 0) LG_TRY(lg_collision_table_state(table, row, columns->in, &in, err));
  if (columns->probabilities == 0) return add_even_outcomes(table, row, in, err);
  for (int k = 0; k < columns->outcomes; k++) {
    lg_listed_collision collision = {in, .probability = {NULL, row->origin}};
    if (k > 0 && !*lg_csv_cell(row, columns->out[k]) && !*lg_csv_cell(row, columns->probability[k]))
      continue;
    LG_TRY(lg_collision_table_state(table, row, columns->out[k], &collision.out, err));
    LG_TRY(read_probability(table, row, k, &collision.probability.text, err));
    if (collision.probability.text) {
      cells->filled++;
    } else {
      collision.probability.text = LG_CERTAIN;
      if (cells->empty++ == 0) cells->first_empty = row->origin;
    }
    LG_TRY(lg_rules_add_collision(table->rules, collision, err));
  }
  return LG_OK;
}

/* pandas heads two unnamed columns "0,1", which would make a particle out of nothing. */
static void warn_of_first_row(const lg_collision_table *table) {
  const lg_csv_row *top = table->csv.row;
  if (table->first == top && top->count == 2 && strcmp(top->cell[0], "0") == 0 &&
      strcmp(top->cell[1], "1") == 0)
    lg_warn_at(&table->rules->warnings, top->origin,
               "'0,1' is read as a collision; if it numbers the columns, write in,out for it");
}

static lg_status read_rows(lg_collision_table *table, lg_error *err) {
  LG_TRY(lg_collision_table_find_columns(table, err));
  int rows = (int)(table->end - table->first), states = table->rules->list->shape.states;
  if (table->columns.in < 0 && rows != states)
    return LG_REFUSE_AT(err, table->first->origin,
                        "a table without incoming states needs a row for each of the %d, in their "
                        "order, but this has %d",
                        states, rows);
  lg_collision_table_find_base(table);
  warn_of_first_row(table);
  tally cells = {0};
  for (const lg_csv_row *row = table->first; row < table->end; row++)
    LG_TRY(read_row(table, row, &cells, err));
  if (cells.filled > 0 && cells.empty > 0)
    lg_warn_at(&table->rules->warnings, cells.first_empty,
               "the probability is empty, unlike others, and is taken as 1 (in %d of %d)",
               cells.empty, cells.empty + cells.filled);
  return LG_OK;
}

/* If no row could be read, the file may be in another format. */
static lg_status blame_layout(const lg_collision_table *table, lg_error *err) {
  const lg_csv_row *row = table->first < table->end ? table->first : table->csv.row;
  const char *layout = lg_csv_foreign_layout(row);
  if (!layout) return LG_BAD_INPUT;
  return LG_REFUSE_AT(err, row->origin,
                      "this looks like %s, which is not read; a table is CSV, with one row of "
                      "in,out[,probability] a collision",
                      layout);
}

static lg_status read_table(lg_collision_table *table, const char *path, lg_error *err) {
  struct lg_rule_list *list = table->rules->list;
  LG_TRY(lg_csv_read(table->scratch, path, table->rules->table_text, 0, &table->csv, err));
  if (table->csv.count == 0)
    return LG_REFUSE_AT(err, ((lg_origin){path, 0}),
                        "the table has no rows of in,out[,probability]");
  int listed = list->collision_count;
  lg_status status = read_rows(table, err);
  list->table_base = table->base;
  return status == LG_BAD_INPUT && list->collision_count == listed ? blame_layout(table, err)
                                                                   : status;
}

lg_status lg_rules_add_table(lg_rules *rules, const char *path, lg_error *err) {
  LG_SCRATCH(scratch);
  lg_collision_table table = {.rules = rules, .scratch = &scratch, .base = rules->list->table_base};
  return read_table(&table, path, err);
}
