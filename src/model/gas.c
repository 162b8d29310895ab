/* Building a gas from its stages or its tables. */
#include "model/gas.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "model/balance.h"
#include "model/geometry.h"
#include "model/invariants.h"
#include "model/moments.h"
#include "model/stage_tables.h"

int lg_state_permute(int bits, const int *bit, int state) {
  int image = 0;
  for (int i = 0; i < bits; i++) image |= (state >> i & 1) << bit[i];
  return image;
}

int lg_bits_gather(int state, int set) {
  int packed = 0;
  for (int place = 0; set; set &= set - 1, place++) packed |= ((state & set & -set) != 0) << place;
  return packed;
}

int lg_bits_scatter(int packed, int set) {
  int state = 0;
  for (; set; set &= set - 1, packed >>= 1) state |= packed & 1 ? set & -set : 0;
  return state;
}

lg_label lg_state_label(const lg_gas *gas, int state) {
  lg_label label = {""};
  for (int i = 0; i < gas->bits; i++)
    if (state >> i & 1)
      lg_append(label.text, sizeof label.text, "%s%s", *label.text ? " " : "", gas->bit_name[i]);
  if (strlen(label.text) == sizeof label.text - 1)
    lg_format(label.text + sizeof label.text - 4, 4, "...");
  return state ? label : (lg_label){"none"};
}

const lg_rule_stage *lg_gas_stage(const lg_gas *gas, lg_stage_kind kind) {
  for (int s = 0; s < gas->stage_count; s++)
    if (gas->stage[s].kind == kind) return &gas->stage[s];
  return NULL;
}

int lg_gas_reach(const lg_gas *gas) {
  int reach = 0;
  for (int i = 0; i < gas->bits; i++)
    for (int axis = 0; axis < LG_AXES; axis++)
      if (abs(gas->step[i][axis]) > reach) reach = abs(gas->step[i][axis]);
  return reach;
}

/* Makes the draft's tables the one stage of the gas. */
static lg_status list_tables(const lg_gas *draft, lg_gas *gas, lg_error *err) {
  const double *tables[LG_RULE_PARTS] = {draft->order[0] ? draft->order[0] : draft->transition,
                                         draft->order[1], draft->order[2], draft->transition};
  lg_transition *listed = NULL;
  int count = 0;
  for (int in = 0; in < gas->states; in++) {
    for (int out = 0; out < gas->states; out++) {
      lg_transition t = {.in = in, .out = out};
      bool possible = in == out;
      for (int part = 0; part < LG_RULE_PARTS; part++) {
        t.probability[part] = tables[part] ? tables[part][in * gas->states + out] : 0;
        possible = possible || t.probability[part] != 0;
      }
      if (!possible) continue;
      LG_GROW(&gas->pool, listed, count, err);
      listed[count++] = t;
    }
  }
  gas->stage[gas->stage_count++] =
      (lg_rule_stage){LG_STAGE_LISTED, gas->bits, .transition_count = count, .transition = listed};
  return LG_OK;
}

static void add_to_row(void *context, int out, double probability) {
  ((double *)context)[out] += probability;
}

static lg_status tabulate(lg_gas *gas, lg_error *err) {
  int states = gas->states;
  for (int part = 0; part < LG_RULE_PARTS; part++) {
    double **table = part == LG_WHOLE_RULE ? &gas->transition : &gas->order[part];
    LG_NEW(&gas->pool, *table, states * states, err);
    for (int in = 0; in < states; in++)
      lg_stages_outcomes(gas->stage, gas->stage_count, (lg_rule_part)part, in, add_to_row,
                         *table + in * states);
    /* The keys of stored tasks hash these tables, so a listed zero keeps its sign. */
    for (int k = 0; k < gas->stage[0].transition_count && gas->stage_count == 1; k++) {
      const lg_transition *t = &gas->stage[0].transition[k];
      (*table)[t->in * states + t->out] = t->probability[part];
    }
  }
  return LG_OK;
}

static void copy_shape(const lg_gas *draft, lg_gas *gas) {
  gas->geometry = draft->geometry;
  gas->dimensions = lg_geometry_dimensions(draft->geometry);
  gas->bits = draft->bits;
  gas->states = 1 << draft->bits;
  gas->species = draft->species;
  for (int i = 0; i < gas->bits; i++) {
    lg_format(gas->bit_name[i], LG_MAX_NAME, "%s", draft->bit_name[i]);
    if (!*gas->bit_name[i]) lg_format(gas->bit_name[i], LG_MAX_NAME, "n%d", i);
    memcpy(gas->step[i], draft->step[i], sizeof gas->step[i]);
    lg_cartesian(gas->geometry, gas->step[i][0], gas->step[i][1], gas->velocity[i]);
    gas->velocity[i][2] = gas->step[i][2];
    gas->start[i] = gas->occupation[i] = draft->occupation[i];
  }
}

/* Two stages of order 1 make a term of order 2. */
static void find_small_parts(lg_gas *gas) {
  for (int s = 0; s < gas->stage_count; s++) {
    bool first_order = lg_stage_has_part(&gas->stage[s], LG_ORDER_1);
    gas->reacts = gas->reacts || (gas->advects && first_order) ||
                  lg_stage_has_part(&gas->stage[s], LG_ORDER_2);
    gas->advects = gas->advects || first_order;
  }
}

/* A fluid that is written on the cubic lattice but never moves along z is a fluid of the plane. It
 * has two momenta, and the plane's viscosities and long-time tails. */
