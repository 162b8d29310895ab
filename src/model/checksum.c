/* The checksum by which a run knows its rules. Checkpoints store it, so it must never change. */
#include <string.h>
#include <xxhash.h>

#include "model/rule_list.h"
#include "model/stage_tables.h"
#include "text/ini.h"

static uint64_t hash_words(const char *text, uint64_t hash) {
  while (text && *(text += strspn(text, " \t\n"))) {
    size_t length = strcspn(text, " \t\n");
    hash = XXH64(text, length, hash);
    text += length;
  }
  return hash;
}

static void blank_comments(char *text) {
  bool quoted = false, comment = false;
  for (char *c = text; *c; c++) {
    if (*c == '\n') quoted = comment = false;
    if (*c == '"') quoted = !quoted;
    comment = comment || (*c == '#' && !quoted);
    if (comment) *c = ' ';
  }
}

/* The first format read every table as decimal, and knew few headings. The same text read in
 * another way is another gas, and must not pass for the one that it was. */
static uint64_t hash_reading(const struct lg_rule_list *list, uint64_t hash) {
  if (list->table_base != 10) hash = hash_words(list->table_base == 2 ? "binary" : "hex", hash);
  if (!list->table_rearranged) return hash;
  for (const lg_listed_collision *c = list->collision; c < list->collision + list->collision_count;
       c++) {
    lg_label states;
    lg_format(states.text, sizeof states.text, "%d %d", c->in, c->out);
    hash = hash_words(c->probability.text, hash_words(states.text, hash));
  }
  return hash;
}

lg_status lg_rules_checksum(lg_pool *pool, const lg_rules *rules, bool table_comments,
                            uint64_t *checksum, lg_error *err) {
  uint64_t hash = 0;
  if (rules->table_text) {
    char *table;
    LG_PRINT(pool, table, err, "%s", rules->table_text);
    if (!table_comments) blank_comments(table);
    hash = hash_reading(rules->list, hash_words(table, hash));
  }
  if (rules->list->outcomes.tables) hash = rules->list->outcomes.tables->hash;
  lg_ini ini;
  LG_TRY(lg_ini_parse(pool, rules->name, rules->text, &ini, err));
  for (const lg_ini_entry *entry = ini.entries; entry < ini.entries + ini.count; entry++) {
    if (lg_is_states_key(entry)) continue;
    /* An identity has the values of all parameters, so their defaults do not matter. */
    const char *value = strcmp(entry->section, "parameters") == 0 ? NULL : entry->value;
    hash = hash_words(value, hash_words(entry->key, hash_words(entry->section, hash)));
  }
  *checksum = hash;
  return LG_OK;
}
