/* The columns of a table of collisions: what its header says, or else in, out and probability. */
#include <ctype.h>
#include <string.h>

#include "model/table.h"

/* STATE is a heading that only says "state", which beside an outgoing one is the incoming one. */
typedef enum { IN, OUT, PROBABILITY, STATE, UNKNOWN, EMPTY } role;

/* A heading that is one of these alone leaves no doubt that its line is a header. */
static const char *const PLAIN[] = {[IN] = " in incoming input from before ",
                                    [OUT] = " out outgoing output to after ",
                                    [PROBABILITY] = " probability prob p chance weight "};
static const char *const FURTHER[] = {
    [IN] = " pre initial old source src start current instate ",
    [OUT] = " post outstate final new target dst dest destination end next outcome result ",
    [PROBABILITY] = " probabilities proba probs rate percent ",
    [STATE] = " state states s config configuration collision bits index id code dec hex bin "};

static bool lists(const char *words, const char *word, size_t length) {
  char padded[LG_MAX_NAME] = " ";
  if (length + 3 > sizeof padded) return false;
  for (size_t k = 0; k < length; k++) padded[k + 1] = (char)tolower((unsigned char)word[k]);
  padded[length + 1] = ' ';
  return strstr(words, padded) != NULL;
}

static role role_of_word(const char *word, size_t length) {
  for (role r = IN; r <= STATE; r++)
    if ((r < STATE && lists(PLAIN[r], word, length)) || lists(FURTHER[r], word, length)) return r;
  return UNKNOWN;
}

static size_t word_length(const char *word) {
  size_t length = 1;
  while (isalpha((unsigned char)word[length]) &&
         !(isupper((unsigned char)word[length]) && islower((unsigned char)word[length - 1])))
    length++;
  return length;
}

/* The words of "out_state", "OutState" or "out 2" must all agree. One for a probability outweighs
 * the others, as in "p_out" and "transition probability". */
static role role_of(const char *heading) {
  if (!*heading) return EMPTY;
  bool has[UNKNOWN + 1] = {false};
  for (const char *at = heading; *at;) {
    size_t length = isalpha((unsigned char)*at) ? word_length(at) : 0;
    if (length) has[role_of_word(at, length)] = true;
    at += length ? length : 1;
  }
  if (has[PROBABILITY]) return PROBABILITY;
  if (has[UNKNOWN] || (has[IN] && has[OUT])) return UNKNOWN;
  return has[IN] ? IN : has[OUT] ? OUT : has[STATE] ? STATE : UNKNOWN;
}

typedef struct {
  const lg_csv_row *row;
  role role[LG_MAX_CELLS];
  int count[EMPTY + 1], plain[STATE]; /* the headings with each role, and the plain ones of those */
} table_header;

static void change_role(table_header *h, role from, role to) {
  for (int i = 0; i < h->row->count; i++)
    if (h->role[i] == from) {
      h->role[i] = to;
      h->count[from]--;
      h->count[to]++;
      return;
    }
}

static bool is_plain_heading(const table_header *h, int i) {
  const char *heading = h->row->cell[i];
  return h->role[i] < STATE && lists(PLAIN[h->role[i]], heading, strlen(heading));
}

/* Beside a plain in, out and probability, a column such as "in_bits" or "p_error" is a remark,
 * unless the others make whole further outcomes or tables. */
static void set_remarks_aside(table_header *h) {
  if (h->plain[IN] != 1 || h->plain[OUT] != 1 || h->plain[PROBABILITY] != 1) return;
  if (h->count[OUT] > 1 && h->count[OUT] == h->count[PROBABILITY]) return;
  for (int i = 0; i < h->row->count; i++)
    if (h->role[i] < STATE && !is_plain_heading(h, i)) {
      h->count[h->role[i]]--;
      h->count[h->role[i] = UNKNOWN]++;
    }
}

static table_header read_header(const lg_csv_row *row) {
  table_header h = {.row = row};
  for (int i = 0; i < row->count; i++) {
    role r = h.role[i] = role_of(row->cell[i]);
    h.count[r]++;
    if (is_plain_heading(&h, i)) h.plain[r]++;
  }
  set_remarks_aside(&h);
  if (h.count[IN] == 0 && h.count[OUT] > 0 && h.count[STATE] == 1) change_role(&h, STATE, IN);
  while (h.count[STATE] > 0) change_role(&h, STATE, UNKNOWN);
  return h;
}

static bool is_plain(const table_header *h) {
  return h->plain[IN] > 0 && h->plain[OUT] > 0;
}

