/* Collisions from a table with rows of in, out and an optional probability. */
#include <string.h>

#include "model/rule_list.h"
#include "text/csv.h"
#include "text/number.h"

enum { IN, OUT, PROBABILITY, COLUMNS };

typedef struct {
  int column[COLUMNS]; /* -1 if there is none */
  int width;           /* cells that a row may have */
} layout;

static int column_named(const char *heading) {
  static const char *const names[COLUMNS][5] = {
      [IN] = {"in", "incoming", "input", "from", "before"},
      [OUT] = {"out", "outgoing", "output", "to", "after"},
      [PROBABILITY] = {"probability", "prob", "p", "chance", "weight"}};
  for (int k = 0; k < COLUMNS; k++)
    for (int i = 0; i < LG_COUNT(names[k]); i++)
      if (lg_same_word(heading, names[k][i])) return k;
  return -1;
}

/* A header that names `in` and `out` fixes the columns. Any other line of words is a title. */
static lg_status read_header(const lg_csv *csv, layout *table, lg_error *err) {
  layout named = {{-1, -1, -1}, csv->count};
  int unknown = -1;
  for (int i = 0; i < csv->count; i++) {
    int k = column_named(csv->cell[i]);
    if (k >= 0 && named.column[k] >= 0)
      return LG_REFUSE_AT(err, csv->origin, "the column '%s' is repeated", csv->cell[i]);
    if (k >= 0) named.column[k] = i;
    if (k < 0 && *csv->cell[i]) unknown = i;
  }
  if (named.column[IN] < 0 || named.column[OUT] < 0) return LG_OK;
  if (named.column[PROBABILITY] < 0 && unknown >= 0)
    return LG_REFUSE_AT(err, csv->origin,
                        "unknown column '%.60s'; if it holds the probabilities, name it "
                        "'probability', and if not, add that column",
                        csv->cell[unknown]);
  *table = named;
  return LG_OK;
}

static char *cell_at(const lg_csv *csv, int column) {
  return column >= 0 && column < csv->count && *csv->cell[column] ? csv->cell[column] : NULL;
}

static lg_status read_state(const lg_rules *rules, const lg_csv *csv, int column, int *state,
                            lg_error *err) {
  const char *cell = cell_at(csv, column);
  if (!cell) return LG_REFUSE_AT(err, csv->origin, "a row needs both states: in,out[,probability]");
  int64_t value;
  LG_TRY(
      lg_parse_count(cell, "a state", csv->origin, 0, rules->list->shape.states - 1, &value, err));
  *state = (int)value;
  return LG_OK;
}

static lg_status read_row(lg_rules *rules, const lg_csv *csv, layout table, lg_error *err) {
  if (csv->count > table.width)
    return LG_REFUSE_AT(err, csv->origin, "%d cells, where a row has at most %d%s", csv->count,
                        table.width, csv->separator == ',' ? "; is there a decimal comma?" : "");
  lg_collision collision = {.probability = {"1", csv->origin}};
  LG_TRY(read_state(rules, csv, table.column[IN], &collision.in, err));
  LG_TRY(read_state(rules, csv, table.column[OUT], &collision.out, err));
  char *cell = cell_at(csv, table.column[PROBABILITY]);
  if (cell && cell[strlen(cell) - 1] == '%')
    LG_PRINT(&rules->pool, cell, err, "(%.*s)/100", (int)strlen(cell) - 1, cell);
  if (cell) collision.probability.text = cell;
  return lg_rules_add_collision(rules, collision, err);
}

lg_status lg_rules_add_table(lg_rules *rules, const char *path, lg_error *err) {
  char *text;
  LG_PRINT(&rules->pool, text, err, "%s", rules->table_text);
  lg_csv csv = lg_csv_open(path, text);
  layout table = {{0, 1, 2}, COLUMNS};
  LG_TRY(lg_csv_next(&csv, err));
  while (csv.count > 0 && !lg_csv_has_number(&csv)) {
    LG_TRY(read_header(&csv, &table, err));
    LG_TRY(lg_csv_next(&csv, err));
  }
  if (csv.count == 0)
    return LG_REFUSE_AT(err, csv.origin, "the table has no rows of in,out[,probability]");
  while (csv.count > 0) {
    LG_TRY(read_row(rules, &csv, table, err));
    LG_TRY(lg_csv_next(&csv, err));
  }
  return LG_OK;
}
