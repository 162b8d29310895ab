/* A file with one column of numbers, as a script or a spreadsheet saves it. */
#include <ctype.h>
#include <string.h>

#include "io/deck/keys.h"
#include "text/number.h"

/* The line's one cell, without a comment, quotes, or the separators of empty cells after it. */
static char *bare_cell(char *line) {
  line[strcspn(line, "#!")] = 0;
  size_t length = strlen(line);
  while (length > 0 && strchr(",; \t", line[length - 1])) line[--length] = 0;
  return lg_unquote(line);
}

/* What a program prints for a number that it lacks must not pass for a heading. */
static bool is_heading(const char *cell) {
  bool starts_like_a_word = isalpha((unsigned char)*cell) || (unsigned char)*cell >= 0x80;
  return starts_like_a_word && !lg_same_word(cell, "nan") && !lg_same_word(cell, "inf") &&
         !lg_same_word(cell, "na");
}

lg_status lg_read_column(lg_deck *deck, const lg_reader *reader, const lg_setting *setting,
                         lg_reals *column, lg_error *err) {
  lg_origin origin = {0, 0};
  char *rest;
  LG_TRY(lg_setting_path(deck, reader, setting, &origin.file, err));
  LG_TRY(lg_text_read(&deck->pool, reader, origin.file, &rest, err));
  for (char *line; (line = lg_next_line(&rest));) {
    origin.line++;
    char *cell = bare_cell(line);
    if (!*cell || (column->count == 0 && is_heading(cell))) continue;
    LG_GROW(&deck->pool, column->item, column->count, err);
    LG_TRY(lg_parse_real(cell, "each line", origin, &column->item[column->count++], err));
  }
  if (column->count == 0)
    return LG_REFUSE_AT(err, setting->origin, "%s holds no numbers", origin.file);
  return LG_OK;
}
