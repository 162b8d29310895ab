/* BBGKY with any number of marks at a wave vector, by stepping the hierarchy in time.
 *
 * The sets of marks are those of theory/bbgky, modulo translation, with the lone marks among them.
 * A set whose first site is at x has exp(i k.x) times the amplitude of its shape. Collisions move
 * no site and are real, so they act on the real and the imaginary parts alike. Streaming brings the
 * phase of the distance by which it moves the first site. */
#include <math.h>

#include "base/integers.h"
#include "theory/bbgky/shapes.h"
#include "theory/record.h"
#include "theory/resume.h"
#include "theory/sources.h"
#include "theory/wavelength/common.h"

enum { NUMBERS_PER_POLL = 1 << 17 };

/* The shapes of one number of sites, in groups of one shape to a lane. */
typedef struct {
  lg_block block;
  int64_t groups, entries; /* entries: in one group */
  int64_t offset;          /* of its first entry */
} section;

/* The collided number that streams into a set, and the line of its first site. */
typedef struct {
  int32_t number, line;
} origin_of_set;

typedef struct {
  const lg_wave *wave;
  lg_worker *worker;
  lg_legs legs;
  lg_shapes shapes;
  section section[LG_MAX_MARKS + 1];
  int64_t numbers;
  origin_of_set *from;   /* [number] */
  double complex *phase; /* [line] */

  /* The real parts, the imaginary parts, and the results so far: all that a restart needs. */
  double *state;
  lg_stretch whole;
  double *collided; /* real and imaginary parts */
  lg_terms scratch[2];
} hierarchy;

static int marks_of(const lg_sum *sum) {
  double all = sum->point->gas->bits * lg_box_volume(sum->size);
  return (int)fmin((double)sum->order, all);
}

/* In an upright box a wave along x has two lines to a site. */
static int32_t line_of(const lg_wave *wave, lg_site site) {
  double along = lg_along_side(wave->box, (int[]){site.x, site.y, site.z}, wave->axis);
  int64_t lines_per_site = wave->lines / wave->box.side[wave->axis];
  return (int32_t)lg_wrap(llround(along * (double)lines_per_site), wave->lines);
}

static origin_of_set trace(const hierarchy *self, lg_placed_marks *placed, const int *leg) {
  lg_placed_marks before;
  int legs[LG_MAX_MARKS];
  for (int s = 0; s < placed->count; s++) placed->site[s].set = self->legs.set[leg[s]];
  lg_marks_unstream(self->wave->gas, placed, &before);
  int64_t shape = lg_shapes_find(&self->shapes, &before);
  if (shape < 0) return (origin_of_set){-1, 0};
  const section *own = &self->section[before.count];
  for (int s = 0; s < before.count; s++) legs[s] = self->legs.leg[before.site[s].set];
  int64_t entry = own->offset + shape / LG_BLOCK_LANES * own->entries +
                  lg_block_collided_index(&own->block, legs);
  return (origin_of_set){(int32_t)(entry * LG_BLOCK_LANES + shape % LG_BLOCK_LANES),
                         line_of(self->wave, before.site[0])};
}

static lg_status trace_section(hierarchy *self, int sites, lg_error *err) {
  const section *own = &self->section[sites];
  lg_shape_walk walk = lg_shape_walk_begin(sites);
  for (int64_t shape = 0; shape < own->groups * LG_BLOCK_LANES; shape++) {
    bool padding = shape >= self->shapes.count[sites];
    int64_t first = own->offset + shape / LG_BLOCK_LANES * own->entries;
    lg_placed_marks placed;
    int leg[LG_MAX_MARKS] = {0};
    if (!padding) lg_shapes_seek(&self->shapes, &walk, shape, &placed);
    for (int64_t entry = first; entry < first + own->entries; entry++) {
      self->from[entry * LG_BLOCK_LANES + shape % LG_BLOCK_LANES] =
          padding ? (origin_of_set){-1, 0} : trace(self, &placed, leg);
      lg_block_next(&own->block, leg);
    }
    if (shape % (1 + NUMBERS_PER_POLL / own->entries) == 0) LG_TRY(lg_poll(self->worker, 0, err));
  }
  return LG_OK;
}

