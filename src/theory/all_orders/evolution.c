/* Collides and streams the sets bucket by bucket, and sums their overlaps on the way. */
#include "theory/all_orders/evolution.h"

#include <math.h>
#include <stdlib.h>

#include "parallel/agree.h"

enum { LEAST_ROUND = 1 << 12, GREATEST_ROUND = 1 << 16 /* sets of a rank */ };

lg_status lg_evolution_create(const lg_currents *currents, MPI_Comm comm, lg_evolution_state state,
                              lg_evolution *evolution, lg_error *err) {
  memset(evolution, 0, sizeof *evolution);
  evolution->state = state;
  evolution->memory = INFINITY;
  evolution->collision = lg_scattering_begin(currents, state.threshold);
  evolution->exchange.comm = comm;
  evolution->exchange.set_size =
      sizeof(lg_weighted_set) + (size_t)currents->sources * sizeof(double);
  evolution->exchange.ranks = 1;
  if (comm == MPI_COMM_NULL) return LG_OK;
  LG_MPI(MPI_Comm_rank(comm, &evolution->exchange.rank), err);
  return lg_mpi_status(MPI_Comm_size(comm, &evolution->exchange.ranks), "MPI_Comm_size", err);
}

void lg_evolution_free(lg_evolution *evolution) {
  for (int side = LG_FORWARD; side <= LG_BACKWARD; side++)
    for (int generation = 0; generation < LG_GENERATIONS; generation++)
      lg_set_table_free(&evolution->exchange, &evolution->table[side][generation]);
  lg_exchange_free(&evolution->exchange);
  lg_scattering_free(&evolution->collision);
  free(evolution->links);
  evolution->links = NULL;
}

static int sides_of(const lg_evolution *self) {
  return self->collision.currents->reversible ? 1 : 2;
}

lg_status lg_evolution_start(lg_evolution *evolution, lg_error *err) {
  const lg_currents *currents = evolution->collision.currents;
  for (int side = 0; side < sides_of(evolution); side++) {
    lg_set_table *table = &evolution->table[side][LG_NOW];
    lg_status status = LG_OK;
    for (int i = 0; i < currents->gas->bits && evolution->exchange.rank == 0 && status == LG_OK;
         i++) {
      lg_weighted_set *set =
          lg_exchange_send(&evolution->exchange, table, &(lg_marks){{1}, UINT64_C(1) << i});
      for (int source = 0; set && source < currents->sources; source++)
        set->amplitude[source] = source < currents->modes ? currents->mode[source][i] : 0;
      if (!set) status = lg_no_memory_for_sets(err);
    }
    LG_TRY(lg_exchange_deliver(&evolution->exchange, table, status, err));
  }
  evolution->state.step = 1;
  evolution->state.sets = currents->gas->bits;
  return LG_OK;
}

/* The sets of a bucket, and those of the backward state that meet them, chained by their shape. */
enum { COLLIDING, MET_BEFORE, MET_NOW, LISTS };
typedef struct {
  const lg_bucket *bucket[LISTS]; /* NULL for none */
  int64_t slots;
  int32_t *head[LISTS]; /* [slot]: 1 + a set of that shape, or 0 */
  int32_t *next[LISTS]; /* [set]: likewise */
} shape_index;

static const lg_weighted_set *set_at(const lg_evolution *self, const shape_index *index, int list,
                                     int32_t link) {
  return lg_bucket_set(&self->exchange, index->bucket[list], link - 1);
}

static bool index_shapes(lg_evolution *self, shape_index *index) {
  for (index->slots = 16; index->slots < index->bucket[COLLIDING]->count * 5 / 4;)
    index->slots *= 2;
  int64_t links = 0;
  for (int list = 0; list < LISTS && index->bucket[list]; list++)
    links += index->slots + index->bucket[list]->count;
  if (links > self->link_capacity) {
    free(self->links);
    self->link_capacity = links + links / 4;
    if (!(self->links = malloc((size_t)self->link_capacity * sizeof *self->links))) return false;
  }
  int32_t *free_link = self->links;
  for (int list = 0; list < LISTS && index->bucket[list]; list++) {
    index->head[list] = memset(free_link, 0, (size_t)index->slots * sizeof *free_link);
    index->next[list] = free_link + index->slots;
    free_link = index->next[list] + index->bucket[list]->count;
    const int32_t *known = index->head[COLLIDING];
    for (int32_t link = 1; link <= index->bucket[list]->count; link++) {
      const lg_marks *marks = &set_at(self, index, list, link)->marks;
      int64_t slot = (int64_t)(lg_shape_hash(marks) / LG_BUCKETS % (uint64_t)index->slots);
      while (known[slot] &&
             lg_shape_order(marks, &set_at(self, index, COLLIDING, known[slot])->marks))
        slot = (slot + 1) & (index->slots - 1);
      if (list != COLLIDING && !known[slot]) continue;
      index->next[list][link - 1] = index->head[list][slot];
      index->head[list][slot] = link;
    }
  }
  return true;
}

