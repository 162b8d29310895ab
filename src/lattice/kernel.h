/* The loops over words that a time step is made of, in one version for each instruction set. All
 * versions work on the same memory and give the same bits, so they can be mixed.
 *
 * A wire holds one bit for each site of some blocks, as a wire of a circuit does for one site: it
 * is part of a bit plane, or random bits, or what gates have made of those. */
#ifndef LG_LATTICE_KERNEL_H
#define LG_LATTICE_KERNEL_H

#include "lattice/isa.h"
#include "lattice/random.h"

enum {
  LG_BLOCK_WORDS = 8, /* a block is as wide as the widest vector, and aligned like it */
  LG_BLOCK_SITES = 64 * LG_BLOCK_WORDS,
  LG_SEGMENT_BLOCKS = 128, /* the most that a kernel takes at once */
  LG_FUSED_BLOCKS = 512,   /* but for the loop of fused.h, if it needs no wires */
  /* A segment in whole quads, and so much more that the starts of wires spread over a cache's sets.
   */
  LG_WIRE_WORDS = (LG_SEGMENT_BLOCKS + 5 * LG_QUAD_BLOCKS) * LG_BLOCK_WORDS
};

/* Thresholds above 0 and below LG_CERTAIN, the same for all sites. */
typedef struct {
  int count;
  int digits; /* that hold all their ones */
  const uint64_t *value;
} lg_thresholds;

/* Thresholds below LG_CERTAIN that vary, for the blocks of a wire that is drawn. */
typedef struct {
  int digits;
  const uint64_t *of_block;       /* one for all the sites of a block; or NULL, and then */
  const uint64_t *const *of_site; /* for each block, a block for each digit of its sites */
} lg_site_thresholds;

enum { LG_MOST_RUN_THRESHOLDS = 32, LG_MOST_RUN_DIGITS = 16 };

typedef struct {
  int level; /* that it gives a site */
  double probability;
  uint64_t *more_than; /* of the tries at a word; see lg_poisson_table() */
} lg_rare_event;

/* Thresholds of few digits, which may be 0 or LG_CERTAIN, and the events that make up for the rest.
 * See sampler.h. */
typedef struct {
  int count, digits, events;
  uint64_t coarse[LG_MOST_RUN_THRESHOLDS];
  lg_rare_event event[LG_MOST_RUN_THRESHOLDS + 1];
} lg_mixture;

static inline bool lg_is_fair_coin(const lg_mixture *mixture) {
  return mixture->count == 1 && mixture->digits == 1 && mixture->events == 0 &&
         *mixture->coarse == LG_CERTAIN / 2;
}

/* The streams of a run (see random.h) as a draw has left them, before `block`. The next band of
 * rows goes on from there at the same step, and so need not skip to it. */
typedef struct {
  _Alignas(64) uint64_t state[4][LG_BLOCK_WORDS];
  uint64_t seed, point, step, block;
} lg_cursor;

/* Bit (a << 2 | b << 1 | c) of `function` goes to wire `output`, which may be among the inputs. */
typedef struct {
  int input[3], output;
  int function;
} lg_operation;

/* A strip of `unit` periodic rows (see layout.h). Word w of row r is strip[w * unit + r], and holds
 * sites 64 w to 64 w + 63. */
typedef struct {
  int unit;
  int64_t sites;
  int64_t stride; /* words from one strip to the next */
} lg_row_shape;

/* The set bits of `plus` less those of `minus`, among those of `mask`, times 2^digit. */
typedef struct {
  const uint64_t *plus, *minus, *mask; /* NULL for no bits, no bits and all bits */
  int digit;
} lg_difference;

/* Wire k, at wires + k * LG_WIRE_WORDS, gets the sites whose fraction is below threshold k. Wires
 * that are drawn begin with the quad that holds the first block. */
typedef void lg_draw_kernel(const lg_draw *draw, const lg_thresholds *thresholds, uint64_t *wires);
typedef void lg_fill_kernel(const lg_draw *draw, const lg_site_thresholds *thresholds,
                            uint64_t *wire);

/* The same by runs. The wires begin with the first block. A cursor serves one purpose and mixture,
 * and starts as zeros. */
typedef void lg_runs_kernel(const lg_draw *draw, const lg_mixture *mixture, lg_cursor *cursor,
                            uint64_t *wires);

/* For a loop that draws one output for each block. The four blocks of a generator's state go to
 * seeds + k LG_RUN_BLOCKS blocks for the start of the kth run that the draw touches. If the draw
 * begins within a run, those for its first block go to `state`. */
typedef void lg_seed_kernel(const lg_draw *draw, uint64_t *seeds, uint64_t *state);

/* Where `wire` is set and `solid`, which may be NULL, is not, a particle hops to an empty bit. The
 * wire is left marking those that did. */
typedef void lg_hop_kernel(uint64_t *from, uint64_t *to, const uint64_t *solid, uint64_t *wire,
                           int blocks);

/* Some tries of a force at each word. Try k is at the site that bits 6 k to 6 k + 5 of the word of
 * `random` name. It is for this pair if k LG_CERTAIN plus the top LG_RANDOM_DIGITS bits is at least
 * `low` and less than `high`. */
typedef struct {
  uint64_t *from, *to;
  const uint64_t *random;
  const uint64_t *solid, *mask; /* NULL for no solid sites, and for no padding */
  uint64_t low, high;
} lg_word_tries;

/* Adds the hops in word k of the blocks to hops[k]. */
typedef void lg_word_tries_kernel(const lg_word_tries *tries, int blocks, int64_t *hops);

typedef void lg_run_kernel(const lg_operation *operations, int count, uint64_t *const *wire,
                           int blocks);

