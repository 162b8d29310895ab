/* The lines of a rule file that name bits: occupations and listed collisions. */
#include <string.h>

#include "model/rule_list.h"

/* The exact name comes first, so that two species can be R and r. */
static lg_status find_bit(const lg_rule_parser *p, const char *name, lg_origin origin, int *bit) {
  const lg_gas *shape = &p->list->shape;
  const char *names[LG_MAX_BITS];
  int alike = 0;
  for (*bit = 0; *bit < shape->bits; ++*bit) {
    names[*bit] = shape->bit_name[*bit];
    if (strcmp(name, names[*bit]) == 0) return LG_OK;
    alike += lg_same_word(name, names[*bit]);
  }
  if (alike > 1)
    return LG_REFUSE_AT(p->err, origin, "'%s' could be any of %d bits; match its case", name,
                        alike);
  return lg_choose_word(name, "bit", names, shape->bits, origin, bit, p->err);
}

/* A name is a bit's, or else a species', which stands for all its bits. */
lg_status lg_parse_occupation(lg_rule_parser *p, const lg_ini_entry *entry) {
  const lg_gas *shape = &p->list->shape;
  int bit = 0, set = 0;
  while (bit < shape->bits && strcmp(entry->key, shape->bit_name[bit]) != 0) bit++;
  for (int k = 0; k < shape->species.count && bit == shape->bits; k++)
    if (lg_same_word(entry->key, shape->species.name[k])) set = shape->species.bits[k];
  if (set == 0) {
    LG_TRY(find_bit(p, entry->key, entry->origin, &bit));
    set = 1 << bit;
  }
  lg_formula formula = {entry->value, entry->origin};
  for (; set; set &= set - 1) {
    lg_formula *occupation = &p->list->occupation[lg_lowest_bit(set)];
    if (occupation->text)
      return LG_REFUSE_AT(p->err, entry->origin, "'%s' is repeated; it was set on line %d",
                          entry->key, occupation->origin.line);
    *occupation = formula;
  }
  return lg_rules_check_formula(p->rules, formula, p->err);
}

lg_status lg_parse_state(const lg_rule_parser *p, char *text, lg_origin origin, int *state) {
  *state = 0;
  text = lg_trim(text);
  if (lg_same_word(text, "none")) return LG_OK;
  for (const char *word; (word = lg_next_word(&text));) {
    int bit;
    LG_TRY(find_bit(p, word, origin, &bit));
    if (*state >> bit & 1)
      return LG_REFUSE_AT(p->err, origin, "the bit '%s' is named twice in one state", word);
    *state |= 1 << bit;
  }
  if (*state) return LG_OK;
  return LG_REFUSE_AT(p->err, origin, "a state is missing; the empty one is written 'none'");
}

lg_status lg_parse_collision(lg_rule_parser *p, const lg_ini_entry *entry) {
  if (lg_is_states_key(entry)) return LG_OK;
  if (lg_same_word(entry->key, "table")) return lg_parse_table(p, entry);
  if (lg_same_word(entry->key, "shuffle")) return lg_parse_shuffle(p, entry);
  char *incoming;
  LG_PRINT(&p->rules->pool, incoming, p->err, "%s", entry->key);
  char *arrow = strstr(incoming, "->");
  if (!arrow)
    return LG_REFUSE_AT(
        p->err, entry->origin,
        "'%.60s' is neither 'incoming -> outgoing = probability' nor 'table = file' nor 'shuffle'",
        entry->key);
  bool both_ways = arrow > incoming && arrow[-1] == '<';
  arrow[both_ways ? -1 : 0] = 0;
  lg_listed_collision collision = {
      .probability = {entry->value ? entry->value : LG_CERTAIN, entry->origin}};
  LG_TRY(lg_parse_state(p, incoming, entry->origin, &collision.in));
  LG_TRY(lg_parse_state(p, arrow + 2, entry->origin, &collision.out));
  LG_TRY(lg_rules_add_collision(p->rules, collision, p->err));
  if (!both_ways || collision.in == collision.out) return LG_OK;
  lg_listed_collision back = {collision.out, collision.in, collision.probability, 0};
  return lg_rules_add_collision(p->rules, back, p->err);
}
