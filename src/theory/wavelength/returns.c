/* Sums the products of the living pairs' propagators into G(s), one time after another. */
#include "theory/wavelength/returns.h"

#include <math.h>
#include <string.h>

#include "parallel/agree.h"
#include "theory/record.h"
#include "theory/ring/pair.h"

static bool shares_columns(const lg_zone *zone) {
  return lg_gas_is_wide(zone->gas);
}

static lg_status number_columns(lg_pool *pool, lg_returns *self, int *columns, lg_error *err) {
  const lg_zone *zone = &self->request.zone;
  int pairs = lg_pair_count(zone->gas->bits), (*image)[LG_MOST_PAIRS];
  int symmetries = shares_columns(zone) ? zone->symmetries.count : 1;
  LG_NEW(pool, self->column, pairs * pairs, err);
  LG_NEW(pool, self->sharing, pairs * pairs, err);
  LG_NEW(pool, image, symmetries, err);
  for (int g = 0; g < symmetries; g++)
    lg_pair_images(zone->gas->bits, &zone->symmetries.item[g], image[g]);
  for (int entry = 0; entry < pairs * pairs; entry++) {
    int least = entry;
    for (int g = 0; g < symmetries; g++) {
      int other = image[g][entry / pairs] * pairs + image[g][entry % pairs];
      least = other < least ? other : least;
    }
    self->column[entry] = least < entry ? self->column[least] : (*columns)++;
    self->sharing[self->column[entry]]++;
  }
  return LG_OK;
}

static void progress_form(lg_record_cursor *fields, void *record) {
  lg_returns *self = record;
  LG_FIELD(fields, self->time, 1);
  LG_FIELD(fields, self->living.count, 1);
  LG_FIELD(fields, self->living.next, 1);
  LG_FIELD(fields, self->living.kept, 1);
  LG_FIELD(fields, self->stage, 1);
  LG_FIELD(fields, self->position, 1);
}

/* The series is all zeros until G is found, and is left out until then. */
static lg_stretches stretches_of(lg_returns *self) {
  int64_t position = 0;
  lg_stretch *stretch = self->living.stretch;
  stretch[0] = lg_time_table_stretch(&self->kernel, &position);
  stretch[1] = lg_returns_are_found(self) ? lg_time_table_stretch(&self->series, &position)
                                          : (lg_stretch){.length = 0};
  return (lg_stretches){lg_living_pairs_stretches(&self->living, position), stretch, NULL};
}

static lg_status save(void *returns, const lg_worker *worker, lg_error *err) {
  return lg_record_save(worker, progress_form, returns, stretches_of(returns), err);
}

lg_subtask lg_returns_subtask(lg_returns *returns, double from, double share) {
  lg_subtask subtask = lg_subtask_of(returns->worker, from, share);
  subtask.save = save;
  subtask.context = returns;
  return subtask;
}

static lg_status allocate(lg_pool *pool, lg_returns *self, lg_error *err) {
  const lg_returns_request *request = &self->request;
  MPI_Comm comm = self->worker->comm;
  const lg_living_pairs saved = self->living;
  int columns = 0;
  LG_TRY(number_columns(pool, self, &columns, err));
  LG_TRY(lg_time_table_create(pool, comm, request->rows, columns, request->rows_at_once,
                              &self->kernel, err));
  LG_TRY(lg_time_table_create(pool, comm, request->series_rows, request->series_columns, 1,
                              &self->series, err));
  LG_TRY(
      lg_living_pairs_create(pool, comm, request->zone.gas->bits, saved.count, &self->living, err));
  self->living.next = saved.next;
  self->living.kept = saved.kept;
  return LG_OK;
}

/* After a damaged file, in which case the work starts again. */
static void forget(lg_returns *self) {
  lg_stretches all = stretches_of(self);
  for (const lg_stretch *own = all.stretch; own < all.stretch + all.count; own++)
    if (own->length > 0) memset(own->values, 0, (size_t)own->length * sizeof *own->values);
  self->time = self->stage = self->position = 0;
}

lg_status lg_returns_create(lg_pool *pool, const lg_returns_request *request, lg_worker *worker,
                            lg_returns **returns, lg_error *err) {
  lg_returns *self = *returns = lg_pool_take(pool, 1, sizeof *self, err);
  LG_TRY(lg_agree(worker->comm, self ? LG_OK : LG_FAILED, err));
  if (!self) return LG_FAILED;
  self->request = *request;
  self->worker = worker;
  LG_TRY(lg_record_load(worker, progress_form, self, err));
  LG_TRY(lg_agree(worker->comm, allocate(pool, self, err), err));
  if (self->time == 0) return LG_OK;
  bool found;
  LG_TRY(lg_resume_vector(worker, stretches_of(self), &found, err));
  if (!found) forget(self);
  LG_MPI(MPI_Bcast(self->living.products, 2 * self->living.area * self->living.area, MPI_DOUBLE, 0,
                   worker->comm),
         err);
  return LG_OK;
}

/* Counts the orbits, and if there is a `dressing` also starts a pair for each. Nothing is saved,
 * since it takes less time than the first step. */
static lg_status list_pairs(lg_returns *self, const lg_dressing *dressing, double done,
                            int64_t *count, lg_error *err) {
  const lg_zone *zone = &self->request.zone;
  int64_t per_poll = lg_items_per_poll(1e-7 * zone->gas->bits);
  *count = 0;
  for (int64_t index = 0; index < lg_box_sites(zone->box); index++) {
    if ((index + 1) % per_poll == 0) LG_TRY(lg_poll(self->worker, done, err));
    int orbit = lg_zone_orbit(zone, index, NULL);
    if (orbit > 0 && dressing)
      lg_living_pairs_set(&self->living, *count, zone, dressing, lg_zone_vector(zone, index),
                          orbit);
    *count += orbit > 0;
  }
  return LG_OK;
}

