/* Reads the text of a key into its field of the deck, and gives the key its canonical text. */
#include <ctype.h>
#include <string.h>

#include "io/deck/keys.h"
#include "io/deck/lists.h"
#include "io/deck/units.h"
#include "text/number.h"

_Static_assert(sizeof(lg_estimator) == sizeof(int), "choices are stored as int");

static int word_count(const char *const *words) {
  int count = 0;
  while (words && words[count]) count++;
  return count;
}

/* The index of a keyword, in any letter case and with '_' or ' ' for '-'; else -1. */
static int word_index(const char *text, const char *const *words) {
  char spelling[32];
  lg_format(spelling, sizeof spelling, "%s", text);
  for (char *c = spelling; (c = strpbrk(c, "_ ")); c++) *c = '-';
  for (int i = 0; i < word_count(words); i++)
    if (lg_same_word(spelling, words[i])) return i;
  return -1;
}

static lg_status keep_label(lg_pool *pool, lg_setting *setting, lg_label label, lg_error *err) {
  LG_PRINT(pool, setting->value, err, "%s", label.text);
  return LG_OK;
}

static lg_status refuse_text(const lg_setting *setting, const char *expected, lg_error *err) {
  return LG_REFUSE_AT(err, setting->origin, "%s must be %s, not '%.60s'", setting->name, expected,
                      setting->text);
}

static lg_status read_count(lg_pool *pool, const lg_key *key, lg_setting *setting, int64_t *count,
                            lg_error *err) {
  LG_TRY(
      lg_parse_count(setting->text, key->name, setting->origin, key->least, key->most, count, err));
  LG_PRINT(pool, setting->value, err, "%lld", (long long)*count);
  return LG_OK;
}

static lg_status read_positive(lg_pool *pool, const lg_key *key, lg_setting *setting, double *value,
                               lg_error *err) {
  LG_TRY(lg_parse_real(setting->text, key->name, setting->origin, value, err));
  if (*value <= 0 || *value > (double)key->most)
    return LG_REFUSE_AT(err, setting->origin,
                        "%s = %.60s is out of range: it must be above 0 and at most %g", key->name,
                        setting->text, (double)key->most);
  return keep_label(pool, setting, lg_number_label(*value), err);
}

static lg_status read_switch(lg_setting *setting, bool set_by, bool *field, lg_error *err) {
  static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1", NULL};
  int index = word_index(setting->text, words);
  if (index < 0) return refuse_text(setting, "yes or no", err);
  *field = index % 2 == set_by;
  setting->value = words[index % 2];
  return LG_OK;
}

static lg_status read_choice(const lg_key *key, lg_setting *setting, int *choice, lg_error *err) {
  *choice = word_index(setting->text, key->words);
  if (*choice >= 0) {
    setting->value = key->words[*choice];
    return LG_OK;
  }
  char choices[256] = "";
  int count = word_count(key->words);
  for (int i = 0; i < count; i++)
    lg_append(choices, sizeof choices, "%s%s", i ? ", " : "", key->words[i]);
  return LG_REFUSE_AT(
      err, setting->origin, "unknown %s '%.60s'; did you mean '%s'? The choices are: %s", key->name,
      setting->text, key->words[lg_nearest_word(setting->text, key->words, count)], choices);
}

static lg_status read_method(lg_pool *pool, lg_key key, lg_setting *setting,
                             const lg_method **method, lg_error *err) {
  const char **names;
  int count = 0, choice;
  while (lg_method_at(count)) count++;
  LG_NEW(pool, names, count + 1, err);
  for (int m = 0; m < count; m++) names[m] = lg_method_at(m)->name;
  key.words = names;
  LG_TRY(read_choice(&key, setting, &choice, err));
  *method = lg_method_at(choice);
  return LG_OK;
}

static lg_status read_word(lg_pool *pool, lg_setting *setting, const char **word, lg_error *err) {
  char *lower;
  LG_PRINT(pool, lower, err, "%s", setting->text);
  for (char *c = lower; *c; c++) {
    if (!isalnum((unsigned char)*c) && !strchr("-_:", *c))
      return refuse_text(setting, "one name, such as x or shear", err);
    *c = (char)tolower((unsigned char)*c);
  }
  *word = setting->value = lower;
  return LG_OK;
}

static lg_status read_shape(lg_deck *deck, const lg_reader *reader, const lg_key *key,
                            lg_setting *setting, int *shape, lg_error *err) {
  if (word_index(setting->text, key->words) >= 0) return read_choice(key, setting, shape, err);
  *shape = LG_FROM_FILE;
  setting->value = setting->text;
  return lg_read_initial(deck, reader, setting, err);
}

