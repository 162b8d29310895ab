/* Percolation in a periodic box, in memory for three rows, by Hoshen and Kopelman's labelling.
 *
 * The runs of fluid sites in a row are joined to those of the row below in a union-find forest.
 * Each link notes how often it winds round the box along x. A path goes through the box if it
 * closes with a winding other than zero. */
#include "lattice/layout.h"
#include "walls/solid.h"

typedef struct run {
  int64_t from, to;   /* its sites */
  struct run *parent; /* itself at a root */
  int64_t winding;    /* from the parent to here */
  struct run *heir;   /* at a root that is about to be forgotten: the run that takes its place */
} run;

typedef struct {
  int64_t count;
  run *item;
} row_of_runs;

typedef struct {
  const lg_solid *solid;
  bool along, upward[3]; /* particles can step by (1, 0), and by (-1, 1), (0, 1), (1, 1) */
  uint64_t *mask;
  bool found;
} search;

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
static void join(search *self, run *a, run *b, int winding) {
  run *root_a = find_root(a), *root_b = find_root(b);
  int64_t between_roots = a->winding + winding - b->winding;
  if (root_a == root_b) {
    self->found = self->found || between_roots != 0;
    return;
  }
  root_b->parent = root_a;
  root_b->winding = between_roots;
}

/* The first site from x on that is solid, or fluid; the width if there is none. */
static int64_t next_site(const search *self, int64_t x, bool solid) {
  int64_t width = self->solid->box.side[0];
  for (; x < width; x += 64 - x % 64) {
    uint64_t rest = (solid ? self->mask[x / 64] : ~self->mask[x / 64]) >> x % 64;
    if (rest) return lg_least(x + __builtin_ctzll(rest), width);
  }
  return width;
}

/* Joins the last run of `left` to the first of `right`, if they meet at the edge of the box. */
static void join_round(search *self, row_of_runs left, row_of_runs right) {
  if (left.count == 0 || right.count == 0) return;
  run *last = &left.item[left.count - 1];
  if (last->to == self->solid->box.side[0] && right.item->from == 0)
    join(self, last, right.item, 1);
}

static void find_runs(search *self, int64_t y, row_of_runs *row) {
  int64_t width = self->solid->box.side[0];
  lg_solid_row(self->solid, y, 0, width, self->mask);
  row->count = 0;
  for (int64_t x = next_site(self, 0, false); x < width;) {
    run *made = &row->item[row->count++];
    *made = (run){.from = x, .to = self->along ? next_site(self, x, true) : x + 1, .parent = made};
    x = next_site(self, made->to, false);
  }
  if (self->along) join_round(self, *row, *row);
}

static void join_rows(search *self, row_of_runs lower, row_of_runs upper) {
  for (int step = -1; step <= 1; step++) {
    if (!self->upward[step + 1]) continue;
    for (run *a = lower.item, *b = upper.item;
         a < lower.item + lower.count && b < upper.item + upper.count;) {
      if (a->from + step < b->to && b->from < a->to + step) join(self, a, b, 0);
      if (a->to + step < b->to)
        a++;
      else
        b++;
    }
  }
  if (self->upward[2]) join_round(self, lower, upper);
  if (self->upward[0]) join_round(self, upper, lower);
}

/* Leaves no link into `old` from the two rows that are kept. */
static void forget(row_of_runs old, const row_of_runs kept[2]) {
  for (int k = 0; k < 2; k++)
    for (run *at = kept[k].item; at < kept[k].item + kept[k].count; at++) find_root(at);
  for (run *at = old.item; at < old.item + old.count; at++) at->heir = at;
  for (int k = 0; k < 2; k++)
    for (run *at = kept[k].item; at < kept[k].item + kept[k].count; at++) {
      run *root = at->parent;
      if (!root->heir) continue;
      if (root->heir == root) {
        root->heir = at;
        root->winding = at->winding;
      }
      at->parent = root->heir;
      at->winding -= root->winding;
    }
}

static lg_status sweep(search *self, lg_pool *pool, bool over_top, lg_error *err) {
  lg_box box = self->solid->box;
  row_of_runs first, later[2];
  LG_NEW(pool, self->mask, lg_divide_up(box.side[0], 64), err);
  LG_NEW(pool, first.item, box.side[0], err);
  for (int k = 0; k < 2; k++) LG_NEW(pool, later[k].item, box.side[0], err);
  find_runs(self, 0, &first);
  row_of_runs below = first;
  for (int64_t y = 1; y < box.side[1] && !self->found; y++) {
    row_of_runs *row = &later[y % 2];
    find_runs(self, y, row);
    join_rows(self, below, *row);
    if (y > 1) forget(below, (row_of_runs[]){first, *row});
    below = *row;
  }
  if (over_top && !self->found) join_rows(self, below, first);
  return LG_OK;
}

lg_status lg_solid_has_path(const lg_solid *solid, const lg_gas *gas, unsigned moving,
                            bool over_top, bool *found, lg_error *err) {
  search self = {.solid = solid};
  for (int i = 0; i < gas->bits; i++) {
    if (!(moving >> i & 1)) continue;
    if (gas->step[i][1] == 1) self.upward[gas->step[i][0] + 1] = true;
    if (gas->step[i][1] == 0 && gas->step[i][0] == 1) self.along = true;
  }
  lg_pool pool = {0};
  lg_status status = sweep(&self, &pool, over_top, err);
  lg_pool_free(&pool);
  *found = self.found;
  return status;
}
