/* Cuts an INI file into entries. The inih library would do but for its fixed line length, its ':'
 * separator and its comment signs, which are set when it is compiled. */
#include "text/ini.h"

#include <ctype.h>
#include <string.h>

#include "text/text.h"

/* A quote counts only where a value or an item of a list starts, so that an apostrophe in a
 * file's name is an ordinary letter. */
static lg_status cut_comment(char *line, lg_origin origin, bool *cut_off, lg_error *err) {
  char before = '=';
  for (char *c = line; *c; c++) {
    if (strchr("#;!", *c)) {
      size_t numbers = strspn(c + 1, "0123456789.+-eE/:x,; \t");
      *cut_off =
          *c == ';' && strchr("#!", c[1 + numbers]) && strcspn(c + 1, "0123456789") < numbers;
      *c = 0;
      break;
    }
    if ((*c == '"' || *c == '\'') && (before == '=' || before == ',')) {
      c = strchr(c + 1, *c);
      if (!c) return LG_REFUSE_AT(err, origin, "a quote is opened and not closed");
    }
    if (!isspace((unsigned char)*c)) before = *c;
  }
  return LG_OK;
}

static lg_status open_section(char *line, lg_ini_entry *entry, lg_error *err) {
  char *end = strchr(line, ']');
  if (!end) return LG_REFUSE_AT(err, entry->origin, "the section's name lacks its ']'");
  if (end[1])
    return LG_REFUSE_AT(err, entry->origin,
                        "'%.60s' follows the section's name; give it a new line", lg_trim(end + 1));
  *end = 0;
  char *name = lg_trim(line + 1);
  for (char *c = name; *c; c++) *c = (char)tolower((unsigned char)*c);
  entry->section = name;
  return LG_OK;
}

static lg_status split_setting(char *line, lg_ini_entry *entry, lg_error *err) {
  if (!entry->section)
    return LG_REFUSE_AT(err, entry->origin, "'%.60s' comes before any [section]", line);
  char *equals = strchr(line, '=');
  if (equals) {
    *equals = 0;
    entry->value = lg_unquote(equals + 1);
  }
  entry->key = lg_unquote(line);
  if (!*entry->key) return LG_REFUSE_AT(err, entry->origin, "there is no key before the '='");
  return LG_OK;
}

lg_status lg_ini_parse(lg_pool *pool, const char *name, const char *text, lg_ini *ini,
                       lg_error *err) {
  char *rest;
  LG_PRINT(pool, rest, err, "%s", text);
  *ini = (lg_ini){0};
  const char *section = NULL;
  lg_origin origin = {name, 0};
  for (char *line; (line = lg_next_line(&rest));) {
    origin.line++;
    bool cut_off = false;
    LG_TRY(cut_comment(line, origin, &cut_off, err));
    line = lg_trim(line);
    if (!*line) continue;
    if (ini->count == LG_MAX_INI_ENTRIES)
      return LG_REFUSE_AT(err, origin, "more than the limit of %d settings", LG_MAX_INI_ENTRIES);
    lg_ini_entry entry = {.origin = origin, .section = section, .cut_off = cut_off};
    LG_TRY(*line == '[' ? open_section(line, &entry, err) : split_setting(line, &entry, err));
    section = entry.section;
    LG_GROW(pool, ini->entries, ini->count, err);
    ini->entries[ini->count++] = entry;
  }
  return LG_OK;
}
