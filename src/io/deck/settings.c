/* Finds the setting that each line of a deck, and each override, is meant for. */
#include "io/deck/settings.h"

#include <string.h>

static const char *const sections[] = {"model",  "lattice", "walls", "measure",
                                       "theory", "output",  "run"};

lg_status lg_settings_declare(lg_deck *deck, const char *section, const char *name, lg_error *err) {
  lg_settings *settings = deck->settings;
  LG_GROW(&deck->pool, settings->item, settings->count, err);
  lg_setting *setting = &settings->item[settings->count++];
  *setting = (lg_setting){.section = section, .name = name, .origin = {deck->path, 0}};
  LG_PRINT(&deck->pool, setting->key, err, "%s.%s", section, name);
  return LG_OK;
}

lg_setting *lg_setting_find(const lg_deck *deck, const char *key) {
  for (int i = 0; i < deck->settings->count; i++)
    if (lg_same_word(deck->settings->item[i].key, key)) return &deck->settings->item[i];
  return NULL;
}

lg_origin lg_deck_origin(const lg_deck *deck, const char *key) {
  if (!deck) return (lg_origin){0, 0};
  const lg_setting *setting = lg_setting_find(deck, key);
  return setting ? setting->origin : (lg_origin){deck->path, 0};
}

const char *lg_deck_value(const lg_deck *deck, const char *key) {
  const lg_setting *setting = lg_setting_find(deck, key);
  return setting ? setting->value : NULL;
}

const char *lg_deck_contents(const lg_deck *deck, const char *key) {
  const lg_setting *setting = lg_setting_find(deck, key);
  return setting ? setting->contents : NULL;
}

const char *lg_deck_key(const lg_deck *deck, int index) {
  return index < deck->settings->count ? deck->settings->item[index].key : NULL;
}

static lg_status refuse_loose_override(const lg_deck *deck, const char *name, lg_origin origin,
                                       lg_error *err) {
  const char *section = "model";
  for (int i = deck->settings->count - 1; i >= 0; i--)
    if (lg_same_word(deck->settings->item[i].name, name)) section = deck->settings->item[i].section;
  return LG_REFUSE_AT(err, origin, "'%.60s' needs its section, as in %s.%.60s=...", name, section,
                      name);
}

static lg_status split_override(lg_deck *deck, const char *override, lg_ini_entry *entry,
                                lg_error *err) {
  lg_origin origin = {"command line", 0};
  char *text;
  LG_PRINT(&deck->pool, text, err, "%s", override);
  char *equals = strchr(text, '=');
  if (!equals)
    return LG_REFUSE_AT(err, origin,
                        "'%.200s' is not of the form section.key=value (one deck is read; write "
                        "no spaces around '=', and quote a list that has spaces)",
                        override);
  *equals = 0;
  char *dot = strchr(text, '.');
  if (!dot) return refuse_loose_override(deck, lg_trim(text), origin, err);
  *dot = 0;
  *entry = (lg_ini_entry){.origin = origin,
                          .section = lg_trim(text),
                          .key = lg_trim(dot + 1),
                          .value = lg_unquote(equals + 1)};
  return LG_OK;
}

static lg_status check_entry(const lg_ini_entry *entry, lg_error *err) {
  if (entry->key && (!entry->section || !*entry->section))
    return LG_REFUSE_AT(err, entry->origin, "'%.60s' stands before any section, such as [model]",
                        entry->key);
  const char *nearest = sections[lg_nearest_word(entry->section, sections, LG_COUNT(sections))];
  if (lg_same_word(entry->section, "gas"))
    return LG_REFUSE_AT(err, entry->origin,
                        "[gas] belongs in a rule file; a deck names one by 'file' in [model]");
  if (!lg_same_word(entry->section, nearest))
    return LG_REFUSE_AT(err, entry->origin, "unknown section [%.60s]; did you mean [%s]?",
                        entry->section, nearest);
  if (entry->key && !entry->value)
    return LG_REFUSE_AT(err, entry->origin, "expected 'key = value', but found '%.60s'",
                        entry->key);
  return LG_OK;
}

lg_status lg_entries_read(lg_deck *deck, const lg_reader *reader, const char *const *overrides,
                          int override_count, lg_ini *entries, lg_error *err) {
  char *text;
  lg_ini file;
  LG_TRY(lg_text_read(&deck->pool, reader, deck->path, &text, err));
  LG_TRY(lg_ini_parse(&deck->pool, deck->path, text, &file, err));

  LG_NEW(&deck->pool, entries->entries, (int64_t)file.count + override_count, err);
  entries->count = 0;
  for (int i = 0; i < file.count + override_count; i++) {
    lg_ini_entry entry = {0};
    if (i < file.count)
      entry = file.entries[i];
    else
      LG_TRY(split_override(deck, overrides[i - file.count], &entry, err));
    LG_TRY(check_entry(&entry, err));
    if (entry.key) entries->entries[entries->count++] = entry;
  }
  return LG_OK;
}

