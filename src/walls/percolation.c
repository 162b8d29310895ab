/* Percolation in a periodic box, in memory for a few slabs, by Hoshen and Kopelman's labelling.
 *
 * The runs of open sites in a slab are joined to each other and to those of the slabs below, in a
 * union-find forest. Each link notes how often it winds round the box along x. A cluster holds a
 * path through the box if a loop in it closes with a winding other than zero. */
#include "walls/percolation.h"

#include <stdlib.h>
#include <string.h>

#include "walls/row.h"

enum { MOST_RISE = 2 };

typedef struct run {
  int64_t from, to;   /* its sites */
  struct run *parent; /* itself at a root */
  int64_t winding;    /* from the parent to here */
  struct run *heir;   /* at a root that is about to be forgotten: the run that takes its place */
  int64_t sites;      /* at a root: those of its cluster */
  bool has_path;      /* likewise */
} run;

typedef struct {
  lg_pool pool;
  int64_t count, capacity;
  run *item;
  int64_t *first; /* the run with which each row begins, and the count after the last row */
} slab_of_runs;

typedef struct {
  const lg_path_search *search;
  int axis;
  int64_t width, rows, words; /* the rows of a slab, and the words of a row */
  bool along;                 /* neighbours in a row are linked, so that runs can be long */
  uint64_t *mask;
  int rise; /* the most slabs by which a link climbs, or 1 */
  slab_of_runs
      slab[2 * MOST_RISE + 1]; /* so many of the first, and one more of the latest in turn */
  lg_percolation found;
} sweep;

/* Points the run and all above it straight at their root. */
static run *find_root(run *start) {
  run *root = start;
  int64_t winding = 0;
  for (; root->parent != root; root = root->parent) winding += root->winding;
  for (run *at = start; at != root;) {
    run *above = at->parent;
    int64_t own = at->winding;
    at->parent = root;
    at->winding = winding;
    winding -= own;
    at = above;
  }
  return root;
}

/* A step from `a` to `b` winds this often. */
static void join(sweep *self, run *a, run *b, int64_t winding) {
  run *root_a = find_root(a), *root_b = find_root(b);
  int64_t between_roots = a->winding + winding - b->winding;
  if (root_a == root_b) {
    if (between_roots != 0) self->found.has_path = root_a->has_path = true;
    return;
  }
  root_b->parent = root_a;
  root_b->winding = between_roots;
  root_a->sites += root_b->sites;
  root_a->has_path |= root_b->has_path;
}

/* Lists the runs of the mask, as far as there is room, and counts them all. */
static void list_runs(const sweep *self, slab_of_runs *slab) {
  slab->count = 0;
  for (int64_t row = 0; row < self->rows; row++) {
    const uint64_t *words = self->mask + row * self->words;
    slab->first[row] = slab->count;
    for (int64_t x = 0, to; (x = lg_next_site(words, self->width, x, false)) < self->width;
         x = to, slab->count++) {
      to = self->along ? lg_next_site(words, self->width, x, true) : x + 1;
      if (slab->count < slab->capacity)
        slab->item[slab->count] =
            (run){.from = x, .to = to, .parent = &slab->item[slab->count], .sites = to - x};
    }
  }
  slab->first[self->rows] = slab->count;
}

static lg_status read_runs(sweep *self, int64_t index, slab_of_runs *slab, lg_error *err) {
  LG_TRY(self->search->read_slab(self->search->context, index, self->mask, err));
  list_runs(self, slab);
  if (slab->count > slab->capacity || !slab->item) {
    lg_pool_free(&slab->pool);
    slab->capacity = slab->count + slab->count / 4;
    LG_NEW(&slab->pool, slab->item, slab->capacity, err);
    list_runs(self, slab);
  }
  for (int64_t k = 0; k < slab->count; k++) self->found.open += (double)slab->item[k].sites;
  return LG_OK;
}

/* Joins the runs of two rows that a step of `shift` along x leads between. */
static void join_rows(sweep *self, const slab_of_runs *from, int64_t from_row,
                      const slab_of_runs *to, int64_t to_row, int64_t shift) {
  int64_t inside = lg_wrap(shift, self->width), least_winding = (shift - inside) / self->width;
  for (int more = 0; more <= (inside > 0); more++) {
    int64_t step = inside - more * self->width;
    run *a = from->item + from->first[from_row], *b = to->item + to->first[to_row];
    while (a < from->item + from->first[from_row + 1] && b < to->item + to->first[to_row + 1]) {
      if (a->from + step < b->to && b->from < a->to + step) join(self, a, b, least_winding + more);
      if (a->to + step < b->to)
        a++;
      else
        b++;
    }
  }
}

static slab_of_runs *slab_at(sweep *self, int64_t index) {
  return &self->slab[index < self->rise ? index : self->rise + index % (self->rise + 1)];
}

/* Follows the links that climb by `rise` slabs from slab number `index`. */
static void join_slabs(sweep *self, int64_t index, int rise) {
  const lg_path_search *search = self->search;
  const slab_of_runs *from = slab_at(self, index),
                     *to = slab_at(self, (index + rise) % search->box.side[self->axis]);
  for (int k = 0; k < search->link_count; k++) {
    const int *link = search->link[k];
    if (link[self->axis] != rise) continue;
    for (int64_t row = 0; row < self->rows; row++) {
      int64_t y = self->axis == 1 ? index : row;
      join_rows(self, from, row, to, lg_wrap(row + link[1], self->rows),
                lg_box_step_x(search->box, link, y));
    }
  }
}

