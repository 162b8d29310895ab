#include "theory/small_ell/histories.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

enum { STEPS_PER_TICK = 1 << 16 };

typedef struct {
  int8_t x, y;
  int16_t set;
} site;

typedef struct {
  int count;
  site at[LG_MOST_VERTICES];
} marks;

typedef struct entry {
  struct entry *chain, *next; /* in its bucket, and in the order of arrival */
  uint64_t hash;
  int count;
  double weight[]; /* for each start; the sites follow */
} entry;

/* The sets that have used one number of vertices. */
typedef struct {
  lg_pool pool;
  entry **bucket, *first, **last;
  int64_t buckets, count, bytes;
  char *room;
  int64_t room_left;
} level;

typedef struct {
  const lg_gas *gas;
  int vertices, starts;
  lg_vertices vertex;
  level level[LG_MOST_VERTICES + 1];
  lg_closed_diagrams *closed;
  lg_history_cost *effort;
} enumeration;

static site *sites_of(const enumeration *self, entry *item) {
  return (site *)(item->weight + self->starts);
}

/* This step's vertices, two for every step until the furthest bits can meet, and the last. */
static int vertices_needed(const lg_gas *gas, const marks *set) {
  if (set->count == 1) return 1;
  int spread = 0;
  for (int axis = 0; axis < (gas->geometry == LG_HEXAGONAL ? 3 : gas->dimensions); axis++) {
    int low = INT8_MAX, high = INT8_MIN;
    for (const site *s = set->at; s < set->at + set->count; s++) {
      int u = axis == 0 ? s->x : axis == 1 ? s->y : s->x + s->y;
      low = u < low ? u : low;
      high = u > high ? u : high;
    }
    if (high - low > spread) spread = high - low;
  }
  return set->count + 2 * ((spread + 1) / 2 - 1) + 1;
}

/* Keeps the sites in order. */
static void mark(marks *set, int x, int y, int bit) {
  int k = 0;
  while (k < set->count && (set->at[k].y < y || (set->at[k].y == y && set->at[k].x < x))) k++;
  if (k == set->count || set->at[k].x != x || set->at[k].y != y) {
    memmove(set->at + k + 1, set->at + k, (size_t)(set->count++ - k) * sizeof *set->at);
    set->at[k] = (site){(int8_t)x, (int8_t)y, 0};
  }
  set->at[k].set = (int16_t)(set->at[k].set | 1 << bit);
}

static lg_status spread_out(level *own, lg_error *err) {
  own->buckets = own->buckets ? 4 * own->buckets : 64;
  own->bucket = lg_pool_take(&own->pool, own->buckets, sizeof(entry *), err);
  if (!own->bucket) return LG_FAILED;
  own->bytes += 8 * own->buckets;
  if (!own->last) own->last = &own->first;
  for (entry *item = own->first; item; item = item->next) {
    item->chain = own->bucket[item->hash % (uint64_t)own->buckets];
    own->bucket[item->hash % (uint64_t)own->buckets] = item;
  }
  return LG_OK;
}

static lg_status find(enumeration *self, level *own, const marks *set, entry **found,
                      lg_error *err) {
  if (own->count >= 2 * own->buckets) LG_TRY(spread_out(own, err));
  site at[LG_MOST_VERTICES];
  size_t size = (size_t)set->count * sizeof *at;
  for (int k = 0; k < set->count; k++)
    at[k] = (site){(int8_t)(set->at[k].x - set->at->x), (int8_t)(set->at[k].y - set->at->y),
                   set->at[k].set};
  uint64_t hash = XXH64(at, size, 0);
  entry **bucket = &own->bucket[hash % (uint64_t)own->buckets];
  for (*found = *bucket; *found; *found = (*found)->chain)
    if ((*found)->hash == hash && (*found)->count == set->count &&
        memcmp(sites_of(self, *found), at, size) == 0)
      return LG_OK;

  int64_t bytes =
      (int64_t)(sizeof(entry) + (size_t)self->starts * sizeof(double) + size + 7) / 8 * 8;
  if (own->room_left < bytes) {
    own->room_left = 4096 + own->bytes / 8;
    LG_NEW(&own->pool, own->room, own->room_left, err);
    own->bytes += own->room_left;
  }
  *found = (entry *)(own->room + (own->room_left -= bytes) / 8 * 8);
  **found = (entry){.chain = *bucket, .hash = hash, .count = set->count};
  memcpy(sites_of(self, *found), at, size);
  *bucket = *own->last = *found;
  own->last = &(*found)->next;
  own->count++;
  return LG_OK;
}

