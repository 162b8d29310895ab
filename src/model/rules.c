/* Where rules come from: the gases built into the program, and files. */
#include "model/rules.h"

#include <ctype.h>
#include <string.h>

#include "model/rule_list.h"
#include "model/stage_tables.h"

/* The Makefile turns input/gases/NAME.rules into these entries. */
static const struct {
  const char *name, *text;
} BUILT_IN[] = {
#include "built_in_gases.inc"
};

const char *lg_built_in_name(const char *spelling) {
  char plain[LG_MAX_NAME] = "";
  for (; *spelling; spelling++)
    if (!strchr("-_ ", *spelling))
      lg_append(plain, sizeof plain, "%c", tolower((unsigned char)*spelling));
  /* FHP-I, FHP-II and FHP-III are numbered in Roman. */
  size_t strokes = strncmp(plain, "fhp", 3) == 0 ? strspn(plain + 3, "i") : 0;
  if (strokes > 0 && !plain[3 + strokes]) lg_format(plain, sizeof plain, "fhp%zu", strokes);
  for (int i = 0; i < LG_COUNT(BUILT_IN); i++)
    if (strcmp(plain, BUILT_IN[i].name) == 0) return BUILT_IN[i].name;
  return NULL;
}

static lg_status create(lg_rules **rules, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *rules, 1, err);
  (*rules)->pool = pool;
  return LG_OK;
}

static lg_status keep_if_ok(lg_status status, lg_rules **rules) {
  if (status == LG_OK) return LG_OK;
  lg_rules_free(*rules);
  *rules = NULL;
  return status;
}

lg_status lg_rules_built_in(const char *name, lg_origin origin, lg_rules **rules, lg_error *err) {
  const char *names[LG_COUNT(BUILT_IN)], *canonical = lg_built_in_name(name);
  for (int i = 0; i < LG_COUNT(names); i++) names[i] = BUILT_IN[i].name;
  int choice;
  *rules = NULL;
  LG_TRY(lg_choose_word(canonical ? canonical : name, "gas", names, LG_COUNT(names), origin,
                        &choice, err));
  LG_TRY(create(rules, err));
  (*rules)->name = names[choice];
  (*rules)->built_in = true;
  (*rules)->text = BUILT_IN[choice].text;
  return keep_if_ok(lg_rules_parse(*rules, NULL, names[choice], err), rules);
}

static lg_status read_file(lg_rules *rules, const lg_reader *reader, const char *path,
                           lg_error *err) {
  char *file, *text;
  LG_PRINT(&rules->pool, file, err, "%s", path);
  LG_TRY(lg_text_read(&rules->pool, reader, file, &text, err));
  const char *slash = strrchr(file, '/');
  rules->name = slash ? slash + 1 : file;
  rules->text = text;
  return lg_rules_parse(rules, reader, file, err);
}

lg_status lg_rules_read(const lg_reader *reader, const char *path, lg_rules **rules,
                        lg_error *err) {
  LG_TRY(create(rules, err));
  return keep_if_ok(read_file(*rules, reader, path, err), rules);
}

void lg_rules_free(lg_rules *rules) {
  if (!rules) return;
  if (rules->list) {
    lg_stage_release(&rules->list->outcomes);
    lg_stage_release(&rules->list->shuffle);
  }
  lg_pool_free(&rules->pool);
}

int lg_rules_parameter(const lg_rules *rules, const char *name) {
  for (int i = 0; i < rules->parameter_count; i++)
    if (lg_same_word(name, rules->parameter_name[i])) return i;
  return -1;
}
