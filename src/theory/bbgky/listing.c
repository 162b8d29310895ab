/* Lists the sets by a search from the source, and with them the matrix, column by column. */
#include "theory/bbgky/listing.h"

#include <math.h>
#include <stdlib.h>

#include "theory/mark_table.h"

enum { NONE = -1, ENTRIES_PER_POLL = 1 << 16, KEY_WORDS = sizeof(lg_marks) / sizeof(uint64_t) };

typedef struct {
  int set, marks;
  double weight;
} outcome;

typedef struct {
  lg_set_listing *listing;
  lg_pool pool;
  outcome
      *outcome; /* [in * states]: the vertices that do not vanish, by rising marks, then zeros */
  lg_mark_table sets; /* their packed forms, without values */
  int64_t column_capacity, entry_capacity;
  lg_error *err;
} listing_search;

/* False, leaving the array as it was, if there is no memory. */
static bool resize(void *array, int64_t count, size_t size) {
  void *larger = realloc(*(void **)array, (size_t)count * size);
  if (larger) *(void **)array = larger;
  return larger;
}

static lg_marks set_at(const listing_search *self, int64_t number) {
  lg_marks marks;
  memcpy(&marks, lg_mark_table_key(&self->sets, (int)number), sizeof marks);
  return marks;
}

static lg_status find_set(listing_search *self, const lg_marks *marks, int32_t *number) {
  lg_set_listing *listing = self->listing;
  uint64_t key[KEY_WORDS];
  bool fresh;
  memcpy(key, marks, sizeof key);
  *number = lg_mark_table_add(&self->sets, key, KEY_WORDS, &fresh);
  if (*number < 0 || (self->sets.capacity > self->column_capacity &&
                      !resize(&listing->column, self->sets.capacity, sizeof *listing->column)))
    return LG_FAIL(self->err, "out of memory for the sets of the BBGKY hierarchy");
  self->column_capacity = self->sets.capacity;
  listing->count = self->sets.count;
  return LG_OK;
}

/* The image that is listed, and the sign that leads to it: 0 if the set is its own opposite. */
static int orient(const lg_set_listing *listing, const lg_placed_marks *placed, lg_marks *marks) {
  unsigned ways = lg_marks_orient(&listing->moves, placed, marks);
  if (!ways) return 0;
  int sign = listing->sign[__builtin_ctz(ways)];
  for (ways &= ways - 1; ways; ways &= ways - 1) {
    int g = __builtin_ctz(ways);
    lg_marks other;
    if (!lg_marks_image(&listing->moves, placed, g, &other)) return 0;
    if (other.legs == marks->legs && listing->sign[g] != sign) return 0;
    if (other.legs >= marks->legs) continue;
    *marks = other;
    sign = listing->sign[g];
  }
  return sign;
}

/* The number of the set that these legs stream into, or NONE. It multiplies `weight` by the sign.
 */
static lg_status stream(listing_search *self, const lg_placed_marks *from, uint64_t legs,
                        int32_t *target, double *weight) {
  lg_set_listing *listing = self->listing;
  lg_placed_marks to;
  lg_marks marks = {{0}, 0};
  *target = NONE;
  if (!(legs & (legs - 1)) || !lg_marks_stream(&listing->moves, from, legs, &to) ||
      lg_marks_width(listing->request.gas, &to) > listing->request.width)
    return LG_OK;
  int sign = orient(listing, &to, &marks);
  if (sign == 0) return LG_OK;
  *weight *= sign;
  return find_set(self, &marks, target);
}

static lg_status add_entry(listing_search *self, const lg_placed_marks *from, uint64_t legs,
                           double weight) {
  lg_set_listing *listing = self->listing;
  int32_t target;
  LG_TRY(stream(self, from, legs, &target, &weight));
  if (target == NONE) return LG_OK;
  if (listing->entries == self->entry_capacity) {
    self->entry_capacity += self->entry_capacity / 4 + 1024;
    if (!resize(&listing->target, self->entry_capacity, sizeof *listing->target) ||
        !resize(&listing->weight, self->entry_capacity, sizeof *listing->weight))
      return LG_FAIL(self->err, "out of memory for the matrix of the BBGKY hierarchy");
  }
  listing->target[listing->entries] = target;
  listing->weight[listing->entries++] = weight;
  return LG_OK;
}