static lg_status build(lg_pool *pool, int marks, hierarchy *self, lg_error *err) {
  const lg_wave *wave = self->wave;
  lg_vertices vertices;
  LG_TRY(lg_vertices_create(pool, wave->gas, &vertices, err));
  LG_TRY(lg_legs_create(pool, wave->gas->bits, 1, vertices.table, &self->legs, err));
  LG_TRY(
      lg_shapes_create(pool, wave->gas, (lg_domain){.box = wave->box}, marks, &self->shapes, err));
  int64_t entries = 0, widest = 0;
  for (int sites = 1; sites <= self->shapes.most_sites; sites++) {
    lg_shape_walk walk = lg_shape_walk_begin(sites);
    while (lg_shapes_number(&self->shapes, &walk, NUMBERS_PER_POLL))
      LG_TRY(lg_poll(self->worker, 0, err));
    section *own = &self->section[sites];
    LG_TRY(lg_block_create(pool, &self->legs, sites, marks, &own->block, err));
    own->groups = (self->shapes.count[sites] + LG_BLOCK_LANES - 1) / LG_BLOCK_LANES;
    own->entries = own->block.count[sites];
    own->offset = entries;
    entries += own->groups * own->entries;
    widest = (int64_t)fmax((double)widest, lg_block_estimate(wave->gas->bits, sites, marks).widest);
  }
  self->numbers = entries * LG_BLOCK_LANES;
  if (self->numbers > INT32_MAX) return LG_FAIL(err, "the hierarchy has more than 2^31 sets");
  LG_NEW(pool, self->from, self->numbers, err);
  LG_NEW(pool, self->collided, 2 * self->numbers, err);
  LG_NEW(pool, self->phase, wave->lines, err);
  for (int i = 0; i < 2; i++) LG_NEW(pool, self->scratch[i].entry, widest, err);
  for (int64_t u = 0; u < wave->lines; u++) self->phase[u] = lg_turn(-lg_wave_phase(wave, u));
  for (int sites = 1; sites <= self->shapes.most_sites; sites++)
    LG_TRY(trace_section(self, sites, err));
  return LG_OK;
}

/* It leaves the state as it is, so the task can stop at any poll. */
static lg_status collide(hierarchy *self, double done, bool *save, lg_error *err) {
  for (int sites = 1; sites <= self->shapes.most_sites; sites++) {
    const section *own = &self->section[sites];
    for (int64_t group = 0; group < own->groups; group++) {
      for (int part = 0; part < 2; part++) {
        int64_t at = part * self->numbers + (own->offset + group * own->entries) * LG_BLOCK_LANES;
        lg_block_collide(&own->block, (lg_terms){(lg_entry *)(self->state + at), 0},
                         (lg_terms){(lg_entry *)(self->collided + at), 0}, self->scratch);
      }
      bool due = false;
      if (group % (1 + NUMBERS_PER_POLL / LG_BLOCK_LANES / own->entries) == 0)
        LG_TRY(self->worker->poll(self->worker, done, &due, err));
      *save = *save || due;
    }
  }
  return LG_OK;
}

static void stream(hierarchy *self) {
  double *real = self->state, *imaginary = real + self->numbers;
  for (int64_t k = 0; k < self->numbers; k++) {
    origin_of_set from = self->from[k];
    if (from.number < 0) continue;
    double a = self->collided[from.number], b = self->collided[self->numbers + from.number];
    double complex phase = self->phase[from.line];
    real[k] = a * creal(phase) - b * cimag(phase);
    imaginary[k] = a * cimag(phase) + b * creal(phase);
  }
}

/* The lone marks are the first entries of the first lane. */
static void read_densities(const hierarchy *self, double complex *density) {
  const lg_gas *gas = self->wave->gas;
  for (int k = 0; k < gas->invariants.count; k++) {
    density[k] = 0;
    for (int i = 0; i < gas->bits; i++) {
      const double *mark = self->state + i * LG_BLOCK_LANES;
      density[k] += gas->invariants.weight[k][i] * (mark[0] + I * mark[self->numbers]);
    }
  }
}

