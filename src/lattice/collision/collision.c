/* Choosing among a tuned kernel, a circuit and the table, and feeding them random wires. */
#include "lattice/collision/collision.h"

#include "lattice/reference.h"

/* Each level costs a comparison with every site's fraction, and gates for each state that changes
 * there. Past this many, looking each site up in the table is the faster way. */
enum { MOST_CIRCUIT_LEVELS = 1024 };

static lg_status compile(lg_pool *pool, const lg_rule *rule, lg_program *program, lg_error *err) {
  int levels = rule->thresholds.count + 1;
  uint64_t *table;
  LG_NEW(pool, table, levels * rule->states, err);
  for (int level = 0; level < levels; level++)
    for (int state = 0; state < rule->states; state++)
      table[level * rule->states + state] = (uint64_t)lg_rule_apply(rule, level, state);
  lg_truth_table truth = {rule->bits, levels, rule->bits, table};
  return lg_program_create(pool, &truth, true, program, err);
}

lg_status lg_collision_create(lg_pool *pool, const lg_kernel *kernel, const lg_gas *gas,
                              bool general, lg_collision *collision, lg_error *err) {
  *collision = (lg_collision){.kernel = kernel, .means = LG_BY_TABLE, .wires = gas->bits};
  const lg_rule *rule = &collision->rule;
  LG_TRY(lg_rule_create(pool, gas, &collision->rule, err));
  if (kernel->site_by_site || rule->thresholds.count >= MOST_CIRCUIT_LEVELS) return LG_OK;

  if (!general) collision->tuned = lg_tuned_find(kernel, gas, rule);
  if (collision->tuned.collide) {
    collision->means = LG_BY_TUNED_KERNEL;
    collision->wires += rule->thresholds.count;
  } else {
    LG_TRY(compile(pool, rule, &collision->program, err));
    collision->means = LG_BY_CIRCUIT;
    collision->wires = collision->program.wires;
  }
  LG_NEW(pool, collision->wire, collision->wires, err);
  LG_NEW(pool, collision->memory, (int64_t)(collision->wires - gas->bits + 1) * LG_WIRE_WORDS, err);
  for (int64_t k = 0; k < collision->wires - gas->bits; k++)
    collision->wire[gas->bits + k] = collision->memory + k * LG_WIRE_WORDS;
  return LG_OK;
}

void lg_collision_draw(lg_collision *collision, const lg_draw *draw) {
  collision->drawn = *draw;
  if (collision->means != LG_BY_TABLE && collision->rule.thresholds.count > 0)
    collision->kernel->draw(draw, &collision->rule.thresholds, collision->memory);
}

uint64_t *lg_collision_random(const lg_collision *collision, uint64_t first_block) {
  uint64_t first_drawn = collision->drawn.first_block / LG_QUAD_BLOCKS * LG_QUAD_BLOCKS;
  return collision->memory + (first_block - first_drawn) * LG_BLOCK_WORDS;
}

void lg_collide(lg_collision *collision, uint64_t first_block, int blocks, uint64_t *const *plane) {
  const lg_rule *rule = &collision->rule;
  if (collision->means == LG_BY_TABLE) {
    lg_draw draw = collision->drawn;
    draw.first_block = first_block;
    draw.blocks = blocks;
    lg_reference_collide(rule, &draw, plane);
    return;
  }
  uint64_t **wire = collision->wire, *random = lg_collision_random(collision, first_block);
  bool tuned = collision->means == LG_BY_TUNED_KERNEL;
  int at_once = tuned                   ? blocks
                : collision->wires > 12 ? 16
                                        : 32; /* so that the wires stay in cache */
  for (int done = 0; done < blocks; done += at_once) {
    int offset = done * LG_BLOCK_WORDS, count = blocks - done < at_once ? blocks - done : at_once;
    for (int k = 0; k < rule->thresholds.count; k++)
      wire[rule->bits + k] = random + k * LG_WIRE_WORDS + offset;
    for (int i = 0; i < rule->bits; i++)
      wire[i] = plane[tuned ? collision->tuned.bit[i] : i] + offset;
    if (tuned)
      collision->tuned.collide(wire, count);
    else
      collision->kernel->run(collision->program.operation, collision->program.count, wire, count);
  }
}