static uint64_t reverse(const lg_currents *currents, uint64_t legs) {
  uint64_t image = 0, mask = (uint64_t)currents->gas->states - 1;
  for (int shift = 0; legs; shift += currents->gas->bits, legs >>= currents->gas->bits)
    image |= (uint64_t)currents->reversed[legs & mask] << shift;
  return image;
}

/* Adds the overlap of the collided sets with one chain of backward sets. */
static void meet(const lg_evolution *self, const shape_index *index, int list, int64_t slot,
                 double images, double *overlap) {
  const lg_currents *currents = self->collision.currents;
  for (int32_t link = index->head[list][slot]; link; link = index->next[list][link - 1]) {
    const lg_weighted_set *set = set_at(self, index, list, link);
    const double *forward = lg_scattering_find(
        &self->collision,
        currents->reversible ? reverse(currents, set->marks.legs) : set->marks.legs);
    for (int a = 0; forward && a < currents->modes; a++)
      for (int b = 0; b < currents->sources; b++)
        overlap[a * currents->sources + b] += lg_on_grid(images * set->amplitude[a] * forward[b]);
  }
}

/* The shape's `fixed` symmetries make as many copies of each of its sets, so each counts for that
 * share. Each goes to all of its images that have the new shape's standard form. */
static bool stream(lg_evolution *self, int side, const lg_placed_marks *shape, int fixed) {
  lg_scattering *collision = &self->collision;
  const lg_currents *currents = collision->currents;
  const lg_mark_moves *moves = &currents->moves[side];
  int sources = currents->sources;
  for (int entry = 0; entry < collision->sums.count; entry++) {
    const double *amplitude = lg_mark_table_values(&collision->sums, entry);
    uint64_t legs = *lg_mark_table_key(&collision->sums, entry);
    double square = lg_square(sources, amplitude);
    double least = collision->threshold[lg_mark_count(legs)];
    lg_placed_marks moved;
    lg_marks marks;
    if (square == 0) continue;
    unsigned ways = square >= least * least && lg_marks_stream(moves, shape, legs, &moved)
                        ? lg_marks_orient(moves, &moved, &marks)
                        : 0;
    if (!ways) collision->dropped = true;
    if (!ways && square >= least * least) collision->unlisted++;
    for (unsigned way = ways; way; way &= way - 1) {
      int g = __builtin_ctz(way);
      if (way != ways) (void)lg_marks_image(moves, &moved, g, &marks); /* as wide as the first */
      lg_weighted_set *set = lg_exchange_send(&self->exchange, &self->table[side][LG_NEXT], &marks);
      if (!set) return false;
      for (int a = 0; a < sources; a++) {
        double turned = 0;
        for (int b = 0; b < sources; b++) turned += currents->turn[g][a][b] * amplitude[b];
        set->amplitude[a] = lg_on_grid(turned / fixed);
      }
    }
  }
  return true;
}

/* The first-order collision takes the place of the first vertex, for the source that is its own. */
static bool add_drive(lg_scattering *collision) {
  const lg_currents *currents = collision->currents;
  for (int set = 1; set < currents->gas->states && currents->sources > currents->modes; set++) {
    double amplitude[LG_MOST_SOURCES] = {0};
    amplitude[currents->modes] = currents->drive[set];
    if (!lg_scattering_add(collision, (uint64_t)set, amplitude)) return false;
  }
  return true;
}

static bool advance_shape(lg_evolution *self, int side, const shape_index *index, int64_t slot,
                          bool last, double (*overlap)[LG_TABLE_MATRIX]) {
  lg_scattering *collision = &self->collision;
  const lg_mark_moves *moves = &collision->currents->moves[side];
  int32_t first = index->head[COLLIDING][slot];
  lg_placed_marks shape;
  lg_marks_place(moves, &set_at(self, index, COLLIDING, first)->marks, &shape);
  if (!lg_scattering_clear(collision)) return false;
  for (int32_t link = first; link; link = index->next[COLLIDING][link - 1]) {
    const lg_weighted_set *set = set_at(self, index, COLLIDING, link);
    if (!lg_scattering_add(collision, set->marks.legs, set->amplitude)) return false;
  }
  if (!lg_scatter(collision, side, shape.count)) return false;
  if (side == LG_FORWARD && self->state.step == 1 && !add_drive(collision)) return false;
  if (collision->sums.count == 0) return true;
  lg_marks same;
  int fixed = __builtin_popcount(lg_marks_orient(moves, &shape, &same));
  if (fixed == 0) return true;
  if (side == LG_FORWARD) {
    double images = (double)moves->symmetries.count / fixed;
    meet(self, index, MET_BEFORE, slot, images, overlap[0]);
    meet(self, index, index->bucket[MET_NOW] ? MET_NOW : COLLIDING, slot, images, overlap[1]);
  }
  return last || stream(self, side, &shape, fixed);
}

