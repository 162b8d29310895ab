#include "theory/wavelength/lines.h"

#include <math.h>
#include <string.h>

#include "theory/ring/pair.h"
#include "theory/wavelength/wavelength.h"

/* The rates within a shell differ by at most a factor of root 2. */
enum { SHELLS = 96, SHELLS_PER_DOUBLING = 2 };

/* Marks that live for fewer free times than this keep Boltzmann's J: correlations need about that
 * long to build up, and only a sum over most of the zone keeps two marks off one bit. */
static const double BARE_LIFE = 8;

enum { LONGEST_RUN = 256, PROPAGATOR = LG_MAX_PAIRS * LG_MAX_PAIRS };
static const double MOST_VECTORS = 0x1p36;

typedef struct {
  const lg_sum *sum;
  lg_zone zone;
  int64_t vectors, length;
  lg_worker *worker;
  double share;
  bool *stands_for_orbit; /* [index of q] */
  int64_t orbits, done;
  lg_point dressed;              /* the point, with the Jacobian of the present shell */
  double propagator[PROPAGATOR]; /* of the shells so far */
} shell_sum;

/* Sorting counts as the first third of the work. */
static lg_status sort_into_shells(shell_sum *self, lg_lines *lines, lg_error *err) {
  const int64_t *side = self->zone.box.side;
  double bare_rate = 1 / (BARE_LIFE * lg_sum_free_path(self->sum));
  for (int64_t row = 0; row < side[1]; row++)
    for (int64_t column = 0; column < side[0]; column++) {
      lg_wave_vector q = {{column, row}};
      int64_t index = lg_zone_index(&self->zone, q), least;
      if (index % LONGEST_RUN == 0)
        LG_TRY(lg_tick(self->worker, self->share / 3 * (double)index / (double)self->vectors, err));
      lg_zone_orbit(&self->zone, q, &least);
      lines->shell[index] = lines->shell[least];
      if (least < index) continue;
      double rate = lg_zone_rates(&self->zone, q, lines->jacobian[0]).least_decaying;
      if (isnan(rate)) return LG_FAIL(err, "LAPACK found no modes at a wave vector");
      double shell = ceil(SHELLS_PER_DOUBLING * log2(bare_rate / rate));
      lines->shell[index] = (uint8_t)fmin(fmax(shell, 0), SHELLS - 1);
      self->stands_for_orbit[index] = true;
      self->orbits++;
    }
  return LG_OK;
}

/* lg_pair_propagate() too lets the first of an orbit stand for all, so it is given runs of vectors
 * in which no other shell has such a one. */
static lg_status add_shell(shell_sum *self, const lg_lines *lines, int shell, lg_error *err) {
  lg_worker lone = lg_lone_worker();
  for (int64_t first = 0; first < self->vectors; first++) {
    if (!self->stands_for_orbit[first] || lines->shell[first] != shell) continue;
    int64_t end = first;
    while (end < self->vectors && end < first + LONGEST_RUN &&
           (!self->stands_for_orbit[end] || lines->shell[end] == shell))
      self->done += self->stands_for_orbit[end++];
    lg_wave_vectors run = {self->zone.box, first, end, self->length};
    LG_TRY(lg_pair_propagate(&self->dressed, run, &lone, self->propagator, err));
    LG_TRY(lg_tick(self->worker,
                   self->share * (1 + 2 * (double)self->done / (double)self->orbits) / 3, err));
    first = end - 1;
  }
  return LG_OK;
}

/* A Jacobian under which a mode would grow is not taken: the lines keep the last one. */
static void close_shells(shell_sum *self, const lg_vertices *vertices, lg_lines *lines) {
  const lg_point *point = self->sum->point;
  double propagator[PROPAGATOR], jacobian[LG_TABLE_MATRIX];
  memcpy(propagator, self->propagator, sizeof propagator);
  lg_pair_symmetrize(point->gas, self->zone.box, propagator);
  lines->correction = lg_pair_close(point, vertices, propagator, true);
  if (lines->correction.status != LG_ROW_OK) return;
  for (int k = 0; k < LG_TABLE_MATRIX; k++)
    jacobian[k] = point->boltzmann.jacobian[k] + lines->correction.shift[k];
  if (lg_zone_rates(&self->zone, self->zone.total, jacobian).least >= 0)
    memcpy(self->dressed.boltzmann.jacobian, jacobian, sizeof jacobian);
}

