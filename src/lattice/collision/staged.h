/* Takes the sites of a segment through the stages of a rule, one after the other (see stage.h).
 *
 * The dice and the fractions of all stages are numbered in one sequence, each stage's fraction
 * after its dice. Number n draws by runs (see random.h) with the purpose n * LG_PURPOSE_STRIDE. The
 * d outputs that a fraction takes for a block are its d leading digits, from the last to the first.
 * Its later digits are the highest of word 0 of the call with
 *
 *   counter = {block * 8 + word, step, purpose, 1 + site within the word}. */
#ifndef LG_LATTICE_COLLISION_STAGED_H
#define LG_LATTICE_COLLISION_STAGED_H

#include "lattice/collision/program.h"
#include "lattice/collision/stage.h"
#include "lattice/segment.h"

typedef struct lg_staged lg_staged;

/* What the stages point to, and the compiler's kernel, must outlive it. */
lg_status lg_staged_create(lg_pool *pool, lg_compiler *compiler, int bits, const lg_stage *stage,
                           int count, lg_staged **staged, lg_error *err);

/* Stage number k, or NULL after the last. *program is its gates, or NULL if it has none in use. */
const lg_stage *lg_staged_stage(const lg_staged *staged, int k, const lg_program **program);

/* The segment's blocks begin where those of `draw` do. Unless `reflected` is NULL, bit i of a solid
 * site changes places with bit reflected[i] in place of a collision. */
void lg_staged_collide(lg_staged *staged, lg_draw draw, const int *reflected,
                       const lg_segment *segment);

/* Whether a stage that could also be looked up is faster by a circuit of so many gates. */
bool lg_gates_beat_lookup(lg_isa isa, int gates);

#endif
