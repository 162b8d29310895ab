/* The sections [species] and [reactions] of a rule file. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "model/rule_list.h"

lg_status lg_parse_species(lg_rule_parser *p, const lg_ini_entry *entry) {
  lg_species *species = &p->list->shape.species;
  const char *name = entry->key;
  if (name[lg_scan_name(name)] || strlen(name) >= LG_MAX_NAME || lg_same_word(name, "none") ||
      lg_same_word(name, "density"))
    return LG_REFUSE_AT(p->err, entry->origin,
                        "'%.60s' cannot name a species: use up to %d letters, digits and "
                        "underscores, starting with a letter, and neither 'none' nor 'density'",
                        name, LG_MAX_NAME - 1);
  if (species->count == LG_MAX_SPECIES)
    return LG_REFUSE_AT(p->err, entry->origin, "more than the limit of %d species", LG_MAX_SPECIES);
  char *text;
  int set;
  LG_PRINT(&p->rules->pool, text, p->err, "%s", entry->value);
  LG_TRY(lg_parse_state(p, text, entry->origin, &set));
  if (set == 0) return LG_REFUSE_AT(p->err, entry->origin, "the species '%s' has no bits", name);
  for (int k = 0; k < species->count; k++)
    if (species->bits[k] & set)
      return LG_REFUSE_AT(p->err, entry->origin, "'%s' belongs to the species '%s' already",
                          lg_state_label(&p->list->shape, species->bits[k] & set).text,
                          species->name[k]);
  lg_format(species->name[species->count], LG_MAX_NAME, "%s", name);
  species->bits[species->count++] = set;
  return LG_OK;
}

/* Names are found whatever their case, but to a chemist k and K differ, as CO and Co do. */
static lg_status check_case(const lg_rule_parser *p, const char *written, const char *declared,
                            lg_origin origin) {
  if (strcmp(written, declared) == 0) return LG_OK;
  return LG_REFUSE_AT(p->err, origin,
                      "'%s' would mean '%s', since names that differ only in case are the same; "
                      "write it so, or choose another name",
                      written, declared);
}

/* A rate named F, as a feed often is, would also be the f at which the gas starts. */
static lg_status check_parameter_names(const lg_rule_parser *p, lg_formula rate) {
  for (const char *text = rate.text; *text;) {
    char name[LG_MAX_NAME], *end;
    (void)strtod(text, &end); /* the e of an exponent is no name */
    const int length = lg_scan_name(text);
    lg_format(name, sizeof name, "%.*s", length, text);
    text = length ? text + length : end > text ? end : text + 1;
    const int parameter = lg_rules_parameter(p->rules, name);
    if (parameter < 0) continue;
    LG_TRY(check_case(p, name, p->rules->parameter_name[parameter], rate.origin));
    for (int i = 0; i < p->list->shape.bits && strcmp(name, "F") == 0; i++)
      if (!p->list->occupation[i].text || strcmp(p->list->occupation[i].text, "f") == 0)
        return LG_REFUSE_AT(p->err, rate.origin,
                            "'F' would also be f, the occupation at the start, since names that "
                            "differ only in case are the same; choose another name");
  }
  return LG_OK;
}

/* One side of a reaction: the particles of each species, and whether they are written as A[n]. */
typedef struct {
  int count[LG_MAX_SPECIES];
  bool named[LG_MAX_SPECIES], exact[LG_MAX_SPECIES];
} reaction_side;

/* A number of particles, or `otherwise` if no digit comes next. Any large one is as bad as 1000. */
static int scan_particles(char **text, int otherwise) {
  *text += strspn(*text, " \t");
  long count = isdigit((unsigned char)**text) ? strtol(*text, text, 10) : otherwise;
  *text += strspn(*text, " \t");
  return count < 1000 ? (int)count : 1000;
}

/* "A", "2 A", "2A", "2*A" or "A[2]". */
static lg_status parse_term(const lg_rule_parser *p, char *term, lg_origin origin,
                            reaction_side *side) {
  const lg_species *species = &p->list->shape.species;
  char *rest = term, name[2 * LG_MAX_NAME];
  int count = scan_particles(&rest, -1), k;
  if (count >= 0 && *rest == '*') rest += 1 + strspn(rest + 1, " \t");
  int length = lg_scan_name(rest);
  lg_format(name, sizeof name, "%.*s", length, rest);
  rest += length + strspn(rest + length, " \t");
  bool exact = *rest == '[' && count < 0, closed = !exact;
  if (exact) {
    rest++;
    count = scan_particles(&rest, -1);
    closed = count >= 0 && *rest++ == ']';
  }
  if (length == 0 || !closed || *rest || (count == 0 && !exact))
    return LG_REFUSE_AT(p->err, origin,
                        "'%.60s' is no term of a reaction. Write A, 2 A or A[2], joined by '+', or "
                        "'none' for a side without particles",
                        term);
  const char *names[LG_MAX_SPECIES];
  for (k = 0; k < species->count; k++) names[k] = species->name[k];
  LG_TRY(lg_choose_word(name, "species", names, species->count, origin, &k, p->err));
  LG_TRY(check_case(p, name, names[k], origin));
  if (side->named[k] && (exact || side->exact[k]))
    return LG_REFUSE_AT(p->err, origin, "'%s' has an exact number, and is named again on that side",
                        names[k]);
  side->named[k] = true;
  side->exact[k] = exact;
  side->count[k] += count < 0 ? 1 : count;
  int bits = __builtin_popcount((unsigned)species->bits[k]);
  if (side->count[k] <= bits) return LG_OK;
  return LG_REFUSE_AT(p->err, origin,
                      "'%s' has %d bit%s, so a site cannot hold %d of its particles", names[k],
                      bits, bits == 1 ? "" : "s", side->count[k]);
}

