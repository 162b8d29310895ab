/* A segment ends at the seam of a ring, where the box wraps around, and where a margin begins or
 * ends. */
#include "lattice/segment.h"

/* The next columns or strips of a walk, up to `most`. */
static lg_tile_run next_tiles(const lg_run_cursor *cursor, int64_t most) {
  const lg_tile_run *run = &cursor->run[cursor->index];
  return (lg_tile_run){run->first + cursor->done, lg_least(run->count - cursor->done, most),
                       run->place + cursor->done};
}

/* True if they were the last, and then the cursor starts again. */
static bool pass_tiles(lg_run_cursor *cursor, int64_t count) {
  cursor->done += count;
  if (cursor->done < cursor->run[cursor->index].count) return false;
  cursor->done = 0;
  if (++cursor->index < cursor->run_count) return false;
  cursor->index = 0;
  return true;
}

/* Names the first slice, and gives how many slices from there are numbered consecutively. */
static int64_t locate_slice(const lg_walk *walk, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  int64_t slices = walk->end - walk->slice;
  if (planes->stacked) {
    segment->group = walk->slice;
    segment->slice = 0;
    return slices;
  }
  segment->group = walk->subdomain;
  segment->slice = lg_planes_box_slice(planes, walk->slice);
  return lg_least(slices, planes->layout.tiles[LG_SLICES] - segment->slice);
}

/* Tells whether the first slice is a ghost, and gives how many of `slices` are like it. */
static int64_t stop_at_margins(const lg_walk *walk, int64_t slices, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  int64_t own = walk->slice - planes->margin;
  segment->own_slices = planes->margin == 0 || (own >= 0 && own < planes->own_slices);
  if (planes->margin == 0 || own >= planes->own_slices) return slices;
  return lg_least(slices, own < 0 ? -own : planes->own_slices - own);
}

/* Points at the first block in each plane, and gives how many of `slices` lie before any seam. */
static int64_t stop_at_seams(const lg_walk *walk, int64_t slices, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  int64_t offset[LG_CLIMBS];
  int64_t within = lg_planes_offset(planes, segment->columns.place, segment->strips.place);
  int reach = planes->stacked ? 0 : planes->layout.reach[LG_SLICES];
  const int64_t ring_slices = planes->slices, slice_words = planes->slice_words, turn = walk->turn;
  int64_t slot = lg_wrap(walk->slice, ring_slices);
  segment->solid = planes->solid ? planes->solid + slot * slice_words + within : NULL;
  for (int k = 0; k < reach; k++) slot += slot + turn < ring_slices ? turn : turn - ring_slices;
  for (int seam = LG_MOST_CLIMB - reach; seam <= LG_MOST_CLIMB + reach; seam++) {
    segment->before_seam[seam] = ring_slices - slot;
    if (!(walk->past_seams >> seam & 1)) slices = lg_least(slices, ring_slices - slot);
    offset[seam] = slot * slice_words + within;
    slot -= slot >= turn ? turn : turn - ring_slices; /* the slot of a plane that climbs one more */
  }
  uint64_t *ring = lg_planes_ring(planes, walk->subdomain, 0);
  const int64_t plane_words = planes->plane_words;
  for (int i = 0, bits = planes->bits; i < bits; i++, ring += plane_words)
    segment->plane[i] = ring + offset[planes->climb[i] + LG_MOST_CLIMB];
  return slices;
}

/* How many pieces of a size fit in a segment, up to `wanted`. A division is slow. */
static int64_t fitting(const lg_walk *walk, int64_t wanted, int64_t blocks) {
  if (wanted * blocks <= walk->most_blocks) return wanted;
  return (uint32_t)walk->most_blocks / (uint32_t)blocks;
}

/* Names the segment's columns and strips, if the slices do not go whole, and gives their blocks. */
static int64_t cut_slice(lg_walk *walk, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  segment->columns = next_tiles(&walk->columns, walk->most_blocks);
  bool whole_strips = segment->columns.count == planes->layout.tiles[LG_COLUMNS] &&
                      planes->part.parts[LG_COLUMNS] == 1;
  segment->strips = next_tiles(&walk->strips, whole_strips ? INT32_MAX : 1);
  segment->strips.count = fitting(walk, segment->strips.count, segment->columns.count);
  segment->ends_strips = pass_tiles(&walk->columns, segment->columns.count);
  segment->ends_slices = segment->ends_strips && pass_tiles(&walk->strips, segment->strips.count);
  return segment->columns.count * segment->strips.count;
}

