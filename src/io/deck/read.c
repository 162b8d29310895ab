/* Resolves a deck: first the gas, which decides the keys of [model], and then every value. */
#include <string.h>

#include "io/deck/keys.h"
#include "io/deck/lists.h"
#include "io/identity.h"

static bool is_parameter(const lg_ini_entry *entry) {
  return lg_same_word(entry->section, "model") && !lg_same_word(entry->key, "name") &&
         !lg_same_word(entry->key, "file");
}

static lg_status assign_entries(lg_deck *deck, const lg_ini *entries, bool parameters,
                                lg_error *err) {
  for (int i = 0; i < entries->count; i++)
    if (is_parameter(&entries->entries[i]) == parameters)
      LG_TRY(lg_settings_assign(deck, &entries->entries[i], err));
  return LG_OK;
}

static lg_status refuse_missing_gas(lg_deck *deck, const lg_ini *entries, lg_error *err) {
  /* Parameters tend to have short names, so a longer key may well be `name` misspelt. */
  for (int i = 0; i < entries->count; i++) {
    const lg_ini_entry *entry = &entries->entries[i];
    if (!is_parameter(entry) || strlen(entry->key) < 3) continue;
    static const char *const choices[] = {"name", "file"};
    return LG_REFUSE_AT(err, entry->origin,
                        "[model] names no gas, so '%.60s' is an unknown key; did you mean '%s'?",
                        entry->key, choices[lg_nearest_word(entry->key, choices, 2)]);
  }
  return LG_REFUSE_AT(err, ((lg_origin){deck->path, 0}),
                      "the deck names no gas: under [model], write name = fhp1 or another "
                      "built-in gas, or file = my_gas.rules");
}

static lg_status read_gas(lg_deck *deck, const lg_reader *reader, const lg_ini *entries,
                          lg_error *err) {
  lg_setting *name = lg_setting_find(deck, "model.name");
  lg_setting *file = lg_setting_find(deck, "model.file");
  if (!name->text && !file->text) return refuse_missing_gas(deck, entries, err);
  if (name->text && file->text && lg_is_override(name->origin) == lg_is_override(file->origin))
    return LG_REFUSE_AT(err, name->origin.line > file->origin.line ? name->origin : file->origin,
                        "[model] takes a name or a file, not both");

  if (!file->text || (name->text && lg_is_override(name->origin))) {
    LG_TRY(lg_rules_built_in(name->text, name->origin, &deck->rules, err));
    name->value = deck->rules->name;
    return LG_OK;
  }
  const char *path;
  file->value = file->text;
  LG_TRY(lg_setting_path(deck, reader, file, &path, err));
  return lg_rules_read(reader, path, &deck->rules, err);
}

static lg_status read_sweep(lg_deck *deck, const lg_ini *entries, lg_error *err) {
  const lg_rules *rules = deck->rules;
  int first = deck->settings->count;
  for (int k = 0; k < rules->parameter_count; k++)
    LG_TRY(lg_settings_declare(deck, "model", rules->parameter_name[k], err));
  LG_TRY(assign_entries(deck, entries, true, err));

  deck->point_count = 1;
  for (int k = 0; k < rules->parameter_count; k++) {
    lg_setting *setting = &deck->settings->item[first + k];
    if (!setting->text)
      LG_PRINT(&deck->pool, setting->text, err, "%s",
               lg_number_label(rules->parameter_default[k]).text);
    LG_TRY(lg_read_reals(&deck->pool, setting, &deck->parameter[k], err));
    deck->point_count *= deck->parameter[k].count;
    if (deck->point_count > LG_MAX_LIST)
      return LG_REFUSE_AT(err, setting->origin,
                          "the sweeps multiply to more than the limit of %d points", LG_MAX_LIST);
  }
  return LG_OK;
}

static lg_status check_sweep_size(const lg_deck *deck, const char *key, int sizes, lg_error *err) {
  if (deck->point_count * sizes <= LG_MAX_LIST) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(deck, key),
                      "sizes and sweeps multiply to more than the limit of %d points", LG_MAX_LIST);
}

static lg_status check_waves(lg_deck *deck, lg_error *err) {
  lg_measure_keys *measure = &deck->measure;
  if (measure->wave_list.count > 0) measure->waves = measure->wave_list.item[0];
  if (measure->wave_list.count > 1 && !measure->method->supports_wave_list)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "waves must be one number; only method = fluctuations takes a list");
  int sides = deck->rules->dimensions;
  if (measure->axis > sides || deck->theory.axis > sides)
    return LG_REFUSE_AT(
        err, lg_deck_origin(deck, measure->axis > sides ? "measure.axis" : "theory.axis"),
        sides == 1 ? "a line has only one side, so axis must be 1"
                   : "a plane has two sides, so axis must be 1 or 2");
  return LG_OK;
}