static void count_clusters(sweep *self, const slab_of_runs *slab) {
  for (const run *at = slab->item; at < slab->item + slab->count; at++)
    if (at->parent == at && at->has_path && (!at->heir || at->heir == at))
      self->found.connected += (double)at->sites;
}

/* Points a run that is kept at a root that is kept. The first run to ask succeeds the old root. */
static void take_over_root(run *at) {
  run *root = at->parent;
  if (!root->heir) return;
  if (root->heir == root) {
    root->heir = at;
    root->winding = at->winding;
    at->sites = root->sites;
    at->has_path = root->has_path;
  }
  at->parent = root->heir;
  at->winding -= root->winding;
}

/* Leaves no link into this slab from the others, and counts the clusters that end in it. */
static void forget(sweep *self, int64_t index) {
  slab_of_runs *old = slab_at(self, index), *end = self->slab + LG_COUNT(self->slab);
  for (slab_of_runs *kept = self->slab; kept < end; kept++)
    for (int64_t k = 0; kept != old && k < kept->count; k++) find_root(&kept->item[k]);
  for (run *at = old->item; at < old->item + old->count; at++) at->heir = at;
  for (slab_of_runs *kept = self->slab; kept < end; kept++)
    for (int64_t k = 0; kept != old && k < kept->count; k++) take_over_root(&kept->item[k]);
  count_clusters(self, old);
  old->count = 0;
}

static lg_status sweep_box(sweep *self, lg_error *err) {
  LG_SCRATCH(pool);
  const lg_path_search *search = self->search;
  int64_t slabs = search->box.side[self->axis];
  LG_NEW(&pool, self->mask, self->rows * self->words, err);
  for (int k = 0; k < LG_COUNT(self->slab); k++)
    LG_NEW(&pool, self->slab[k].first, self->rows + 1, err);
  for (int64_t index = 0; index < slabs; index++) {
    LG_TRY(lg_poll(search->worker, (double)index / (double)slabs, err));
    LG_TRY(read_runs(self, index, slab_at(self, index), err));
    for (int rise = 0; rise <= self->rise && rise <= index; rise++)
      join_slabs(self, index - rise, rise);
    if (index >= 2 * self->rise) forget(self, index - self->rise);
    if (search->any_path && self->found.has_path) return LG_OK;
  }
  for (int rise = 1; rise <= self->rise && search->over_top; rise++)
    for (int64_t index = lg_greatest(slabs - rise, 0); index < slabs; index++)
      join_slabs(self, index, rise);
  for (int k = 0; k < LG_COUNT(self->slab); k++) count_clusters(self, &self->slab[k]);
  return LG_OK;
}

lg_status lg_percolate(const lg_path_search *search, lg_percolation *found, lg_error *err) {
  lg_box box = search->box;
  sweep self = {.search = search,
                .axis = lg_slab_axis(box),
                .width = box.side[0],
                .words = lg_divide_up(box.side[0], 64),
                .rise = 1};
  self.rows = lg_box_rows(box) / box.side[self.axis];
  for (int k = 0; k < search->link_count; k++) {
    const int *link = search->link[k];
    self.along |= abs(link[0]) == 1 && link[1] == 0 && link[2] == 0;
    self.rise = (int)lg_greatest(self.rise, link[self.axis]);
  }
  LG_ASSERT(self.rise <= MOST_RISE);
  lg_status status = sweep_box(&self, err);
  for (int k = 0; k < LG_COUNT(self.slab); k++) lg_pool_free(&self.slab[k].pool);
  *found = self.found;
  return status;
}

static lg_status read_solid_slab(void *context, int64_t slab, uint64_t *words, lg_error *err) {
  const lg_solid *solid = context;
  int64_t width = solid->box.side[0], rows = lg_slab_axis(solid->box) == 2 ? solid->box.side[1] : 1;
  for (int64_t row = 0; row < rows; row++)
    LG_TRY(lg_solid_read(solid, slab * rows + row, 0, width, words + row * lg_divide_up(width, 64),
                         err));
  return LG_OK;
}

lg_path_search lg_fluid_search(const lg_solid *solid, const lg_gas *gas, unsigned moving) {
  lg_path_search search = {
      .box = solid->box, .over_top = true, .read_slab = read_solid_slab, .context = (void *)solid};
  for (int i = 0; i < gas->bits; i++) {
    /* A link is kept once, and points up along the last axis on which it moves. */
    int *link = search.link[search.link_count];
    const int step[LG_AXES] = {gas->step[i][0], gas->step[i][1],
                               solid->box.side[2] > 1 ? gas->step[i][2] : 0};
    int leading = step[2] ? step[2] : step[1] ? step[1] : step[0];
    for (int axis = 0; axis < LG_AXES; axis++) link[axis] = leading < 0 ? -step[axis] : step[axis];
    bool is_new = moving >> i & 1 && leading != 0;
    for (int k = 0; k < search.link_count; k++)
      is_new = is_new && memcmp(search.link[k], link, sizeof step) != 0;
    search.link_count += is_new;
  }
  return search;
}
