/* A plane can slide by TRAVEL_WORDS. At each step the slices that leave it at one end are copied to
 * its other end. */
#include "lattice/small_box.h"

#include <stdlib.h>
#include <string.h>

/* Copying the planes there and back takes about as long as one step. */
enum { FEWEST_STEPS = 8 };

enum { TRAVEL_WORDS = LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS };

static int64_t ring_words(const lg_planes *planes) {
  return planes->slices * planes->slice_words;
}

/* After so many a plane has reached the end of its stretch. */
static int64_t most_steps(const lg_planes *planes) {
  return planes->stacked ? LG_DEEPEST_PASS
                         : TRAVEL_WORDS / planes->slice_words / planes->layout.reach[LG_SLICES];
}

/* With the gap that the planes have between them. */
static int64_t stretch_words(const lg_planes *planes) {
  return TRAVEL_WORDS + planes->plane_words;
}

lg_status lg_small_box_prepare(lg_pool *pool, lg_patch *patch, lg_error *err) {
  const lg_planes *planes = &patch->planes;
  const int *parts = planes->part.parts;
  if (parts[LG_COLUMNS] * parts[LG_STRIPS] * parts[LG_SLICES] != 1 || planes->subdomains == 0 ||
      ring_words(planes) > LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS || most_steps(planes) < FEWEST_STEPS)
    return LG_OK;
  LG_NEW(pool, patch->stretches, LG_BLOCK_WORDS + planes->bits * stretch_words(planes), err);
  patch->stretches += LG_BLOCK_WORDS; /* the shift kernel reads a little before a row */
  return LG_OK;
}

/* Between a ring, as it has turned `later` steps from now, and its slices in their order. */
static void copy_ring(const lg_planes *planes, int64_t subdomain, int bit, int64_t later,
                      uint64_t *straight, bool to_ring) {
  uint64_t *ring = lg_planes_ring(planes, subdomain, bit);
  int64_t start = lg_planes_slot(planes, bit, -planes->climb[bit] * later) * planes->slice_words;
  uint64_t *const part[2][2] = {{ring + start, straight},
                                {ring, straight + ring_words(planes) - start}};
  const int64_t words[2] = {ring_words(planes) - start, start};
  for (int k = 0; k < 2; k++)
    memcpy(part[k][!to_ring], part[k][to_ring], (size_t)words[k] * sizeof *ring);
}

static void take_steps(lg_patch *patch, int64_t subdomain, lg_range steps, int64_t *sums) {
  const lg_planes *planes = &patch->planes;
  const int64_t length = ring_words(planes);
  lg_walk walk = lg_walk_own(planes, subdomain, &planes->part.span[LG_COLUMNS].own);
  walk.turn = 0;
  lg_segment segment;
  lg_walk_on(&walk, &segment);
  int climbing[LG_MAX_BITS], count = 0;
  for (int i = 0; i < planes->bits; i++) {
    if (planes->climb[i] == 0) continue;
    climbing[count++] = i;
    segment.plane[i] =
        patch->stretches + i * stretch_words(planes) + (planes->climb[i] > 0) * TRAVEL_WORDS;
    copy_ring(planes, subdomain, i, steps.first, segment.plane[i], false);
  }
  for (int64_t later = steps.first; later < steps.first + steps.count; later++) {
    lg_patch_step_segment(patch, &segment, later, sums);
    for (const int *i = climbing; i < climbing + count; i++) {
      const int64_t moved = planes->climb[*i] * planes->slice_words;
      uint64_t *plane = segment.plane[*i];
      memcpy(moved > 0 ? plane - moved : plane + length, moved > 0 ? plane + length - moved : plane,
             (size_t)llabs(moved) * sizeof *plane);
      segment.plane[*i] -= moved;
    }
  }
  for (const int *i = climbing; i < climbing + count; i++)
    copy_ring(planes, subdomain, *i, steps.first + steps.count, segment.plane[*i], true);
}

bool lg_small_box_advance(lg_patch *patch, int64_t steps, int64_t *sums) {
  if (!patch->stretches || (steps < FEWEST_STEPS && !patch->planes.stacked)) return false;
  const int64_t most = most_steps(&patch->planes);
  for (int64_t subdomain = 0; subdomain < patch->planes.subdomains; subdomain++)
    for (int64_t done = 0; done < steps; done += most)
      take_steps(patch, subdomain, (lg_range){done, lg_least(most, steps - done)}, sums);
  lg_patch_finish_steps(patch, steps);
  return true;
}