/* A semicolon between the items of a list would cut it short unseen. */
static void warn_of_cut_lists(lg_deck *deck) {
  for (const lg_setting *at = deck->settings->item;
       at < deck->settings->item + deck->settings->count; at++)
    if (at->cut_off)
      lg_warn_at(&deck->rules->warnings, at->origin,
                 "%s is %.60s, since a ';' begins a comment; commas separate the items of a list",
                 at->name, at->text);
}

/* One deck may serve several methods, which the command line then chooses among. But a key on the
 * command line was meant for this method, and so was a start that stands beside the method. */
static void warn_of_unused_keys(lg_deck *deck) {
  const lg_setting *method = lg_setting_find(deck, "measure.method");
  bool method_in_deck = method->origin.file == deck->path;
  for (const lg_setting *at = deck->settings->item;
       at < deck->settings->item + deck->settings->count; at++)
    if (at->value && strcmp(at->section, "measure") == 0 &&
        (at->origin.file != deck->path || (method_in_deck && strcmp(at->name, "initial") == 0)) &&
        !lg_command_reads(deck, "run", at->key) && !lg_command_reads(deck, "theory", at->key))
      lg_warn_at(&deck->rules->warnings, at->origin, "method = %s does not use %s",
                 deck->measure.method->name, at->key);
}

static void note_commands(lg_deck *deck, const lg_ini *entries) {
  for (int i = 0; i < entries->count; i++) {
    const char *section = entries->entries[i].section;
    if (lg_same_word(section, "theory"))
      deck->sums = true;
    else if (!lg_same_word(section, "model") && !lg_same_word(section, "run"))
      deck->measures = true;
  }
}

static lg_status name_deck(lg_deck *deck, const char *path, lg_error *err) {
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  const char *ending = strrchr(name + strspn(name, "."), '.');
  int length = (int)(ending ? (size_t)(ending - name) : strlen(name));
  LG_PRINT(&deck->pool, deck->path, err, "%s", path);
  LG_PRINT(&deck->pool, deck->name, err, "%.*s", length, name);
  return LG_OK;
}

static lg_status resolve(lg_deck *deck, const lg_reader *reader, const char *const *overrides,
                         int override_count, lg_error *err) {
  LG_NEW(&deck->pool, deck->settings, 1, err);
  LG_TRY(lg_settings_declare(deck, "model", "name", err));
  LG_TRY(lg_settings_declare(deck, "model", "file", err));
  for (const lg_key *key = lg_keys(); key->name; key++)
    LG_TRY(lg_settings_declare(deck, key->section, key->name, err));

  lg_ini entries;
  LG_TRY(lg_entries_read(deck, reader, overrides, override_count, &entries, err));
  LG_TRY(assign_entries(deck, &entries, false, err));
  LG_TRY(read_gas(deck, reader, &entries, err));
  LG_TRY(read_sweep(deck, &entries, err));

  deck->measure.warmup = -1;
  for (const lg_key *key = lg_keys(); key->name; key++) LG_TRY(lg_key_read(deck, reader, key, err));
  LG_TRY(check_sweep_size(deck, "lattice.size", deck->size.count, err));
  LG_TRY(check_sweep_size(deck, "theory.size", deck->theory.size.count, err));
  LG_TRY(check_waves(deck, err));
  LG_TRY(lg_read_walls(deck, reader, err));
  warn_of_cut_lists(deck);
  warn_of_unused_keys(deck);
  note_commands(deck, &entries);
  deck->measure.names_scheme = deck->measure.scheme > 0;
  return lg_deck_set_scheme(
      deck, deck->measure.names_scheme ? deck->measure.scheme : LG_NEWEST_SCHEME, err);
}

lg_status lg_deck_read(const lg_reader *reader, const char *path, const char *const *overrides,
                       int override_count, lg_deck **deck, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *deck, 1, err);
  (*deck)->pool = pool;
  lg_status status = name_deck(*deck, path, err);
  if (status == LG_OK) status = resolve(*deck, reader, overrides, override_count, err);
  if (status != LG_OK) {
    lg_deck_free(*deck);
    *deck = NULL;
  }
  return status;
}

void lg_deck_free(lg_deck *deck) {
  if (!deck) return;
  lg_obstacles_free(deck->walls.shapes);
  if (deck->rules) lg_rules_free(deck->rules);
  lg_pool_free(&deck->pool);
}
