/* The sections of a rule file. */
#include <string.h>

#include "model/geometry.h"
#include "model/moments.h"
#include "model/rule_list.h"
#include "text/ini.h"
#include "text/number.h"

char *lg_next_word(char **rest) {
  return strtok_r(*rest, " \t,", rest);
}

static lg_status copy_text(lg_rule_parser *p, const char *text, char **copy) {
  LG_PRINT(&p->rules->pool, *copy, p->err, "%s", text);
  return LG_OK;
}

static lg_status parse_completion(lg_rule_parser *p, const lg_ini_entry *entry) {
  static const char *const words[] = {[LG_ROTATIONS] = "rotations",
                                      [LG_REFLECTIONS] = "reflections",
                                      [LG_DUALITY] = "duality",
                                      "none"};
  char *rest;
  LG_TRY(copy_text(p, entry->value, &rest));
  for (const char *word; (word = lg_next_word(&rest));) {
    int choice;
    LG_TRY(
        lg_choose_word(word, "symmetry", words, LG_COUNT(words), entry->origin, &choice, p->err));
    if (choice <= LG_DUALITY) p->list->completion |= 1U << choice;
  }
  p->list->completion_origin = entry->origin;
  return LG_OK;
}

static lg_status parse_gas(lg_rule_parser *p, const lg_ini_entry *entry) {
  static const char *const keys[] = {"lattice", "symmetry"};
  const char *const lattices[] = {lg_geometry_name(LG_LINE), lg_geometry_name(LG_SQUARE),
                                  lg_geometry_name(LG_HEXAGONAL), lg_geometry_name(LG_CUBIC)};
  int key, lattice;
  LG_TRY(lg_choose_word(entry->key, "key", keys, LG_COUNT(keys), entry->origin, &key, p->err));
  if (key == 1) return parse_completion(p, entry);
  LG_TRY(lg_choose_word(entry->value, "lattice", lattices, LG_COUNT(lattices), entry->origin,
                        &lattice, p->err));
  p->rules->geometry = p->list->shape.geometry = (lg_geometry)lattice;
  p->rules->dimensions = lg_geometry_dimensions(p->rules->geometry);
  return LG_OK;
}

static lg_status parse_velocity(lg_rule_parser *p, const lg_ini_entry *entry) {
  static const char *const STEPS[] = {"one step", "two steps", "three steps"};
  lg_gas *shape = &p->list->shape;
  const char *name = entry->key;
  if (shape->bits == LG_MAX_BITS)
    return LG_REFUSE_AT(p->err, entry->origin, "a gas can have at most %d bits", LG_MAX_BITS);
  if (strlen(name) >= LG_MAX_NAME || strpbrk(name, " \t,<>") || lg_same_word(name, "none"))
    return LG_REFUSE_AT(p->err, entry->origin,
                        "'%.60s' cannot name a bit: use one word of up to %d letters, not 'none'",
                        name, LG_MAX_NAME - 1);
  char *rest;
  LG_TRY(copy_text(p, entry->value, &rest));
  int count = 0, wanted = p->rules->dimensions;
  for (const char *word; (word = lg_next_word(&rest)); count++) {
    int64_t step;
    LG_TRY(lg_parse_count(word, "a step", entry->origin, -LG_MAX_STEP, LG_MAX_STEP, &step, p->err));
    if (count < wanted) shape->step[shape->bits][count] = (int)step;
  }
  if (count != wanted)
    return LG_REFUSE_AT(p->err, entry->origin, "on the %s lattice a velocity is %s, not '%.60s'",
                        lg_geometry_name(shape->geometry), STEPS[wanted - 1], entry->value);
  lg_format(shape->bit_name[shape->bits++], LG_MAX_NAME, "%s", name);
  return LG_OK;
}