static void flatten_plane_fluid(lg_gas *gas) {
  bool flat = gas->geometry == LG_CUBIC;
  for (int i = 0; i < gas->bits; i++) flat = flat && gas->step[i][2] == 0;
  if (!flat) return;
  gas->geometry = LG_SQUARE;
  gas->dimensions = 2;
  lg_invariants in_plane = lg_find_invariants(gas, LG_ORDER_0);
  if (lg_momentum_index(gas, &in_plane) >= 0) return;
  gas->geometry = LG_CUBIC;
  gas->dimensions = 3;
}

static lg_status build(const lg_gas *draft, lg_rule_part part, lg_gas *gas, lg_error *err) {
  LG_ASSERT(draft->stage_count <= LG_MAX_STAGES);
  copy_shape(draft, gas);
  for (; gas->stage_count < draft->stage_count; gas->stage_count++)
    LG_TRY(lg_stage_copy(&gas->pool, &draft->stage[gas->stage_count], part,
                         &gas->stage[gas->stage_count], err));
  if (draft->stage_count == 0) LG_TRY(list_tables(draft, gas, err));
  if (!lg_gas_is_wide(gas)) LG_TRY(tabulate(gas, err));
  find_small_parts(gas);
  LG_TRY(lg_keep_drifts(gas, err));
  flatten_plane_fluid(gas);
  gas->invariants = lg_find_invariants(gas, LG_ORDER_0);
  gas->exact_invariants = lg_find_invariants(gas, LG_WHOLE_RULE);
  gas->fluid = lg_momentum_index(gas, &gas->invariants) >= 0;
  LG_TRY(lg_find_balance(gas, err));
  lg_find_symmetries(gas);
  return LG_OK;
}

static lg_status create(const lg_gas *draft, lg_rule_part part, lg_gas **gas, lg_error *err) {
  *gas = NULL;
  int most = draft->stage_count > 0 ? LG_MAX_BITS : LG_TABLE_BITS;
  if (draft->bits < 1 || draft->bits > most)
    return LG_REFUSE(err, "a gas has from 1 to %d bits, not %d", most, draft->bits);
  lg_pool pool = {0};
  lg_gas *made;
  LG_NEW(&pool, made, 1, err);
  made->pool = pool;
  lg_status status = build(draft, part, made, err);
  if (status == LG_OK)
    *gas = made;
  else
    lg_gas_free(made);
  return status;
}

lg_status lg_gas_create(const lg_gas *draft, lg_gas **gas, lg_error *err) {
  return create(draft, LG_WHOLE_RULE, gas, err);
}

lg_status lg_gas_vary(const lg_gas *gas, lg_rule_part part, const double *occupation,
                      lg_gas **variant, lg_error *err) {
  LG_ASSERT(part == LG_ORDER_0 || part == LG_WHOLE_RULE);
  lg_gas draft = *gas;
  if (occupation) memcpy(draft.occupation, occupation, (size_t)gas->bits * sizeof *occupation);
  LG_TRY(create(&draft, part, variant, err));
  if (occupation) return LG_OK;
  memcpy((*variant)->start, gas->start, sizeof gas->start);
  (*variant)->settles = gas->settles;
  return LG_OK;
}

void lg_gas_free(lg_gas *gas) {
  if (!gas) return;
  for (int s = 0; s < gas->stage_count; s++) lg_stage_release(&gas->stage[s]);
  lg_pool_free(&gas->pool);
}

static uint64_t hash_stage(const lg_rule_stage *stage, uint64_t hash) {
  const int counts[] = {(int)stage->kind, stage->reaction_count, stage->transition_count};
  size_t species = (size_t)stage->species.count;
  hash = XXH64(counts, sizeof counts, hash);
  hash = XXH64(stage->species.bits, species * sizeof(int), hash);
  for (int r = 0; r < stage->reaction_count; r++) {
    const lg_reaction *reaction = &stage->reaction[r];
    hash = XXH64(reaction->reactants, species * sizeof(int), hash);
    hash = XXH64(reaction->change, species * sizeof(int), hash);
    hash = XXH64(reaction->exact, species * sizeof(bool), hash);
    hash = XXH64(reaction->rate, sizeof reaction->rate, hash);
  }
  for (int k = 0; k < stage->transition_count; k++) {
    const lg_transition *t = &stage->transition[k];
    hash = XXH64((int[]){t->in, t->out}, 2 * sizeof(int), hash);
    hash = XXH64(t->probability, sizeof t->probability, hash);
  }
  for (int k = 0; k < stage->sum_count; k++)
    hash = XXH64(stage->sum[k], (size_t)stage->bits * sizeof(int), hash);
  return stage->outcome ? XXH64(&stage->tables->hash, sizeof hash, hash) : hash;
}

uint64_t lg_gas_hash(const lg_gas *gas) {
  size_t bits = (size_t)gas->bits;
  uint64_t hash = XXH64(gas->step, bits * sizeof *gas->step, (uint64_t)gas->geometry);
  hash = XXH64(gas->occupation, bits * sizeof(double), hash);
  hash = XXH64(gas->start, bits * sizeof(double), hash);
  hash = XXH64(gas->species.bits, (size_t)gas->species.count * sizeof(int), hash);
  for (int s = 0; s < gas->stage_count; s++) hash = hash_stage(&gas->stage[s], hash);
  return hash;
}
