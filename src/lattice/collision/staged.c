/* Draws the random wires of each stage, and runs its gates, its lookup or its definition. */
#include "lattice/collision/staged.h"

#include <string.h>

#include "lattice/collision/kernels/transpose.h"
#include "lattice/sampler.h"

/* So many blocks go through all the stages together, so that their random wires stay in cache. */
enum { PIECE_BLOCKS = 16, PIECE_WORDS = PIECE_BLOCKS * LG_BLOCK_WORDS };
_Static_assert((int)PIECE_BLOCKS <= LG_SCRATCH_BLOCKS, "a program must take a piece at once");

typedef struct {
  lg_stage stage;
  int first_number;                     /* of its first die, in the sequence of all stages */
  lg_sampler sampler[LG_MOST_DICE + 1]; /* for each die, and then for the fraction */
  bool by_gates;
  lg_program program;
  uint64_t **wire; /* the planes, the undecided sites, the random wires, and scratch wires */
} running_stage;

struct lg_staged {
  const lg_kernel *kernel;
  const lg_transposer *transposer;
  int bits, count;
  running_stage *stage;
  uint64_t *undecided, *incoming; /* a piece of one wire, and of each plane */
};

/* A lookup costs about 1500 cycles a block. A gate takes half a cycle for a vector in machine code,
 * and about two cycles through memory. */
bool lg_gates_beat_lookup(lg_isa isa, int gates) {
  return gates <= (isa == LG_ISA_SCALAR ? 400 : isa == LG_ISA_AVX512 ? 2500 : 2000);
}

static lg_status compile(lg_pool *pool, lg_compiler *compiler, running_stage *own, lg_error *err) {
  const lg_stage *stage = &own->stage;
  if (!stage->gates || compiler->kernel->site_by_site) return LG_OK;
  lg_circuit circuit;
  LG_TRY(lg_stage_circuit(pool, stage, lg_has_ternary_logic(compiler->kernel->isa), &circuit, err));
  own->by_gates =
      !stage->look_up || lg_gates_beat_lookup(compiler->kernel->isa, circuit.gate_count);
  if (!own->by_gates) return LG_OK;
  return lg_program_of_circuit(pool, compiler, &circuit, true, &own->program, err);
}

static lg_status prepare(lg_pool *pool, lg_compiler *compiler, const lg_staged *staged,
                         running_stage *own, lg_error *err) {
  const lg_stage *stage = &own->stage;
  const int inputs = stage->bits + 1 + lg_stage_wires(stage);
  LG_TRY(compile(pool, compiler, own, err));
  LG_NEW(pool, own->wire, lg_greatest(inputs, own->program.wires), err);
  uint64_t **next = own->wire + stage->bits;
  *next++ = staged->undecided;
  for (int die = 0; die <= stage->dice; die++) {
    lg_sampler *sampler = &own->sampler[die];
    if (die < stage->dice)
      LG_TRY(lg_sampler_create(pool, staged->kernel, LG_FIRST_SCHEME_BY_RUNS, stage->die[die],
                               sampler, err));
    else
      LG_TRY(lg_sampler_of_digits(pool, staged->kernel, stage->digits, sampler, err));
    for (int k = 0; k < sampler->wire_count; k++) *next++ = sampler->wires + k * LG_WIRE_WORDS;
  }
  for (int k = inputs; k < own->program.wires && !own->program.code->loop; k++)
    LG_NEW(pool, own->wire[k], PIECE_WORDS, err);
  return LG_OK;
}

lg_status lg_staged_create(lg_pool *pool, lg_compiler *compiler, int bits, const lg_stage *stage,
                           int count, lg_staged **staged, lg_error *err) {
  static const lg_transposer *const transposers[] = LG_ISA_TABLE(lg_transpose);
  lg_staged *made;
  LG_NEW(pool, made, 1, err);
  *made = (lg_staged){compiler->kernel, transposers[compiler->kernel->isa], bits, .count = count};
  LG_NEW(pool, made->stage, count, err);
  LG_NEW(pool, made->undecided, PIECE_WORDS, err);
  LG_NEW(pool, made->incoming, made->bits * PIECE_WORDS, err);
  for (int k = 0, number = 0; k < count; k++) {
    made->stage[k].stage = stage[k];
    made->stage[k].first_number = number;
    number += stage[k].dice + 1;
    LG_TRY(prepare(pool, compiler, made, &made->stage[k], err));
  }
  *staged = made;
  return LG_OK;
}

const lg_stage *lg_staged_stage(const lg_staged *staged, int k, const lg_program **program) {
  if (k >= staged->count) return NULL;
  *program = staged->stage[k].by_gates ? &staged->stage[k].program : NULL;
  return &staged->stage[k].stage;
}

