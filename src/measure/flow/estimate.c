/* The scales of a flow, known before it is run: they set the force and the times. */
#include <math.h>

#include "measure/flow/boltzmann.h"

enum { MOST_CELLS = 4096 };

/* The coarse solution needs no more than this. */
static const double TOLERANCE = 0.02, MOST_UPDATES = 0x1p24;

static double channel_width(const lg_flow *flow) {
  return (double)(flow->solid->box.side[1] - 1) * lg_row_spacing(flow->gas->geometry);
}

/* Of disks that have the same area and perimeter. A round edge of length 1 cuts 4 / pi links along
 * the two axes. */
static double equivalent_radius(lg_cell cell) {
  return 2 * cell.solid / (M_PI / 4 * fmax(cell.faces, 1));
}

/* Kuwabara's permeability of disks that cover a share c, which is close to Kozeny and Carman's for
 * a dense packing. In a pore of a site or two the gas slips, and keeps its momentum for about a
 * step. */
static double permeability(lg_cell cell, double viscosity) {
  double c = cell.solid / cell.sites, radius = equivalent_radius(cell);
  return radius * radius * fmax(-log(c) - 1.5 + 2 * c - c * c / 2, 0) / (8 * c) +
         (1 - c) * (1 - c) * viscosity / 2;
}

/* Each cell becomes a site that reverses a share r of its particles. That brakes the flow as a
 * medium of permeability viscosity (1 - r) / (2 r) does. */
static lg_status solve_coarsely(lg_flow *flow, lg_pool *pool, lg_error *err) {
  lg_solid solid = *flow->solid;
  solid.channel = solid.channel && !flow->walls.mirrors; /* mirrors brake nothing */
  lg_cells cells;
  LG_TRY(lg_solid_cells(pool, &solid, 1, MOST_CELLS, &cells, err));
  double viscosity = flow->mode->coefficient, area = (double)(cells.edge * cells.edge);
  double rough = permeability(cells.whole, viscosity) / area;
  lg_medium medium = {.box = lg_box_of(cells.count[0], cells.count[1], 1)};
  medium.boost = lg_flow_boost(flow, medium.box, rough / viscosity);
  LG_NEW(pool, medium.reversed, cells.count[0] * cells.count[1], err);
  for (int64_t k = 0; k < cells.count[0] * cells.count[1]; k++) {
    if (cells.cell[k].solid == 0) continue;
    double own = permeability(cells.cell[k], viscosity) / area;
    medium.reversed[k] = (float)(1 / (1 + 2 * own / (viscosity * medium.boost)));
  }
  lg_boltzmann_flow found;
  LG_TRY(lg_flow_solve(flow, &medium, (lg_solver_limits){TOLERANCE, MOST_UPDATES, NULL}, 0, &found,
                       err));
  /* The cells may have closed a throat that the sites leave open. */
  bool open = found.mobility > 0.01 * rough / viscosity;
  flow->mobility = area * (open ? found.mobility : 0.01 * rough / viscosity);
  flow->unevenness = open ? fmin(found.unevenness, 8) : 1;
  return LG_OK;
}

lg_status lg_flow_estimate(lg_flow *flow, lg_error *err) {
  double porosity = flow->fluid_sites / flow->sites, width = channel_width(flow);
  if (flow->kind == LG_FLOW_DIFFUSION) { /* Maxwell's formula for disks */
    flow->mobility = flow->mode->coefficient * porosity / (2 - porosity);
    return LG_OK;
  }
  if (flow->obstacle_sites == 0) { /* Poiseuille's parabola */
    flow->mobility = porosity * width * width / (12 * flow->mode->coefficient);
    flow->unevenness = 1. / 5;
    return LG_OK;
  }
  lg_pool pool = {0};
  lg_status status = solve_coarsely(flow, &pool, err);
  lg_pool_free(&pool);
  return status;
}

double lg_flow_relaxation(const lg_flow *flow, double mobility, double inflow) {
  double length = (double)flow->solid->box.side[0], porosity = flow->fluid_sites / flow->sites;
  double wave_number = 2 * M_PI / length;
  if (flow->kind == LG_FLOW_DIFFUSION) {
    /* Density piles up against obstacles until the longest wave has died away. In a row that is
     * closed, that is twice as long as the box. */
    bool in_rows = true;
    for (int i = 0; i < flow->gas->bits; i++)
      if (flow->gas->invariants.weight[flow->mode->invariant[0]][i] && flow->gas->step[i][1])
        in_rows = false;
    double diffusivity = in_rows ? flow->mode->coefficient / 4 : mobility / porosity;
    return flow->obstacle_sites > 0 ? 1 / (diffusivity * wave_number * wave_number) : 0;
  }
  /* The mean time in which momentum reaches a wall is <j^2> / (force <j>). In a channel the slowest
   * mode, width^2 / (pi^2 viscosity), takes only 1.3% longer. */
  double braking = (1 + flow->unevenness) * mobility / porosity;
  if (flow->kind == LG_FLOW_CHANNEL) return braking;
  /* Pressure diffuses through a tight medium, with the diffusivity sound_speed^2 mobility. */
  double sound = flow->sound_speed;
  double seeping = porosity / (sound * sound * mobility * wave_number * wave_number);
  /* A stream sweeps its start out of the box: a wake travels at g times its speed. */
  if (flow->kind == LG_FLOW_STREAM)
    braking = fmax(fmin(braking, length / (4 * fabs(flow->advection) * inflow)), length / sound);
  return fmax(braking, 2 * seeping);
}

/* Among obstacles it is the width of a channel that is as permeable; in a stream, their diameter.
 */
double lg_flow_length(const lg_flow *flow, double mobility) {
  if (flow->obstacle_sites == 0) return channel_width(flow);
  if (flow->kind != LG_FLOW_STREAM)
    return sqrt(12 * flow->mode->coefficient * fmax(mobility, 0) * flow->sites / flow->fluid_sites);
  const lg_obstacles *shapes = flow->solid->shapes;
  double radius = 0;
  for (int k = 0; k < shapes->ball_count; k++) radius = fmax(radius, shapes->ball[k].radius);
  lg_cell obstacles = flow->cells.whole;
  obstacles.solid = flow->obstacle_sites;
  obstacles.faces -= flow->solid->channel ? 2 * (double)flow->solid->box.side[0] : 0;
  return 2 * (shapes->image.facts.width > 0 ? equivalent_radius(obstacles) : radius);
}