static lg_status refuse_unknown(lg_deck *deck, const lg_ini_entry *entry, lg_error *err) {
  const char **names;
  LG_NEW(&deck->pool, names, deck->settings->count, err);
  int count = 0;
  char known[1400] = "";
  for (int i = 0; i < deck->settings->count; i++) {
    const lg_setting *setting = &deck->settings->item[i];
    if (lg_same_word(setting->name, entry->key))
      return LG_REFUSE_AT(err, entry->origin, "unknown key '%s' in [%s]; it belongs in [%s]",
                          entry->key, entry->section, setting->section);
    if (!lg_same_word(setting->section, entry->section)) continue;
    lg_append(known, sizeof known, "%s%s", count ? ", " : "", setting->name);
    names[count++] = setting->name;
  }
  return LG_REFUSE_AT(
      err, entry->origin, "unknown key '%.60s' in [%s]; did you mean '%s'? The keys here are: %s",
      entry->key, entry->section, names[lg_nearest_word(entry->key, names, count)], known);
}

lg_status lg_settings_assign(lg_deck *deck, const lg_ini_entry *entry, lg_error *err) {
  char *key;
  LG_PRINT(&deck->pool, key, err, "%s.%s", entry->section, entry->key);
  lg_setting *setting = lg_setting_find(deck, key);
  if (!setting) return refuse_unknown(deck, entry, err);

  if (setting->text && lg_is_override(setting->origin))
    return LG_REFUSE_AT(err, entry->origin, "%s is given twice", setting->key);
  if (setting->text && !lg_is_override(entry->origin))
    return LG_REFUSE_AT(err, entry->origin, "repeated key '%s' in [%s], on line %d and line %d",
                        setting->name, setting->section, setting->origin.line, entry->origin.line);
  if (!*entry->value) return LG_REFUSE_AT(err, entry->origin, "'%s' has no value", setting->name);
  setting->text = entry->value;
  setting->origin = entry->origin;
  setting->cut_off = entry->cut_off;
  return LG_OK;
}

static lg_status try_reading(const lg_reader *reader, const char *path, lg_error *err) {
  LG_SCRATCH(pool);
  char *bytes;
  int64_t size;
  return lg_bytes_read(&pool, reader, path, &bytes, &size, err);
}

lg_status lg_setting_check_name(const lg_setting *setting, lg_error *err) {
  const char *name = setting->text;
  size_t length = strlen(name);
  /* The resolved deck must be able to quote the name on one line. */
  if (strcspn(name, "\"\n\r") < length || strchr(" \t'", name[0]) ||
      strchr(" \t", name[length - 1]))
    return LG_REFUSE_AT(err, setting->origin,
                        "%s: a file's name cannot hold a line end or a stray quote, or begin or "
                        "end with a space",
                        setting->name);
  return LG_OK;
}

lg_status lg_setting_path(lg_deck *deck, const lg_reader *reader, const lg_setting *setting,
                          const char **path, lg_error *err) {
  LG_TRY(lg_setting_check_name(setting, err));
  const char *name = setting->text;
  char *beside;
  *path = name;
  if (lg_is_override(setting->origin) && try_reading(reader, name, err) == LG_OK) return LG_OK;
  LG_TRY(lg_path_beside(&deck->pool, deck->path, name, &beside, err));
  *path = beside;
  lg_status status = try_reading(reader, beside, err);
  if (status != LG_OK) lg_error_set(err, setting->origin, "%s", err->message);
  return status;
}

/* Defaults are shown only for the commands that the deck speaks of, so that reading the resolved
 * deck asks for the same commands. */
static bool section_in_use(const lg_deck *deck, const char *section) {
  if (lg_same_word(section, "model") || lg_same_word(section, "run")) return true;
  return lg_same_word(section, "theory") ? deck->sums : deck->measures;
}

/* Sets deck->resolved from the canonical values. */
static lg_status print_resolved(lg_deck *deck, lg_error *err) {
  const char *text = "";
  for (int s = 0; s < LG_COUNT(sections); s++) {
    if (!section_in_use(deck, sections[s])) continue;
    const char *lines = "";
    for (int i = 0; i < deck->settings->count; i++) {
      const lg_setting *setting = &deck->settings->item[i];
      if (!setting->value || !lg_same_word(setting->section, sections[s])) continue;
      const char *quote = strpbrk(setting->value, "#;!'") ? "\"" : "";
      LG_PRINT(&deck->pool, lines, err, "%s%s = %s%s%s\n", lines, setting->name, quote,
               setting->value, quote);
    }
    if (*lines)
      LG_PRINT(&deck->pool, text, err, "%s%s[%s]\n%s", text, *text ? "\n" : "", sections[s], lines);
  }
  deck->resolved = text;
  return LG_OK;
}

lg_status lg_deck_set_scheme(lg_deck *deck, int64_t scheme, lg_error *err) {
  deck->measure.scheme = scheme;
  LG_PRINT(&deck->pool, lg_setting_find(deck, "measure.scheme")->value, err, "%lld",
           (long long)scheme);
  LG_TRY(lg_shape_boxes(deck, err));
  return print_resolved(deck, err);
}
