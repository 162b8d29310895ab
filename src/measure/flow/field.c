/* The mean flow round the obstacles, in cells. Its numbers are the count of looks, and then for
 * each cell the flux along the two axes of the lattice. */
#include <math.h>
#include <string.h>

#include "lattice/layout.h"
#include "measure/flow/flow.h"
#include "model/geometry.h"

/* Looks are dear, so only the first replicas take them. */
enum { DRAWN_REPLICAS = LG_ENOUGH_REPLICAS };

static int64_t cell_count(const lg_flow *flow) {
  return flow->cells.count[0] * flow->cells.count[1];
}

int64_t lg_flow_field_numbers(const lg_flow *flow) {
  return flow->obstacle_sites > 0 ? 1 + 2 * cell_count(flow) : 0;
}

int64_t lg_flow_field_scratch(const lg_flow *flow) {
  return lg_flow_field_numbers(flow) + 2 * lg_divide_up(flow->solid->box.side[0], 64);
}

/* What a particle in this bit carries. */
static int carried(const lg_flow *flow, int bit) {
  return flow->gas->fluid ? 1 : flow->gas->invariants.weight[flow->mode->invariant[0]][bit];
}

/* Adds a piece of row y of one plane, without its solid sites. */
static void add_row(const lg_flow *flow, lg_share share, int64_t y, int bit, const uint64_t *row,
                    int64_t *flux) {
  int64_t edge = flow->cells.edge, end = share.first[0] + share.count[0];
  int along = carried(flow, bit) * flow->gas->step[bit][0],
      across = carried(flow, bit) * flow->gas->step[bit][1];
  flux += 2 * (y / edge) * flow->cells.count[0];
  for (int64_t x = share.first[0] / edge; x * edge < end; x++) {
    int64_t particles = lg_count_between(row, lg_greatest(x * edge - share.first[0], 0),
                                         lg_least((x + 1) * edge, end) - share.first[0]);
    flux[2 * x] += along * particles;
    flux[2 * x + 1] += across * particles;
  }
}

lg_status lg_flow_field_look(const lg_flow *flow, lg_batch *batch, int64_t *scratch,
                             lg_error *err) {
  int64_t end = lg_least(batch->replicas, DRAWN_REPLICAS - batch->first_replica);
  if (end <= batch->skipped) return LG_OK;
  lg_share share = lg_lattice_share(batch->lattice);
  int64_t numbers = lg_flow_field_numbers(flow), words = lg_divide_up(share.count[0], 64);
  uint64_t *solid = (uint64_t *)scratch + numbers, *row = solid + words;
  memset(scratch, 0, (size_t)numbers * sizeof *scratch);
  for (int64_t y = share.first[1]; y < share.first[1] + share.count[1] && words > 0; y++) {
    lg_lattice_get_solid(batch->lattice, y, solid);
    for (int64_t r = batch->skipped; r < end; r++)
      for (int i = 0; i < flow->gas->bits; i++) {
        if (!carried(flow, i) || !(flow->gas->step[i][0] || flow->gas->step[i][1])) continue;
        lg_lattice_get_rows(batch->lattice, r, i, y, 1, row);
        for (int64_t w = 0; w < words; w++) row[w] &= ~solid[w];
        add_row(flow, share, y, i, row, scratch + 1);
      }
  }
  LG_TRY(lg_lattice_sum(batch->lattice, scratch, numbers, err));
  scratch[0] = end - batch->skipped;
  lg_wide *field = batch->bins->sum + LG_BINS * batch->bins->length;
  for (int64_t k = 0; k < numbers; k++) field[k] += scratch[k];
  return LG_OK;
}

lg_status lg_flow_field_report(const lg_flow *flow, const lg_evaluation *evaluation,
                               lg_subject subject, lg_pool *pool, lg_error *err) {
  enum { X, Y, SOLID, VELOCITY_X, VELOCITY_Y, COLUMNS };
  const lg_bins *bins = &evaluation->bins[flow->trial];
  const lg_wide *field = bins->sum + LG_BINS * bins->length;
  if (lg_flow_field_numbers(flow) == 0 || field[0] == 0) return LG_OK;
  const lg_cells *cells = &flow->cells;
  double *table;
  LG_NEW(pool, table, cell_count(flow) * COLUMNS, err);
  for (int64_t y = 0, k = 0; y < cells->count[1]; y++)
    for (int64_t x = 0; x < cells->count[0]; x++, k++) {
      double *line = table + k * COLUMNS, middle[2];
      for (int axis = 0; axis < 2; axis++) {
        int64_t first = (axis ? y : x) * cells->edge;
        middle[axis] =
            (double)(first + lg_least(first + cells->edge, flow->solid->box.side[axis]) - 1) / 2;
      }
      lg_cartesian(flow->gas->geometry, middle[0], middle[1], line + X);
      line[SOLID] = cells->cell[k].solid / cells->cell[k].sites;
      double mass = (double)field[0] * cells->cell[k].sites * flow->density;
      lg_cartesian(flow->gas->geometry, (double)field[1 + 2 * k] / mass,
                   (double)field[2 + 2 * k] / mass, line + VELOCITY_X);
    }
  lg_series series = {"mean_flow", "x,y,solid,velocity_x,velocity_y", cell_count(flow), table};
  return lg_results_add_series(evaluation->results, subject, series, err);
}
