/* The memory of the bit planes, and copies of their rows. */
#include "lattice/planes.h"

#include <string.h>
#include <sys/mman.h>

enum {
  HUGE_PAGE = 2 << 20,
  /* Planes that lay a power of two apart would compete for the same sets of a cache. */
  PLANE_GAP_WORDS = 9 * LG_BLOCK_WORDS
};

static int64_t mask_blocks(const lg_planes *planes) {
  const lg_layout *layout = &planes->layout;
  bool padded = layout->box.side[0] % layout->tile[LG_COLUMNS] ||
                layout->box.side[1] % layout->tile[LG_STRIPS];
  if (!padded || planes->subdomains == 0) return 0;
  return planes->part.slice_blocks - planes->first_masked + LG_SEGMENT_BLOCKS;
}

double lg_planes_describe(const lg_gas *gas, const lg_layout *layout, const lg_part *part,
                          int64_t replicas, int64_t margin, lg_planes *planes) {
  int64_t groups = lg_divide_up(replicas, layout->unit);
  bool stacked = layout->tiles[LG_SLICES] == 1;
  *planes = (lg_planes){.layout = *layout,
                        .part = *part,
                        .share = lg_layout_share(layout, part),
                        .bits = gas->bits,
                        .replicas = replicas,
                        .stacked = stacked,
                        .subdomains = stacked ? 1 : groups,
                        .margin = margin,
                        .own_slices = stacked ? groups : part->slices.count,
                        .slice_words = part->slice_blocks * LG_BLOCK_WORDS};
  if (part->slices.count == 0) planes->subdomains = 0;
  for (int i = 0; i < gas->bits; i++)
    planes->climb[i] = stacked ? 0 : gas->step[i][layout->axis[LG_SLICES]];
  planes->slices = planes->own_slices + 2 * margin;
  /* A row may be very long, and has padding only at its end. */
  lg_tile_run own = part->span[LG_COLUMNS].own;
  if (!layout->volume)
    planes->first_masked = lg_greatest(own.place + own.count - LG_SEGMENT_BLOCKS, 0);
  double words = (double)planes->slices * (double)planes->slice_words + PLANE_GAP_WORDS;
  return 8 * (words * gas->bits * (double)planes->subdomains +
              (double)mask_blocks(planes) * LG_BLOCK_WORDS);
}

/* Huge pages spare page faults, and map evenly to the second cache. They are only advised. */
static lg_status take_words(lg_pool *pool, int64_t count, uint64_t **words, lg_error *err) {
  bool large = count >= HUGE_PAGE / 32;
  LG_NEW(pool, *words, count + (large ? HUGE_PAGE / 4 : 0), err);
  if (!large) return LG_OK;
  *words += -(uintptr_t)*words % HUGE_PAGE / 8;
#ifdef MADV_HUGEPAGE
  (void)madvise(*words, (size_t)lg_divide_up(8 * count, HUGE_PAGE) * HUGE_PAGE, MADV_HUGEPAGE);
#endif
  return LG_OK;
}

/* The mask is right for the rank's own blocks. Ghosts are never counted. */
static void mark_sites(lg_planes *planes) {
  const lg_span *columns = &planes->part.span[LG_COLUMNS], *strips = &planes->part.span[LG_STRIPS];
  for (int64_t k = 0, blocks = mask_blocks(planes); k < blocks; k++) {
    int64_t block = (planes->first_masked + k) % planes->part.slice_blocks;
    int64_t column = block % columns->tiles - columns->own.place + columns->own.first;
    int64_t strip = block / columns->tiles - strips->own.place + strips->own.first;
    for (int word = 0; word < LG_BLOCK_WORDS; word++)
      planes->mask[k * LG_BLOCK_WORDS + word] =
          lg_layout_mask(&planes->layout, column, strip, word);
  }
}

lg_status lg_planes_allocate(lg_pool *pool, lg_planes *planes, lg_error *err) {
  planes->plane_words = planes->slices * planes->slice_words + PLANE_GAP_WORDS;
  int64_t words = planes->subdomains * planes->bits * planes->plane_words;
  LG_TRY(take_words(pool, LG_BLOCK_WORDS + words, &planes->words, err));
  planes->words += LG_BLOCK_WORDS; /* the shift kernel reads a little before a row */
  if (mask_blocks(planes) == 0) return LG_OK;
  LG_NEW(pool, planes->mask, mask_blocks(planes) * LG_BLOCK_WORDS, err);
  mark_sites(planes);
  return LG_OK;
}

