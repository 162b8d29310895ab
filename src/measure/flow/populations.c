/* The time step of the lattice Boltzmann equation. Populations stay in the row of memory in which
 * they began: streaming along y and z only changes which row of the box that is. */
#include "measure/flow/populations.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "parallel/agree.h"

/* Rows are padded to a multiple of this many sites, which collide together. */
enum { TOGETHER = 8 };
typedef double vector __attribute__((vector_size(TOGETHER * sizeof(double))));
typedef float shares __attribute__((vector_size(TOGETHER * sizeof(float))));

/* Each site's arithmetic is the same at any width of vector, so the result is too. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define WIDE_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDE_VECTORS
#endif

/* With fewer sites a rank would spend its time on messages. */
static const double LEAST_SITES_A_RANK = 8192;

static int64_t padded(int64_t width) {
  return lg_divide_up(width, TOGETHER) * TOGETHER;
}

double lg_populations_bytes(const lg_gas *gas, lg_box box) {
  double site = (double)(gas->bits + 1) * sizeof(double) + sizeof(float);
  return (double)padded(box.side[0]) * (double)(lg_box_rows(box) + 1) * site;
}

int lg_populations_ranks(const lg_gas *gas, lg_box box) {
  double layers = (double)box.side[gas->dimensions - 1];
  return (int)fmax(1, fmin(layers, (double)lg_box_sites(box) / LEAST_SITES_A_RANK));
}

static lg_status draw_walls(lg_pool *pool, lg_populations *self, lg_error *err) {
  const float *cells = self->medium.reversed;
  bool only_channel = self->flow->obstacle_sites == 0;
  int64_t width = self->medium.box.side[0];
  uint64_t *words;
  LG_NEW(pool, words, lg_divide_up(width, 64), err);
  for (int64_t own = 0; own < self->layers * self->height; own++) {
    int64_t row = self->first * self->height + own;
    if (only_channel)
      words[0] = row % self->medium.box.side[1] == 0;
    else if (!cells)
      LG_TRY(lg_solid_read(self->flow->solid, row, 0, width, words, err));
    for (int64_t x = 0; x < width; x++)
      self->reversed[own * self->stride + x] =
          cells ? cells[row * width + x] : (float)(words[x / 64] >> x % 64 & 1);
  }
  return LG_OK;
}

static lg_status take_memory(lg_pool *pool, lg_populations *self, lg_error *err) {
  int bits = self->flow->gas->bits;
  int64_t sites = self->layers * self->height * self->stride;
  LG_NEW(pool, self->planes, (bits + 1) * sites, err);
  LG_NEW(pool, self->reversed, sites, err);
  LG_NEW(pool, self->collided, bits * self->stride, err);
  LG_NEW(pool, self->layer_sums, self->medium.box.side[self->axis] * LG_POPULATION_SUMS, err);
  return draw_walls(pool, self, err);
}

lg_status lg_populations_create(lg_pool *pool, MPI_Comm comm, const lg_flow *flow, lg_medium medium,
                                lg_populations *self, lg_error *err) {
  *self = (lg_populations){.flow = flow, .medium = medium, .comm = comm, .ranks = 1};
  if (comm != MPI_COMM_NULL) {
    LG_MPI(MPI_Comm_rank(comm, &self->rank), err);
    LG_MPI(MPI_Comm_size(comm, &self->ranks), err);
  }
  self->axis = flow->gas->dimensions - 1;
  int64_t all = medium.box.side[self->axis];
  self->ranks = (int)lg_least(self->ranks, all);
  self->first = lg_least(all * self->rank / self->ranks, all);
  self->layers = lg_least(all * (self->rank + 1) / self->ranks, all) - self->first;
  self->height = lg_box_rows(medium.box) / all;
  self->stride = padded(medium.box.side[0]);
  return lg_agree(comm, take_memory(pool, self, err), err);
}

void lg_populations_clear(lg_populations *self) {
  int64_t numbers = (self->flow->gas->bits + 1) * self->layers * self->height * self->stride;
  memset(self->planes, 0, (size_t)numbers * sizeof *self->planes);
  self->steps = 0;
}

/* How many places the rows of a plane have moved along an axis. The last plane never moves. */
static int64_t travelled(const lg_populations *self, int plane, int axis) {
  const lg_gas *gas = self->flow->gas;
  return plane < gas->bits ? self->steps * gas->step[plane][axis] : 0;
}

/* The row of memory that now holds row y of this rank's layer. */
static double *row_of(const lg_populations *self, int plane, int64_t layer, int64_t y) {
  layer = lg_wrap(layer - travelled(self, plane, self->axis), self->layers);
  if (self->height > 1) y = lg_wrap(y - travelled(self, plane, 1), self->height);
  return self->planes + ((plane * self->layers + layer) * self->height + y) * self->stride;
}

static lg_population_row find_row(const lg_populations *self, int64_t layer, int64_t y) {
  int bits = self->flow->gas->bits;
  lg_population_row row = {.number = (self->first + layer) * self->height + y,
                           .width = self->medium.box.side[0],
                           .past_density = row_of(self, bits, layer, y),
                           .reversed = self->reversed + (layer * self->height + y) * self->stride};
  for (int i = 0; i < bits; i++) row.bit[i] = row_of(self, i, layer, y);
  return row;
}

