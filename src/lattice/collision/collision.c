/* Choosing among a tuned kernel, a circuit and the table, and feeding them random wires. */
#include "lattice/collision/collision.h"

#include "lattice/collision/by_site.h"

/* Each level costs a comparison with every site's fraction, and gates for each state that changes
 * there. Past this many, looking each site up in the table is the faster way. */
enum { MOST_CIRCUIT_LEVELS = 1024 };

static void find_opposites(const lg_gas *gas, int *opposite) {
  for (int i = 0; i < gas->bits; i++) opposite[i] = i;
  for (int i = 0; i < gas->bits; i++)
    for (int j = i + 1; j < gas->bits && opposite[i] == i; j++)
      if (opposite[j] == j && gas->step[j][0] == -gas->step[i][0] &&
          gas->step[j][1] == -gas->step[i][1] && gas->step[j][2] == -gas->step[i][2]) {
        opposite[i] = j;
        opposite[j] = i;
      }
}

static lg_status compile(lg_pool *pool, lg_compiler *compiler, const lg_gas *gas,
                         lg_reflection reflection, lg_collision *collision, lg_error *err) {
  const lg_level_table *rule = &collision->rule;
  const int *reflected =
      reflection == LG_NO_SOLIDS ? NULL : lg_reflected_bits(&collision->walls, reflection);
  int levels = rule->thresholds.count + 1, bits = gas->bits;
  int opposite[LG_MAX_BITS];
  uint64_t *table;
  find_opposites(gas, opposite);
  LG_NEW(pool, table, levels << bits, err);
  for (int level = 0; level < levels; level++)
    for (int state = 0; state < 1 << bits; state++)
      table[level << bits | state] = (uint64_t)lg_level_table_apply(rule, level, state);
  lg_program *program = &collision->program[reflection];
  LG_TRY(lg_program_create(pool, compiler, &(lg_truth_table){bits, levels, bits, table, opposite},
                           reflected, program, err));

  LG_NEW(pool, collision->wire[reflection], program->wires, err);
  for (int k = program->inputs; k < program->wires && !program->code->loop; k++)
    LG_NEW(pool, collision->wire[reflection][k], LG_SCRATCH_BLOCKS * LG_BLOCK_WORDS, err);
  return LG_OK;
}

lg_status lg_collision_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                              bool general, lg_collision *collision, lg_error *err) {
  const lg_kernel *kernel = compiler->kernel;
  const lg_gas *gas = spec->gas;
  *collision = (lg_collision){.walls = spec->walls};
  LG_TRY(lg_level_table_create(pool, gas, &collision->rule, err));
  lg_thresholds thresholds = collision->rule.thresholds;
  collision->by_table = kernel->site_by_site || thresholds.count >= MOST_CIRCUIT_LEVELS;
  collision->draws_wires = !collision->by_table || lg_draws_by_runs(spec->scheme, &thresholds);
  if (collision->draws_wires)
    LG_TRY(lg_sampler_create(pool, kernel, spec->scheme, thresholds, &collision->sampler, err));
  if (collision->by_table) return LG_OK;

  if (!general) collision->tuned = lg_tuned_find(kernel, gas, &collision->rule);
  if (!collision->tuned.collide) LG_TRY(compile(pool, compiler, gas, LG_NO_SOLIDS, collision, err));
  if (spec->walls.solid) LG_TRY(compile(pool, compiler, gas, LG_REVERSED, collision, err));
  if (spec->walls.solid && spec->walls.mirrors)
    LG_TRY(compile(pool, compiler, gas, LG_MIRRORED, collision, err));
  return LG_OK;
}

const char *lg_collision_means(const lg_collision *collision) {
  if (collision->by_table) return "table";
  if (collision->tuned.collide) return "tuned";
  return collision->program[LG_NO_SOLIDS].code->loop ? "compiled" : "circuit";
}

void lg_collide(lg_collision *collision, lg_reflection reflection, uint64_t first_block,
                const lg_segment *segment) {
  const lg_level_table *rule = &collision->rule;
  uint64_t *random =
      collision->draws_wires ? lg_sampler_wire(&collision->sampler, first_block) : NULL;
  if (collision->by_table) {
    lg_draw draw = collision->drawn;
    draw.first_block = first_block;
    lg_reference_collide(rule, &draw, random, lg_reflected_bits(&collision->walls, reflection),
                         segment);
  } else if (reflection == LG_NO_SOLIDS && collision->tuned.collide) {
    uint64_t *plane[LG_MOST_TUNED_BITS];
    for (int i = 0; i < rule->bits; i++) plane[i] = segment->plane[collision->tuned.bit[i]];
    collision->tuned.collide(plane, random, segment->blocks);
  } else {
    uint64_t **wire = collision->wire[reflection], **next = wire;
    for (int i = 0; i < rule->bits; i++) *next++ = segment->plane[i];
    if (reflection != LG_NO_SOLIDS) *next++ = segment->solid;
    for (int k = 0; k < rule->thresholds.count; k++) *next++ = random + k * LG_WIRE_WORDS;
    lg_program_run(&collision->program[reflection], wire, segment->blocks);
  }
}