static lg_status add_parameter(lg_rule_parser *p, const char *name, double value,
                               lg_origin origin) {
  /* A parameter is a key of the deck's [model] and a column of the result tables. */
  static const char *const taken[] = {"name", "file",     "model", "size",  "method", "order",
                                      "mode", "quantity", "value", "error", "status"};
  lg_rules *rules = p->rules;
  if (name[lg_scan_name(name)] || strlen(name) >= LG_MAX_NAME)
    return LG_REFUSE_AT(p->err, origin,
                        "'%.60s' cannot name a parameter: use up to %d letters, digits and "
                        "underscores, starting with a letter",
                        name, LG_MAX_NAME - 1);
  for (int i = 0; i < LG_COUNT(taken); i++)
    if (lg_same_word(name, taken[i]))
      return LG_REFUSE_AT(p->err, origin, "'%s' cannot name a parameter: decks or tables use it",
                          name);
  if (rules->parameter_count == LG_MAX_PARAMETERS)
    return LG_REFUSE_AT(p->err, origin, "more than the limit of %d parameters", LG_MAX_PARAMETERS);
  rules->parameter_name[rules->parameter_count] = name;
  rules->parameter_default[rules->parameter_count++] = value;
  return LG_OK;
}

static lg_status parse_parameter(lg_rule_parser *p, const lg_ini_entry *entry) {
  double value;
  LG_TRY(lg_parse_real(entry->value, "a parameter's default", entry->origin, &value, p->err));
  return add_parameter(p, entry->key, value, entry->origin);
}

static lg_status parse_ordering(lg_rule_parser *p, const lg_ini_entry *entry) {
  int parameter;
  int64_t order;
  LG_TRY(lg_choose_word(entry->key, "parameter", p->rules->parameter_name,
                        p->rules->parameter_count, entry->origin, &parameter, p->err));
  LG_TRY(lg_parse_count(entry->value, "an order", entry->origin, 0, 2, &order, p->err));
  p->list->ordering[parameter] = (int)order;
  return LG_OK;
}

/* In the order in which they are read, whatever their order in the file. */
enum {
  GAS,
  VELOCITIES,
  SPECIES,
  PARAMETERS,
  OCCUPATIONS,
  REACTIONS,
  COLLISIONS,
  ORDERING,
  SECTION_COUNT
};
static const char *const SECTIONS[] = {"gas",         "velocities", "species",    "parameters",
                                       "occupations", "reactions",  "collisions", "ordering"};
static lg_status (*const PARSERS[])(lg_rule_parser *, const lg_ini_entry *) = {
    parse_gas,           parse_velocity,    lg_parse_species,   parse_parameter,
    lg_parse_occupation, lg_parse_reaction, lg_parse_collision, parse_ordering};

/* Bits may differ in case alone. Collisions are compared by their states, when they are added. */
static lg_status check_setting(const lg_ini *ini, const lg_ini_entry *entry, int section,
                               lg_error *err) {
  if (section == COLLISIONS || section == REACTIONS) return LG_OK;
  if (!entry->value || !*entry->value)
    return LG_REFUSE_AT(err, entry->origin, "'%.60s' has no value; write key = value", entry->key);
  bool exact = section == VELOCITIES || section == OCCUPATIONS;
  for (const lg_ini_entry *other = ini->entries; other < entry; other++)
    if (other->key && strcmp(other->section, entry->section) == 0 &&
        (exact ? strcmp(other->key, entry->key) == 0 : lg_same_word(other->key, entry->key)))
      return LG_REFUSE_AT(err, entry->origin, "'%.60s' is repeated; it was set on line %d%s",
                          entry->key, other->origin.line,
                          strcmp(other->key, entry->key) == 0
                              ? ""
                              : ", and names that differ only in case are the same");
  return LG_OK;
}

/* `origin` becomes the place where the section opens, if it does. */
static lg_status parse_section(lg_rule_parser *p, const lg_ini *ini, int section,
                               lg_origin *origin) {
  *origin = (lg_origin){p->list->file, 0};
  for (const lg_ini_entry *entry = ini->entries; entry < ini->entries + ini->count; entry++) {
    int which;
    LG_TRY(lg_choose_word(entry->section, "section", SECTIONS, SECTION_COUNT, entry->origin, &which,
                          p->err));
    if (which != section) continue;
    if (origin->line == 0) *origin = entry->origin;
    if (!entry->key) continue;
    LG_TRY(check_setting(ini, entry, section, p->err));
    LG_TRY(PARSERS[section](p, entry));
  }
  return LG_OK;
}