static lg_status read_grid(lg_deck *deck, const lg_key *key, lg_setting *setting, int64_t *grid,
                           lg_error *err) {
  char *text;
  lg_box ranks;
  int dimensions = deck->rules->dimensions;
  /* One number would be a side to some and a total to others. */
  bool one_number = !strpbrk(setting->text, "xX\u00d7");
  LG_PRINT(&deck->pool, text, err, "%s", setting->text);
  LG_TRY(lg_read_box(text, setting, one_number ? 1 : dimensions == 3 ? 3 : 2, &ranks, err));
  if (dimensions > 1 && one_number && ranks.side[0] > 1)
    return refuse_text(setting,
                       dimensions == 2 ? "the ranks along each axis, as in 2x2 or 1x4"
                                       : "the ranks along each axis, as in 1x2x2",
                       err);
  if (dimensions == 1 && ranks.side[1] > 1)
    return refuse_text(setting, "one number on a line", err);
  if (lg_box_volume(ranks) > (double)key->most)
    return refuse_text(setting, "fewer than 2^31 ranks", err);
  memcpy(grid, ranks.side, sizeof ranks.side);
  return keep_label(&deck->pool, setting, lg_box_label(dimensions, ranks), err);
}

static lg_status read_time(lg_pool *pool, const lg_key *key, lg_setting *setting, double *seconds,
                           lg_error *err) {
  if (!lg_scan_seconds(setting->text, seconds))
    return refuse_text(setting, "a time such as 90s, 30m, 2h, 12:00:00 or 2-12", err);
  if (*seconds > 0) return keep_label(pool, setting, lg_exact_seconds_label(*seconds), err);
  /* As in Slurm, a limit of zero is no limit. */
  return key->words ? LG_OK : refuse_text(setting, "above zero", err);
}

static lg_status read_bytes(lg_pool *pool, lg_setting *setting, double *bytes, lg_error *err) {
  if (!lg_scan_bytes(setting->text, bytes) || *bytes < 1)
    return refuse_text(setting, "an amount with its unit, such as 500MB or 4G", err);
  return keep_label(pool, setting, lg_exact_bytes_label(*bytes), err);
}

static lg_status read_text(lg_deck *deck, const lg_reader *reader, const lg_key *key,
                           lg_setting *setting, lg_error *err) {
  lg_pool *pool = &deck->pool;
  void *field = (char *)deck + key->offset;
  switch (key->type) {
  case LG_KEY_COUNT:
    return read_count(pool, key, setting, field, err);
  case LG_KEY_COUNTS:
    return lg_read_counts(pool, setting, key->least, key->most, field, err);
  case LG_KEY_POSITIVE:
    return read_positive(pool, key, setting, field, err);
  case LG_KEY_SWITCH:
  case LG_KEY_OFF_SWITCH:
    return read_switch(setting, key->type == LG_KEY_SWITCH, field, err);
  case LG_KEY_CHOICE:
    return read_choice(key, setting, field, err);
  case LG_KEY_METHOD:
    return read_method(pool, *key, setting, field, err);
  case LG_KEY_WORD:
    return read_word(pool, setting, field, err);
  case LG_KEY_TEXT:
    *(const char **)field = setting->value = setting->text;
    return LG_OK;
  case LG_KEY_SHAPE:
    return read_shape(deck, reader, key, setting, field, err);
  case LG_KEY_SIZES:
    return lg_read_boxes(pool, setting, deck->rules->dimensions, key->least == 0, field, err);
  case LG_KEY_GRID:
    return read_grid(deck, key, setting, field, err);
  case LG_KEY_TIME:
    return read_time(pool, key, setting, field, err);
  case LG_KEY_BYTES:
    return read_bytes(pool, setting, field, err);
  }
  return LG_OK;
}

lg_status lg_key_read(lg_deck *deck, const lg_reader *reader, const lg_key *key, lg_error *err) {
  char name[64];
  lg_format(name, sizeof name, "%s.%s", key->section, key->name);
  lg_setting *setting = lg_setting_find(deck, name);
  if (!setting->text) setting->text = key->preset;
  if (!setting->text) return LG_OK;
  bool has_choices = key->type == LG_KEY_CHOICE || key->type == LG_KEY_SHAPE;
  if (!has_choices && word_index(setting->text, key->words) >= 0) return LG_OK;
  return read_text(deck, reader, key, setting, err);
}
