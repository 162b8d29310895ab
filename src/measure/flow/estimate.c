/* The rough scales of a flow. They set its times, and under schemes 1 and 2 its force too, so the
 * numbers for a plane rhombus must stay as they are. */
#include "measure/flow/estimate.h"

#include "measure/flow/boltzmann.h"
#include "measure/flow/rescale.h"

/* The coarse solution needs no more than this tolerance, and these updates of a cell. */
static const double TOLERANCE = 0.02, MOST_UPDATES = 0x1p24;

/* The variance of a sawtooth of height 1. */
static const double SAWTOOTH = 1. / 12;

static double channel_width(const lg_flow *flow) {
  return (double)(flow->solid->box.side[1] - 1) * lg_row_spacing(flow->gas->geometry);
}

/* The mean over the rows of (width^2 / 4 - y^2) / (2 viscosity). */
double lg_flow_parabola(const lg_flow *flow, int64_t rows) {
  double spacing = lg_row_spacing(flow->gas->geometry), width = (double)(rows - 1) * spacing;
  return (width * width + spacing * spacing / 2) / (12 * flow->mode->coefficient);
}

/* Of disks that have the same area and perimeter, or spheres with the same volume and surface. A
 * round edge of length 1 cuts 4 / pi links along the axes, and a round surface of area 1 cuts 3/2.
 */
static double equivalent_radius(const lg_gas *gas, lg_cell cell) {
  double surface_a_link = gas->dimensions == 2 ? M_PI / 4 : 2. / 3;
  return gas->dimensions * cell.solid / (surface_a_link * fmax(cell.faces, 1));
}

/* Kuwabara's permeability of disks or spheres that fill a share c, which is close to Kozeny and
 * Carman's for a dense packing. In a pore of a site or two the gas slips, and keeps its momentum
 * for about a step. */
static double permeability(const lg_flow *flow, lg_cell cell) {
  double c = cell.solid / cell.sites, radius = equivalent_radius(flow->gas, cell);
  double stokes = flow->gas->dimensions == 2
                      ? radius * radius * fmax(-log(c) - 1.5 + 2 * c - c * c / 2, 0) / (8 * c)
                      : radius * radius * fmax(1 - 1.8 * cbrt(c) + c - c * c / 5, 0) * 2 / (9 * c);
  return stokes + (1 - c) * (1 - c) * flow->mode->coefficient / 2;
}

/* Each cell becomes a site that reverses a share r of its particles. That brakes the flow as a
 * medium of permeability viscosity (1 - r) / (2 r) does. */
static lg_status solve_coarsely(lg_flow *flow, lg_pool *pool, lg_worker *worker, lg_error *err) {
  lg_cells cells = flow->cells;
  if (flow->walls.mirrors) { /* they brake nothing */
    lg_solid obstacles = *flow->solid;
    obstacles.channel = false;
    LG_TRY(lg_solid_cells(pool, &obstacles, worker, &cells, err));
  }
  double viscosity = flow->mode->coefficient, area = (double)(cells.edge * cells.edge);
  double rough = permeability(flow, cells.whole) / area;
  lg_box box = lg_box_of(cells.count[0], cells.count[1], cells.count[2]);
  int64_t count = lg_box_sites(box);
  box.upright = flow->solid->box.upright;
  if (box.upright) box.side[1] += box.side[1] % 2; /* by repeating the last row */
  lg_boltzmann_problem problem = {.factor = lg_flow_best_factor(flow, box, rough / viscosity),
                                  .tolerance = TOLERANCE,
                                  .most_steps = MOST_UPDATES / (double)count};
  float *reversed;
  LG_NEW(pool, reversed, lg_box_sites(box), err);
  for (int64_t k = 0; k < lg_box_sites(box); k++) {
    lg_cell cell = cells.cell[k < count ? k : k - box.side[0]];
    if (cell.solid == 0) continue;
    double own = permeability(flow, cell) / area;
    reversed[k] = (float)(1 / (1 + 2 * own / (viscosity * problem.factor)));
  }
  problem.medium = (lg_medium){box, reversed};
  lg_boltzmann_flow found;
  LG_TRY(lg_flow_solve(flow, problem, NULL, &found, err));
  /* The cells may have closed a throat that the sites leave open. */
  bool open = found.mobility.value > 0.01 * rough / viscosity;
  flow->mobility = area * (open ? found.mobility.value : 0.01 * rough / viscosity);
  flow->unevenness = open ? fmin(found.unevenness, 8) : 1;
  /* Within each cell the pressure may rise and fall once more. Cells blur the throats at which it
   * piles up most, so its root mean square is doubled. */
  double between_cells =
      flow->sound_speed * flow->sound_speed * found.filling_flux * found.mobility.value;
  if (open) flow->piling = 4 * area * (between_cells + SAWTOOTH);
  return LG_OK;
}

