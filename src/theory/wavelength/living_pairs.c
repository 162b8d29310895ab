/* Steps the propagators of pairs of marks, and sums their products. A pair is stored as the two
 * propagators [to * bits + from], the two streamings, and one number whose real and imaginary parts
 * are the two shells. The first propagator is multiplied by the size of the orbit. */
#include "theory/wavelength/living_pairs.h"

#include <cblas.h>
#include <string.h>

#include "base/integers.h"
#include "parallel/agree.h"
#include "theory/record.h"
#include "theory/subtask.h"

enum { BATCH = 128 };

static int size_of(int bits) {
  return 2 * bits * bits + 2 * bits + 1;
}

static int owner_of(const lg_living_pairs *self, int64_t place) {
  return (int)(place / BATCH % self->ranks);
}

/* How many of the places before this one belong to a rank. */
static int64_t held_before(const lg_living_pairs *self, int rank, int64_t place) {
  int64_t round = (int64_t)self->ranks * BATCH;
  return place / round * BATCH + lg_greatest(0, lg_least(place % round - rank * BATCH, BATCH));
}

static double complex *own_pair(const lg_living_pairs *self, int64_t place) {
  return self->own + held_before(self, self->rank, place) * self->size;
}

lg_status lg_living_pairs_create(lg_pool *pool, MPI_Comm comm, int bits, int64_t count,
                                 lg_living_pairs *pairs, lg_error *err) {
  *pairs = (lg_living_pairs){
      .comm = comm, .bits = bits, .area = bits * bits, .size = size_of(bits), .count = count};
  LG_MPI(MPI_Comm_rank(comm, &pairs->rank), err);
  LG_MPI(MPI_Comm_size(comm, &pairs->ranks), err);
  int64_t batches = lg_divide_up(held_before(pairs, pairs->rank, count), BATCH);
  LG_NEW(pool, pairs->own, batches * BATCH * pairs->size, err);
  LG_NEW(pool, pairs->survivors, BATCH * pairs->size, err);
  LG_NEW(pool, pairs->products, lg_stretch_length(pairs->area * pairs->area), err);
  LG_NEW(pool, pairs->own_products, pairs->area * pairs->area, err);
  LG_NEW(pool, pairs->stretch, LG_CALLERS_STRETCHES + 1 + batches, err);
  LG_NEW(pool, pairs->counts, 5 * pairs->ranks, err);
  return LG_OK;
}

double lg_living_pairs_bytes(int bits, double count) {
  return count * sizeof(double complex) * size_of(bits);
}

double lg_living_pairs_overhead(int bits) {
  return lg_living_pairs_bytes(bits, 2 * BATCH) +
         2.0 * sizeof(double complex) * bits * bits * bits * bits;
}

double lg_living_pair_seconds(int bits) {
  double area = bits * bits;
  return 1e-7 + 3e-9 * area * bits + 2e-10 * area * area;
}

void lg_living_pairs_set(lg_living_pairs *self, int64_t place, const lg_zone *zone,
                         const lg_dressing *dressing, lg_wave_vector q, int orbit) {
  if (owner_of(self, place) != self->rank) return;
  double complex *pair = own_pair(self, place);
  int shell[2];
  memset(pair, 0, (size_t)self->size * sizeof *pair);
  for (int mark = 0; mark < 2; mark++, q = lg_zone_partner(zone, q)) {
    double complex *streaming = pair + 2 * self->area + mark * self->bits;
    double weight = mark == 0 ? orbit : 1;
    lg_zone_streaming(zone, q, streaming);
    for (int i = 0; i < self->bits; i++)
      pair[mark * self->area + i * self->bits + i] = weight * streaming[i];
    shell[mark] = lg_shell_of_vector(dressing, lg_zone_index(zone, q));
  }
  pair[self->size - 1] = shell[0] + I * shell[1];
}

/* Collides and streams one propagator, and gives the square of its norm. */
static double step_mark(int bits, const double *jacobian, const double complex *streaming,
                        const double complex *now, double complex *restrict next) {
  double square = 0;
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) {
      double complex collided = now[i * bits + j];
      for (int k = 0; k < bits; k++) collided += jacobian[i * bits + k] * now[k * bits + j];
      square += creal(collided) * creal(collided) + cimag(collided) * cimag(collided);
      next[i * bits + j] = streaming[i] * collided;
    }
  return square;
}