static lg_status start(hierarchy *self, int column, int64_t *time, lg_error *err) {
  bool found = false;
  LG_TRY(lg_resume_record(self->worker, time, sizeof *time, err));
  if (*time > 0)
    LG_TRY(
        lg_resume_vector(self->worker, (lg_stretches){1, &self->whole, self->state}, &found, err));
  if (found) return LG_OK;
  *time = 0;
  for (int64_t k = 0; k < self->whole.length; k++) self->state[k] = 0;
  for (int i = 0; i < self->wave->gas->bits; i++)
    self->state[i * LG_BLOCK_LANES] = self->wave->boltzmann->response[column][i];
  return LG_OK;
}

static lg_status solve(lg_pool *pool, const lg_sum *sum, const lg_wave_request *request, int column,
                       lg_worker *worker, double complex *relaxation, lg_error *err) {
  hierarchy *self;
  LG_NEW(pool, self, 1, err);
  self->wave = &request->wave;
  self->worker = worker;
  LG_TRY(build(pool, marks_of(sum), self, err));
  int64_t n = sum->point->gas->invariants.count, values = request->lags.count * n, time = 0;
  self->whole.length = 2 * self->numbers + lg_stretch_length(2 * values);
  LG_NEW(pool, self->state, self->whole.length, err);
  LG_TRY(start(self, column, &time, err));

  double complex *found = (double complex *)(self->state + 2 * self->numbers);
  for (int lag = 0;; time++) {
    while (request->lags.item[lag] < time) lag++;
    if (request->lags.item[lag] == time) read_densities(self, found + lag * n);
    if (time == request->last) break;
    bool save = false;
    lg_status status = collide(self, (double)time / (double)request->last, &save, err);
    if (time > 0 && (save || status == LG_STOPPED))
      LG_TRY(lg_resume_save(worker, &time, sizeof time,
                            (lg_stretches){1, &self->whole, self->state}, err));
    LG_TRY(status);
    stream(self);
  }
  for (int64_t k = 0; k < values; k++) relaxation[k] = found[k];
  return LG_OK;
}

static const char *estimate(const lg_sum *sum, const lg_wave_request *request, lg_task *task) {
  const lg_gas *gas = sum->point->gas;
  int marks = marks_of(sum);
  if (marks > LG_MAX_MARKS) return "has more than 32 marks";
  double numbers = 0, products = 0, candidates = 0, widest = 0;
  for (int sites = 1; sites <= marks; sites++) {
    lg_shapes_cost shapes = lg_shapes_estimate(gas, (lg_domain){.box = sum->size}, sites);
    if (sites > shapes.cells) break;
    lg_block_cost block = lg_block_estimate(gas->bits, sites, marks);
    double lanes = ceil(shapes.shapes / LG_BLOCK_LANES) * LG_BLOCK_LANES;
    numbers += lanes * block.entries;
    products += lanes * block.products;
    candidates += shapes.candidates;
    widest = fmax(widest, block.widest);
  }
  if (numbers > INT32_MAX || candidates > INT32_MAX) return "has more than 2^31 sets of marks";
  task->seconds =
      1e-3 + 1.5e-7 * numbers + (double)request->last * (1e-8 * numbers + 1e-9 * products);
  task->bytes = numbers * (4 * sizeof(double) + sizeof(origin_of_set)) + 4 * candidates +
                2 * widest * sizeof(lg_entry) + 32 * lg_box_volume(sum->size) + (1 << 20);
  return NULL;
}

lg_status lg_bbgky_waves_plan(lg_sum *sum, lg_error *err) {
  static const lg_wave_solver general = {
      .name = "bbgky", .by_columns = true, .estimate = estimate, .solve = solve};
  if (sum->order == 2) return lg_two_mark_waves_plan(sum, "bbgky", false, err);
  return lg_needs_narrower_gas(sum) ? LG_OK : lg_wave_sum_plan(sum, &general, err);
}