/* A site turns the share `reversed` of each bit into its partner, and collides the rest. */
__attribute__((always_inline)) static inline void collide_sites(const lg_populations *self,
                                                                const lg_population_row *row,
                                                                const int *partner, int bits) {
  vector in[LG_MAX_BITS] = {0};
  for (int64_t x = 0; x < self->stride; x += TOGETHER) {
    vector reversed = __builtin_convertvector(*(const shares *)(row->reversed + x), vector);
    vector density = *(vector *)(row->past_density + x);
#pragma GCC unroll 24
    for (int j = 0; j < bits; j++) {
      in[j] = *(const vector *)(row->bit[j] + x);
      density += (double)self->flow->carried[j] * in[j];
    }
    *(vector *)(row->past_density + x) = density;
    for (int i = 0; i < bits; i++) {
      vector out = (vector){0} + self->source[i];
#pragma GCC unroll 24
      for (int j = 0; j < bits; j++) out += self->collision[i * bits + j] * in[j];
      vector turned = *(const vector *)(row->bit[partner[i]] + x);
      *(vector *)(self->collided + i * self->stride + x) = out + reversed * (turned - out);
    }
  }
}

/* With a constant number of bits, the populations of a site stay in registers. */
WIDE_VECTORS static void collide_row(const lg_populations *self, const lg_population_row *row,
                                     const int *partner) {
  switch (self->flow->gas->bits) {
  case 6:
    collide_sites(self, row, partner, 6);
    break;
  case 7:
    collide_sites(self, row, partner, 7);
    break;
  case 24:
    collide_sites(self, row, partner, 24);
    break;
  default:
    collide_sites(self, row, partner, self->flow->gas->bits);
  }
}

static void collide_and_shift(const lg_populations *self, int64_t layer, int64_t own_y) {
  const lg_flow *flow = self->flow;
  lg_population_row row = find_row(self, layer, own_y);
  int64_t y = self->axis == 1 ? self->first + layer : own_y;
  bool mirrors = y == 0 && flow->walls.mirrors && !self->medium.reversed;
  collide_row(self, &row, mirrors ? flow->walls.mirror : flow->walls.reverse);
  for (int i = 0; i < flow->gas->bits; i++) {
    const double *collided = self->collided + i * self->stride;
    int64_t shift = lg_wrap(lg_box_step_x(self->medium.box, flow->gas->step[i], y), row.width);
    memcpy(row.bit[i] + shift, collided, (size_t)(row.width - shift) * sizeof *collided);
    memcpy(row.bit[i], collided + row.width - shift, (size_t)shift * sizeof *collided);
  }
}

/* Each layer that leaves the slab is replaced by the one that enters at its other end. */
static lg_status exchange_layers(const lg_populations *self, int bit, lg_error *err) {
  int step = self->flow->gas->step[bit][self->axis], direction = step > 0 ? 1 : -1;
  int to = (int)lg_wrap(self->rank + direction, self->ranks),
      from = (int)lg_wrap(self->rank - direction, self->ranks);
  int64_t length = self->height * self->stride;
  for (int moved = 0; moved != step; moved += direction) {
    int64_t leaving = (step > 0 ? -1 : 0) - moved - travelled(self, bit, self->axis);
    double *layer = self->planes + (bit * self->layers + lg_wrap(leaving, self->layers)) * length;
    LG_MPI(MPI_Sendrecv_replace(layer, (int)length, MPI_DOUBLE, to, bit, from, bit, self->comm,
                                MPI_STATUS_IGNORE),
           err);
  }
  return LG_OK;
}

lg_status lg_populations_step(lg_populations *self, lg_error *err) {
  for (int64_t layer = 0; layer < self->layers; layer++)
    for (int64_t y = 0; y < self->height; y++) collide_and_shift(self, layer, y);
  for (int i = 0; i < self->flow->gas->bits && self->ranks > 1 && self->layers > 0; i++)
    LG_TRY(exchange_layers(self, i, err));
  self->steps++;
  return LG_OK;
}

/* Each layer's sums come from one rank, and the others add zeros to them. So every rank adds up
 * the same numbers in the same order. */
lg_status lg_populations_sum(const lg_populations *self, lg_row_adder *add, const void *context,
                             int count, double *sums, lg_error *err) {
  LG_ASSERT(count <= LG_POPULATION_SUMS);
  int64_t all = self->medium.box.side[self->axis];
  memset(self->layer_sums, 0, (size_t)(all * count) * sizeof *sums);
  for (int64_t layer = 0; layer < self->layers; layer++)
    for (int64_t y = 0; y < self->height; y++) {
      lg_population_row row = find_row(self, layer, y);
      add(context, &row, self->layer_sums + (self->first + layer) * count);
    }
  if (self->comm != MPI_COMM_NULL)
    LG_MPI(MPI_Allreduce(MPI_IN_PLACE, self->layer_sums, (int)(all * count), MPI_DOUBLE, MPI_SUM,
                         self->comm),
           err);
  for (int k = 0; k < count; k++) {
    sums[k] = 0;
    for (int64_t layer = 0; layer < all; layer++) sums[k] += self->layer_sums[layer * count + k];
  }
  return LG_OK;
}

/* A plane's memory begins with the last layers of the slab, and goes on with its first. */
lg_stretches lg_populations_stretches(const lg_populations *self,
                                      lg_stretch stretch[LG_POPULATION_STRETCHES]) {
  int64_t length = self->height * self->stride, all = self->medium.box.side[self->axis];
  int count = 0;
  for (int plane = 0; plane <= self->flow->gas->bits && self->layers > 0; plane++) {
    int64_t start = plane * all + self->first,
            later = lg_wrap(travelled(self, plane, self->axis), self->layers);
    stretch[count++] = (lg_stretch){.position = (start + later) * length,
                                    .length = (self->layers - later) * length};
    if (later > 0)
      stretch[count++] = (lg_stretch){.position = start * length, .length = later * length};
  }
  return (lg_stretches){count, stretch, self->planes};
}