static lg_status parse_side(const lg_rule_parser *p, char *text, lg_origin origin,
                            reaction_side *side) {
  *side = (reaction_side){0};
  text = lg_trim(text);
  if (lg_same_word(text, "none") || strcmp(text, "0") == 0 || strcmp(text, "\u2205") == 0)
    return LG_OK;
  for (char *plus; (plus = strchr(text, '+')); text = plus + 1) {
    *plus = 0;
    LG_TRY(parse_term(p, lg_trim(text), origin, side));
  }
  return parse_term(p, lg_trim(text), origin, side);
}

static bool same_reaction(const lg_reaction *a, const lg_reaction *b) {
  return memcmp(a->reactants, b->reactants, sizeof a->reactants) == 0 &&
         memcmp(a->change, b->change, sizeof a->change) == 0 &&
         memcmp(a->exact, b->exact, sizeof a->exact) == 0;
}

static lg_status add_reaction(lg_rule_parser *p, const reaction_side *from, const reaction_side *to,
                              lg_formula rate) {
  struct lg_rule_list *list = p->list;
  lg_listed_reaction listed = {.rate = rate};
  bool changes = false;
  for (int k = 0; k < list->shape.species.count; k++) {
    if (from->exact[k] != to->exact[k])
      return LG_REFUSE_AT(p->err, rate.origin,
                          "'%s' has an exact number on one side only; write it as %s[n] on both",
                          list->shape.species.name[k], list->shape.species.name[k]);
    listed.reaction.reactants[k] = from->count[k];
    listed.reaction.change[k] = to->count[k] - from->count[k];
    listed.reaction.exact[k] = from->exact[k];
    changes = changes || to->count[k] != from->count[k];
  }
  if (!changes) return LG_REFUSE_AT(p->err, rate.origin, "this reaction changes nothing");
  for (int r = 0; r < list->reaction_count; r++)
    if (same_reaction(&list->reaction[r].reaction, &listed.reaction))
      return LG_REFUSE_AT(p->err, rate.origin, "this reaction is repeated; it was given on line %d",
                          list->reaction[r].rate.origin.line);
  if (list->reaction_count == LG_MAX_REACTIONS)
    return LG_REFUSE_AT(p->err, rate.origin, "more than the limit of %d reactions",
                        LG_MAX_REACTIONS);
  LG_TRY(lg_rules_check_formula(p->rules, rate, p->err));
  LG_TRY(check_parameter_names(p, rate));
  LG_GROW(&p->rules->pool, list->reaction, list->reaction_count, p->err);
  list->reaction[list->reaction_count++] = listed;
  return LG_OK;
}

/* Ends the text at its arrow, and sets `*rest` to what follows that. True if it points both ways,
 * as the chemist's two harpoons do. */
static bool cut_at_arrow(char *text, char **rest) {
  enum { BOTH_WAYS = 4 };
  static const char *const ARROWS[] = {"<-->", "<->", "\u21cc", "\u21c4", [BOTH_WAYS] = "-->",
                                       "->"};
  for (int k = 0; k < LG_COUNT(ARROWS); k++) {
    char *arrow = strstr(text, ARROWS[k]);
    if (!arrow) continue;
    *arrow = 0;
    *rest = arrow + strlen(ARROWS[k]);
    return k < BOTH_WAYS;
  }
  return false;
}

/* "A <-> B = k, l" has the rate k forwards and l backwards, and one rate serves for both. */
lg_status lg_parse_reaction(lg_rule_parser *p, const lg_ini_entry *entry) {
  if (p->list->shape.species.count == 0)
    return LG_REFUSE_AT(
        p->err, entry->origin,
        "reactions are among species; list those first, as in [species] A = E N W S");
  char *left, *rates;
  LG_PRINT(&p->rules->pool, left, p->err, "%s", entry->key);
  char *right = NULL;
  bool both_ways = cut_at_arrow(left, &right);
  if (!right && entry->value && *entry->value == '>')
    return LG_REFUSE_AT(
        p->err, entry->origin,
        "write the arrow of a reaction as '->' or '<->'; '=' comes before its rate");
  if (!right || strstr(right, "->") || !entry->value || !*entry->value)
    return LG_REFUSE_AT(p->err, entry->origin, "'%.60s' is not 'reactants -> products = rate'",
                        entry->key);
  reaction_side side[2];
  LG_TRY(parse_side(p, left, entry->origin, &side[0]));
  LG_TRY(parse_side(p, right, entry->origin, &side[1]));
  LG_PRINT(&p->rules->pool, rates, p->err, "%s", entry->value);
  if (!both_ways && strstr(rates, ", "))
    return LG_REFUSE_AT(p->err, entry->origin, "two rates need the arrow '<->'");
  char *comma = both_ways ? strchr(rates, ',') : NULL;
  if (comma && comma > rates && isdigit((unsigned char)comma[-1]) &&
      isdigit((unsigned char)comma[1]))
    return LG_REFUSE_AT(p->err, entry->origin,
                        "'%.60s' could hold a decimal comma; put a space between two rates", rates);
  if (comma) *comma = 0;
  LG_TRY(add_reaction(p, &side[0], &side[1], (lg_formula){lg_trim(rates), entry->origin}));
  if (!both_ways) return LG_OK;
  return add_reaction(p, &side[1], &side[0],
                      (lg_formula){lg_trim(comma ? comma + 1 : rates), entry->origin});
}
