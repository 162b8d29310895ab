/* Follows the sets of marks through their collisions, in the order of the vertices that they have
 * used. Each number of vertices has a table of its own. */
#include "theory/small_ell/histories.h"

#include <math.h>

#include "theory/mark_table.h"
#include "theory/marks.h"

enum { STEPS_PER_POLL = 1 << 16 };

typedef struct {
  const lg_gas *gas;
  int vertices, starts, widest_step;
  lg_vertices vertex;

  /* The rest is saved. The values of a set are its weights for each start. */
  lg_mark_table level[LG_MOST_VERTICES + 1];
  int64_t count[LG_MOST_VERTICES + 1]; /* of each level, while it is saved or loaded */
  int64_t used, next;                  /* the level that is being followed, and its next set */
  lg_closed_diagrams *closed;
  lg_history_cost effort;
} enumeration;

void lg_closed_diagrams_form(lg_record_cursor *fields, void *diagrams) {
  LG_FIELD(fields, ((lg_closed_diagrams *)diagrams)->of, LG_STORED_BITS * (LG_STORED_BITS + 1));
}

/* In a key a site takes half a word: 9 bits for its marks, and 8, 8 and 7 for its place, counted
 * from the first site. No set that can still close is too wide for that. */
static void pack(const lg_placed_marks *set, int words, uint64_t *key) {
  const lg_site *first = set->site;
  memset(key, 0, (size_t)words * sizeof *key);
  LG_ASSERT(set->count <= 2 * words);
  for (int k = 0; k < set->count; k++) {
    const lg_site *site = &set->site[k];
    uint64_t place = (uint64_t)(site->x - first->x + 128) |
                     (uint64_t)(site->y - first->y + 128) << 8 |
                     (uint64_t)(site->z - first->z) << 16;
    key[k / 2] |= (place << 9 | (uint64_t)site->set) << 32 * (k % 2);
  }
}

static void unpack(const uint64_t *key, int words, lg_placed_marks *set) {
  for (set->count = 0; set->count < 2 * words; set->count++) {
    uint32_t half = (uint32_t)(key[set->count / 2] >> 32 * (set->count % 2));
    if (half == 0) return;
    set->site[set->count] = (lg_site){(int)(half >> 9 & 255) - 128, (int)(half >> 17 & 255) - 128,
                                      (int)(half >> 25), (int)(half & 511)};
  }
}

/* This step's vertices, two for every step until the furthest bits can meet, and the last. */
static int vertices_needed(const enumeration *self, const lg_placed_marks *set) {
  if (set->count == 1) return 1;
  int steps = (lg_marks_width(self->gas, set) - 1) / (2 * self->widest_step) + 1;
  return set->count + 2 * (steps - 1) + 1;
}

/* A copy of a set with one more mark. Its sites are kept in order. */
static void add_mark(const lg_placed_marks *set, lg_site mark, lg_placed_marks *more) {
  int k = 0;
  for (; k < set->count && lg_site_precedes(set->site[k], mark); k++) more->site[k] = set->site[k];
  more->count = k + 1;
  if (k < set->count && !lg_site_precedes(mark, set->site[k])) mark.set |= set->site[k++].set;
  more->site[more->count - 1] = mark;
  for (; k < set->count; k++) more->site[more->count++] = set->site[k];
}

static lg_status no_memory(lg_error *err) {
  return LG_FAIL(err, "out of memory for the sets of the small-ell sum");
}

/* A set on its way through one step. */
typedef struct {
  lg_placed_marks from;
  int used; /* the vertices up to and with those of its sites */
  const double *weight;
} parent;

static lg_status arrive(enumeration *self, const parent *source, const lg_placed_marks *set,
                        double factor, lg_error *err) {
  int bits = set->site->set;
  if (set->count == 1 && (bits & (bits - 1)) == 0) {
    for (int j = 0; j < self->starts && source->used > 1; j++)
      self->closed[source->used].of[__builtin_ctz((unsigned)bits)][j] += factor * source->weight[j];
    return LG_OK;
  }
  if (source->used == self->vertices) return LG_OK;
  lg_mark_table *level = &self->level[source->used];
  uint64_t key[LG_MOST_PLACED / 2];
  bool fresh;
  pack(set, level->key_words, key);
  int entry = lg_mark_table_add(level, key, level->key_words, &fresh);
  if (entry < 0) return no_memory(err);
  double *weight = lg_mark_table_values(level, entry);
  for (int j = 0; j < self->starts; j++)
    weight[j] = (fresh ? 0 : weight[j]) + factor * source->weight[j];
  return LG_OK;
}

/* Tries the outgoing bits of site `k` from `bit` on, given the bits `out` before those. */
static lg_status branch(enumeration *self, const parent *source, int k, int bit, int out,
                        const lg_placed_marks *set, double factor, lg_error *err) {
  const lg_gas *gas = self->gas;
  lg_site here = source->from.site[k];
  double vertex = out ? self->vertex.table[out * gas->states + here.set] : 0;
  if (vertex != 0)
    LG_TRY(k + 1 == source->from.count
               ? arrive(self, source, set, factor * vertex, err)
               : branch(self, source, k + 1, 0, 0, set, factor * vertex, err));
  for (; bit < gas->bits; bit++) {
    lg_placed_marks more;
    add_mark(set, lg_site_moved(gas, here, bit, 1), &more);
    self->effort.steps++;
    if (more.count == 1 || source->used + vertices_needed(self, &more) <= self->vertices)
      LG_TRY(branch(self, source, k, bit + 1, out | 1 << bit, &more, factor, err));
  }
  return LG_OK;
}

