/* The steady occupations, covariances and structure factors of the density and of each species, as
 * method = steady defines them. A covariance leaves out each bit's own variance. */
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "model/fixed_points.h"
#include "theory/closure/closure.h"

enum {
  MOST_MODES = 1 + LG_MAX_SPECIES * (LG_MAX_SPECIES + 1) / 2,
  DEFAULT_DISTANCE = 8,
  FACTOR_POINTS = 128 /* of the structure factor, from k = 0 to pi along the first side */
};

/* The values are the occupation of each bit, covariance[mode][distance] and factor[mode][point]. */
typedef struct {
  lg_closure_quantities wanted;
  int modes, points;
  struct {
    char name[2 * LG_MAX_NAME];
    int bits[2];
  } mode[MOST_MODES];
  lg_counts distances;
} statics;

static void add_mode(statics *self, const char *name, const char *other, int first, int second) {
  lg_format(self->mode[self->modes].name, sizeof self->mode->name, "%s%s%s", name,
            *other ? ":" : "", other);
  self->mode[self->modes].bits[0] = first;
  self->mode[self->modes++].bits[1] = second;
}

static double sum_over(int bits, const int set[2], const double complex *covariance,
                       double complex phase) {
  double complex total = 0;
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits && set[0] >> i & 1; j++)
      if (set[1] >> j & 1) total += covariance[i * bits + j];
  return creal(phase * total);
}

static double own_variance(int bits, const int set[2], const double *occupation) {
  double variance = 0;
  for (int i = 0; i < bits; i++)
    variance += (set[0] & set[1]) >> i & 1 ? occupation[i] * (1 - occupation[i]) : 0;
  return variance;
}

/* The points thin out towards short waves if the side has more wave vectors than there are points.
 */
static double turns_of_point(const lg_sum *sum, int points, int point) {
  int64_t side = sum->size.side[0] > 0 ? sum->size.side[0] : 16 * FACTOR_POINTS, longest = side / 2;
  double beyond = (double)(longest - points) * pow((point + 1.) / points, 3);
  return (point + 1 + rint(beyond)) / (double)side;
}

typedef struct {
  const lg_sum *sum;
  const lg_closure_grid *grid;
  const lg_site_moments *site;
  lg_site_collision collision;
} statics_pass;

/* The items are the grid's wave vectors, and then the points of the structure factor. */
static lg_status add_item(void *context, int64_t item, double *numbers, bool *done, lg_error *err) {
  statics_pass *pass = context;
  const statics *self = pass->sum->detail;
  const lg_gas *gas = pass->grid->gas;
  int64_t point = item - lg_box_sites(pass->grid->box);
  double weight = point < 0 ? lg_grid_weight(pass->grid, item, false) : 1, turns[LG_AXES] = {0};
  double complex covariance[LG_MATRIX];
  *done = false;
  if (weight == 0) return LG_OK;
  if (pass->collision.bits == 0)
    LG_TRY(lg_collide_site_afresh(gas, pass->site, &pass->collision, err));
  if (point < 0)
    lg_grid_turns(pass->grid, item, turns);
  else
    lg_turns_along_sides(
        pass->grid, (double[LG_AXES]){turns_of_point(pass->sum, self->points, (int)point)}, turns);
  if (!lg_grid_pairs(pass->grid, pass->site, &pass->collision, turns, covariance)) weight = NAN;
  int distances = self->distances.count;
  for (int m = 0; m < self->modes; m++) {
    const int *set = self->mode[m].bits;
    double real = weight * sum_over(gas->bits, set, covariance, 1);
    double imaginary = weight * sum_over(gas->bits, set, covariance, -I);
    if (point >= 0)
      numbers[self->modes * distances + m * self->points + point] =
          real + own_variance(gas->bits, set, pass->site->of);
    for (int d = 0; d < distances && point < 0; d++) {
      double angle = 2 * M_PI * turns[0] * (double)self->distances.item[d];
      numbers[m * distances + d] += real * cos(angle) + imaginary * sin(angle);
    }
  }
  return LG_OK;
}