/* The product of one vertex a site, the paper's eq. (5.22), from site `s` on. */
static lg_status collide(listing_search *self, const lg_placed_marks *from, int s, uint64_t legs,
                         double weight) {
  if (s == from->count) return add_entry(self, from, legs, weight);
  const lg_listing_request *request = &self->listing->request;
  int capacity = request->marks - lg_mark_count(legs) - (from->count - s - 1);
  for (const outcome *out = self->outcome + from->site[s].set * request->gas->states;
       out->set && out->marks <= capacity; out++)
    LG_TRY(collide(self, from, s + 1, legs | (uint64_t)out->set << (s * request->gas->bits),
                   weight * out->weight));
  return LG_OK;
}

static lg_status begin(listing_search *self) {
  lg_set_listing *listing = self->listing;
  const lg_listing_request *request = &listing->request;
  const lg_gas *gas = request->gas;
  lg_symmetries kept = {0};
  for (int g = 0; g < gas->symmetry_count; g++) {
    int sign = lg_sign_under(gas, &gas->symmetry[g], request->created);
    if (sign == 0) continue;
    listing->sign[kept.count] = sign;
    kept.item[kept.count++] = gas->symmetry[g];
  }
  lg_mark_moves_init(gas, &kept, 1, &listing->moves);
  LG_NEW(&self->pool, self->outcome, gas->states * gas->states, self->err);
  for (int in = 1; in < gas->states; in++) {
    outcome *next = self->outcome + in * gas->states;
    for (int marks = 1; marks <= gas->bits; marks++)
      for (int out = 1; out < gas->states; out++)
        if (lg_bit_count(out) == marks && request->vertex[out * gas->states + in] != 0)
          *next++ = (outcome){out, marks, request->vertex[out * gas->states + in]};
  }
  for (int set = 0; set < gas->states; set++) {
    listing->on_one_site[set] = listing->start[set].target = NONE;
    listing->start[set].weight = request->created[set];
    if (request->created[set] != 0 && lg_bit_count(set) <= request->marks)
      LG_TRY(stream(self, &(lg_placed_marks){.count = 1}, (uint64_t)set,
                    &listing->start[set].target, &listing->start[set].weight));
  }
  return LG_OK;
}

typedef struct {
  int64_t inertia, number;
} ranked_set;

static int by_inertia(const void *one, const void *other) {
  const ranked_set *a = one, *b = other;
  if (a->inertia != b->inertia) return a->inertia < b->inertia ? -1 : 1;
  return a->number < b->number ? -1 : a->number > b->number;
}

static int64_t inertia_of(const lg_set_listing *listing, lg_marks marks) {
  lg_placed_marks placed;
  lg_marks_place(&listing->moves, &marks, &placed);
  int64_t inertia = 0, skew = listing->request.gas->geometry == LG_HEXAGONAL;
  for (int s = 1; s < placed.count; s++)
    for (int t = 0; t < s; t++) {
      int64_t x = placed.site[s].x - placed.site[t].x, y = placed.site[s].y - placed.site[t].y;
      inertia += (x * x + skew * x * y + y * y) * lg_bit_count(placed.site[s].set) *
                 lg_bit_count(placed.site[t].set);
    }
  return inertia;
}

static void renumber_column(lg_set_listing *listing, const int32_t *number, int32_t own,
                            lg_column *column) {
  int32_t *target = listing->target + column->first, kept = 0;
  double *weight = listing->weight + column->first;
  for (int32_t k = 0; k < column->count; k++) {
    int32_t to = number[target[k]];
    double value = weight[k];
    if (to == own) {
      column->diagonal += value;
      continue;
    }
    int32_t at = to < own ? column->earlier++ : kept;
    target[kept] = target[at];
    weight[kept++] = weight[at];
    target[at] = to;
    weight[at] = value;
  }
  column->count = kept;
}