static bool has_ghost_tiles(const lg_planes *planes) {
  return planes->part.parts[LG_COLUMNS] > 1 || planes->part.parts[LG_STRIPS] > 1;
}

void lg_walk_on(lg_walk *walk, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  const int64_t *tiles = planes->layout.tiles;
  int64_t slices = locate_slice(walk, segment), blocks = planes->part.slice_blocks;
  if (blocks <= walk->most_blocks && !has_ghost_tiles(planes)) {
    segment->columns = (lg_tile_run){0, tiles[LG_COLUMNS], 0};
    segment->strips = (lg_tile_run){0, tiles[LG_STRIPS], 0};
    segment->ends_strips = segment->ends_slices = true;
    slices = fitting(walk, slices, blocks);
  } else {
    blocks = cut_slice(walk, segment);
    slices = 1;
  }
  segment->ahead = (int)(slices * blocks);
  slices = stop_at_seams(walk, stop_at_margins(walk, slices, segment), segment);
  segment->slices = (int)slices;
  segment->blocks = (int)(slices * blocks);
  int64_t strip = segment->slice * tiles[LG_STRIPS] + segment->strips.first;
  segment->number = (uint64_t)(segment->group * planes->layout.group_blocks +
                               strip * tiles[LG_COLUMNS] + segment->columns.first);
  if (segment->ends_slices) walk->slice += slices;
}

int lg_other_seams(const lg_planes *planes, int set) {
  /* A ring that does not turn has its seam where the box or a margin ends anyway. */
  int seams = ((1 << LG_CLIMBS) - 1) & ~(1 << LG_MOST_CLIMB);
  for (int i = 0; i < planes->bits; i++)
    if (set >> i & 1) seams &= ~(1 << (planes->climb[i] + LG_MOST_CLIMB));
  return seams;
}

/* Ghosts are told by their place, since they may repeat columns or strips that the rank owns. */
static lg_tile_run own_tiles(const lg_planes *planes, int direction, lg_tile_run run) {
  lg_tile_run own = planes->part.span[direction].own;
  int64_t place = lg_greatest(own.place, run.place);
  int64_t end = lg_least(own.place + own.count, run.place + run.count);
  return (lg_tile_run){run.first + place - run.place, lg_greatest(end - place, 0), place};
}

lg_range lg_segment_own_blocks(const lg_planes *planes, const lg_segment *segment) {
  if (!segment->own_slices) return (lg_range){0, 0};
  if (!has_ghost_tiles(planes)) return (lg_range){0, segment->blocks};
  lg_tile_run columns = own_tiles(planes, LG_COLUMNS, segment->columns);
  lg_tile_run strips = own_tiles(planes, LG_STRIPS, segment->strips);
  int64_t words = lg_planes_offset(planes, columns.place - segment->columns.place,
                                   strips.place - segment->strips.place);
  return (lg_range){words / LG_BLOCK_WORDS, columns.count * strips.count};
}

const lg_segment *lg_segment_own(const lg_planes *planes, const lg_segment *segment,
                                 lg_segment *trimmed) {
  if (!has_ghost_tiles(planes)) return segment->own_slices ? segment : NULL;
  lg_range own = lg_segment_own_blocks(planes, segment);
  if (own.count == 0) return NULL;
  *trimmed = *segment;
  trimmed->columns = own_tiles(planes, LG_COLUMNS, segment->columns);
  trimmed->strips = own_tiles(planes, LG_STRIPS, segment->strips);
  trimmed->blocks = (int)own.count;
  trimmed->number += (uint64_t)own.first;
  for (int i = 0; i < planes->bits; i++) trimmed->plane[i] += own.first * LG_BLOCK_WORDS;
  if (trimmed->solid) trimmed->solid += own.first * LG_BLOCK_WORDS;
  return trimmed;
}
