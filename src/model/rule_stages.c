/* The keys `shuffle` and `table` of a rule file's [collisions]. */
#include <string.h>

#include "model/rule_list.h"
#include "model/stage_tables.h"

enum { MASS, MOMENTUM, FOURTH_MOMENTUM, ENERGY, SPECIES, ISOMETRIC };

/* Leaves out a sum that follows from the others. False if the stage has too many sums. */
static bool add_sum(lg_rule_stage *stage, const int *weight) {
  lg_subspace known = {.bits = stage->bits};
  for (int k = 0; k < stage->sum_count; k++) lg_subspace_add(&known, stage->sum[k]);
  if (lg_subspace_contains(&known, weight)) return true;
  if (stage->sum_count == LG_MAX_SUMS) return false;
  memcpy(stage->sum[stage->sum_count++], weight, (size_t)stage->bits * sizeof *weight);
  return true;
}

/* The energy is the square of the speed. The hexagonal lattice's axes are 60 degrees apart. */
static bool add_sums(const lg_gas *shape, unsigned wanted, const int *fourth,
                     lg_rule_stage *stage) {
  int mass[LG_MAX_BITS], energy[LG_MAX_BITS], weight[LG_MAX_BITS];
  for (int i = 0; i < shape->bits; i++) {
    const int *c = shape->step[i];
    mass[i] = 1;
    energy[i] = c[0] * c[0] + c[1] * c[1] + c[2] * c[2];
    if (shape->geometry == LG_HEXAGONAL) energy[i] += c[0] * c[1];
  }
  bool fits = !(wanted >> MASS & 1) || add_sum(stage, mass);
  for (int axis = 0; axis < LG_AXES && wanted >> MOMENTUM & 1; axis++) {
    for (int i = 0; i < shape->bits; i++) weight[i] = shape->step[i][axis];
    fits = fits && add_sum(stage, weight);
  }
  if (wanted >> FOURTH_MOMENTUM & 1) fits = fits && add_sum(stage, fourth);
  if (wanted >> ENERGY & 1) fits = fits && add_sum(stage, energy);
  for (int k = 0; k < shape->species.count && wanted >> SPECIES & 1; k++) {
    for (int i = 0; i < shape->bits; i++) weight[i] = shape->species.bits[k] >> i & 1;
    fits = fits && add_sum(stage, weight);
  }
  return fits;
}

static lg_status read_shuffle_words(lg_rule_parser *p, const lg_ini_entry *entry,
                                    unsigned *wanted) {
  static const char *const WORDS[] = {
      [MASS] = "mass",     [MOMENTUM] = "momentum", [FOURTH_MOMENTUM] = "fourth-momentum",
      [ENERGY] = "energy", [SPECIES] = "species",   [ISOMETRIC] = "isometric"};
  char *rest;
  LG_PRINT(&p->rules->pool, rest, p->err, "%s", entry->value ? entry->value : "");
  *wanted = 0;
  for (const char *word; (word = lg_next_word(&rest));) {
    int choice;
    LG_TRY(lg_choose_word(word, "shuffle", WORDS, LG_COUNT(WORDS), entry->origin, &choice, p->err));
    *wanted |= 1U << choice;
  }
  if (*wanted == 0)
    return LG_REFUSE_AT(p->err, entry->origin,
                        "'shuffle' needs what it keeps: species, or any of mass, momentum, energy");
  if (*wanted >> SPECIES & 1 && p->list->shape.species.count == 0)
    return LG_REFUSE_AT(p->err, entry->origin, "a shuffle of species needs the section [species]");
  if (*wanted >> ISOMETRIC & 1 && *wanted != 1U << ISOMETRIC)
    return LG_REFUSE_AT(p->err, entry->origin, "the isometric rule takes no further words");
  return LG_OK;
}

lg_status lg_parse_shuffle(lg_rule_parser *p, const lg_ini_entry *entry) {
  const lg_gas *shape = &p->list->shape;
  lg_rule_stage *stage = &p->list->shuffle;
  if (stage->bits) return LG_REFUSE_AT(p->err, entry->origin, "'shuffle' is repeated");
  unsigned wanted;
  LG_TRY(read_shuffle_words(p, entry, &wanted));
  stage->bits = shape->bits;
  if (wanted == 1U << SPECIES) {
    stage->kind = LG_STAGE_SPECIES_SHUFFLE;
    stage->species = shape->species;
    return LG_OK;
  }
  if (wanted == 1U << MASS) {
    stage->kind = LG_STAGE_SPECIES_SHUFFLE;
    stage->species = (lg_species){1, {"density"}, {shape->states - 1}};
    return LG_OK;
  }
  stage->kind = wanted >> ISOMETRIC & 1 ? LG_STAGE_ISOMETRIES : LG_STAGE_CLASS_SHUFFLE;
  if (stage->kind == LG_STAGE_ISOMETRIES)
    wanted = 1U << MASS | 1U << MOMENTUM | 1U << FOURTH_MOMENTUM;
  int fourth[LG_MAX_BITS];
  if (wanted >> FOURTH_MOMENTUM & 1 && !lg_fourth_momentum(shape, fourth))
    return LG_REFUSE_AT(p->err, entry->origin,
                        "this shuffle needs FCHC's 24 velocities on the cubic lattice: two along "
                        "each axis direction, and one along each face diagonal");
  if (!add_sums(shape, wanted, fourth, stage))
    return LG_REFUSE_AT(p->err, entry->origin, "a shuffle can keep at most %d sums", LG_MAX_SUMS);
  return stage->kind == LG_STAGE_ISOMETRIES ? lg_isometries_create(stage, p->err)
                                            : lg_class_shuffle_create(stage, p->err);
}

static lg_status read_table(lg_rule_parser *p, const char *path, lg_origin origin) {
  LG_SCRATCH(scratch);
  char *bytes, *text;
  int64_t size;
  lg_status status = lg_bytes_read(&scratch, p->reader, path, &bytes, &size, p->err);
  if (status == LG_OK && lg_is_outcome_table(path, bytes, size)) {
    p->list->outcomes = (lg_rule_stage){.kind = LG_STAGE_OUTCOMES, .bits = p->list->shape.bits};
    status = lg_outcome_table_create(&p->list->outcomes, path, bytes, size, p->err);
  } else if (status == LG_OK) {
    status = lg_text_decode(&p->rules->pool, path, bytes, size, &text, p->err);
    if (status == LG_OK) p->rules->table_text = text;
  }
  return status == LG_BAD_INPUT ? LG_REFUSE_AT(p->err, origin, "%s", p->err->message) : status;
}

lg_status lg_parse_table(lg_rule_parser *p, const lg_ini_entry *entry) {
  if (p->rules->table_text || p->list->outcomes.bits)
    return LG_REFUSE_AT(p->err, entry->origin, "'table' is repeated");
  if (!entry->value || !*entry->value)
    return LG_REFUSE_AT(p->err, entry->origin, "'table' needs a file: table = rules.csv");
  char *path;
  LG_TRY(lg_path_beside(&p->rules->pool, p->list->file, entry->value, &path, p->err));
  LG_TRY(read_table(p, path, entry->origin));
  return p->rules->table_text ? lg_rules_add_table(p->rules, path, p->err) : LG_OK;
}
