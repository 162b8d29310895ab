/* The collisions of a gas, by the fastest means that a kernel has for its rule. */
#ifndef LG_LATTICE_COLLISION_COLLISION_H
#define LG_LATTICE_COLLISION_COLLISION_H

#include "lattice/boundary.h"
#include "lattice/collision/levels.h"
#include "lattice/collision/staged.h"
#include "lattice/sampler.h"

/* Each level costs a comparison with every site's fraction, and gates for each state that changes
 * there. Past this many, looking each site up in the table is the faster way. */
enum { LG_MOST_CIRCUIT_LEVELS = 1024 };

/* Where a scheme has the alias method, it leaves only so small a list to its levels. With AVX-512
 * the two ways take about as long there. They draw other bits, so this is part of the scheme. */
enum { LG_LEVELS_BEFORE_ALIASES = 56, LG_OUTCOMES_BEFORE_ALIASES = 1024 };

static inline bool lg_suits_aliases(const lg_level_table *levels) {
  return levels->thresholds.count > LG_MOST_RUN_THRESHOLDS &&
         (levels->thresholds.count >= LG_LEVELS_BEFORE_ALIASES ||
          levels->first[levels->states] > LG_OUTCOMES_BEFORE_ALIASES);
}

typedef struct {
  lg_staged *staged; /* NULL if the whole rule is one table of levels, which the rest is about */
  lg_level_table rule;
  lg_walls walls;
  bool by_table;
  bool draws_wires; /* or else the table draws digits as it needs them */
  lg_sampler sampler;
  lg_draw drawn;
  lg_program program[LG_REFLECTIONS];
  uint64_t **wire[LG_REFLECTIONS]; /* where each wire of those is, for the segment at hand */
} lg_collision;

/* Tells whether the whole rule is simulated as one table of levels, and if so makes that table. */
lg_status lg_collision_levels(lg_pool *pool, const lg_gas *gas, int scheme, lg_level_table *levels,
                              bool *whole, lg_error *err);

/* The compiler's kernel must outlive the collision.
 */
lg_status lg_collision_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                              lg_collision *collision, lg_error *err);

/* As lg_lattice_collision(). */
const char *lg_collision_means(const lg_collision *collision);

/* Draws the random bits of up to LG_SEGMENT_BLOCKS blocks. */
static inline void lg_collision_draw(lg_collision *collision, lg_draw draw) {
  collision->drawn = draw;
  if (collision->draws_wires) lg_sampler_draw(&collision->sampler, &collision->drawn);
}

/* Collides a segment among the blocks that were drawn last. */
void lg_collide(lg_collision *collision, lg_reflection reflection, uint64_t first_block,
                const lg_segment *segment);

#endif