/* Where spaces separate cells, every word of a title is one, so nothing may be left over. */
static bool is_understood(const lg_collision_table *table, const table_header *h) {
  if (is_plain(h)) return true;
  bool whole = h->count[UNKNOWN] == 0;
  if (h->count[IN] == 0) return h->count[OUT] > 0 && whole && h->row->count == table->first->count;
  return h->count[OUT] > 0 && (whole || table->csv.separator != ' ');
}

static lg_columns columns_of(const table_header *h) {
  lg_columns columns = {.in = -1, .width = h->row->count};
  for (int i = 0; i < h->row->count; i++) {
    const char *heading = h->row->cell[i];
    if (h->role[i] == IN) columns.in = i;
    if (h->role[i] == OUT) columns.out[columns.outcomes++] = i;
    if (h->role[i] != PROBABILITY) continue;
    columns.probability[columns.probabilities++] = i;
    columns.percent = strchr(heading, '%') || strstr(heading, "ercent");
  }
  return columns;
}

static const lg_columns BY_PLACE = {
    .in = 0, .outcomes = 1, .out = {1}, .probabilities = 1, .probability = {2}, .width = 3};

static bool starts_in_order(const lg_columns *columns) {
  return columns->in == 0 && columns->outcomes == 1 && columns->out[0] == 1 &&
         (columns->probabilities ? columns->probability[0] == 2 : columns->width == 2);
}

static void tell_roles(lg_collision_table *table, const table_header *h, const char *cause) {
  static const char *const names[] = {"in", "out", "probability", "", "not used", "not used"};
  char roles[LG_WARNING_BYTES / 2] = "";
  for (int i = 0; i < h->row->count; i++)
    lg_append(roles, sizeof roles, "%s'%.24s' as %s", i ? ", " : "", h->row->cell[i],
              names[h->role[i]]);
  lg_warn_at(&table->rules->warnings, h->row->origin, "%s; the columns are taken so: %s", cause,
             roles);
}

static lg_status follow(lg_collision_table *table, table_header *h, lg_error *err) {
  lg_origin origin = h->row->origin;
  if (h->count[IN] > 1)
    return LG_REFUSE_AT(err, origin,
                        "%d columns hold incoming states; tables side by side, and a column for "
                        "each bit, are not read. Write one row of in,out[,probability] a collision",
                        h->count[IN]);
  if (h->count[UNKNOWN] > 0) {
    int unknown = 0;
    while (h->role[unknown] != UNKNOWN) unknown++;
    if (h->count[PROBABILITY] == 0 && (is_plain(h) || unknown != 2))
      return LG_REFUSE_AT(err, origin,
                          "unknown column '%.60s'; if it holds the probabilities, name it "
                          "'probability', and if not, add that column",
                          h->row->cell[unknown]);
    if (h->count[PROBABILITY] == 0) change_role(h, UNKNOWN, PROBABILITY);
    tell_roles(table, h, "not every heading is understood");
  }
  if (h->count[PROBABILITY] > 0 && h->count[PROBABILITY] != h->count[OUT])
    return LG_REFUSE_AT(err, origin,
                        "the header names %d outgoing states and %d probabilities; give a "
                        "probability for each, or none if they are equally likely",
                        h->count[OUT], h->count[PROBABILITY]);
  table->columns = columns_of(h);
  if (is_plain(h) && h->count[OUT] == 1) return LG_OK;
  if (!starts_in_order(&table->columns) || table->columns.percent)
    table->rules->list->table_rearranged = true;
  else if (table->columns.width == 2)
    table->columns = BY_PLACE;
  return LG_OK;
}

/* A line of a few words, which may be a title. Only a plain "in" or "out" keeps its meaning, and
 * what is not understood takes the places left. */
static lg_status guess(lg_collision_table *table, table_header *h, lg_error *err) {
  bool trusted = table->csv.separator != ' ' && h->row->count == table->first->count &&
                 h->count[IN] + h->count[OUT] == 1 && h->plain[IN] + h->plain[OUT] == 1 &&
                 h->count[PROBABILITY] <= 1;
  if (!trusted) {
    *h = (table_header){.row = h->row, .count[UNKNOWN] = h->row->count};
    for (int i = 0; i < h->row->count; i++) h->role[i] = UNKNOWN;
  }
  for (role r = IN; r <= PROBABILITY; r++)
    if (h->count[r] == 0) change_role(h, UNKNOWN, r);
  if (h->count[IN] == 0 || h->count[OUT] == 0 || h->count[UNKNOWN] > 0)
    return LG_REFUSE_AT(err, h->row->origin,
                        "this header is not understood; name the columns in, out and probability");
  tell_roles(table, h, "the header does not name 'in' and 'out'");
  lg_columns columns = columns_of(h);
  if (starts_in_order(&columns)) return LG_OK;
  table->columns = columns;
  table->rules->list->table_rearranged = true;
  return LG_OK;
}