/* Gives the draw of the stage's fraction, which is the last. */
static lg_draw draw_wires(running_stage *own, lg_draw draw) {
  for (int die = 0; die <= own->stage.dice; die++) {
    draw.purpose = (uint64_t)(own->first_number + die) * LG_PURPOSE_STRIDE;
    lg_sampler_draw(&own->sampler[die], &draw);
  }
  return draw;
}

static void change_site(uint64_t *const *plane, int word, int site, int change) {
  for (int i = 0; change; i++, change >>= 1) plane[i][word] ^= (uint64_t)(change & 1) << site;
}

static void apply_at_site(const running_stage *own, const lg_draw *draw, int word, int site) {
  const lg_stage *stage = &own->stage;
  uint64_t *const *wire = own->wire + stage->bits + 1;
  lg_site_random random;
  for (int die = 0; die < stage->dice; wire += stage->die[die++].count)
    random.level[die] = stage->die[die].count -
                        __builtin_popcountll(lg_read_site(wire, stage->die[die].count, word, site));
  random.fraction = lg_read_site(wire, stage->digits, word, site)
                    << (LG_RANDOM_DIGITS - stage->digits);
  if (stage->needs_more_digits) {
    uint64_t later[4];
    lg_random_words(draw, draw->first_block * LG_BLOCK_WORDS + (uint64_t)word, 1 + (uint64_t)site,
                    later);
    random.fraction |= later[0] >> (64 - LG_RANDOM_DIGITS + stage->digits);
  }
  int state = (int)lg_read_site(own->wire, stage->bits, word, site);
  change_site(own->wire, word, site, state ^ stage->at_site(stage, &random, state));
}

static void look_up(const lg_staged *staged, const running_stage *own, int blocks) {
  const lg_stage *stage = &own->stage;
  const int wires = lg_stage_wires(stage);
  _Alignas(64) uint32_t state[LG_BLOCK_SITES], random[LG_BLOCK_SITES];
  for (int first = 0; first < blocks * LG_BLOCK_WORDS; first += LG_BLOCK_WORDS) {
    staged->transposer->to_numbers(own->wire, stage->bits, first, state);
    if (stage->dice > 0 || wires > 0)
      staged->transposer->to_numbers(own->wire + stage->bits + 1, wires, first, random);
    stage->look_up(stage, random, state);
    staged->transposer->to_wires(state, own->wire, stage->bits + 1, first);
  }
}

static void run_stage(const lg_staged *staged, running_stage *own, lg_draw draw,
                      uint64_t *const *plane) {
  memcpy(own->wire, plane, (size_t)staged->bits * sizeof *plane);
  draw = draw_wires(own, draw);
  if (staged->kernel->site_by_site) {
    memset(staged->undecided, 0xff, PIECE_WORDS * sizeof *staged->undecided);
  } else {
    if (own->by_gates)
      lg_program_run(&own->program, own->wire, draw.blocks);
    else
      look_up(staged, own, draw.blocks);
    if (!own->stage.needs_more_digits) return;
  }
  for (int word = 0; word < draw.blocks * LG_BLOCK_WORDS; word++)
    for (uint64_t sites = staged->undecided[word]; sites; sites &= sites - 1)
      apply_at_site(own, &draw, word, __builtin_ctzll(sites));
}

/* Solid sites collide like any other, and then get their reflected incoming state instead. */
static void override_solids(const lg_staged *staged, const int *reflected, uint64_t *solid,
                            uint64_t *const *plane, int blocks) {
  static const lg_operation CHOICE = {{0, 1, 2}, 2, LG_CHOOSE};
  for (int i = 0; i < staged->bits; i++) {
    uint64_t *wire[3] = {solid, staged->incoming + i * PIECE_WORDS, plane[reflected[i]]};
    staged->kernel->run(&CHOICE, 1, wire, blocks);
  }
}

void lg_staged_collide(lg_staged *staged, lg_draw draw, const int *reflected,
                       const lg_segment *segment) {
  for (int done = 0; done < segment->blocks; done += draw.blocks) {
    uint64_t *plane[LG_MAX_BITS];
    for (int i = 0; i < staged->bits; i++) plane[i] = segment->plane[i] + done * LG_BLOCK_WORDS;
    draw.blocks = (int)lg_least(segment->blocks - done, PIECE_BLOCKS);
    for (int i = 0; i < staged->bits && reflected; i++)
      memcpy(staged->incoming + i * PIECE_WORDS, plane[i],
             (size_t)draw.blocks * LG_BLOCK_WORDS * sizeof **plane);
    for (int k = 0; k < staged->count; k++) run_stage(staged, &staged->stage[k], draw, plane);
    if (reflected)
      override_solids(staged, reflected, segment->solid + done * LG_BLOCK_WORDS, plane,
                      draw.blocks);
    draw.first_block += (uint64_t)draw.blocks;
  }
}
