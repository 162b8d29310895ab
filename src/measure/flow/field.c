/* The numbers of the mean flow are the count of readings, and then for each cell of the picture the
 * flux along the first two axes of the lattice. */
#include "measure/flow/field.h"

#include <string.h>

#include "base/integers.h"
#include "model/geometry.h"

/* Readings are costly, so only the first replicas take them. */
enum { DRAWN_REPLICAS = LG_ENOUGH_REPLICAS };

static int64_t cell_count(const lg_cells *cells) {
  return cells->count[0] * cells->count[1];
}

int64_t lg_flow_field_numbers(const lg_flow *flow) {
  return flow->obstacle_sites > 0 ? 1 + 2 * cell_count(&flow->picture) : 0;
}

int64_t lg_flow_field_scratch(const lg_flow *flow) {
  return lg_flow_field_numbers(flow) + 2 * lg_divide_up(flow->solid->box.side[0], 64);
}

/* Adds a piece of row y of one plane, without its solid sites. */
LG_COUNTS_BITS static void add_row(const lg_flow *flow, lg_share share, int64_t y, int bit,
                                   const uint64_t *row, int64_t *flux) {
  int64_t edge = flow->picture.edge, end = share.first[0] + share.count[0];
  int along = flow->carried[bit] * flow->gas->step[bit][0],
      across = flow->carried[bit] * flow->gas->step[bit][1];
  flux += 2 * (y / edge) * flow->picture.count[0];
  for (int64_t x = share.first[0] / edge; x * edge < end; x++) {
    int64_t particles = lg_count_between(row, lg_greatest(x * edge - share.first[0], 0),
                                         lg_least((x + 1) * edge, end) - share.first[0]);
    flux[2 * x] += along * particles;
    flux[2 * x + 1] += across * particles;
  }
}

lg_status lg_flow_field_read(const lg_flow *flow, lg_batch *batch, int64_t *scratch,
                             lg_error *err) {
  int64_t end = lg_least(batch->replicas, DRAWN_REPLICAS - batch->first_replica);
  if (end <= batch->skipped) return LG_OK;
  lg_box box = flow->solid->box;
  lg_share share = lg_lattice_share(batch->lattice);
  int64_t numbers = lg_flow_field_numbers(flow), words = lg_divide_up(share.count[0], 64);
  uint64_t *solid = (uint64_t *)scratch + numbers, *bits = solid + words;
  memset(scratch, 0, (size_t)numbers * sizeof *scratch);
  for (int64_t k = 0; k < lg_share_rows(share) && words > 0; k++) {
    int64_t row = lg_share_row(box, share, k), z = row / box.side[1];
    if (z < flow->picture.first_layer || z >= flow->picture.end_layer) continue;
    lg_lattice_get_solid(batch->lattice, row, solid);
    for (int64_t r = batch->skipped; r < end; r++)
      for (int i = 0; i < flow->gas->bits; i++) {
        if (!flow->carried[i] || !(flow->gas->step[i][0] || flow->gas->step[i][1])) continue;
        lg_lattice_get_rows(batch->lattice, r, i, row, 1, bits);
        for (int64_t w = 0; w < words; w++) bits[w] &= ~solid[w];
        add_row(flow, share, row % box.side[1], i, bits, scratch + 1);
      }
  }
  LG_TRY(lg_lattice_sum(batch->lattice, scratch, numbers, err));
  scratch[0] = end - batch->skipped;
  lg_wide *field = batch->bins->sum + LG_BINS * batch->bins->length;
  for (int64_t k = 0; k < numbers; k++) field[k] += scratch[k];
  return LG_OK;
}

enum { X, Y, SOLID, SAMPLE_COLUMNS, VELOCITY_X = SAMPLE_COLUMNS, VELOCITY_Y, FLOW_COLUMNS };

/* The place and the solid share of cell k. The rows of an upright box are shifted by 0 and 1/2 in
 * turn, which is a quarter on average. */
static void describe_cell(const lg_solid *solid, const lg_cells *cells, int64_t k, double *line) {
  int64_t index[2] = {k % cells->count[0], k / cells->count[0]};
  double middle[2];
  for (int axis = 0; axis < 2; axis++) {
    int64_t first = index[axis] * cells->edge;
    middle[axis] = (double)(first + lg_least(first + cells->edge, solid->box.side[axis]) - 1) / 2;
  }
  lg_cartesian(solid->geometry, middle[0], middle[1], line + X);
  if (solid->box.upright) line[X] = middle[0] + 0.25;
  line[SOLID] = cells->cell[k].solid / cells->cell[k].sites;
}

static lg_status report_sample(const lg_flow *flow, const lg_evaluation *evaluation,
                               lg_subject subject, lg_pool *pool, lg_error *err) {
  lg_cells cells;
  LG_TRY(lg_solid_slice(pool, flow->solid, (lg_slice_size){1, LG_SAMPLE_CELLS}, evaluation->worker,
                        &cells, err));
  double *table;
  LG_NEW(pool, table, cell_count(&cells) * SAMPLE_COLUMNS, err);
  for (int64_t k = 0; k < cell_count(&cells); k++)
    describe_cell(flow->solid, &cells, k, table + k * SAMPLE_COLUMNS);
  lg_series series = {"sample", "x,y,solid", cell_count(&cells), table};
  return lg_results_add_series(evaluation->results, subject, series, err);
}

static bool is_first_point(const lg_experiment *experiment) {
  const lg_deck *deck = experiment->deck;
  for (int k = 0; k < deck->rules->parameter_count; k++)
    if (deck->parameter[k].count > 1 && experiment->point->value[k] != deck->parameter[k].item[0])
      return false;
  return true;
}

lg_status lg_flow_field_report(const lg_flow *flow, const lg_experiment *experiment,
                               const lg_evaluation *evaluation, lg_subject subject, lg_pool *pool,
                               lg_error *err) {
  if (flow->obstacle_sites == 0) return LG_OK;
  if (evaluation->final && flow->trial == 0 && is_first_point(experiment))
    LG_TRY(report_sample(flow, evaluation, subject, pool, err));
  const lg_bins *bins = &evaluation->bins[flow->trial];
  const lg_wide *field = bins->sum + LG_BINS * bins->length;
  if (field[0] == 0) return LG_OK;
  const lg_cells *cells = &flow->picture;
  double *table;
  LG_NEW(pool, table, cell_count(cells) * FLOW_COLUMNS, err);
  for (int64_t k = 0; k < cell_count(cells); k++) {
    double *line = table + k * FLOW_COLUMNS;
    describe_cell(flow->solid, cells, k, line);
    double mass = (double)field[0] * cells->cell[k].sites * flow->density;
    lg_cartesian(flow->gas->geometry, (double)field[1 + 2 * k] / mass,
                 (double)field[2 + 2 * k] / mass, line + VELOCITY_X);
  }
  lg_series series = {"mean_flow", "x,y,solid,velocity_x,velocity_y", cell_count(cells), table};
  return lg_results_add_series(evaluation->results, subject, series, err);
}