/* NumPy and gnuplot write their header as a comment. It matters if it gives another order. */
static lg_status follow_comment(lg_collision_table *table, lg_error *err) {
  lg_csv_row row = {.origin = table->first->origin, .line = table->first->comment};
  lg_error ignored;
  if (!row.line) return LG_OK;
  const char separators[] = {table->csv.separator, ',', ' '};
  for (int k = 0; k < LG_COUNT(separators); k++) {
    if (lg_csv_split(table->scratch, separators[k], &row, &ignored) != LG_OK) continue;
    table_header h = read_header(&row);
    if (row.count != table->first->count || h.count[UNKNOWN] || h.count[IN] != 1 || !h.count[OUT])
      continue;
    lg_columns columns = columns_of(&h);
    if (starts_in_order(&columns) && !columns.percent) return LG_OK;
    tell_roles(table, &h, "the comment above this row is read as a header");
    table->rules->list->table_rearranged = true;
    return follow(table, &h, err);
  }
  return LG_OK;
}

/* pandas numbers the columns of a table that has no names, and leaves that of its index empty. The
 * row "0,1" alone could be a collision. */
static bool is_numbering(const lg_csv_row *row) {
  int index = !*row->cell[0];
  for (int i = index; i < row->count; i++)
    if (row->cell[i][0] != '0' + i - index || row->cell[i][1]) return false;
  return row->count == 3 + index || (index && row->count > 1);
}

/* A row such as "0A,0C" counts too, so that it is refused and not skipped. */
static bool is_row(const lg_collision_table *table, const lg_csv_row *row) {
  bool hexadecimal = row->count > 1 && isdigit((unsigned char)*row->cell[0]);
  for (int i = 0; i < row->count; i++) {
    if (lg_collision_table_spells_state(table, row->cell[i])) return true;
    hexadecimal = hexadecimal && !row->cell[i][strspn(row->cell[i], "0123456789abcdefABCDEF")];
  }
  return hexadecimal || lg_csv_has_number(row);
}

/* Past any columns that are empty in every row, as in a table that does not start at cell A1. */
static void take_by_place(lg_collision_table *table, int start) {
  int empty = LG_MAX_CELLS, widest = 0;
  for (const lg_csv_row *row = table->first; row < table->end; row++) {
    for (int i = 0; i < empty; i++)
      if (*lg_csv_cell(row, i)) empty = i;
    if (row->count > widest) widest = row->count;
  }
  if (empty > start) start = empty;
  table->columns = (lg_columns){start, 1, {start + 1}, 1, {start + 2}, .width = start + 3};
  if (widest == start + 1) table->columns = (lg_columns){-1, 1, {start}, .width = widest};
}

lg_status lg_collision_table_find_columns(lg_collision_table *table, lg_error *err) {
  const lg_csv_row *top = table->csv.row;
  table->end = top + table->csv.count;
  table->first = top;
  while (table->first < table->end && !is_row(table, table->first)) table->first++;
  if (table->first == table->end)
    return LG_REFUSE_AT(err, top->origin, "the table has no rows of in,out[,probability]");
  if (table->first == top && table->csv.count > 1 && is_numbering(top)) {
    table->first++;
    take_by_place(table, !*top->cell[0]);
    lg_warn_at(&table->rules->warnings, top->origin,
               "this line numbers the columns; they are taken as %s",
               table->columns.in < 0 ? "outgoing states" : "in, out and probability");
    return LG_OK;
  }
  take_by_place(table, 0);

  for (const lg_csv_row *row = table->first; row-- > top;) {
    table_header h = read_header(row);
    if (!is_understood(table, &h)) continue;
    while (++row < table->first)
      lg_warn_at(&table->rules->warnings, row->origin, "this line has no number, and is skipped");
    return follow(table, &h, err);
  }
  const lg_csv_row *above = table->first > top ? table->first - 1 : NULL;
  if (!above || above->count < 2 || table->columns.in != 0) return follow_comment(table, err);
  table_header h = read_header(above);
  if (above->count <= BY_PLACE.width) return guess(table, &h, err);
  lg_warn_at(&table->rules->warnings, above->origin,
             "this line is skipped as a title; the columns are taken as in, out and probability");
  return LG_OK;
}
