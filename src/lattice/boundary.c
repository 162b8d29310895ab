/* Reading the mask, drawing the inflow, and counting. */
#include "lattice/boundary.h"

#include <string.h>

#include "lattice/tally.h"

enum { INFLOW_DIGITS = 32, BITS_PER_CALL = 256 / INFLOW_DIGITS };

double lg_boundary_bytes(const lg_walls *walls, const lg_planes *planes) {
  if (!lg_has_boundary(walls)) return 0;
  double words = (double)(LG_CAUSES + LG_REFLECTIONS) * planes->bits * (double)planes->replicas;
  if (walls->solid) words += (double)(planes->rows + 1) * (double)(planes->part.shape.stride + 1);
  return 8 * words;
}

/* Gives each replica of a group its copy. True if there is a solid site. */
static bool read_row(const lg_walls *walls, const lg_planes *planes, int64_t y, uint64_t *words,
                     uint64_t *row) {
  const lg_layout *layout = &planes->layout;
  uint64_t any = 0;
  for (const lg_column_run *run = planes->part.run; run < planes->part.run + planes->part.run_count;
       run++) {
    lg_range sites = lg_layout_sites(layout, run->columns);
    int64_t count = lg_divide_up(sites.count, 64);
    walls->solid(walls->geometry, y, sites.first, sites.count, words);
    words[count - 1] &= ~UINT64_C(0) >> (64 * count - sites.count);
    for (int64_t w = 0; w < count; w++) {
      any |= words[w];
      for (int replica = 0; replica < layout->unit; replica++)
        row[run->place * LG_BLOCK_WORDS + w * layout->unit + replica] = words[w];
    }
  }
  return any != 0;
}

static lg_status read_mask(lg_pool *pool, lg_boundary *boundary, lg_planes *planes, lg_error *err) {
  int64_t stride = planes->part.shape.stride;
  uint64_t *words;
  LG_NEW(pool, words, stride, err);
  LG_NEW(pool, planes->solid, planes->rows * stride, err);
  LG_NEW(pool, boundary->solid_rows, planes->rows + 1, err);
  for (int64_t row = 0; row < planes->rows && planes->subdomains > 0; row++) {
    int64_t y = lg_wrap(planes->part.rows.first + row - planes->margin, planes->layout.height);
    boundary->solid_rows[row + 1] =
        boundary->solid_rows[row] +
        read_row(&boundary->walls, planes, y, words, planes->solid + row * stride);
  }
  return LG_OK;
}

lg_status lg_boundary_create(lg_pool *pool, const lg_kernel *kernel, const lg_walls *walls,
                             lg_planes *planes, lg_boundary **boundary, lg_error *err) {
  lg_boundary *made;
  LG_NEW(pool, made, 1, err);
  *made = (lg_boundary){kernel, planes, .walls = *walls};
  LG_NEW(pool, made->gains, LG_CAUSES * planes->bits * planes->replicas, err);
  for (int kind = LG_REVERSED; kind < LG_REFLECTIONS; kind++)
    LG_NEW(pool, made->turned[kind], planes->bits * planes->replicas, err);
  for (int i = 0; i < planes->bits && walls->inflow; i++)
    made->inflow[i] =
        ((lg_threshold(walls->inflow[i]) >> (LG_RANDOM_DIGITS - INFLOW_DIGITS - 1)) + 1) / 2;
  *boundary = made;
  return walls->solid ? read_mask(pool, made, planes, err) : LG_OK;
}

bool lg_boundary_blocks(const lg_boundary *boundary, int64_t first, int64_t end) {
  const int64_t *before = boundary->solid_rows, rows = boundary->planes->rows;
  if (!before) return false;
  int64_t from = lg_wrap(first, rows), to = from + lg_least(end - first, rows);
  return before[lg_least(to, rows)] > before[from] || before[lg_greatest(to - rows, 0)] > 0;
}

/* The first site of word `word` of the segment. `gains` are its replica's, or NULL. */
static void draw_site(const lg_boundary *boundary, const lg_draw *draw, const lg_segment *segment,
                      int64_t word, int64_t *gains) {
  uint64_t random[4] = {0};
  for (int i = 0; i < boundary->planes->bits; i++) {
    int half = i % BITS_PER_CALL;
    if (half == 0)
      lg_random_words(draw, draw->first_block * LG_BLOCK_WORDS + (uint64_t)word,
                      (uint64_t)i / BITS_PER_CALL, random);
    uint64_t *sites = segment->plane[i] + word, old = *sites & 1;
    uint64_t fresh = (uint32_t)(random[half / 2] >> half % 2 * INFLOW_DIGITS) < boundary->inflow[i];
    *sites ^= old ^ fresh;
    if (gains) gains[i * boundary->planes->replicas] += (int64_t)fresh - (int64_t)old;
  }
}

void lg_boundary_let_in(lg_boundary *boundary, const lg_draw *draw, const lg_segment *segment) {
  const lg_planes *planes = boundary->planes;
  if (segment->run.columns.first != 0) return;
  bool own = segment->own_rows && planes->part.own.columns.first == 0 &&
             segment->run.place == planes->part.own.place;
  int64_t *gains = boundary->gains + LG_BY_INFLOW * planes->bits * planes->replicas;
  for (int row = 0; row < segment->rows; row++) {
    int64_t word = row * segment->run.columns.count * LG_BLOCK_WORDS;
    if (segment->solid && segment->solid[word] & 1) continue;
    int64_t first = (segment->group + (planes->stacked ? row : 0)) * planes->layout.unit;
    for (int k = 0; k < planes->layout.unit && first + k < planes->replicas; k++)
      draw_site(boundary, draw, segment, word + k, own ? gains + first + k : NULL);
  }
}

void lg_boundary_count(lg_boundary *boundary, lg_reflection reflection, const lg_segment *segment) {
  const lg_planes *planes = boundary->planes;
  const int *reflected = lg_reflected_bits(&boundary->walls, reflection);
  lg_segment room;
  const lg_segment *own = lg_segment_own(planes, segment, &room);
  for (int i = 0; i < planes->bits && own; i++)
    if (reflected[i] > i)
      lg_tally(boundary->kernel, planes, own,
               &(lg_difference){own->plane[reflected[i]], own->plane[i], own->solid, 0}, false,
               boundary->turned[reflection] + i * planes->replicas);
}

void lg_boundary_gains(const lg_boundary *boundary, int64_t *gains) {
  int64_t bits = boundary->planes->bits, replicas = boundary->planes->replicas;
  for (int64_t replica = 0; replica < replicas; replica++, gains += LG_CAUSES * bits) {
    for (int64_t k = 0; k < LG_CAUSES * bits; k++)
      gains[k] += boundary->gains[k * replicas + replica];
    for (int kind = LG_REVERSED; kind < LG_REFLECTIONS; kind++)
      for (int i = 0; i < bits; i++) {
        int64_t turned = boundary->turned[kind][i * replicas + replica];
        if (turned == 0) continue;
        gains[LG_BY_WALLS * bits + i] += turned;
        gains[LG_BY_WALLS * bits + lg_reflected_bits(&boundary->walls, kind)[i]] -= turned;
      }
  }
}

void lg_boundary_forget(lg_boundary *boundary) {
  size_t bytes = (size_t)(boundary->planes->bits * boundary->planes->replicas) * sizeof(int64_t);
  memset(boundary->gains, 0, LG_CAUSES * bytes);
  for (int kind = LG_REVERSED; kind < LG_REFLECTIONS; kind++)
    memset(boundary->turned[kind], 0, bytes);
}