static bool advance_bucket(lg_evolution *self, int side, int64_t b, bool last,
                           double (*overlap)[LG_TABLE_MATRIX]) {
  lg_set_table *backward = self->table[sides_of(self) - 1];
  shape_index index = {.bucket = {&self->table[side][LG_NOW].bucket[b]}};
  if (side == LG_FORWARD) index.bucket[MET_BEFORE] = &backward[LG_BEFORE].bucket[b];
  if (side == LG_FORWARD && sides_of(self) == 2)
    index.bucket[MET_NOW] = &backward[LG_NOW].bucket[b];
  if (index.bucket[COLLIDING]->count > 0 && !index_shapes(self, &index)) return false;
  for (int64_t slot = 0; slot < index.slots; slot++)
    if (index.head[COLLIDING][slot] && !advance_shape(self, side, &index, slot, last, overlap))
      return false;
  if (side == LG_BACKWARD) return true;
  lg_bucket_free(&self->exchange, &backward[LG_BEFORE].bucket[b]);
  if (sides_of(self) == 2)
    lg_bucket_free(&self->exchange, &self->table[LG_FORWARD][LG_NOW].bucket[b]);
  return true;
}

static lg_status end_step(lg_evolution *self, double *correlation, lg_error *err) {
  lg_evolution_state *state = &self->state;
  const lg_currents *currents = self->collision.currents;
  int64_t area = (int64_t)currents->modes * currents->sources;
  for (int odd = state->step == 1; odd < 2; odd++)
    lg_currents_unfold(currents, state->overlap[odd],
                       correlation + (2 * state->step - 2 + odd) * area);
  memset(state->overlap, 0, sizeof state->overlap);
  state->all_sets += state->sets;
  state->sets = 0;
  for (int side = 0; side < sides_of(self); side++) {
    lg_set_table *table = self->table[side];
    table[LG_BEFORE] = table[LG_NOW];
    table[LG_NOW] = table[LG_NEXT];
    memset(&table[LG_NEXT], 0, sizeof *table);
    state->sets += (double)lg_set_table_count(&table[LG_NOW]);
  }
  LG_TRY(lg_exchange_reduce(&self->exchange, &state->sets, 1, MPI_SUM, err));
  state->most_sets = fmax(state->most_sets, state->sets);
  state->step++;
  state->bucket = 0;
  return LG_OK;
}

lg_status lg_evolution_advance(lg_evolution *evolution, bool last, double *correlation,
                               double *bytes, lg_error *err) {
  lg_evolution_state *state = &evolution->state;
  lg_exchange *exchange = &evolution->exchange;
  /* Ranks wait for the slowest after each round, so rounds are long. But the sets of one pass
   * through three buffers, and may double on the way, and those get a sixth of the memory. */
  double round =
      fmin(fmax(evolution->memory / (double)exchange->set_size / 36, LEAST_ROUND), GREATEST_ROUND);
  double span = LG_BUCKETS * round * exchange->ranks / (state->sets + 1);
  int64_t end = (int64_t)fmin(LG_BUCKETS, (double)state->bucket + fmax(1, span));
  struct {
    double overlap[2][LG_TABLE_MATRIX], dropped, work, unlisted;
  } found = {.dropped = 0};
  for (int side = 0; side < sides_of(evolution) && !(last && side == LG_BACKWARD); side++) {
    bool done = true;
    for (int64_t b = state->bucket; b < end && done; b++)
      done = advance_bucket(evolution, side, b, last, found.overlap);
    LG_TRY(lg_exchange_deliver(exchange, &evolution->table[side][LG_NEXT],
                               done ? LG_OK : lg_no_memory_for_sets(err), err));
  }
  found.dropped = evolution->collision.dropped;
  found.work = evolution->collision.work;
  found.unlisted = evolution->collision.unlisted;
  evolution->collision.work = evolution->collision.unlisted = 0;
  double buffers =
      (double)(exchange->outbox.capacity + exchange->sorted.capacity + exchange->inbox.capacity);
  *bytes = exchange->bytes - buffers * (double)exchange->set_size +
           (double)evolution->link_capacity * sizeof *evolution->links;
  LG_TRY(lg_exchange_reduce(exchange, &found, sizeof found / sizeof(double), MPI_SUM, err));
  LG_TRY(lg_exchange_reduce(exchange, bytes, 1, MPI_MAX, err));
  for (int odd = 0; odd < 2; odd++)
    for (int k = 0; k < LG_TABLE_MATRIX; k++) state->overlap[odd][k] += found.overlap[odd][k];
  if (found.dropped > 0) state->dropped = 1;
  state->work += found.work;
  state->unlisted += found.unlisted;
  state->bucket = end;
  return end < LG_BUCKETS ? LG_OK : end_step(evolution, correlation, err);
}
