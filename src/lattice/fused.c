/* Makes the loops that collide and stream whole strips, and calls them between the seams. */
#include "lattice/fused.h"

#include <string.h>

#include "lattice/collision/counted.h"
#include "lattice/machine/assembler.h"
#include "lattice/machine/rows.h"

enum {
  MOST_GATES = 400, /* beside more, streaming costs too little to be worth the longer code */
  MOST_TERMS = 32,
  MOST_INPUTS = LG_TABLE_BITS + 1 + LG_MOST_RUN_THRESHOLDS
};

/* In an upright box the step along x depends on whether the row is even. Any other box needs only
 * the first of these loops. */
enum { EVEN_ROWS, ODD_ROWS, PAIRS_OF_ROWS, LOOPS };

struct lg_fused {
  const lg_planes *planes;
  lg_sampler *sampler;
  const lg_probes *probes;
  lg_fused_counting counting;
  int sum_count; /* the probes whose sums it sets, or the planes that it counts */
  const lg_code *code[2][LG_REFLECTIONS][LOOPS]; /* those that do not count, and those that do */
  uint64_t *slots;                               /* the most that any of them has, for all */
  int slot_count, vector_bytes;
  lg_seed_kernel *seed; /* NULL unless they draw coins */
  uint64_t *seeds;
};

static lg_row_motion motion_of(const lg_fused *self, const lg_gas *gas, bool funnel, int loop) {
  lg_row_motion motion = {self->planes->part.shape, .rows = loop == PAIRS_OF_ROWS ? 2 : 1,
                          .funnel = funnel, .draws_coins = self->seed};
  for (int row = 0; row < motion.rows; row++)
    for (int i = 0; i < gas->bits; i++)
      motion.direction[row][i] = lg_box_step_x(self->planes->layout.box, gas->step[i], loop + row);
  return motion;
}

static lg_status compile(lg_pool *pool, lg_compiler *compiler, lg_fused *self,
                         const lg_circuit *circuit, const int *output, lg_row_motion motion,
                         const lg_code **code, lg_error *err) {
  LG_SCRATCH(scratch);
  lg_loop_listing listing;
  LG_TRY(lg_list_rows(&scratch, compiler->kernel->isa, circuit, output, &motion, &listing, err));
  LG_TRY(lg_code_create(pool, compiler->kernel->isa, &listing, &compiler->code, err));
  *code = compiler->code->loop ? compiler->code : NULL;
  if (compiler->code->slot_count <= self->slot_count) return LG_OK;
  self->slots = compiler->code->slots;
  self->slot_count = compiler->code->slot_count;
  return LG_OK;
}

/* On a line of one word, to count apart would take three times as long as the step. */
static lg_status compile_for_lines(lg_pool *pool, lg_compiler *compiler,
                                   const lg_lattice_spec *spec, const lg_circuit *collision,
                                   lg_fused *self, int *output, lg_error *err) {
  const lg_planes *planes = self->planes;
  if (!compiler->kernel->has_bit_count || !planes->stacked || spec->box.side[0] > 64 ||
      planes->replicas % LG_BLOCK_WORDS || spec->line_probe_count > 0 || spec->probe_interval > 1 ||
      spec->force.twice || lg_has_boundary(&spec->walls))
    return LG_OK;
  lg_counted_circuit counted;
  LG_TRY(lg_count_in_circuit(pool, spec, collision, MOST_TERMS, &counted, err));
  if (counted.terms == 0) return LG_OK;
  for (int k = 0; k < counted.terms; k++)
    output[planes->bits + k] = collision->inputs + counted.probe[k];
  lg_row_motion motion = motion_of(self, spec->gas, compiler->kernel->has_funnel, EVEN_ROWS);
  motion.terms = counted.terms;
  motion.weight = counted.weight;
  const lg_code **code = &self->code[true][LG_NO_SOLIDS][EVEN_ROWS];
  LG_TRY(compile(pool, compiler, self, &counted.circuit, output, motion, code, err));
  if (*code) self->counting = LG_SETS_SUMS;
  self->sum_count = spec->probe_count;
  return LG_OK;
}

