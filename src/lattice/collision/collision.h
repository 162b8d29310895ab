/* The collisions of a gas, by the fastest means that a kernel has for its rule. */
#ifndef LG_LATTICE_COLLISION_COLLISION_H
#define LG_LATTICE_COLLISION_COLLISION_H

#include "lattice/collision/program.h"
#include "lattice/collision/tuned.h"

typedef enum { LG_BY_TUNED_KERNEL, LG_BY_CIRCUIT, LG_BY_TABLE } lg_collision_means;

typedef struct {
  const lg_kernel *kernel;
  lg_rule rule;
  lg_collision_means means;
  lg_tuned_match tuned;
  lg_program program;
  int wires;        /* planes, random wires and scratch wires */
  uint64_t **wire;  /* where each of them is, for the span at hand */
  uint64_t *memory; /* of all but the planes */
  lg_draw drawn;
} lg_collision;

/* With `general`, tuned kernels are passed over. The kernel must outlive the collision. */
lg_status lg_collision_create(lg_pool *pool, const lg_kernel *kernel, const lg_gas *gas,
                              bool general, lg_collision *collision, lg_error *err);

/* Draws the random bits of up to LG_SPAN_BLOCKS blocks. */
void lg_collision_draw(lg_collision *collision, const lg_draw *draw);

/* Where one of the blocks that were drawn last lies in the first random wire. */
uint64_t *lg_collision_random(const lg_collision *collision, uint64_t first_block);

/* Collides some of the blocks that were drawn last. They begin at plane[i] for bit i. */
void lg_collide(lg_collision *collision, uint64_t first_block, int blocks, uint64_t *const *plane);

#endif
