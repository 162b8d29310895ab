/* Rows and Fourier transforms of a table whose columns lie on several ranks. */
#include "theory/wavelength/time_table.h" /* first, so that FFTW takes C's complex type */

#include <cblas.h>
#include <fftw3.h>
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "parallel/agree.h"
#include "theory/subtask.h"

/* Four numbers fill a line of the cache. A group has so many columns, unless there is only one. */
enum { LINE = 4 };

static int group_for(double columns) {
  return columns > 1 ? LINE : 1;
}

static int first_group_of(const lg_time_table *table, int rank) {
  return (int)lg_divide_up((int64_t)(table->stride / table->group) * rank, table->ranks);
}

static int groups_of(const lg_time_table *table, int rank) {
  return first_group_of(table, rank + 1) - first_group_of(table, rank);
}

static int64_t group_size(const lg_time_table *table) {
  return LINE + lg_divide_up(table->rows * table->group, LINE) * LINE;
}

static double complex *last_transform(const lg_time_table *table, int own_group) {
  return table->own + own_group * group_size(table);
}

static double complex *entry(const lg_time_table *table, int own_group, int64_t row) {
  return last_transform(table, own_group) + LINE + row * table->group;
}

lg_status lg_time_table_create(lg_pool *pool, MPI_Comm comm, int64_t rows, int columns,
                               int most_rows, lg_time_table *table, lg_error *err) {
  *table =
      (lg_time_table){.comm = comm,
                      .rows = rows,
                      .columns = columns,
                      .stride = (int)lg_divide_up(columns, group_for(columns)) * group_for(columns),
                      .group = group_for(columns),
                      .most_rows = most_rows};
  LG_MPI(MPI_Comm_rank(comm, &table->rank), err);
  LG_MPI(MPI_Comm_size(comm, &table->ranks), err);
  table->first_group = first_group_of(table, table->rank);
  table->own_groups = groups_of(table, table->rank);
  int64_t own_columns = (int64_t)table->own_groups * table->group;
  LG_NEW(pool, table->own, table->own_groups * group_size(table), err);
  LG_NEW(pool, table->fetched, (int64_t)most_rows * table->stride, err);
  LG_NEW(pool, table->inbox, (int64_t)most_rows * table->stride, err);
  LG_NEW(pool, table->outbox, own_columns * most_rows * table->ranks, err);
  LG_NEW(pool, table->counts, 4 * table->ranks, err);
  return LG_OK;
}

double lg_time_table_bytes(double rows, double columns) {
  return sizeof(double complex) * (rows + 1) * group_for(columns) *
         ceil(columns / group_for(columns));
}

void lg_time_table_put(lg_time_table *table, int64_t index, const double complex *row) {
  LG_ASSERT(index >= 0 && index < table->rows);
  for (int group = 0; group < table->own_groups; group++)
    memcpy(entry(table, group, index), row + (table->first_group + group) * table->group,
           (size_t)table->group * sizeof *row);
}

/* BLAS may round an entry by its place in the row, so it is always given a whole one. */
void lg_time_table_scale(lg_time_table *table, int64_t index, double complex factor) {
  double complex *row = table->fetched;
  if (table->ranks > 1) memset(row, 0, (size_t)table->stride * sizeof *row);
  for (int group = 0; group < table->own_groups; group++)
    memcpy(row + (table->first_group + group) * table->group, entry(table, group, index),
           (size_t)table->group * sizeof *row);
  cblas_zscal(table->columns, &factor, row, 1);
  lg_time_table_put(table, index, row);
}

/* Messages are [group][row][column of the group], and are counted in doubles. */
lg_status lg_time_table_fetch(lg_time_table *table, int64_t first, int64_t apart, int count,
                              lg_error *err) {
  LG_ASSERT(count <= table->most_rows);
  int *sent = table->counts, *sent_from = sent + table->ranks;
  int *coming = sent_from + table->ranks, *coming_to = coming + table->ranks;
  const int block = count * table->group;
  double complex *next = table->outbox;
  for (int rank = 0; rank < table->ranks; rank++) {
    int64_t from = first + rank * apart, held = lg_least(count, table->rows - from);
    for (int group = 0; group < table->own_groups; group++, next += block) {
      if (held < count) memset(next, 0, (size_t)block * sizeof *next);
      if (held > 0)
        memcpy(next, entry(table, group, from), (size_t)held * (size_t)table->group * sizeof *next);
    }
    sent[rank] = 2 * block * table->own_groups;
    sent_from[rank] = rank * sent[rank];
    coming[rank] = 2 * block * groups_of(table, rank);
    coming_to[rank] = 2 * block * first_group_of(table, rank);
  }
  LG_MPI(MPI_Alltoallv(table->outbox, sent, sent_from, MPI_DOUBLE, table->inbox, coming, coming_to,
                       MPI_DOUBLE, table->comm),
         err);
  for (int group = 0; group < table->stride / table->group; group++)
    for (int row = 0; row < count; row++)
      memcpy(table->fetched + row * table->stride + group * table->group,
             table->inbox + group * block + row * table->group,
             (size_t)table->group * sizeof *next);
  return LG_OK;
}

/* Every rank loops as long as rank 0, which has the most groups, since a poll is collective. */
static lg_status transform_groups(lg_time_table *table, fftw_plan plan, int64_t number,
                                  lg_worker *worker, lg_error *err) {
  int most = groups_of(table, 0);
  int64_t per_poll = lg_items_per_poll(1e-7 * (double)table->rows);
  for (int group = 0; group < most; group++) {
    if (group < table->own_groups && creal(*last_transform(table, group)) < (double)number) {
      fftw_execute_dft(plan, entry(table, group, 0), entry(table, group, 0));
      *last_transform(table, group) = (double)number;
    }
    if ((group + 1) % per_poll == 0) LG_TRY(lg_poll(worker, (group + 1.0) / most, err));
  }
  return LG_OK;
}

lg_status lg_time_table_transform(lg_time_table *table, int sign, int64_t number, lg_worker *worker,
                                  lg_error *err) {
  LG_ASSERT(number > 0);
  fftw_iodim64 along = {table->rows, table->group, table->group}, across = {table->group, 1, 1};
  fftw_plan plan = table->own_groups == 0
                       ? NULL
                       : fftw_plan_guru64_dft(1, &along, 1, &across, entry(table, 0, 0),
                                              entry(table, 0, 0), sign, FFTW_ESTIMATE);
  lg_status status =
      plan || table->own_groups == 0
          ? LG_OK
          : LG_FAIL(err, "FFTW cannot transform %lld points", (long long)table->rows);
  status = lg_agree(table->comm, status, err);
  if (status == LG_OK) status = transform_groups(table, plan, number, worker, err);
  if (plan) fftw_destroy_plan(plan);
  return status;
}

lg_stretch lg_time_table_stretch(const lg_time_table *table, int64_t *position) {
  int64_t group = 2 * group_size(table);
  lg_stretch own = {.position = *position + table->first_group * group,
                    .length = table->own_groups * group,
                    .values = (double *)table->own};
  *position += table->stride / table->group * group;
  return own;
}
