/* Finds a path for one cone, and contracts a share of its slices. */
#include "theory/short_tau/part.h"

#include <math.h>
#include <string.h>

#include "theory/tensor/contract.h"

enum { WIDE_TENSORS = 3 /* that a task can hold at once */ };
static const double SEARCH_SECONDS = 2;
static const double CLEARING_SPEED = 2e9; /* bytes a second */

double lg_cone_part_bytes(int width) {
  return WIDE_TENSORS * ldexp(sizeof(double), width) + (1 << 20);
}

typedef struct {
  int64_t slices_done;
  double sum[LG_END_STRIDE * LG_END_STRIDE];
} slice_progress;

static void progress_form(lg_record_cursor *fields, void *record) {
  slice_progress *self = record;
  LG_FIELD(fields, self->slices_done, 1);
  LG_FIELD(fields, self->sum, 256);
}

static lg_status save(void *record, const lg_worker *worker, lg_error *err) {
  if (((slice_progress *)record)->slices_done == 0) return LG_OK;
  return lg_record_save(worker, progress_form, record, (lg_stretches){0}, err);
}

/* Narrower tensors mean more slices, but less fresh memory to be cleared. */
static lg_status find_contraction(lg_pool *pool, const lg_tensor_network *network, int width,
                                  int shares, lg_worker *worker, lg_contraction_path **best,
                                  lg_contraction **contraction, lg_error *err) {
  double least = INFINITY;
  *contraction = NULL;
  for (int narrower = width; narrower > network->open_count + 1; narrower--) {
    lg_contraction_path *path;
    lg_contraction *trial;
    LG_NEW(pool, path, 1, err);
    LG_TRY(lg_contraction_path_find(pool, network, narrower, SEARCH_SECONDS, worker, path, err));
    if (!isfinite(path->seconds)) break;
    LG_TRY(lg_contraction_create(pool, network, path, &trial, err));
    if (lg_contraction_bytes(trial) > lg_cone_part_bytes(width)) continue;
    double clearing = lg_contraction_bytes(trial) / CLEARING_SPEED;
    double seconds = path->seconds / fmin(shares, ldexp(1, path->sliced_count)) + clearing;
    if (seconds >= least) break;
    least = seconds;
    *best = path;
    *contraction = trial;
    if (clearing < fmax(0.1 * seconds, 1e-3) && ldexp(1, path->sliced_count) >= shares) break;
    if (path->width < narrower) narrower = path->width;
  }
  if (*contraction) return LG_OK;
  return LG_FAIL(err, "no way was found to contract the diagrams in this little memory");
}

static lg_status prepare(lg_pool *pool, const lg_gas *gas, const lg_ends *ends,
                         const lg_cone_part *part, lg_worker *worker, lg_contraction_path **path,
                         lg_contraction **contraction, lg_error *err) {
  lg_reach reach;
  lg_tensor_network *network;
  LG_NEW(pool, network, 1, err);
  LG_TRY(lg_reach_create(pool, gas, part->cone.length - 1, &reach, err));
  LG_TRY(
      lg_cone_network(pool, &reach, part->cone, ends->column_legs, ends->row_legs, network, err));
  return find_contraction(pool, network, part->width, part->shares, worker, path, contraction, err);
}

lg_status lg_cone_part_measure(const lg_gas *gas, const lg_ends *ends, const lg_cone_part *part,
                               lg_worker *worker, double *bytes, lg_error *err) {
  LG_SCRATCH(pool);
  lg_contraction_path *path;
  lg_contraction *contraction;
  LG_TRY(prepare(&pool, gas, ends, part, worker, &path, &contraction, err));
  *bytes = lg_contraction_bytes(contraction);
  return LG_OK;
}

lg_status lg_cone_part_sum(const lg_gas *gas, const lg_ends *ends, const lg_cone_part *part,
                           lg_worker *worker, double *result, lg_error *err) {
  LG_SCRATCH(pool);
  slice_progress state = {0};
  const double *table[3];
  lg_contraction_path *path = NULL;
  lg_contraction *contraction;
  LG_TRY(lg_ends_tables(&pool, gas, ends, table, err));
  LG_TRY(prepare(&pool, gas, ends, part, worker, &path, &contraction, err));

  int64_t slices =
      ((INT64_C(1) << path->sliced_count) + part->shares - 1 - part->share) / part->shares;
  if (slices > 1) LG_TRY(lg_record_load(worker, progress_form, &state, err));
  for (; state.slices_done < slices; state.slices_done++) {
    lg_subtask slice = lg_subtask_of(worker, (double)state.slices_done / (double)slices, 0);
    slice.save = save;
    slice.context = &state;
    LG_TRY(lg_contraction_add_slice(contraction, table,
                                    state.slices_done * part->shares + part->share, &slice.worker,
                                    state.sum, err));
  }
  memcpy(result, state.sum, sizeof *result << (ends->column_legs + ends->row_legs));
  return LG_OK;
}