/* The set of planes that the loop is to count. A channel's mirror would come between the count and
 * the loop, and ghost strips would have to be left out. */
static int planes_to_count(const lg_kernel *kernel, const lg_lattice_spec *spec,
                           const lg_fused *self) {
  const lg_probe_needs needs = lg_probes_needs(self->probes);
  bool can = kernel->has_bit_count && needs.only_planes && !spec->walls.mirrors &&
             self->planes->part.parts[LG_STRIPS] == 1;
  return can ? needs.planes : 0;
}

static bool can_fuse(const lg_collision *collision, const lg_planes *planes) {
  const lg_program *program = &collision->program[LG_NO_SOLIDS];
  return planes->subdomains > 0 && !collision->staged && !collision->by_table &&
         program->code->loop && program->count <= MOST_GATES && program->inputs < MOST_INPUTS &&
         planes->layout.reach[LG_COLUMNS] == 1 && planes->part.parts[LG_COLUMNS] == 1 &&
         planes->layout.tiles[LG_COLUMNS] <= LG_SEGMENT_BLOCKS;
}

static lg_status prepare_seeds(lg_pool *pool, const lg_kernel *kernel, lg_fused *self,
                               lg_error *err) {
  enum { RUN_WORDS = LG_RUN_BLOCKS * LG_BLOCK_WORDS };
  if (!kernel->seed || !self->sampler->by_runs || !lg_is_fair_coin(&self->sampler->mixture))
    return LG_OK;
  self->seed = kernel->seed;
  LG_NEW(pool, self->seeds, LG_FUSED_BLOCKS * LG_BLOCK_WORDS + 3 * RUN_WORDS, err);
  self->seeds += -(uintptr_t)self->seeds / 8 % RUN_WORDS;
  return LG_OK;
}

lg_status lg_fused_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                          lg_collision *collision, const lg_probes *probes, const lg_planes *planes,
                          lg_fused **fused, lg_error *err) {
  const lg_kernel *kernel = compiler->kernel;
  lg_fused *self;
  *fused = NULL;
  if (!can_fuse(collision, planes)) return LG_OK;
  LG_NEW(pool, self, 1, err);
  *self = (lg_fused){planes, &collision->sampler, probes,
                     .vector_bytes = lg_assembler_of(kernel->isa)->vector_bytes};
  LG_TRY(prepare_seeds(pool, kernel, self, err));
  int output[LG_MOST_OUTPUTS];
  for (int i = 0; i < planes->bits; i++) output[i] = i;
  const int counted = planes_to_count(kernel, spec, self);
  for (int counts = 0; counts <= (counted != 0); counts++)
    for (int reflection = 0; reflection < (spec->walls.solid ? LG_REFLECTIONS : 1); reflection++)
      for (int loop = 0; loop < (spec->box.upright ? LOOPS : 1); loop++) {
        const lg_code **code = &self->code[counts][reflection][loop];
        lg_row_motion motion = motion_of(self, spec->gas, kernel->has_funnel, loop);
        motion.counted = counts ? counted : 0;
        motion.masked = counts && planes->mask;
        LG_TRY(compile(pool, compiler, self, &collision->program[reflection].circuit, output,
                       motion, code, err));
        if (!*code) return LG_OK;
      }
  self->counting = counted ? LG_ADDS_TO_SUMS : LG_LEAVES_SUMS;
  self->sum_count = lg_bit_count(counted);
  LG_TRY(compile_for_lines(pool, compiler, spec, &collision->program[LG_NO_SOLIDS].circuit, self,
                           output, err));
  lg_set_row_slots(kernel->isa, &planes->part.shape, self->slots);
  *fused = self;
  return LG_OK;
}

bool lg_fused_is_wireless(const lg_fused *fused) {
  return fused->seed || fused->sampler->wire_count == 0;
}

lg_fused_counting lg_fused_counts(const lg_fused *fused) {
  return fused->counting;
}