static lg_status start(lg_pool *pool, lg_returns *self, const lg_dressing *dressing, double done,
                       lg_error *err) {
  MPI_Comm comm = self->worker->comm;
  int64_t count;
  LG_TRY(list_pairs(self, NULL, done, &count, err));
  LG_TRY(lg_agree(
      comm, lg_living_pairs_create(pool, comm, self->living.bits, count, &self->living, err), err));
  LG_TRY(list_pairs(self, dressing, done, &count, err));
  self->time = 1;
  return LG_OK;
}

/* Each orbit was summed as copies of its first vector, so the mean over the exchange of the marks
 * and over the symmetries restores the others. A shared column takes that mean by itself. */
static void end_step(lg_returns *self) {
  const lg_zone *zone = &self->request.zone;
  lg_living_pairs *living = &self->living;
  int bits = living->bits, area = living->area, pairs = lg_pair_count(bits);
  int symmetries = shares_columns(zone) ? 1 : zone->symmetries.count;
  double weight = 1 / (2.0 * symmetries * lg_box_volume(zone->box));
  double complex *row = memset(self->kernel.fetched, 0, (size_t)self->kernel.stride * sizeof *row);
  for (int g = 0; g < symmetries; g++) {
    const int *image = zone->symmetries.item[g].bit;
    for (int a = 0; a < bits; a++)
      for (int c = 0; c < bits; c++)
        for (int b = 0; b < bits; b++) {
          const double complex *product = living->products + (a * bits + c) * area + b * bits;
          const int *column = self->column + lg_pair_index(image[a], image[b]);
          for (int d = 0; d < bits; d++)
            row[column[lg_pair_index(image[c], image[d]) * pairs]] +=
                (1 + (a == b)) * weight * product[d];
        }
  }
  for (int k = 0; k < self->kernel.columns && shares_columns(zone); k++) row[k] /= self->sharing[k];
  lg_time_table_put(&self->kernel, self->time, row);
  memset(living->products, 0, (size_t)(area * area) * sizeof *living->products);
  self->time = living->kept > 0 ? self->time + 1 : self->request.last + 1;
  living->count = lg_returns_are_found(self) ? 0 : living->kept;
  living->next = living->kept = 0;
}

lg_status lg_returns_find(lg_pool *pool, lg_returns *self, const lg_dressing *dressing, double from,
                          double share, lg_error *err) {
  if (self->time == 0) LG_TRY(start(pool, self, dressing, from, err));
  lg_subtask saving = lg_returns_subtask(self, from, share);
  int64_t per_poll = lg_items_per_poll(128 * lg_living_pair_seconds(self->living.bits));
  for (int64_t round = 1; !lg_returns_are_found(self); round++) {
    LG_TRY(lg_living_pairs_advance(&self->living, dressing, err));
    if (self->living.next >= self->living.count) end_step(self);
    if (round % per_poll != 0) continue;
    /* In a plane the number of pairs falls as 1/s, so each e-fold of time takes as long as the
     * next. */
    double done = log1p((double)(self->time - 1) / 32) / log1p((double)self->request.last / 32);
    LG_TRY(lg_poll(&saving.worker, done, err));
  }
  return LG_OK;
}

/* Few entries are left alone by a symmetry, which the factor 1.1 allows for. */
double lg_returns_columns(const lg_zone *zone) {
  double entries = lg_pair_area(zone->gas->bits);
  return shares_columns(zone) ? fmin(entries, 1.1 * entries / zone->symmetries.count) : entries;
}

/* The mean life is that of a few vectors, spread by irrational steps. They miss the rare small
 * ones, which in a plane fluid take about as long again as the rest. */
static double mean_life(const lg_zone *zone, const double *jacobian, int64_t last) {
  enum { SAMPLES = 32 };
  static const double STEP[LG_AXES] = {1.0 / SAMPLES, 0.618034, 0.414214};
  double life = 0;
  for (int sample = 0; sample < SAMPLES; sample++) {
    lg_wave_vector q;
    for (int j = 0; j < LG_AXES; j++)
      q.m[j] = (int64_t)(fmod((sample + 0.5) * STEP[j], 1) * (double)zone->box.side[j]);
    double rate = 2 * lg_zone_rates(zone, q, jacobian).least;
    life += fmin((double)last, 2 * -log(LG_DEAD_PAIR) / fmax(rate, 1e-300)) / SAMPLES;
  }
  return life;
}

void lg_returns_estimate(const lg_sum *sum, const lg_returns_request *request, double per_rank,
                         lg_task *task) {
  const lg_zone *zone = &request->zone;
  int bits = zone->gas->bits;
  double orbits = lg_zone_orbit_count(zone), columns = lg_returns_columns(zone);
  double folds = shares_columns(zone) ? 1 : zone->symmetries.count;
  task->seconds += orbits * mean_life(zone, sum->point->boltzmann.jacobian, request->last) *
                       lg_living_pair_seconds(bits) +
                   (double)request->last * 3e-9 * pow(bits, 4) * folds;
  task->bytes += lg_living_pairs_bytes(bits, orbits) +
                 lg_time_table_bytes((double)request->rows, columns) +
                 lg_time_table_bytes((double)request->series_rows, request->series_columns);
  lg_task_share(sum, task,
                per_rank + lg_living_pairs_overhead(bits) +
                    3 * lg_time_table_bytes(request->rows_at_once, columns));
}