/* A set on its way through one step. */
typedef struct {
  const site *from;
  int count, used; /* its sites, and the vertices up to and with theirs */
  const double *weight;
} parent;

static lg_status arrive(enumeration *self, const parent *source, const marks *set, double factor,
                        lg_error *err) {
  int bits = set->at->set;
  if (set->count == 1 && (bits & (bits - 1)) == 0) {
    for (int j = 0; j < self->starts && source->used > 1; j++)
      self->closed[source->used].of[__builtin_ctz((unsigned)bits)][j] += factor * source->weight[j];
    return LG_OK;
  }
  if (source->used == self->vertices) return LG_OK;
  entry *item;
  LG_TRY(find(self, &self->level[source->used], set, &item, err));
  for (int j = 0; j < self->starts; j++) item->weight[j] += factor * source->weight[j];
  return LG_OK;
}

/* Tries the outgoing bits of site `k` from `bit` on, given the bits `out` before those. */
static lg_status branch(enumeration *self, const parent *source, int k, int bit, int out,
                        const marks *set, double factor, lg_error *err) {
  const lg_gas *gas = self->gas;
  const site *here = &source->from[k];
  double vertex = out ? self->vertex.table[out * gas->states + here->set] : 0;
  if (vertex != 0)
    LG_TRY(k + 1 == source->count ? arrive(self, source, set, factor * vertex, err)
                                  : branch(self, source, k + 1, 0, 0, set, factor * vertex, err));
  for (; bit < gas->bits; bit++) {
    marks more;
    more.count = set->count;
    memcpy(more.at, set->at, (size_t)set->count * sizeof *set->at);
    mark(&more, here->x + gas->step[bit][0], here->y + gas->step[bit][1], bit);
    self->effort->steps++;
    if (more.count == 1 || source->used + vertices_needed(gas, &more) <= self->vertices)
      LG_TRY(branch(self, source, k, bit + 1, out | 1 << bit, &more, factor, err));
  }
  return LG_OK;
}

static lg_status begin(enumeration *self, lg_error *err) {
  const lg_gas *gas = self->gas;
  for (int out = 1; out < gas->states; out++) {
    double weight[LG_TABLE_BITS + 1];
    marks set = {0};
    for (int j = 0; j < gas->bits; j++) {
      weight[j] = self->vertex.table[out * gas->states + (1 << j)];
      if (out >> j & 1) mark(&set, gas->step[j][0], gas->step[j][1], j);
    }
    weight[gas->bits] = self->vertex.drive[out];
    if (1 + vertices_needed(gas, &set) <= self->vertices)
      LG_TRY(arrive(self, &(parent){NULL, 0, 1, weight}, &set, 1, err));
  }
  return LG_OK;
}

static lg_status enumerate(enumeration *self, lg_worker *worker, double expected, lg_error *err) {
  LG_TRY(begin(self, err));
  double next_tick = 0;
  for (int used = 1; used < self->vertices; used++) {
    for (entry *item = self->level[used].first; item; item = item->next) {
      parent source = {sites_of(self, item), item->count, used + item->count, item->weight};
      LG_TRY(branch(self, &source, 0, 0, 0, &(marks){0}, 1, err));
      if (self->effort->steps < next_tick) continue;
      next_tick = self->effort->steps + STEPS_PER_TICK;
      LG_TRY(worker->tick(worker, fmin(1, self->effort->steps / expected), NULL, err));
    }
    double bytes = 0;
    for (int later = used; later < self->vertices; later++)
      bytes += (double)self->level[later].bytes;
    self->effort->bytes = fmax(self->effort->bytes, bytes);
    lg_pool_free(&self->level[used].pool);
  }
  return LG_OK;
}

lg_status lg_sum_histories(const lg_gas *gas, int vertices, lg_worker *worker, double expected,
                           lg_closed_diagrams *closed, lg_history_cost *effort, lg_error *err) {
  lg_pool pool = {0};
  enumeration self = {gas, vertices, gas->bits + gas->advects, .closed = closed, .effort = effort};
  *effort = (lg_history_cost){0, 0};
  lg_status status = lg_vertices_create(&pool, gas, &self.vertex, err);
  if (status == LG_OK) status = enumerate(&self, worker, expected, err);
  for (int used = 0; used <= vertices; used++) lg_pool_free(&self.level[used].pool);
  lg_pool_free(&pool);
  return status;
}