/* Moves every site of `rows` rows one step, up or down as `direction` is 1 or -1. Bits past the
 * last site may hold anything, before and after. The block before the first row must be readable.
 */
typedef void lg_shift_kernel(uint64_t *first_row, int64_t rows, const lg_row_shape *shape,
                             int direction);

/* The same along y, for layers of a volume that have so many columns and rows. */
typedef void lg_shift_layers_kernel(uint64_t *first_layer, int64_t layers, int64_t columns,
                                    int64_t rows, int direction);

enum { LG_INFLOW_DIGITS = 32 };

/* The block at word `offset` of each plane. The first site of word k is drawn afresh if open[k] is
 * 1. What bit i gains there is added to gains[i * gains_stride + k], unless that is NULL. */
typedef struct {
  uint64_t open[LG_BLOCK_WORDS];
  uint64_t *const *plane;
  int64_t offset;
  int bits;
  const uint64_t *threshold; /* of each bit, in LG_INFLOW_DIGITS binary digits */
  int64_t *gains, gains_stride;
} lg_inflow_block;

typedef void lg_inflow_kernel(const lg_draw *draw, const lg_inflow_block *block);

/* For each of `rows` runs of up to LG_SEGMENT_BLOCKS blocks, adds the difference in word k of its
 * blocks to lanes[row * stride + k]. The mask is as long as one run. */
typedef void lg_count_kernel(const lg_difference *difference, int rows, int blocks, int64_t *lanes,
                             int64_t stride);

/* Sets the next LG_BLOCK_WORDS lanes to such a count for each plane in a set, the lowest first. */
typedef void lg_count_planes_kernel(uint64_t *const *plane, int set, const uint64_t *mask,
                                    int blocks, int64_t *lanes);

/* Adds `rows` blocks, `stride` words apart, to a count for each bit of a block. The count is a
 * block for each of its binary digits, the lowest first. */
typedef void lg_add_columns_kernel(const uint64_t *block, int64_t stride, int64_t rows,
                                   uint64_t *count, int digits);

/* Adds such a count of bit b of word k, times a power of two or its negative, to sums[k * 64 + b].
 */
typedef void lg_spread_columns_kernel(const uint64_t *count, int digits, int64_t weight,
                                      int64_t *sums);

/* The sum of counts[k] * weight[k]. */
typedef int64_t lg_weigh_kernel(const int64_t *counts, const int32_t *weight, int64_t length);

/* Adds lanes[row * LG_BLOCK_WORDS + k] * weight[row] of all the rows to sums[k]. The lanes are
 * counts of a segment, and so fit 31 bits. */
typedef void lg_weigh_rows_kernel(const int64_t *lanes, const int32_t *weight, int rows,
                                  int64_t *sums);

/* Adds terms[k] to sums[k]. */
typedef void lg_add_kernel(const int64_t *terms, int64_t length, int64_t *sums);

typedef struct {
  const char *name;
  lg_isa isa;
  bool site_by_site;  /* collisions and probes are to be looked up in their tables */
  bool has_funnel;    /* a word can be shifted and filled from another in one instruction */
  bool has_bit_count; /* the set bits of each word are counted in one instruction */
  lg_draw_kernel *draw;
  lg_fill_kernel *fill;
  lg_runs_kernel *draw_runs;
  lg_seed_kernel *seed; /* NULL if vectors are shorter than a block */
  lg_hop_kernel *hop;
  lg_word_tries_kernel *try_words;
  lg_run_kernel *run;
  lg_shift_kernel *shift;
  lg_shift_layers_kernel *shift_layers;
  lg_inflow_kernel *let_in;
  lg_count_kernel *count;
  lg_count_planes_kernel *count_planes;
  lg_add_columns_kernel *add_columns;
  lg_spread_columns_kernel *spread_columns;
  lg_add_kernel *add;
  lg_weigh_kernel *weigh;
  lg_weigh_rows_kernel *weigh_rows;
} lg_kernel;

/* The kernel that --kernel names, or a refusal. */
lg_status lg_kernel_choose(const char *name, lg_kernel *kernel, lg_error *err);

/* Puts in the versions that need later extensions of AVX-512, if this processor has them. */
void lg_kernel_extend(lg_kernel *kernel);

LG_ISA_DECLARE(lg_draw_kernel, lg_draw_wires);
LG_ISA_DECLARE(lg_fill_kernel, lg_fill_wire);
LG_ISA_DECLARE(lg_runs_kernel, lg_draw_runs);
extern lg_runs_kernel lg_draw_whole_runs;
extern lg_seed_kernel lg_seed_coins;
LG_ISA_DECLARE(lg_hop_kernel, lg_hop);
LG_ISA_DECLARE(lg_word_tries_kernel, lg_try_words);
LG_ISA_DECLARE(lg_run_kernel, lg_run_operations);
LG_ISA_DECLARE(lg_shift_kernel, lg_shift_rows);
LG_ISA_DECLARE(lg_shift_layers_kernel, lg_shift_layers);
LG_ISA_DECLARE(lg_inflow_kernel, lg_let_in);
LG_ISA_DECLARE(lg_count_kernel, lg_count_difference);
LG_ISA_DECLARE(lg_count_planes_kernel, lg_count_planes);
extern lg_count_kernel lg_count_difference_vpopcnt;
extern lg_count_planes_kernel lg_count_planes_vpopcnt;
LG_ISA_DECLARE(lg_add_columns_kernel, lg_add_columns);
LG_ISA_DECLARE(lg_spread_columns_kernel, lg_spread_columns);
LG_ISA_DECLARE(lg_add_kernel, lg_add_sums);
LG_ISA_DECLARE(lg_weigh_kernel, lg_weigh);
LG_ISA_DECLARE(lg_weigh_rows_kernel, lg_weigh_rows);

#endif
