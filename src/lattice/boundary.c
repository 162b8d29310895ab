/* Reading the mask, drawing the inflow, and counting. */
#include "lattice/boundary.h"

#include "lattice/blocking.h"

enum { INFLOW_DIGITS = 32, BITS_PER_CALL = 256 / INFLOW_DIGITS };

double lg_boundary_bytes(const lg_walls *walls, const lg_planes *planes) {
  if (!lg_has_boundary(walls)) return 0;
  double words = ((LG_DEEPEST_PASS + 1) * LG_CHANGES + LG_CAUSES) * planes->bits *
                 (double)lg_planes_lanes(planes);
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
  *made = (lg_boundary){kernel, planes, .walls = *walls, .lanes = lg_planes_lanes(planes)};
  LG_NEW(pool, made->gains, LG_CAUSES * planes->bits * planes->replicas, err);
  LG_NEW(pool, made->recent, (LG_DEEPEST_PASS + 1) * LG_CHANGES * planes->bits * made->lanes, err);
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

/* The first site of word `word` of the segment. `gains` are its lane's, or NULL. */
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
    if (gains) gains[i * boundary->lanes] += (int64_t)fresh - (int64_t)old;
  }
}

void lg_boundary_let_in(lg_boundary *boundary, const lg_draw *draw, int64_t step,
                        const lg_segment *segment) {
  const lg_planes *planes = boundary->planes;
  if (segment->run.columns.first != 0) return;
  bool own = segment->own_rows && planes->part.own.columns.first == 0 &&
             segment->run.place == planes->part.own.place;
  int64_t *gains = lg_boundary_changes(boundary, step, LG_INFLOW_CHANGE);
  for (int row = 0; row < segment->rows; row++) {
    int64_t word = row * segment->run.columns.count * LG_BLOCK_WORDS;
    if (segment->solid && segment->solid[word] & 1) continue;
    int64_t group = segment->group + (planes->stacked ? row : 0), unit = planes->layout.unit;
    for (int k = 0; k < unit && group * unit + k < planes->replicas; k++)
      draw_site(boundary, draw, segment, word + k, own ? gains + group * LG_BLOCK_WORDS + k : NULL);
  }
}

static int change_of(lg_reflection reflection) {
  return reflection == LG_MIRRORED ? LG_MIRRORED_CHANGE : LG_REVERSED_CHANGE;
}

void lg_boundary_count(lg_boundary *boundary, lg_reflection reflection, int64_t step,
                       const lg_segment *segment) {
  const lg_planes *planes = boundary->planes;
  const int *reflected = lg_reflected_bits(&boundary->walls, reflection);
  lg_segment room;
  const lg_segment *own = lg_segment_own(planes, segment, &room);
  if (!own) return;
  int64_t *lanes =
      lg_boundary_changes(boundary, step, change_of(reflection)) + own->group * LG_BLOCK_WORDS;
  int groups = planes->stacked ? own->rows : 1,
      blocks = planes->stacked ? (int)own->run.columns.count : own->blocks;
  for (int i = 0; i < planes->bits; i++)
    if (reflected[i] > i)
      boundary->kernel->count(
          &(lg_difference){own->plane[reflected[i]], own->plane[i], own->solid, 0}, groups, blocks,
          lanes + i * boundary->lanes, LG_BLOCK_WORDS);
}

/* Bit `to` gains what is in the lanes, and bit `from` loses it unless that is negative. Clears
 * them. */
static void take(lg_boundary *boundary, int64_t *lanes, int cause, int from, int to,
                 int64_t *totals) {
  const lg_planes *planes = boundary->planes;
  int64_t unit = planes->layout.unit, bits = planes->bits, any = 0;
  for (int64_t lane = 0; lane < boundary->lanes; lane++) any |= lanes[lane];
  for (int64_t first = 0; any && first < planes->replicas; first += unit, lanes += LG_BLOCK_WORDS)
    for (int word = 0; word < LG_BLOCK_WORDS; word++) {
      int64_t replica = first + (word & (unit - 1)), moved = lanes[word];
      lanes[word] = 0;
      if (replica >= planes->replicas) continue;
      int64_t *gains = boundary->gains + (replica * LG_CAUSES + cause) * bits;
      gains[to] += moved;
      totals[replica * bits + to] += moved;
      if (from < 0) continue;
      gains[from] -= moved;
      totals[replica * bits + from] -= moved;
    }
}

void lg_boundary_take_driven(lg_boundary *boundary, int64_t step, int64_t *totals) {
  int64_t *forced = lg_boundary_changes(boundary, step, LG_FORCED_CHANGE);
  int64_t *let_in = lg_boundary_changes(boundary, step, LG_INFLOW_CHANGE);
  for (int i = 0; i < boundary->planes->bits; i++) {
    take(boundary, forced + i * boundary->lanes, LG_BY_FORCE, -1, i, totals);
    if (boundary->walls.inflow)
      take(boundary, let_in + i * boundary->lanes, LG_BY_INFLOW, -1, i, totals);
  }
}

void lg_boundary_take_reflected(lg_boundary *boundary, int64_t step, int64_t *totals) {
  lg_reflection last = boundary->walls.mirrors ? LG_MIRRORED : LG_REVERSED;
  for (lg_reflection reflection = LG_REVERSED; boundary->walls.solid && reflection <= last;
       reflection++) {
    const int *reflected = lg_reflected_bits(&boundary->walls, reflection);
    int64_t *lanes = lg_boundary_changes(boundary, step, change_of(reflection));
    for (int i = 0; i < boundary->planes->bits; i++)
      if (reflected[i] > i)
        take(boundary, lanes + i * boundary->lanes, LG_BY_WALLS, reflected[i], i, totals);
  }
}