lg_status lg_flow_estimate(lg_flow *flow, lg_worker *worker, lg_error *err) {
  double porosity = flow->fluid_sites / flow->sites, width = channel_width(flow);
  /* Unless the cells tell more, the pressure is taken to rise over a quarter of the box. */
  if (flow->obstacle_sites > 0)
    flow->piling = SAWTOOTH * pow((double)flow->solid->box.side[0] / 4, 2);
  if (flow->kind == LG_FLOW_DIFFUSION) { /* Maxwell's formula for disks */
    flow->mobility = flow->mode->coefficient * porosity / (2 - porosity);
    return LG_OK;
  }
  if (flow->obstacle_sites == 0) { /* Poiseuille's parabola */
    flow->mobility = porosity * width * width / (12 * flow->mode->coefficient);
    flow->unevenness = 1. / 5;
    return LG_OK;
  }
  LG_SCRATCH(pool);
  return solve_coarsely(flow, &pool, worker, err);
}

/* The mean time in which momentum reaches a wall is <j^2> / (force <j>). In a channel the slowest
 * mode, width^2 / (pi^2 viscosity), takes only 1.3% longer. */
double lg_flow_braking_time(const lg_flow *flow, double mobility, double unevenness) {
  return (1 + unevenness) * mobility / (flow->fluid_sites / flow->sites);
}

double lg_flow_kinetic_time(const lg_experiment *experiment) {
  double slowest = lg_relaxation_time(&experiment->point->boltzmann);
  return fmax(lg_free_time(experiment), isfinite(slowest) ? slowest : 0);
}

double lg_flow_relaxation(const lg_flow *flow, double mobility, double inflow) {
  double length = (double)flow->solid->box.side[0], porosity = flow->fluid_sites / flow->sites;
  double wave_number = 2 * M_PI / length;
  if (flow->kind == LG_FLOW_DIFFUSION) {
    /* Density piles up against obstacles until the longest wave has died away. In a row that is
     * closed, that is twice as long as the box. */
    bool in_rows = true;
    for (int i = 0; i < flow->gas->bits; i++)
      if (flow->carried[i] && (flow->gas->step[i][1] || flow->gas->step[i][2])) in_rows = false;
    double diffusivity = in_rows ? flow->mode->coefficient / 4 : mobility / porosity;
    return flow->obstacle_sites > 0 ? 1 / (diffusivity * wave_number * wave_number) : 0;
  }
  double braking = lg_flow_braking_time(flow, mobility, flow->unevenness);
  if (flow->kind == LG_FLOW_CHANNEL) return braking;
  /* Pressure diffuses through a tight medium, with the diffusivity sound_speed^2 mobility. */
  double sound = flow->sound_speed;
  double seeping = porosity / (sound * sound * mobility * wave_number * wave_number);
  /* A stream sweeps its start out of the box: a wake travels at g times its speed. */
  if (flow->kind == LG_FLOW_STREAM)
    braking = fmax(fmin(braking, length / (4 * fabs(flow->advection) * inflow)), length / sound);
  return fmax(braking, 2 * seeping);
}

/* Among obstacles it is the width of a channel that is as permeable. In a stream it is the diameter
 * of the largest disk or sphere, or the height of an image's obstacles across the stream. */
double lg_flow_length(const lg_flow *flow, double mobility) {
  if (flow->obstacle_sites == 0) return channel_width(flow);
  if (flow->kind != LG_FLOW_STREAM)
    return sqrt(12 * flow->mode->coefficient * fmax(mobility, 0) * flow->sites / flow->fluid_sites);
  const lg_obstacles *shapes = flow->solid->shapes;
  if (shapes->image.facts.width > 0)
    return flow->cells.frontal_height > 0 ? flow->cells.frontal_height : flow->pores.throat;
  double radius = 0;
  for (int k = 0; k < shapes->ball_count; k++) radius = fmax(radius, shapes->ball[k].radius);
  return 2 * radius;
}
