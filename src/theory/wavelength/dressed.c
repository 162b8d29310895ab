/* Sorts the wave vectors into shells, and sums the shells. Both go in rounds, in which every rank
 * takes a part, and after which all ranks know the same. */
#include "theory/wavelength/dressed.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "parallel/agree.h"
#include "theory/record.h"
#include "theory/ring/propagator.h"
#include "theory/subtask.h"

/* The rates within a shell differ by at most a factor of root 2. */
enum { SHELLS = 96, SHELLS_PER_DOUBLING = 2 };

/* Besides its shell, the byte of a wave vector has a flag if it represents its orbit. */
enum { NO_MODES = LG_SHELL_MASK, REPRESENTS = LG_SHELL_MASK + 1 };

/* Marks that live for fewer free times than this keep Boltzmann's J: correlations need about that
 * long to build up, and only a sum over most of the zone keeps two marks off one bit. */
static const double BARE_LIFE = 8;

enum { LONGEST_SCAN = 1 << 20 }; /* of the wave vectors, in a round */

typedef struct {
  const lg_sum *sum;
  const lg_pair_vertices *vertices;
  lg_zone zone;
  int64_t vectors;
  int rank, ranks;
  lg_pair_solver *solver;
  double *terms;

  /* All the rest is saved. */
  int64_t sorted, orbits; /* the vectors that have a shell, and the orbits among them */
  int64_t shell, next;    /* the shell that is being summed, and its next vector */
  int64_t done;           /* orbits that have been summed */
  double *jacobian;       /* [shell] */
  double *propagator;     /* of the shells so far */
  lg_correction correction;
  uint8_t *byte; /* [index of q] */
} shell_sum;

/* The solver begins afresh for each run of wave vectors, so runs can go to any rank. A rank takes
 * runs until it has a quarter of this many terms. */
static int longest_run(const lg_gas *gas) {
  return lg_gas_is_wide(gas) ? 8 : 256;
}

static int most_terms(const lg_gas *gas) {
  return longest_run(gas) + longest_run(gas) / 4;
}

static double sorting_seconds(const lg_gas *gas) {
  return 5e-7 * gas->bits * gas->bits;
}

static void progress_form(lg_record_cursor *fields, void *record) {
  shell_sum *self = record;
  int bits = self->zone.gas->bits;
  LG_FIELD(fields, self->sorted, 1);
  LG_FIELD(fields, self->orbits, 1);
  LG_FIELD(fields, self->shell, 1);
  LG_FIELD(fields, self->next, 1);
  LG_FIELD(fields, self->done, 1);
  lg_field_array(fields, self->jacobian, (SHELLS + 1) * bits * bits);
  lg_field_array(fields, self->propagator, lg_pair_area(bits));
}

static lg_stretch bytes_of(const shell_sum *self) {
  int64_t words = lg_stretch_length(lg_divide_up(self->sorted, sizeof(double)));
  return (lg_stretch){.length = self->rank == 0 ? words : 0, .values = (double *)self->byte};
}

static lg_status save(void *self, const lg_worker *worker, lg_error *err) {
  lg_stretch bytes = bytes_of(self);
  return lg_record_save(worker, progress_form, self, (lg_stretches){1, &bytes, NULL}, err);
}

static lg_status load(shell_sum *self, const lg_worker *worker, lg_error *err) {
  LG_TRY(lg_record_load(worker, progress_form, self, err));
  lg_stretch bytes = bytes_of(self);
  bool found = false;
  if (self->sorted > 0)
    LG_TRY(lg_resume_vector(worker, (lg_stretches){1, &bytes, NULL}, &found, err));
  for (int64_t first = 0; first < self->sorted && found; first += LONGEST_SCAN)
    LG_MPI(MPI_Bcast(self->byte + first, (int)lg_least(LONGEST_SCAN, self->sorted - first),
                     MPI_UINT8_T, 0, worker->comm),
           err);
  if (found) return LG_OK;
  int bits = self->zone.gas->bits;
  self->sorted = self->orbits = self->shell = self->next = self->done = 0;
  memset(self->propagator, 0, (size_t)lg_pair_area(bits) * sizeof *self->propagator);
  memcpy(self->jacobian, self->sum->point->boltzmann.jacobian,
         (size_t)(bits * bits) * sizeof *self->jacobian);
  return LG_OK;
}