/* The strips from `first` to `end` of the wires. */
static inline void run_loop(const lg_fused *self, const lg_code *code, uint64_t *const *wire,
                            int64_t first, int64_t end) {
  const lg_row_shape *shape = &self->planes->part.shape;
  for (int lane = 0; lane < 8 * shape->unit; lane += self->vector_bytes)
    code->loop(wire, 8 * shape->stride * end, self->slots, 8 * shape->stride * first + lane);
}

static void run_upright(const lg_fused *self, const lg_code *const *code, uint64_t *const *wire,
                        bool begins_odd, int64_t first, int64_t end) {
  if (begins_odd) run_loop(self, code[ODD_ROWS], wire, first, first + 1);
  first += begins_odd;
  int64_t last = end - (end - first) % 2;
  if (first < last) run_loop(self, code[PAIRS_OF_ROWS], wire, first, last);
  if (last < end) run_loop(self, code[EVEN_ROWS], wire, last, end);
}

/* The wires of the planes are moved back to the start of their rings at each seam. */
static void run_between_seams(const lg_fused *self, const lg_code *const *code, uint64_t **wire,
                              const lg_segment *segment) {
  const lg_planes *planes = self->planes;
  const int reach = planes->stacked ? 0 : planes->layout.reach[LG_SLICES];
  const int64_t *before_seam = segment->before_seam + LG_MOST_CLIMB, strips = segment->strips.count;
  for (int64_t first = 0;;) {
    int64_t end = segment->slices;
    for (int climb = -reach; climb <= reach; climb++)
      if (before_seam[climb] > first) end = lg_least(end, before_seam[climb]);
    if (planes->layout.box.upright)
      run_upright(self, code, wire, (segment->slice + first) & 1, first, end);
    else
      run_loop(self, code[EVEN_ROWS], wire, first * strips, end * strips);
    if (end == segment->slices) return;
    for (int i = 0; i < planes->bits; i++)
      if (before_seam[planes->climb[i]] == end) wire[i] -= planes->slices * planes->slice_words;
    first = end;
  }
}

void lg_fused_step(lg_fused *fused, lg_reflection reflection, const lg_draw *draw,
                   const lg_segment *segment, int64_t *sums) {
  const lg_planes *planes = fused->planes;
  const lg_fused_counting counting = sums && segment->own_slices ? fused->counting : LG_LEAVES_SUMS;
  uint64_t *wire[MOST_INPUTS + MOST_TERMS], **next = wire + planes->bits;
  /* One by one, since a wider load would have to wait for the stores that have just set them. */
  uint64_t *const volatile *plane = segment->plane;
  for (int i = 0; i < planes->bits; i++) wire[i] = plane[i];
  if (reflection != LG_NO_SOLIDS) *next++ = segment->solid;
  if (fused->seed) {
    fused->seed(draw, fused->seeds, fused->slots + LG_SLOT_GENERATOR * LG_BLOCK_WORDS);
    *next++ = fused->seeds + draw->first_block % LG_RUN_BLOCKS * LG_BLOCK_WORDS;
  } else if (fused->sampler->wire_count > 0) {
    lg_sampler_draw(fused->sampler, draw);
    for (int k = 0; k < fused->sampler->wire_count; k++)
      *next++ = lg_sampler_wire(fused->sampler, draw->first_block) + k * LG_WIRE_WORDS;
  }
  for (int k = 0; k < fused->sum_count && counting == LG_SETS_SUMS; k++)
    next[k] = (uint64_t *)sums + k * planes->replicas + segment->group * LG_BLOCK_WORDS;
  if (counting == LG_ADDS_TO_SUMS) *next = (uint64_t *)lg_segment_mask(planes, segment);
  run_between_seams(fused, fused->code[counting != LG_LEAVES_SUMS][reflection], wire, segment);
  if (counting != LG_ADDS_TO_SUMS) return;
  int64_t *lanes = (int64_t *)fused->slots + LG_SLOT_COUNTS * LG_BLOCK_WORDS;
  lg_probes_add_planes(fused->probes, false, segment->group, lanes, sums);
  memset(lanes, 0, (size_t)fused->sum_count * LG_BLOCK_WORDS * sizeof *lanes);
}
