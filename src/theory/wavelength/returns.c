#include "theory/wavelength/returns.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "theory/ring/pair.h"

/* A pair whose two propagators' norms have a smaller product adds nothing visible to F(k, t). */
static const double DEAD = 1e-13;

enum { BATCH = 128, BATCHES_PER_TICK = 32 };

typedef struct {
  double complex streaming[LG_TABLE_BITS];
  const double *jacobian;
} line;

/* The pairs that are still alive, one for each orbit. */
typedef struct {
  const lg_zone *zone;
  int bits, area;
  int64_t count;
  line *line[2];
  double complex *propagator[2]; /* [pair][to * bits + from]; the first is times the orbit's size */
  double complex *products;      /* [element of the first][element of the second], summed */
} living_pairs;

static void start_line(living_pairs *self, const lg_lines *lines, int mark, lg_wave_vector q,
                       double weight) {
  line *own = &self->line[mark][self->count];
  own->jacobian = lines->jacobian[lines->shell ? lines->shell[lg_zone_index(self->zone, q)] : 0];
  lg_zone_streaming(self->zone, q, own->streaming);
  for (int i = 0; i < self->bits; i++)
    self->propagator[mark][self->count * self->area + i * self->bits + i] =
        weight * own->streaming[i];
}

/* Without `lines` it only counts. */
static void list_pairs(living_pairs *self, const lg_lines *lines) {
  const lg_zone *zone = self->zone;
  self->count = 0;
  for (int64_t row = 0; row < zone->box.side[1]; row++)
    for (int64_t column = 0; column < zone->box.side[0]; column++) {
      lg_wave_vector q = {{column, row}};
      int64_t least;
      int orbit = lg_zone_orbit(zone, q, &least);
      if (least < lg_zone_index(zone, q)) continue;
      if (lines) {
        start_line(self, lines, 0, q, orbit);
        start_line(self, lines, 1, lg_zone_partner(zone, q), 1);
      }
      self->count++;
    }
}

/* Collides and streams one propagator into place `to`, and gives the square of its norm. */
static double advance(living_pairs *self, int mark, int64_t from, int64_t to) {
  int bits = self->bits;
  const line *own = &self->line[mark][from];
  const double complex *now = self->propagator[mark] + from * self->area;
  double complex next[LG_TABLE_MATRIX];
  double square = 0;
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) {
      double complex collided = now[i * bits + j];
      for (int k = 0; k < bits; k++) collided += own->jacobian[i * bits + k] * now[k * bits + j];
      square += creal(collided) * creal(collided) + cimag(collided) * cimag(collided);
      next[i * bits + j] = own->streaming[i] * collided;
    }
  memcpy(self->propagator[mark] + to * self->area, next, (size_t)self->area * sizeof *next);
  if (to < from) self->line[mark][to] = *own;
  return square;
}

/* Adds a batch to the products, and takes it a step on. Gives the new number of those kept. */
static int64_t take_batch(living_pairs *self, int64_t first, int64_t kept) {
  int area = self->area, count = (int)(self->count - first < BATCH ? self->count - first : BATCH);
  const double complex one = 1, earlier = first > 0;
  cblas_zgemm(CblasRowMajor, CblasTrans, CblasNoTrans, area, area, count, &one,
              self->propagator[0] + first * area, area, self->propagator[1] + first * area, area,
              &earlier, self->products, area);
  for (int64_t pair = first; pair < first + count; pair++)
    kept += advance(self, 0, pair, kept) * advance(self, 1, pair, kept) > DEAD * DEAD;
  return kept;
}

/* Each orbit was summed as copies of its first vector, so the mean over the exchange of the marks
 * and over the symmetries restores the others. */
static void fold(const living_pairs *self, double complex *kernel) {
  const lg_zone *zone = self->zone;
  int bits = self->bits, area = self->area, pairs = lg_pair_count(bits);
  double weight =
      1 / (2.0 * zone->symmetries.count * (double)zone->box.side[0] * (double)zone->box.side[1]);
  for (int g = 0; g < zone->symmetries.count; g++) {
    const int *image = zone->symmetries.item[g].bit;
    for (int a = 0; a < bits; a++)
      for (int c = 0; c < bits; c++)
        for (int b = 0; b < bits; b++) {
          const double complex *product = self->products + (a * bits + c) * area + b * bits;
          double complex *to = kernel + lg_pair_index(image[a], image[b]);
          for (int d = 0; d < bits; d++)
            to[lg_pair_index(image[c], image[d]) * pairs] += (1 + (a == b)) * weight * product[d];
        }
  }
}

lg_status lg_pair_returns(lg_pool *pool, const lg_zone *zone, const lg_lines *lines, int64_t last,
                          lg_worker *worker, const double share[2], double complex *kernel,
                          lg_error *err) {
  int bits = zone->gas->bits, pairs = lg_pair_count(bits);
  living_pairs self = {.zone = zone, .bits = bits, .area = bits * bits};
  list_pairs(&self, NULL);
  for (int mark = 0; mark < 2; mark++) {
    LG_NEW(pool, self.line[mark], self.count, err);
    LG_NEW(pool, self.propagator[mark], self.count * self.area, err);
  }
  LG_NEW(pool, self.products, self.area * self.area, err);
  list_pairs(&self, lines);

  /* In a plane the living fall as 1 / s, so each e-fold of time takes as long as the next. */
  for (int64_t s = 1, batches = 0; s <= last && self.count > 0; s++) {
    double done = log1p((double)s / 32) / log1p((double)last / 32);
    int64_t kept = 0;
    for (int64_t first = 0; first < self.count; first += BATCH) {
      kept = take_batch(&self, first, kept);
      if (++batches % BATCHES_PER_TICK == 0)
        LG_TRY(lg_tick(worker, share[0] + done * (share[1] - share[0]), err));
    }
    self.count = kept;
    fold(&self, kernel + s * pairs * pairs);
  }
  return LG_OK;
}

/* The mean life is that of a few vectors, spread by the golden ratio. They miss the rare small
 * ones, which in a fluid take about as long again as the rest. */
void lg_pair_returns_estimate(const lg_zone *zone, const double *jacobian, int64_t last,
                              lg_task *task) {
  enum { SAMPLES = 32 };
  const int64_t *side = zone->box.side;
  double life = 0, area = zone->gas->bits * zone->gas->bits;
  for (int sample = 0; sample < SAMPLES; sample++) {
    lg_wave_vector q = {{(int64_t)((sample + 0.5) / SAMPLES * (double)side[0]),
                         (int64_t)(fmod((sample + 0.5) * 0.618034, 1) * (double)side[1])}};
    double rate = 2 * lg_zone_rates(zone, q, jacobian).least;
    life += fmin((double)last, 2 * -log(DEAD) / fmax(rate, 1e-300)) / SAMPLES;
  }
  double orbits = (double)side[0] * (double)side[1] / (2 * zone->symmetries.count) +
                  (double)(side[0] + side[1]);
  task->seconds += orbits * life * (1e-7 + 3e-9 * area * zone->gas->bits + 3e-10 * area * area) +
                   (double)last * 3e-9 * area * area * zone->symmetries.count;
  task->bytes += 2 * orbits * (area * sizeof(double complex) + sizeof(line));
}
