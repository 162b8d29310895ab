/* The self-consistent sum of wavelength/dressed.h at wave vector zero: one task, which ranks share.
 */
#include "theory/ring/ring.h"
#include "theory/subtask.h"
#include "theory/wavelength/dressed.h"
#include "theory/wavelength/wavelength.h"

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  (void)task;
  LG_SCRATCH(pool);
  lg_pair_vertices vertices;
  lg_dressing dressing;
  lg_subtask first = lg_subtask_of(worker, 0, 0);
  LG_TRY(lg_pair_vertices_create(&pool, sum->point, &first.worker, &vertices, err));
  LG_TRY(lg_dress_marks(&pool, sum, &vertices, sum->keys->length, false, worker, &dressing, err));
  lg_correction_write(sum->point->gas, &dressing.correction, result);
  return LG_OK;
}

lg_status lg_self_consistent_plan(lg_sum *sum, lg_error *err) {
  sum->run = run;
  sum->finish = lg_finish_with_correction;
  if (sum->size.side[0] == 0)
    return LG_REFUSE_AT(
        err, lg_sum_origin(sum, "theory.self_consistent"),
        "self_consistent sums the wave vectors of a box, so it needs a theory.size");
  if (lg_has_too_many_vectors(sum, sum->size)) return LG_OK;
  lg_pair_cost cost = lg_dressing_cost(sum, sum->keys->length);
  LG_NEW(&sum->pool, sum->task, sum->task_count = 1, err);
  *sum->task = (lg_task){.key = LG_TASK_KEY(sum->keys->length),
                         .seconds = cost.seconds,
                         .result_length = lg_correction_length(sum->point->gas)};
  lg_task_share(sum, sum->task, cost.bytes);
  return LG_OK;
}