static lg_status order_by_inertia(listing_search *self, lg_worker *worker) {
  lg_set_listing *listing = self->listing;
  ranked_set *ranked;
  int32_t *number = self->sets.slot; /* the hash table has done its work */
  LG_NEW(&self->pool, ranked, listing->count, self->err);
  for (int64_t k = 0; k < listing->count; k++)
    ranked[k] = (ranked_set){inertia_of(listing, set_at(self, k)), k};
  qsort(ranked, (size_t)listing->count, sizeof *ranked, by_inertia);
  for (int32_t k = 0; k < listing->count; k++) {
    lg_marks marks = set_at(self, ranked[k].number);
    number[ranked[k].number] = k;
    if (!marks.site[1]) listing->on_one_site[marks.legs] = k;
  }
  for (int set = 0; set < listing->request.gas->states; set++)
    if (listing->start[set].target != NONE)
      listing->start[set].target = number[listing->start[set].target];
  /* The sets have done theirs too, and their memory takes the columns in the new order. */
  _Static_assert(sizeof(lg_marks) >= sizeof(lg_column), "a column must fit in place of a set");
  lg_column *sorted = (lg_column *)self->sets.entry;
  for (int32_t k = 0; k < listing->count; k++) {
    if (k % ENTRIES_PER_POLL == 0) LG_TRY(lg_poll(worker, 1, self->err));
    sorted[k] = listing->column[ranked[k].number];
    renumber_column(listing, number, k, &sorted[k]);
  }
  if (sorted) memcpy(listing->column, sorted, (size_t)listing->count * sizeof *sorted);
  return LG_OK;
}

static lg_status explore(listing_search *self, double most_entries, lg_worker *worker,
                         bool *whole) {
  lg_set_listing *listing = self->listing;
  LG_TRY(begin(self));
  for (int64_t k = 0, next_poll = 0; k < listing->count; k++) {
    lg_placed_marks placed;
    lg_marks marks = set_at(self, k);
    lg_marks_place(&listing->moves, &marks, &placed);
    int64_t first = listing->entries;
    LG_TRY(collide(self, &placed, 0, 0, 1));
    listing->column[k] = (lg_column){.first = first, .count = (int32_t)(listing->entries - first)};
    if ((double)listing->entries > most_entries) return LG_OK;
    if (listing->entries < next_poll) continue;
    double made = fmin(1, (double)listing->entries / (listing->request.expected_entries + 1));
    LG_TRY(lg_poll(worker, made, self->err));
    next_poll = listing->entries + ENTRIES_PER_POLL;
  }
  listing->length = (listing->count + 8) / 8 * 8;
  if (!resize(&listing->work, listing->length, sizeof *listing->work))
    return LG_FAIL(self->err, "out of memory for a vector of the BBGKY hierarchy");
  *whole = true;
  return order_by_inertia(self, worker);
}

lg_status lg_listing_create(lg_listing_request request, double most_entries, lg_worker *worker,
                            lg_set_listing *listing, bool *whole, lg_error *err) {
  *listing = (lg_set_listing){.request = request};
  *whole = false;
  listing_search self = {.listing = listing, .sets.key_words = KEY_WORDS, .err = err};
  lg_status status = explore(&self, most_entries, worker, whole);
  lg_mark_table_free(&self.sets);
  lg_pool_free(&self.pool);
  return status;
}

void lg_listing_free(lg_set_listing *listing) {
  free(listing->column);
  free(listing->target);
  free(listing->weight);
  free(listing->work);
  *listing = (lg_set_listing){.count = 0};
}

/* A set has a column, a number of `work`, its marks, up to four slots, and its rank twice over. */
double lg_listing_bytes(double sets, double entries) {
  return sets * (sizeof(lg_column) + 8 + sizeof(lg_marks) + 16 + 2 * sizeof(ranked_set)) +
         entries * 12;
}
