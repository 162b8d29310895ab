/* A rule file: a family of gases, with probabilities as expressions in named parameters. */
#ifndef LG_MODEL_RULES_H
#define LG_MODEL_RULES_H

#include "model/gas.h"
#include "text/text.h"
#include "text/warnings.h"

enum { LG_MAX_PARAMETERS = 32 };

typedef struct lg_rules {
  lg_pool pool;
  const char *name; /* for the `model` column: "fhp1", or a file's name without folders */
  bool built_in;
  const char *text;       /* the rule file, decoded */
  const char *table_text; /* the CSV table that it names, or NULL */
  lg_geometry geometry;
  int dimensions;
  int parameter_count;
  const char *parameter_name[LG_MAX_PARAMETERS]; /* as declared; matched in any letter case */
  double parameter_default[LG_MAX_PARAMETERS];
  struct lg_rule_list *list;
  lg_warnings warnings; /* from these files, and from any other that a deck names */
} lg_rules;

/* The canonical name of a built-in gas ("FHP-I" gives "fhp1"), or NULL. */
const char *lg_built_in_name(const char *spelling);

/* A built-in gas. An unknown name is refused at `origin`, with the nearest right one. */
lg_status lg_rules_built_in(const char *name, lg_origin origin, lg_rules **rules, lg_error *err);

lg_status lg_rules_read(const lg_reader *reader, const char *path, lg_rules **rules, lg_error *err);
void lg_rules_free(lg_rules *rules);

int lg_rules_bits(const lg_rules *rules);

/* A checksum of what the rules mean: the comments, spacing and defaults of their file do not enter
 * it. The comments of their table do if `table_comments`, as in checkpoints of the first format. */
lg_status lg_rules_checksum(lg_pool *pool, const lg_rules *rules, bool table_comments,
                            uint64_t *checksum, lg_error *err);

/* The index of a parameter, or -1. */
int lg_rules_parameter(const lg_rules *rules, const char *name);

/* The gas at the given values of all parameters. A refusal names the rule's line and the values
 * that break it. `origins` may be NULL; else it tells where each value was set (file NULL for a
 * default), and a refusal names that place too. */
lg_status lg_rules_gas(const lg_rules *rules, const double *values, const lg_origin *origins,
                       lg_gas **gas, lg_error *err);

#endif