/* One of the rank's rows, as it goes through them in the order of their numbers. */
typedef struct {
  const lg_planes *planes;
  int64_t site[LG_AXES];
} own_row;

static own_row row_numbered(const lg_planes *planes, int64_t row) {
  int64_t height = planes->layout.box.side[1];
  return (own_row){planes, {0, row % height, row / height}};
}

static void next_row(own_row *row) {
  const lg_share *share = &row->planes->share;
  if (++row->site[1] < share->first[1] + share->count[1]) return;
  row->site[1] = share->first[1];
  row->site[2]++;
}

static int64_t slice_of(const own_row *row) {
  const lg_planes *planes = row->planes;
  int axis = planes->layout.axis[LG_SLICES];
  int64_t own = row->site[axis] - planes->share.first[axis];
  LG_ASSERT(own >= 0 && own < planes->share.count[axis]);
  return planes->margin + own;
}

/* The words from the start of its slice to the row's first own word, for the first replica. */
static int64_t offset_of(const own_row *row) {
  const lg_planes *planes = row->planes;
  const lg_span *span = planes->part.span;
  int64_t y = planes->layout.volume ? row->site[1] - planes->share.first[1] : 0;
  LG_ASSERT(y >= 0 && y < planes->share.count[1]);
  return lg_planes_offset(planes, span[LG_COLUMNS].own.place,
                          span[LG_STRIPS].own.place + y / LG_BLOCK_WORDS) +
         y % LG_BLOCK_WORDS;
}

static uint64_t *own_words(const own_row *row, int64_t replica, int bit) {
  const lg_planes *planes = row->planes;
  int64_t unit = planes->layout.unit, group = replica >> __builtin_ctzll((uint64_t)unit);
  uint64_t *slice = planes->stacked ? lg_planes_slice(planes, 0, bit, group)
                                    : lg_planes_slice(planes, group, bit, slice_of(row));
  return slice + offset_of(row) + (replica & (unit - 1));
}

static void copy_words(uint64_t *to, int to_stride, const uint64_t *from, int from_stride,
                       int64_t count) {
  if (to_stride == 1 && from_stride == 1)
    memcpy(to, from, (size_t)count * sizeof *to);
  else
    for (int64_t k = 0; k < count; k++) to[k * to_stride] = from[k * from_stride];
}

/* Gives the end of what it wrote. */
static uint64_t *get_row(const lg_planes *planes, const uint64_t *own, uint64_t *words) {
  int64_t sites = planes->share.count[0], count = lg_divide_up(sites, 64);
  copy_words(words, 1, own, planes->layout.spacing, count);
  words[count - 1] &= ~UINT64_C(0) >> (64 * count - sites);
  return words + count;
}

void lg_planes_get_rows(const lg_planes *planes, int64_t replica, int bit, int64_t row,
                        int64_t rows, uint64_t *words) {
  if (planes->subdomains == 0) return;
  for (own_row at = row_numbered(planes, row); rows > 0; rows--, next_row(&at))
    words = get_row(planes, own_words(&at, replica, bit), words);
}

void lg_planes_get_solid(const lg_planes *planes, int64_t row, uint64_t *words) {
  if (planes->subdomains == 0) return;
  own_row at = row_numbered(planes, row);
  get_row(planes, planes->solid + slice_of(&at) * planes->slice_words + offset_of(&at), words);
}

void lg_planes_set_rows(lg_planes *planes, int64_t replica, int bit, int64_t row, int64_t rows,
                        const uint64_t *words) {
  if (planes->subdomains == 0) return;
  int64_t count = lg_divide_up(planes->share.count[0], 64);
  for (own_row at = row_numbered(planes, row); rows > 0; rows--, next_row(&at), words += count)
    copy_words(own_words(&at, replica, bit), planes->layout.spacing, words, 1, count);
}
