/* A rule that is one small table is collided by its circuit or from the table, and this file
 * chooses between them and feeds them random wires. Any other goes through its stages. */
#include "lattice/collision/collision.h"

#include "lattice/collision/by_site.h"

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
  const int *reflected = reflection == LG_NO_SOLIDS ? NULL : collision->walls.reverse;
  int opposite[LG_MAX_BITS];
  lg_truth_table truth;
  find_opposites(gas, opposite);
  LG_TRY(lg_level_table_spell(pool, &collision->rule, opposite, &truth, err));
  lg_program *program = &collision->program[reflection];
  LG_TRY(lg_program_create(pool, compiler, &truth, reflected, program, err));

  LG_NEW(pool, collision->wire[reflection], program->wires, err);
  for (int k = program->inputs; k < program->wires && !program->code->loop; k++)
    LG_NEW(pool, collision->wire[reflection][k], LG_SCRATCH_BLOCKS * LG_BLOCK_WORDS, err);
  return LG_OK;
}

/* A lookup of the level and the state gives the same bits as the circuit, from the same wires. */
static lg_status look_levels_up(lg_pool *pool, lg_compiler *compiler, lg_collision *collision,
                                lg_error *err) {
  lg_stage stage;
  LG_TRY(lg_stage_of_level_table(pool, &collision->rule, &stage, err));
  stage.name = "collisions";
  stage.gates = NULL;
  collision->draws_wires = false;
  return lg_staged_create(pool, compiler, stage.bits, &stage, 1, &collision->staged, err);
}

static lg_status create_from_levels(lg_pool *pool, lg_compiler *compiler,
                                    const lg_lattice_spec *spec, lg_collision *collision,
                                    lg_error *err) {
  const lg_kernel *kernel = compiler->kernel;
  const lg_gas *gas = spec->gas;
  lg_thresholds thresholds = collision->rule.thresholds;
  bool by_runs = lg_draws_by_runs(spec->scheme, &thresholds);
  collision->by_table = kernel->site_by_site || thresholds.count >= LG_MOST_CIRCUIT_LEVELS;
  collision->draws_wires = !collision->by_table || by_runs;
  if (collision->draws_wires)
    LG_TRY(lg_sampler_create(pool, kernel, spec->scheme, thresholds, &collision->sampler, err));
  if (collision->by_table) return LG_OK;

  LG_TRY(compile(pool, compiler, gas, LG_NO_SOLIDS, collision, err));
  if (by_runs && !lg_gates_beat_lookup(kernel->isa, collision->program[LG_NO_SOLIDS].count))
    return look_levels_up(pool, compiler, collision, err);
  if (spec->walls.solid) LG_TRY(compile(pool, compiler, gas, LG_REVERSED, collision, err));
  return LG_OK;
}

lg_status lg_collision_levels(lg_pool *pool, const lg_gas *gas, int scheme, lg_level_table *levels,
                              bool *whole, lg_error *err) {
  lg_stage_kind kind = gas->stage_count == 0 ? LG_STAGE_LISTED : gas->stage->kind;
  *whole = gas->bits <= LG_TABLE_BITS && gas->stage_count <= 1 && kind != LG_STAGE_REACTIONS &&
           kind != LG_STAGE_SPECIES_SHUFFLE;
  if (!*whole) return LG_OK;
  LG_TRY(lg_level_table_create(pool, gas->bits, gas->transition, levels, err));
  *whole =
      levels->thresholds.count <= LG_MOST_RUN_THRESHOLDS ||
      (kind == LG_STAGE_LISTED && !(lg_scheme_has_aliases(scheme) && lg_suits_aliases(levels)));
  return LG_OK;
}

lg_status lg_collision_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                              lg_collision *collision, lg_error *err) {
  const lg_gas *gas = spec->gas;
  *collision = (lg_collision){.walls = spec->walls};
  bool whole;
  LG_TRY(lg_collision_levels(pool, gas, spec->scheme, &collision->rule, &whole, err));
  if (whole) return create_from_levels(pool, compiler, spec, collision, err);
  lg_stage stage[LG_MAX_STAGES];
  LG_TRY(lg_stages_of_gas(pool, gas, stage, err));
  return lg_staged_create(pool, compiler, gas->bits, stage, gas->stage_count, &collision->staged,
                          err);
}

const char *lg_collision_means(const lg_collision *collision) {
  if (collision->by_table) return "table";
  const lg_program *program = &collision->program[LG_NO_SOLIDS];
  if (!collision->staged) return program->code->loop ? "compiled" : "circuit";
  bool compiled = true;
  for (int k = 0; lg_staged_stage(collision->staged, k, &program); k++) {
    if (!program) return "table";
    compiled = compiled && program->code->loop;
  }
  return compiled ? "compiled" : "circuit";
}

void lg_collide(lg_collision *collision, lg_reflection reflection, uint64_t first_block,
                const lg_segment *segment) {
  const lg_level_table *rule = &collision->rule;
  uint64_t *random =
      collision->draws_wires ? lg_sampler_wire(&collision->sampler, first_block) : NULL;
  if (collision->staged || collision->by_table) {
    const int *reflected = collision->walls.reverse;
    lg_draw draw = collision->drawn;
    draw.first_block = first_block;
    if (collision->staged)
      lg_staged_collide(collision->staged, draw, reflection == LG_NO_SOLIDS ? NULL : reflected,
                        segment);
    else
      lg_reference_collide(rule, &draw, random, reflected, segment);
  } else {
    uint64_t **wire = collision->wire[reflection], **next = wire;
    for (int i = 0; i < rule->bits; i++) *next++ = segment->plane[i];
    if (reflection != LG_NO_SOLIDS) *next++ = segment->solid;
    for (int k = 0; k < rule->thresholds.count; k++) *next++ = random + k * LG_WIRE_WORDS;
    lg_program_run(&collision->program[reflection], wire, segment->blocks);
  }
}
