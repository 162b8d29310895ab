/* The memory of the planes, and copies of their rows. */
#include "lattice/planes.h"

#include <string.h>
#include <sys/mman.h>

enum {
  HUGE_PAGE = 2 << 20,
  /* Planes a power of two apart would compete for the same sets of a cache. */
  PLANE_GAP_WORDS = 9 * LG_BLOCK_WORDS,
  /* Whole rows; then all ones; then the last column. */
  MASK_BLOCKS = 2 * LG_SEGMENT_BLOCKS + 1
};

double lg_planes_describe(const lg_gas *gas, const lg_layout *layout, const lg_part *part,
                          int64_t replicas, int64_t margin, lg_planes *planes) {
  int64_t groups = lg_divide_up(replicas, layout->unit);
  bool stacked = layout->height == 1;
  *planes = (lg_planes){.layout = *layout,
                        .part = *part,
                        .bits = gas->bits,
                        .replicas = replicas,
                        .stacked = stacked,
                        .subdomains = stacked ? 1 : groups,
                        .margin = margin,
                        .own_rows = stacked ? groups : part->rows.count};
  if (part->rows.count == 0) planes->subdomains = 0;
  for (int i = 0; i < gas->bits; i++) planes->climb[i] = stacked ? 0 : gas->step[i][1];
  planes->rows = planes->own_rows + 2 * margin;
  double words = (double)planes->rows * (double)part->shape.stride + PLANE_GAP_WORDS;
  return 8 * words * gas->bits * (double)planes->subdomains;
}

/* Huge pages spare the faults, and lie evenly in the second cache. Without them all still works. */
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

static void mark_sites(lg_planes *planes) {
  int64_t columns = planes->layout.columns;
  for (int block = 0; block < MASK_BLOCKS; block++) {
    bool last =
        block < LG_SEGMENT_BLOCKS ? block % columns == columns - 1 : block == MASK_BLOCKS - 1;
    for (int word = 0; word < LG_BLOCK_WORDS; word++)
      planes->mask[block * LG_BLOCK_WORDS + word] =
          last ? lg_layout_mask(&planes->layout, columns - 1, word) : ~UINT64_C(0);
  }
}

lg_status lg_planes_allocate(lg_pool *pool, lg_planes *planes, lg_error *err) {
  planes->plane_words = planes->rows * planes->part.shape.stride + PLANE_GAP_WORDS;
  int64_t words = planes->subdomains * planes->bits * planes->plane_words;
  LG_TRY(take_words(pool, LG_BLOCK_WORDS + words, &planes->words, err));
  planes->words += LG_BLOCK_WORDS; /* the shift kernel reads a little before a row */
  LG_NEW(pool, planes->mask, MASK_BLOCKS * LG_BLOCK_WORDS, err);
  mark_sites(planes);
  return LG_OK;
}

const uint64_t *lg_planes_mask(const lg_planes *planes, lg_range columns) {
  const lg_layout *layout = &planes->layout;
  if ((columns.first + columns.count) * layout->column_sites <= layout->width) return NULL;
  if (columns.count == layout->columns) return planes->mask;
  return planes->mask + (MASK_BLOCKS - columns.count) * LG_BLOCK_WORDS;
}

/* The first own word of a replica in row y of the box. */
static uint64_t *own_words(const lg_planes *planes, int64_t replica, int bit, int64_t y) {
  int64_t group = replica / planes->layout.unit;
  uint64_t *row = planes->stacked ? lg_planes_row(planes, 0, bit, group)
                                  : lg_planes_row(planes, group, bit,
                                                  planes->margin + y - planes->part.rows.first);
  return row + planes->part.own.place * LG_BLOCK_WORDS + replica % planes->layout.unit;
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
  int64_t sites = lg_layout_sites(&planes->layout, planes->part.own.columns).count;
  int64_t count = lg_divide_up(sites, 64);
  copy_words(words, 1, own, planes->layout.unit, count);
  words[count - 1] &= ~UINT64_C(0) >> (64 * count - sites);
  return words + count;
}

void lg_planes_get_rows(const lg_planes *planes, int64_t replica, int bit, int64_t y, int64_t rows,
                        uint64_t *words) {
  for (int64_t row = 0; row < rows && planes->part.own.columns.count > 0; row++)
    words = get_row(planes, own_words(planes, replica, bit, y + row), words);
}

void lg_planes_get_solid(const lg_planes *planes, int64_t y, uint64_t *words) {
  const lg_part *part = &planes->part;
  int64_t row = planes->margin + y - part->rows.first;
  if (part->own.columns.count > 0)
    get_row(planes, planes->solid + row * part->shape.stride + part->own.place * LG_BLOCK_WORDS,
            words);
}

void lg_planes_set_rows(lg_planes *planes, int64_t replica, int bit, int64_t y, int64_t rows,
                        const uint64_t *words) {
  int64_t count =
      lg_divide_up(lg_layout_sites(&planes->layout, planes->part.own.columns).count, 64);
  for (int64_t row = 0; row < rows && count > 0; row++, words += count)
    copy_words(own_words(planes, replica, bit, y + row), planes->layout.unit, words, 1, count);
}