static lg_status begin(enumeration *self, lg_error *err) {
  const lg_gas *gas = self->gas;
  self->used = 1;
  for (int out = 1; out < gas->states; out++) {
    double weight[LG_TABLE_BITS + 1];
    lg_placed_marks set = {.count = 0};
    for (int j = 0; j < gas->bits; j++) {
      weight[j] = self->vertex.table[out * gas->states + (1 << j)];
      lg_placed_marks fewer = set;
      if (out >> j & 1) add_mark(&fewer, lg_site_moved(gas, (lg_site){0}, j, 1), &set);
    }
    weight[gas->bits] = self->vertex.drive[out];
    if (1 + vertices_needed(self, &set) <= self->vertices)
      LG_TRY(arrive(self, &(parent){.used = 1, .weight = weight}, &set, 1, err));
  }
  return LG_OK;
}

static void progress_form(lg_record_cursor *fields, void *record) {
  enumeration *self = record;
  LG_FIELD(fields, self->used, 1);
  LG_FIELD(fields, self->next, 1);
  LG_FIELD(fields, self->effort.steps, 1);
  lg_field_array(fields, self->count, self->vertices);
  for (int ell = 0; ell <= self->vertices; ell++)
    lg_closed_diagrams_form(fields, &self->closed[ell]);
}

/* A table has room for a multiple of 8 entries, and is saved up to the next. */
static lg_stretches stretches_of(const enumeration *self, lg_stretch *stretch) {
  int64_t position = 0;
  for (int used = 0; used < self->vertices; position += stretch[used++].length) {
    const lg_mark_table *level = &self->level[used];
    stretch[used] =
        (lg_stretch){.position = position,
                     .length = lg_stretch_length(level->count) * (level->key_words + level->values),
                     .values = (double *)level->entry};
  }
  return (lg_stretches){self->vertices, stretch, NULL};
}

static lg_status save(void *context, const lg_worker *worker, lg_error *err) {
  enumeration *self = context;
  lg_stretch stretch[LG_MOST_VERTICES];
  for (int used = 0; used < self->vertices; used++) {
    lg_mark_table *level = &self->level[used];
    self->count[used] = level->count;
    for (int spare = level->count; spare % 8 != 0; spare++)
      memset(lg_mark_table_key(level, spare), 0,
             (size_t)(level->key_words + level->values) * sizeof *level->entry);
  }
  return lg_record_save(worker, progress_form, self, stretches_of(self, stretch), err);
}

static lg_status load(enumeration *self, const lg_worker *worker, bool *found, lg_error *err) {
  LG_TRY(lg_record_load(worker, progress_form, self, err));
  if (self->used == 0) return LG_OK;
  lg_stretch stretch[LG_MOST_VERTICES];
  for (int used = 0; used < self->vertices; used++) {
    if (!lg_mark_table_reserve(&self->level[used], self->count[used])) return no_memory(err);
    self->level[used].count = (int)self->count[used];
  }
  LG_TRY(lg_resume_vector(worker, stretches_of(self, stretch), found, err));
  for (int used = 0; used < self->vertices; used++) {
    if (!*found) self->level[used].count = 0;
    if (!lg_mark_table_reserve(&self->level[used], self->count[used])) return no_memory(err);
  }
  return LG_OK;
}

static lg_status enumerate(enumeration *self, lg_worker *worker, double expected, lg_error *err) {
  bool found = false;
  lg_subtask saving = lg_subtask_of(worker, 0, 1);
  saving.save = save;
  saving.context = self;
  LG_TRY(load(self, worker, &found, err));
  if (!found) {
    memset(self->closed, 0, (size_t)(self->vertices + 1) * sizeof *self->closed);
    self->next = 0;
    self->effort.steps = 0;
    LG_TRY(begin(self, err));
  }
  double next_poll = self->effort.steps + STEPS_PER_POLL;
  const lg_placed_marks none = {.count = 0};
  for (; self->used < self->vertices; self->used++, self->next = 0) {
    lg_mark_table *level = &self->level[self->used];
    while (self->next < level->count) {
      parent source;
      unpack(lg_mark_table_key(level, (int)self->next), level->key_words, &source.from);
      source.used = (int)self->used + source.from.count;
      source.weight = lg_mark_table_values(level, (int)self->next++);
      LG_TRY(branch(self, &source, 0, 0, 0, &none, 1, err));
      if (self->effort.steps < next_poll) continue;
      next_poll = self->effort.steps + STEPS_PER_POLL;
      LG_TRY(lg_poll(&saving.worker, lg_fraction_done(self->effort.steps, expected), err));
    }
    double bytes = 0;
    for (int used = 0; used < self->vertices; used++)
      bytes += lg_mark_table_bytes(&self->level[used]);
    self->effort.bytes = fmax(self->effort.bytes, bytes);
    lg_mark_table_free(level);
  }
  return LG_OK;
}

lg_status lg_sum_histories(const lg_gas *gas, int vertices, lg_worker *worker, double expected,
                           lg_closed_diagrams *closed, lg_history_cost *effort, lg_error *err) {
  lg_pool pool = {0};
  enumeration self = {gas, vertices, gas->bits + gas->advects, lg_widest_step(gas),
                      .closed = closed};
  /* A set must leave a vertex for each of its sites, and one more unless it has only one. */
  for (int used = 0; used < vertices; used++)
    self.level[used] = (lg_mark_table){.key_words = used + 1 < vertices ? (vertices - used) / 2 : 1,
                                       .values = self.starts};
  lg_status status = lg_vertices_create(&pool, gas, &self.vertex, err);
  if (status == LG_OK) status = enumerate(&self, worker, expected, err);
  *effort = self.effort;
  for (int used = 0; used < vertices; used++) lg_mark_table_free(&self.level[used]);
  lg_pool_free(&pool);
  return status;
}