static int shell_of(const shell_sum *self, int64_t index, double bare_rate) {
  double rate =
      lg_zone_rates(&self->zone, lg_zone_vector(&self->zone, index), self->jacobian).least_decaying;
  double shell = ceil(SHELLS_PER_DOUBLING * log2(bare_rate / rate));
  return isnan(rate) ? NO_MODES : (int)fmin(fmax(shell, 0), SHELLS - 1);
}

static lg_status sort_some(shell_sum *self, MPI_Comm comm, lg_error *err) {
  double bare_rate = 1 / (BARE_LIFE * lg_sum_free_time(self->sum));
  int64_t first = self->sorted, end = lg_least(first + LONGEST_SCAN / 16, self->vectors);
  int64_t enough = self->orbits + self->ranks * lg_items_per_poll(sorting_seconds(self->zone.gas));
  for (; self->sorted < end && self->orbits < enough; self->sorted++) {
    bool represents = lg_zone_orbit(&self->zone, self->sorted, NULL) > 0;
    bool own = represents && self->orbits % self->ranks == self->rank;
    self->byte[self->sorted] = own ? REPRESENTS | shell_of(self, self->sorted, bare_rate) : 0;
    self->orbits += represents;
  }
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, self->byte + first, (int)(self->sorted - first), MPI_UINT8_T,
                       MPI_BOR, comm),
         err);
  for (int64_t index = first, earlier = 0; index < self->sorted; index++) {
    if (self->byte[index] == (REPRESENTS | NO_MODES))
      return LG_FAIL(err, "LAPACK found no modes at a wave vector");
    if (!self->byte[index] && lg_zone_orbit(&self->zone, index, &earlier) == 0)
      self->byte[index] = self->byte[earlier] & LG_SHELL_MASK;
  }
  return LG_OK;
}

static double *jacobian_of(const shell_sum *self, int64_t shell) {
  return self->jacobian + shell * self->zone.gas->bits * self->zone.gas->bits;
}

/* Moves past a run: vectors of the present shell, with no other shell's orbit between them. It adds
 * their number to `*count`, and if the run is `own`, finds their terms. */
static lg_status take_run(shell_sum *self, bool own, int *count, lg_error *err) {
  int64_t end = lg_least(self->next + longest_run(self->zone.gas), self->vectors);
  if (own) lg_pair_solver_begin(self->solver, jacobian_of(self, self->shell));
  lg_status status = LG_OK;
  for (; self->next < end; self->next++) {
    if (!(self->byte[self->next] & REPRESENTS)) continue;
    if (self->byte[self->next] != (REPRESENTS | self->shell)) break;
    double *term = self->terms + (int64_t)(*count)++ * lg_pair_area(self->zone.gas->bits);
    if (own && status == LG_OK)
      status = lg_pair_solver_term(self->solver, &self->zone, self->next,
                                   lg_zone_orbit(&self->zone, self->next, NULL), term, err);
  }
  return status;
}

static lg_status sum_some(shell_sum *self, MPI_Comm comm, lg_error *err) {
  int64_t end = lg_least(self->next + LONGEST_SCAN, self->vectors);
  int own_count = 0, enough = longest_run(self->zone.gas) / 4;
  lg_status status = LG_OK;
  for (int rank = 0; rank < self->ranks && status == LG_OK; rank++) {
    int count = 0;
    while (self->next < end && count < enough && status == LG_OK)
      if (self->byte[self->next] == (REPRESENTS | self->shell))
        status = take_run(self, rank == self->rank, &count, err);
      else
        self->next++;
    if (rank == self->rank) own_count = count;
    self->done += count;
  }
  LG_TRY(lg_agree(comm, status, err));
  return lg_add_in_turn(comm, 0, self->ranks, self->terms, own_count,
                        lg_pair_area(self->zone.gas->bits), self->propagator, err);
}

static lg_status close_shells(shell_sum *self, lg_error *err) {
  int bits = self->zone.gas->bits;
  double *propagator = self->terms;
  memcpy(propagator, self->propagator, (size_t)lg_pair_area(bits) * sizeof *propagator);
  LG_TRY(lg_pair_symmetrize(bits, &self->zone.symmetries, propagator, err));
  return lg_pair_close(self->vertices, propagator, true, &self->correction, err);
}