/* A file with no occupations has the parameter f even if it does not declare it. */
static lg_status default_occupations(lg_rule_parser *p, lg_origin origin) {
  const lg_gas *shape = &p->list->shape;
  for (int i = 0; i < shape->bits; i++) {
    if (p->list->occupation[i].text) continue;
    if (lg_rules_parameter(p->rules, "f") < 0) {
      if (origin.line > 0)
        return LG_REFUSE_AT(p->err, origin, "the bit '%s' has no occupation", shape->bit_name[i]);
      LG_TRY(add_parameter(p, "f", 0.5, origin));
    }
    p->list->occupation[i] = (lg_formula){"f", origin};
  }
  return LG_OK;
}

static lg_status check_stages(const struct lg_rule_list *list, lg_origin reactions, lg_error *err) {
  if (list->outcomes.bits && (list->collision_count || list->completion))
    return LG_REFUSE_AT(err, list->collisions_origin,
                        "a table of outcomes gives one for every state, so it cannot stand beside "
                        "listed collisions or `symmetry`");
  if (!list->collision_count && !list->reaction_count && !list->outcomes.bits &&
      !list->shuffle.bits)
    return LG_REFUSE_AT(err, list->collisions_origin, "[collisions] must list at least one");
  if (list->reaction_count && list->completion >> LG_DUALITY & 1)
    return LG_REFUSE_AT(err, reactions,
                        "`symmetry = duality` completes only listed collisions; leave it out, and "
                        "write out the reactions and collisions of the holes");
  bool only_counts = list->shuffle.kind == LG_STAGE_SPECIES_SHUFFLE && !list->collision_count &&
                     !list->outcomes.bits;
  if (list->reaction_count && list->shape.bits > LG_MOST_BRANCHING_BITS && !only_counts)
    return LG_REFUSE_AT(
        err, reactions,
        "with more than %d bits, reactions must be followed by `shuffle = species` and "
        "nothing else; any other rate equation would take hours to solve",
        LG_MOST_BRANCHING_BITS);
  return LG_OK;
}

lg_status lg_rules_parse(lg_rules *rules, const lg_reader *reader, const char *file,
                         lg_error *err) {
  lg_ini ini;
  LG_TRY(lg_ini_parse(&rules->pool, file, rules->text, &ini, err));
  LG_NEW(&rules->pool, rules->list, 1, err);
  struct lg_rule_list *list = rules->list;
  list->file = file;
  lg_rule_parser p = {.rules = rules, .list = list, .reader = reader, .err = err};
  lg_origin origin = {file, 0};
  if (ini.count == 0) return LG_REFUSE_AT(err, origin, "the rule file is empty");

  LG_TRY(parse_section(&p, &ini, GAS, &origin));
  if (!rules->dimensions)
    return LG_REFUSE_AT(err, origin,
                        "[gas] must give the lattice: line, square, hexagonal or cubic");
  LG_TRY(parse_section(&p, &ini, VELOCITIES, &origin));
  if (!list->shape.bits) return LG_REFUSE_AT(err, origin, "[velocities] must list the bits");
  list->shape.states = 1 << list->shape.bits;
  LG_TRY(parse_section(&p, &ini, SPECIES, &origin));
  LG_TRY(parse_section(&p, &ini, PARAMETERS, &origin));
  LG_TRY(parse_section(&p, &ini, OCCUPATIONS, &origin));
  LG_TRY(default_occupations(&p, origin));
  LG_TRY(lg_rules_read_base(rules, &ini, err));
  lg_origin reactions_origin;
  LG_TRY(parse_section(&p, &ini, REACTIONS, &reactions_origin));
  LG_TRY(parse_section(&p, &ini, COLLISIONS, &list->collisions_origin));
  LG_TRY(check_stages(list, reactions_origin, err));
  LG_TRY(parse_section(&p, &ini, ORDERING, &origin));
  LG_TRY(lg_rules_complete(rules, err));
  lg_rules_note_rounding(rules);
  return LG_OK;
}
