/* The inside of lg_rules: what the rule file says, before any parameter has a value. */
#ifndef LG_MODEL_RULE_LIST_H
#define LG_MODEL_RULE_LIST_H

#include "model/rules.h"
#include "text/expression.h"
#include "text/ini.h"

typedef struct {
  const char *text;
  lg_origin origin;
} lg_formula;

typedef struct {
  int in, out;
  lg_formula probability;
  int place; /* in lg_rule_list.transition */
} lg_listed_collision;

typedef struct {
  lg_reaction reaction; /* without its rate */
  lg_formula rate;
} lg_listed_reaction;

enum { LG_MAX_COLLISIONS = 1 << 22 }; /* with their images under the symmetries */

/* The formula of a probability that was left out. */
extern const char LG_CERTAIN[];

/* What the key `symmetry` can ask for; lg_rule_list.completion has one bit for each. */
enum { LG_ROTATIONS, LG_REFLECTIONS, LG_DUALITY };

struct lg_rule_list {
  const char *file;
  lg_gas shape; /* geometry, bits, their names and steps, and species; nothing else */
  lg_formula occupation[LG_MAX_BITS];
  int ordering[LG_MAX_PARAMETERS]; /* 0 unless the parameter is small */
  unsigned completion;
  lg_origin completion_origin, collisions_origin;
  lg_listed_collision *collision;
  int collision_count;
  int *slot, slots; /* a hash table by the two states: one more than an index in `collision` */
  lg_transition *transition; /* of the stage that the collisions make, without probabilities */
  int transition_count;
  lg_listed_reaction *reaction;
  int reaction_count;
  lg_rule_stage outcomes, shuffle; /* each has 0 bits if the file has none */
  int table_base;        /* 2, 10 or 16; 0 while neither the key `states` nor the table has told */
  bool table_rearranged; /* by a header other than a plain "in", "out" and "probability" */
};

typedef struct {
  lg_rules *rules;
  struct lg_rule_list *list;
  const lg_reader *reader;
  lg_error *err;
} lg_rule_parser;

/* Cuts the next word off a list that spaces or commas separate. NULL after the last. */
char *lg_next_word(char **rest);

/* The names of bits, or "none". It cuts up the text. */
lg_status lg_parse_state(const lg_rule_parser *p, char *text, lg_origin origin, int *state);

/* Each reads one line of a rule file. */
lg_status lg_parse_species(lg_rule_parser *p, const lg_ini_entry *entry);
lg_status lg_parse_occupation(lg_rule_parser *p, const lg_ini_entry *entry);
lg_status lg_parse_collision(lg_rule_parser *p, const lg_ini_entry *entry);
lg_status lg_parse_reaction(lg_rule_parser *p, const lg_ini_entry *entry);
lg_status lg_parse_shuffle(lg_rule_parser *p, const lg_ini_entry *entry);
lg_status lg_parse_table(lg_rule_parser *p, const lg_ini_entry *entry);

/* Whether this is the key `states` of [collisions]. */
bool lg_is_states_key(const lg_ini_entry *entry);

/* Sets table_base from that key, which may stand before or after `table`. */
lg_status lg_rules_read_base(lg_rules *rules, const lg_ini *ini, lg_error *err);

/* How far below its true value a probability may be written: half a unit in the last place of a
 * plain number with two decimals or more, and else 0. */
double lg_formula_rounding(lg_formula formula);

/* Warns of states whose chance to stay is given, and is raised to make up for such rounding. */
void lg_rules_note_rounding(lg_rules *rules);

/* Refuses a formula with bad syntax or an unknown parameter. */
lg_status lg_rules_check_formula(const lg_rules *rules, lg_formula formula, lg_error *err);

/* Refuses a collision that is listed already. */
lg_status lg_rules_add_collision(lg_rules *rules, lg_listed_collision collision, lg_error *err);

/* Adds the rows of a table, whose text is rules->table_text. */
lg_status lg_rules_add_table(lg_rules *rules, const char *path, lg_error *err);

/* Adds the images of the collisions under the symmetries that the file asks for. An image that is
 * listed in its own right is added too, so that the two are compared once they have values.
 * Then it lists the transitions. */
lg_status lg_rules_complete(lg_rules *rules, lg_error *err);

/* Fills `rules`, whose name and text are set, from that text. */
lg_status lg_rules_parse(lg_rules *rules, const lg_reader *reader, const char *file, lg_error *err);

#endif