/* A Jacobian under which a mode would grow is not taken: the marks keep the last one. */
static lg_status begin_next_shell(shell_sum *self, lg_error *err) {
  int area = self->zone.gas->bits * self->zone.gas->bits;
  LG_TRY(close_shells(self, err));
  double *jacobian = jacobian_of(self, ++self->shell);
  self->next = 0;
  for (int k = 0; k < area; k++) jacobian[k] = self->jacobian[k] + self->correction.shift[k];
  if (self->correction.status != LG_ROW_OK ||
      !(lg_zone_rates(&self->zone, self->zone.total, jacobian).least >= 0))
    memcpy(jacobian, jacobian - area, (size_t)area * sizeof *jacobian);
  return LG_OK;
}

static lg_status allocate(lg_pool *pool, int64_t length, shell_sum *self, lg_error *err) {
  const lg_gas *gas = self->zone.gas;
  LG_NEW(pool, self->byte, self->vectors + 8 * (int64_t)sizeof(double), err);
  LG_NEW(pool, self->jacobian, (SHELLS + 1) * gas->bits * gas->bits, err);
  LG_NEW(pool, self->propagator, lg_pair_area(gas->bits), err);
  LG_NEW(pool, self->terms, most_terms(gas) * lg_pair_area(gas->bits), err);
  return lg_pair_solver_create(pool, gas, length, &self->solver, err);
}

/* Sorting counts as the first half of the work. */
lg_status lg_dress_marks(lg_pool *pool, const lg_sum *sum, const lg_pair_vertices *vertices,
                         int64_t length, bool keep, lg_worker *worker, lg_dressing *dressing,
                         lg_error *err) {
  MPI_Comm comm = worker->comm;
  shell_sum self = {.sum = sum,
                    .vertices = vertices,
                    .zone = lg_zone_create(sum->point->gas, sum->size, (lg_wave_vector){{0}}),
                    .vectors = lg_box_sites(sum->size)};
  LG_MPI(MPI_Comm_rank(comm, &self.rank), err);
  LG_MPI(MPI_Comm_size(comm, &self.ranks), err);
  lg_status taken = allocate(pool, length, &self, err);
  LG_TRY(lg_agree(comm, taken, err));
  LG_TRY(taken);
  LG_TRY(load(&self, worker, err));
  lg_subtask saving = lg_subtask_of(worker, 0, 1);
  saving.save = save;
  saving.context = &self;
  keep = keep && (self.sorted < self.vectors || self.done < self.orbits);
  while (self.sorted < self.vectors) {
    LG_TRY(sort_some(&self, comm, err));
    LG_TRY(lg_poll(&saving.worker, (double)self.sorted / (double)self.vectors / 2, err));
  }
  while (self.done < self.orbits) {
    if (self.next == self.vectors) LG_TRY(lg_agree(comm, begin_next_shell(&self, err), err));
    LG_ASSERT(self.shell < SHELLS);
    LG_TRY(sum_some(&self, comm, err));
    LG_TRY(lg_poll(&saving.worker, (1 + (double)self.done / (double)self.orbits) / 2, err));
  }
  if (keep) LG_TRY(save(&self, worker, err));
  LG_TRY(lg_agree(comm, close_shells(&self, err), err));
  *dressing = (lg_dressing){self.byte, self.jacobian, self.correction};
  return LG_OK;
}

/* For each orbit there are the eigenvalues of a matrix of bits, and a term of the propagator. */
lg_pair_cost lg_dressing_cost(const lg_sum *sum, int64_t length) {
  const lg_gas *gas = sum->point->gas;
  lg_zone zone = lg_zone_create(gas, sum->size, (lg_wave_vector){{0}});
  double vectors = lg_box_volume(sum->size), orbits = lg_zone_orbit_count(&zone);
  lg_pair_cost solver = lg_pair_solver_cost(gas, length);
  lg_pair_cost closing = lg_pair_closing_cost(gas, (int)fmin(32, orbits));
  return (lg_pair_cost){.seconds = closing.seconds + 4 * LG_ORBIT_SECONDS * vectors +
                                   orbits * (sorting_seconds(gas) + solver.seconds),
                        .bytes = vectors + solver.bytes + closing.bytes +
                                 fmin(most_terms(gas), orbits) * lg_pair_area(gas->bits) *
                                     sizeof(double)};
}