lg_status lg_lines_renormalize(lg_pool *pool, const lg_sum *sum, int64_t length, lg_worker *worker,
                               double share, lg_lines *lines, lg_error *err) {
  shell_sum *self;
  lg_vertices vertices;
  LG_NEW(pool, self, 1, err);
  self->sum = sum;
  self->zone = lg_zone_create(sum->point->gas, sum->size, (lg_wave_vector){{0, 0}});
  self->vectors = sum->size.side[0] * sum->size.side[1];
  self->length = length;
  self->worker = worker;
  self->share = share;
  self->dressed = *sum->point;
  LG_NEW(pool, self->stands_for_orbit, self->vectors, err);
  LG_NEW(pool, lines->shell, self->vectors, err);
  LG_NEW(pool, lines->jacobian, SHELLS, err);
  LG_TRY(lg_vertices_create(pool, sum->point->gas, &vertices, err));
  memcpy(lines->jacobian[0], sum->point->boltzmann.jacobian, sizeof *lines->jacobian);
  LG_TRY(sort_into_shells(self, lines, err));
  for (int shell = 0; shell < SHELLS && self->done < self->orbits; shell++) {
    memcpy(lines->jacobian[shell], self->dressed.boltzmann.jacobian, sizeof *lines->jacobian);
    LG_TRY(add_shell(self, lines, shell, err));
    close_shells(self, &vertices, lines);
  }
  return LG_OK;
}

/* For each orbit there are the eigenvalues of a matrix of bits, and a system of pairs of bits. */
void lg_lines_estimate(const lg_sum *sum, int64_t length, lg_task *task) {
  const lg_gas *gas = sum->point->gas;
  double vectors = (double)sum->size.side[0] * (double)sum->size.side[1];
  double orbits = vectors / fmax(2, lg_box_symmetries(gas, sum->size).count);
  double solving = 4e-10 * pow(gas->bits, 6) * (length > 0 ? log2((double)length + 1) / 2 : 1);
  task->seconds += 0.01 + 5e-7 * vectors + orbits * (1e-6 * gas->bits * gas->bits + solving);
  task->bytes += 2 * vectors + (1 << 23);
}

/* The result is the shift, the drive's, and the status. */
enum { DRIVE = LG_TABLE_MATRIX, STATUS = DRIVE + LG_TABLE_BITS, RESULT_LENGTH };

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  (void)task;
  lg_pool pool = {0};
  lg_lines lines = {0};
  lg_status status = lg_lines_renormalize(&pool, sum, sum->keys->length, worker, 1, &lines, err);
  memcpy(result, lines.correction.shift, sizeof lines.correction.shift);
  memcpy(result + DRIVE, lines.correction.drive_shift, sizeof lines.correction.drive_shift);
  result[STATUS] = lines.correction.status;
  lg_pool_free(&pool);
  return status;
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  lg_correction correction = {.has_drive = sum->point->gas->advects,
                              .status = (lg_row_status)result[0][STATUS]};
  memcpy(correction.shift, result[0], sizeof correction.shift);
  memcpy(correction.drive_shift, result[0] + DRIVE, sizeof correction.drive_shift);
  return lg_sum_report(sum, sum->order, &correction, results, err);
}

lg_status lg_self_consistent_plan(lg_sum *sum, lg_error *err) {
  sum->name = "self-consistent";
  sum->run = run;
  sum->finish = finish;
  if (sum->size.side[0] == 0)
    return LG_REFUSE_AT(
        err, lg_sum_origin(sum, "theory.self_consistent"),
        "self_consistent sums the wave vectors of a box, so it needs a theory.size");
  if ((double)sum->size.side[0] * (double)sum->size.side[1] > MOST_VECTORS) {
    sum->too_large = "has more than 2^36 wave vectors";
    return LG_OK;
  }
  LG_NEW(&sum->pool, sum->task, sum->task_count = 1, err);
  *sum->task = (lg_task){.key = LG_TASK_KEY(sum->keys->length), .result_length = RESULT_LENGTH};
  lg_lines_estimate(sum, sum->keys->length, sum->task);
  return LG_OK;
}
