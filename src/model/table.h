/* How a table of collisions is read: its columns, and the spelling of its states. */
#ifndef LG_MODEL_TABLE_H
#define LG_MODEL_TABLE_H

#include "model/rule_list.h"
#include "text/csv.h"

typedef struct {
  int in; /* -1 if the row's number is the incoming state */
  int outcomes, out[LG_MAX_CELLS];
  int probabilities, probability[LG_MAX_CELLS]; /* none, or one for each outcome */
  bool percent;
  int width; /* cells that a row may have */
} lg_columns;

typedef struct {
  lg_rules *rules;
  lg_pool *scratch;
  lg_csv csv;
  const lg_csv_row *first, *end; /* the rows below the titles and the header */
  lg_columns columns;
  int base; /* of states without a prefix; 0 until it is known */
} lg_collision_table;

/* Finds the first row, and sets the columns from what stands above it. */
lg_status lg_collision_table_find_columns(lg_collision_table *table, lg_error *err);

/* Whether the cell spells a whole number with 0x or 0b, or in the base that the rule file states.
 */
bool lg_collision_table_spells_state(const lg_collision_table *table, const char *cell);

/* Sets the base, if the rule file does not state it, and warns where that is a guess. */
void lg_collision_table_find_base(lg_collision_table *table);

lg_status lg_collision_table_state(const lg_collision_table *table, const lg_csv_row *row,
                                   int column, int *state, lg_error *err);

#endif
