/* The states of a table, in decimal, binary or hexadecimal. The first bit is always the lowest. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "model/table.h"
#include "text/number.h"

bool lg_is_states_key(const lg_ini_entry *entry) {
  return entry->key && strcmp(entry->section, "collisions") == 0 &&
         lg_same_word(entry->key, "states");
}

lg_status lg_rules_read_base(lg_rules *rules, const lg_ini *ini, lg_error *err) {
  static const char *const words[] = {"decimal", "binary", "hex", "hexadecimal"};
  static const int bases[] = {10, 2, 16, 16};
  bool has_table = false;
  for (const lg_ini_entry *entry = ini->entries; entry < ini->entries + ini->count; entry++)
    has_table = has_table || (entry->key && lg_same_word(entry->key, "table"));
  for (const lg_ini_entry *entry = ini->entries; entry < ini->entries + ini->count; entry++) {
    if (!lg_is_states_key(entry)) continue;
    if (rules->list->table_base) return LG_REFUSE_AT(err, entry->origin, "'states' is repeated");
    if (!has_table)
      return LG_REFUSE_AT(err, entry->origin,
                          "'states' says how a table spells them, but there is no 'table = file'");
    int choice;
    LG_TRY(lg_choose_word(entry->value ? entry->value : "", "spelling of states", words,
                          LG_COUNT(words), entry->origin, &choice, err));
    rules->list->table_base = bases[choice];
  }
  return LG_OK;
}

static bool has_only_digits(const char *text, int base) {
  return *text && !text[strspn(text, base == 2 ? "01" : "0123456789abcdefABCDEF")];
}

/* 16 after 0x, 2 after 0b, else 0. In a hexadecimal table 0b1 is a number of three digits. */
static int prefixed_base(const lg_collision_table *table, const char *cell) {
  if (cell[0] != '0') return 0;
  int letter = tolower((unsigned char)cell[1]);
  int base = letter == 'x' ? 16 : letter == 'b' && table->base != 16 ? 2 : 0;
  return base && has_only_digits(cell + 2, base) ? base : 0;
}

bool lg_collision_table_spells_state(const lg_collision_table *table, const char *cell) {
  return prefixed_base(table, cell) || (table->base == 16 && has_only_digits(cell, 16));
}

/* What the cells without a prefix show. Each pointer is the first row with that sign, or NULL. */
typedef struct {
  const lg_csv_row *prefixed, *padded, *two_digits;
  bool only_bits, full_width;
} spelling;

static void note_cell(const lg_collision_table *table, const lg_csv_row *row, int column,
                      spelling *seen) {
  const char *cell = lg_csv_cell(row, column);
  if (!*cell) return;
  if (prefixed_base(table, cell)) {
    if (!seen->prefixed) seen->prefixed = row;
    return;
  }
  seen->only_bits = seen->only_bits && has_only_digits(cell, 2);
  seen->full_width = seen->full_width && (int)strlen(cell) == lg_rules_bits(table->rules);
  if (!isdigit((unsigned char)cell[0]) || !isdigit((unsigned char)cell[1])) return;
  if (!seen->two_digits) seen->two_digits = row;
  if (!seen->padded && cell[0] == '0') seen->padded = row;
}

static bool conserves_particles(const lg_collision_table *table, int base) {
  for (const lg_csv_row *row = table->first; row < table->end; row++)
    for (int k = 0; k < table->columns.outcomes; k++) {
      const char *in = lg_csv_cell(row, table->columns.in);
      const char *out = lg_csv_cell(row, table->columns.out[k]);
      unsigned long before = *in ? strtoul(in, NULL, base) : (unsigned long)(row - table->first);
      unsigned long after = *out ? strtoul(out, NULL, base) : before;
      if (after >> lg_rules_bits(table->rules) ||
          __builtin_popcountl(before) != __builtin_popcountl(after))
        return false;
    }
  return true;
}

void lg_collision_table_find_base(lg_collision_table *table) {
  if (table->base) return;
  spelling seen = {.only_bits = true, .full_width = true};
  for (const lg_csv_row *row = table->first; row < table->end; row++) {
    note_cell(table, row, table->columns.in, &seen);
    for (int k = 0; k < table->columns.outcomes; k++)
      note_cell(table, row, table->columns.out[k], &seen);
  }
  table->base = 10;
  if (!seen.two_digits) return; /* every base reads one digit alike */

  lg_warnings *warnings = &table->rules->warnings;
  const char *sign = NULL, *other = "hex";
  if (seen.only_bits && seen.full_width) {
    table->base = 2;
    lg_warn_at(
        warnings, table->first->origin,
        "the states are read as binary numbers, whose last digit is the bit '%s'; to confirm "
        "that, write states = binary under [collisions]",
        table->rules->list->shape.bit_name[0]);
  } else if (seen.only_bits) {
    sign = "they have no digits but 0 and 1";
    other = "binary";
  } else if (seen.padded) {
    sign = "some have leading zeros";
  } else if (seen.prefixed) {
    sign = "others have 0x or 0b before them";
  } else if (conserves_particles(table, 16) && !conserves_particles(table, 10)) {
    sign = "only as hexadecimal would they conserve particles";
  }
  if (sign)
    lg_warn_at(warnings, (seen.padded ? seen.padded : seen.two_digits)->origin,
               "the states are read as decimal, though %s; under [collisions], write states = %s "
               "if they are that, or else states = decimal",
               sign, other);
}

lg_status lg_collision_table_state(const lg_collision_table *table, const lg_csv_row *row,
                                   int column, int *state, lg_error *err) {
  const char *cell = lg_csv_cell(row, column);
  if (!*cell)
    return LG_REFUSE_AT(err, row->origin, "a row needs both states: in,out[,probability]");
  if (lg_csv_is_missing(cell))
    return LG_REFUSE_AT(err, row->origin, "a state is missing: the cell says '%.60s'", cell);
  int prefix = prefixed_base(table, cell), base = prefix ? prefix : table->base;
  int states = table->rules->list->shape.states;
  if (base == 10) {
    int64_t value;
    if (lg_parse_count(cell, "a state", row->origin, 0, states - 1, &value, err) == LG_OK) {
      *state = (int)value;
      return LG_OK;
    }
    bool hex = has_only_digits(cell, 16) && strpbrk(cell, "abcdefABCDEF");
    if (!hex && !has_only_digits(cell, 2)) return LG_BAD_INPUT;
    return LG_REFUSE(err, "%s; if the table is so spelt, write states = %s under [collisions]",
                     err->message, hex ? "hex" : "binary");
  }
  const char *digits = prefix ? cell + 2 : cell;
  if (!has_only_digits(digits, base))
    return LG_REFUSE_AT(err, row->origin, "the state '%.60s' is not %s", cell,
                        base == 2 ? "binary" : "hexadecimal");
  unsigned long value = strtoul(digits, NULL, base); /* the largest there is, if it overflows */
  if (value >= (unsigned long)states)
    return LG_REFUSE_AT(err, row->origin, "the state '%.60s' has more than the gas's %d bits", cell,
                        lg_rules_bits(table->rules));
  *state = (int)value;
  return LG_OK;
}