static lg_status compute(const lg_sum *sum, const lg_closure_grid *grid,
                         const lg_site_moments *site, lg_passes *passes, double *value,
                         lg_error *err) {
  const statics *self = sum->detail;
  int bits = grid->gas->bits;
  statics_pass context = {.sum = sum, .grid = grid, .site = site};
  lg_pass pass = {lg_box_sites(grid->box) + self->points,
                  self->wanted.count - bits,
                  self->wanted.seconds_per_wave_vector,
                  add_item,
                  &context,
                  false};
  const double *numbers;
  LG_TRY(lg_passes_run(passes, pass, &numbers, err));
  memcpy(value, site->of, (size_t)bits * sizeof *value);
  memcpy(value + bits, numbers, (size_t)pass.length * sizeof *value);
  return LG_OK;
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  (void)task;
  return lg_closure_run(sum, sum->point->gas, &((const statics *)sum->detail)->wanted, worker,
                        result, err);
}

/* What rounding leaves of a covariance that vanishes, as between two checkerboards. */
static double tidy(double covariance) {
  return fabs(covariance) < 1e-12 ? 0 : covariance;
}

static lg_status add_rows(const lg_sum *sum, int m, const double *result, lg_results *results,
                          lg_error *err) {
  const statics *self = sum->detail;
  const int *set = self->mode[m].bits;
  int bits = sum->point->gas->bits, size = __builtin_popcount((unsigned)set[0]);
  double tolerance = lg_sum_tolerance(sum);
  lg_subject subject = lg_sum_subject(sum, sum->order, self->mode[m].name);
  lg_row mean = {0};
  for (int i = 0; i < bits && set[0] == set[1]; i++) {
    if (!(set[0] >> i & 1)) continue;
    lg_row own = lg_closure_row(sum, &self->wanted, result, i, tolerance);
    if (mean.status == LG_ROW_OK)
      mean = (lg_row){NULL, mean.value, mean.error, own.status, own.advice};
    mean.value += own.value / size;
    mean.error += own.error / size;
  }
  mean.quantity = "occupation";
  if (set[0] == set[1]) LG_TRY(lg_results_add_row(results, subject, mean, err));
  subject.spaced = true;
  for (int d = 0; d < self->distances.count; d++) {
    lg_row row =
        lg_closure_row(sum, &self->wanted, result, bits + m * self->distances.count + d, tolerance);
    row.quantity = "covariance";
    row.value = tidy(row.value);
    subject.distance = self->distances.item[d];
    LG_TRY(lg_results_add_row(results, subject, row, err));
  }
  return LG_OK;
}

static lg_status add_structure_factor(const lg_sum *sum, int m, const double *value,
                                      lg_results *results, lg_error *err) {
  const statics *self = sum->detail;
  const lg_gas *gas = sum->point->gas;
  const double *factor = value + gas->bits + self->modes * self->distances.count + m * self->points;
  /* The first side's wave vectors of a rhombus are 30 degrees off its first axis. */
  double unit = 2 * M_PI / (gas->geometry == LG_HEXAGONAL && !sum->size.upright ? sqrt(0.75) : 1);
  double table[FACTOR_POINTS][4];
  for (int p = 0; p < self->points; p++)
    memcpy(table[p],
           (double[]){unit * turns_of_point(sum, self->points, p), factor[p],
                      factor[self->wanted.count + p],
                      own_variance(gas->bits, self->mode[m].bits, value)},
           sizeof *table);
  lg_series series = {"structure_factor_1", "k,value,error,independent", self->points, *table};
  return lg_results_add_series(results, lg_sum_subject(sum, sum->order, self->mode[m].name), series,
                               err);
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  const statics *self = sum->detail;
  for (int m = 0; m < self->modes; m++) {
    LG_TRY(add_rows(sum, m, *result, results, err));
    if ((*result)[LG_CLOSURE_FATE] == LG_CLOSURE_STEADY && self->points > 0)
      LG_TRY(add_structure_factor(sum, m, *result + LG_CLOSURE_VALUES, results, err));
  }
  return LG_OK;
}