/* Sets the batch's own products and its survivors, and gives their number. */
static int step_batch(lg_living_pairs *self, const lg_dressing *dressing, int64_t first,
                      int count) {
  const double complex one = 1, zero = 0, *pair = own_pair(self, first);
  int area = self->area, size = self->size, kept = 0;
  cblas_zgemm(CblasRowMajor, CblasTrans, CblasNoTrans, area, area, count, &one, pair, size,
              pair + area, size, &zero, self->own_products, area);
  for (int p = 0; p < count; p++, pair += size) {
    double complex *next = self->survivors + kept * size;
    const int shell[2] = {(int)creal(pair[size - 1]), (int)cimag(pair[size - 1])};
    double squares = 1;
    for (int mark = 0; mark < 2; mark++)
      squares *=
          step_mark(self->bits, dressing->jacobian + shell[mark] * area,
                    pair + 2 * area + mark * self->bits, pair + mark * area, next + mark * area);
    memcpy(next + 2 * area, pair + 2 * area, (size_t)(size - 2 * area) * sizeof *pair);
    kept += squares > LG_DEAD_PAIR * LG_DEAD_PAIR;
  }
  return kept;
}

/* A rank's survivors get consecutive places, in at most two batches. So those that go to any one
 * rank lie together, both here and there. Messages are counted in doubles. */
static lg_status move_survivors(lg_living_pairs *self, int first_rank, int own_count,
                                lg_error *err) {
  int *survivors = self->counts, *sent = survivors + self->ranks, *sent_from = sent + self->ranks;
  int *coming = sent_from + self->ranks, *coming_to = coming + self->ranks, size = 2 * self->size;
  LG_MPI(MPI_Allgather(&own_count, 1, MPI_INT, survivors, 1, MPI_INT, self->comm), err);
  double complex *target = own_pair(self, self->kept);
  int received = 0;
  for (int turn = 0; turn < self->ranks; turn++) {
    int from = (first_rank + turn) % self->ranks;
    int64_t first = self->kept, end = self->kept += survivors[from];
    coming_to[from] = received;
    received += coming[from] =
        size * (int)(held_before(self, self->rank, end) - held_before(self, self->rank, first));
    for (int to = 0; to < self->ranks && from == self->rank; to++) {
      sent[to] = size * (int)(held_before(self, to, end) - held_before(self, to, first));
      sent_from[to] = to == owner_of(self, first) ? 0 : size * own_count - sent[to];
    }
  }
  LG_MPI(MPI_Alltoallv(self->survivors, sent, sent_from, MPI_DOUBLE, target, coming, coming_to,
                       MPI_DOUBLE, self->comm),
         err);
  return LG_OK;
}

lg_status lg_living_pairs_advance(lg_living_pairs *self, const lg_dressing *dressing,
                                  lg_error *err) {
  LG_ASSERT(self->kept <= self->next && self->next < self->count && self->next % BATCH == 0);
  int first_rank = owner_of(self, self->next);
  int busy = (int)lg_least(self->ranks, lg_divide_up(self->count - self->next, BATCH));
  int64_t first = self->next + lg_wrap(self->rank - first_rank, self->ranks) * BATCH;
  int count = (int)lg_least(BATCH, self->count - first);
  int kept = count > 0 ? step_batch(self, dressing, first, count) : 0;
  LG_TRY(lg_add_in_turn(self->comm, first_rank, busy, (const double *)self->own_products, count > 0,
                        2 * self->area * self->area, (double *)self->products, err));
  self->next += (int64_t)busy * BATCH;
  return move_survivors(self, first_rank, kept, err);
}

int lg_living_pairs_stretches(lg_living_pairs *self, int64_t position) {
  int64_t products = lg_stretch_length(2 * self->area * self->area), batch = 2 * BATCH * self->size;
  int count = LG_CALLERS_STRETCHES;
  self->stretch[count++] = (lg_stretch){.position = position,
                                        .length = self->rank == 0 ? products : 0,
                                        .values = (double *)self->products};
  for (int64_t b = self->rank; b * BATCH < self->count; b += self->ranks)
    self->stretch[count++] = (lg_stretch){.position = position + products + b * batch,
                                          .length = batch,
                                          .values = (double *)own_pair(self, b * BATCH)};
  return count;
}