static lg_status choose_distances(lg_sum *sum, lg_counts *distances, lg_error *err) {
  enum { MOST = 1 << 13 };
  const int64_t LONGEST =
      sum->point->gas->dimensions == 3 ? 64 : 1024; /* on the infinite lattice */
  int64_t side = sum->size.side[0];
  *distances = sum->deck->measure.distances;
  if (distances->count == 0) {
    distances->count =
        1 + (int)(side > 0 ? lg_least(DEFAULT_DISTANCE, side / 2) : DEFAULT_DISTANCE);
    LG_NEW(&sum->pool, distances->item, distances->count, err);
    for (int d = 0; d < distances->count; d++) distances->item[d] = d;
  }
  int64_t longest = side > 0 ? side - 1 : sum->order == LG_NO_ORDER ? INT64_MAX : LONGEST;
  if (distances->item[distances->count - 1] <= longest && distances->count <= MOST) return LG_OK;
  return LG_REFUSE_AT(err, lg_sum_origin(sum, "measure.distances"),
                      "at theory.size = %s the closure takes up to %d distances, of at most %lld",
                      lg_box_label(sum->point->gas->dimensions, sum->size).text, MOST,
                      (long long)longest);
}

static lg_status describe(lg_sum *sum, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  const lg_species *species = &gas->species;
  statics *self;
  LG_NEW(&sum->pool, self, 1, err);
  sum->detail = self;
  add_mode(self, "density", "", gas->states - 1, gas->states - 1);
  for (int a = 0; a < species->count; a++)
    add_mode(self, species->name[a], "", species->bits[a], species->bits[a]);
  for (int a = 0; a < species->count; a++)
    for (int b = a + 1; b < species->count; b++)
      add_mode(self, species->name[a], species->name[b], species->bits[a], species->bits[b]);
  LG_TRY(choose_distances(sum, &self->distances, err));
  self->points =
      sum->size.side[0] > 0 ? (int)lg_least(FACTOR_POINTS, sum->size.side[0] / 2) : FACTOR_POINTS;
  int judged = gas->bits + self->modes * self->distances.count;
  self->wanted = (lg_closure_quantities){
      .count = judged + self->modes * self->points,
      .judged = judged,
      .power = fmax(1, lg_open_axes(gas)),
      .least_side = 2 * self->distances.item[self->distances.count - 1],
      .seconds_per_wave_vector = (lg_steady_pairs_seconds(gas) + 3e-8 * judged) / 2,
      .seconds = lg_collide_site_seconds(gas),
      .compute = compute};
  return LG_OK;
}

/* A gas that starts in an exact equilibrium stays in Boltzmann's state. */
lg_status lg_closure_statics_plan(lg_sum *sum, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  bool starts_steady = gas->stationary;
  for (int i = 0; i < gas->bits; i++)
    starts_steady = starts_steady && gas->start[i] == gas->occupation[i];
  if (starts_steady) return lg_boltzmann_statics_plan(sum, err);
  LG_TRY(lg_closure_check_rule(sum, err));
  LG_TRY(describe(sum, err));
  const statics *self = sum->detail;
  LG_NEW(&sum->pool, sum->task, 1, err);
  sum->task_count = 1;
  *sum->task = lg_closure_task(sum, sum->point->gas, &self->wanted);
  sum->task->key = LG_TASK_KEY((int64_t)sum->task->key,
                               (int64_t)lg_task_key(self->distances.count, self->distances.item));
  sum->run = run;
  sum->finish = finish;
  return LG_OK;
}

/* Boltzmann's bits are independent, at the fixed point that the whole rule reaches from the start.
 */
static lg_status finish_boltzmann(const lg_sum *sum, const double *const *none, lg_results *results,
                                  lg_error *err) {
  (void)none;
  const statics *self = sum->detail;
  const lg_gas *gas = sum->point->gas;
  lg_pool pool = {0};
  double *result;
  LG_NEW(&pool, result, LG_CLOSURE_VALUES + 2 * self->wanted.count, err);
  bool settles = lg_boltzmann_steady_state(gas, result + LG_CLOSURE_VALUES);
  result[LG_CLOSURE_FATE] = settles ? LG_CLOSURE_STEADY : LG_CLOSURE_OSCILLATES;
  lg_status status = LG_OK;
  for (int m = 0; m < self->modes && status == LG_OK; m++)
    status = add_rows(sum, m, result, results, err);
  lg_pool_free(&pool);
  return status;
}

lg_status lg_boltzmann_statics_plan(lg_sum *sum, lg_error *err) {
  sum->finish = finish_boltzmann;
  return describe(sum, err);
}
