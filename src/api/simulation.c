/* The public interface: making one lattice, stepping it, and saying what it is. */
#include "api/simulation.h"

#include <stdlib.h>
#include <string.h>

#include "measure/profile/start.h"
#include "model/geometry.h"
#include "parallel/agree.h"
#include "parallel/memory.h"
#include "walls/walls.h"

enum { DEFAULT_SIDE = 64 };

static lg_status choose_box(const lg_deck *deck, const lg_gas *gas, lg_box *box, lg_error *err) {
  *box = deck->size.count > 0 ? deck->size.item[0] : lg_image_box(deck, gas->geometry);
  if (box->side[0] > 0) return LG_OK;
  if (deck->measure.initial == LG_FROM_FILE)
    return lg_start_default_box(deck, gas, DEFAULT_SIDE, box, err);
  *box = lg_box_of_side(gas->dimensions, DEFAULT_SIDE);
  box->upright = deck->upright;
  return LG_OK;
}

static lg_stream stream_of(const lg_simulation *self) {
  return (lg_stream){(uint64_t)self->setup->deck->measure.seed, self->point->key, 0};
}

static lg_status fill_evenly(lg_simulation *self, lg_error *err) {
  const lg_gas *gas = self->spec.gas;
  const double *background = lg_start_background(gas);
  if (background == gas->occupation) return lg_lattice_fill(self->lattice, 0, NULL, err);
  int axis = gas->dimensions - 1;
  int64_t length = self->spec.box.side[axis] * gas->bits;
  LG_SCRATCH(pool);
  double *on_lines = lg_pool_take(&pool, length, sizeof *on_lines, err);
  for (int64_t k = 0; on_lines && k < length; k++) on_lines[k] = background[k % gas->bits];
  LG_TRY(lg_agree(self->setup->comm, on_lines ? LG_OK : LG_FAILED, err));
  return lg_lattice_fill(self->lattice, axis, on_lines, err);
}

/* The system hands out memory that it does not have, and ends the process when that is used. */
static lg_status check_memory(const lg_simulation *self, lg_lattice_options options,
                              lg_error *err) {
  const lg_deck *deck = self->setup->deck;
  MPI_Comm comm = self->setup->comm;
  int ranks = 1;
  double limit = lg_memory_per_planned_rank(1, deck->run.memory);
  if (comm != MPI_COMM_NULL) {
    LG_MPI(MPI_Comm_size(comm, &ranks), err);
    LG_TRY(lg_memory_per_rank(comm, deck->run.memory, &limit, err));
  }
  lg_lattice_plan plan;
  LG_TRY(lg_lattice_make_plan(&self->spec, options, ranks, &plan, err));
  double bytes = plan.bytes * (double)plan.replica_unit / (double)plan.batch;
  if (bytes <= limit) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(deck, "lattice.size"),
                      "a lattice of size %s needs %s of memory on a rank, which has %s",
                      lg_box_label(self->spec.gas->dimensions, self->spec.box).text,
                      lg_bytes_label(bytes).text, lg_bytes_label(limit).text);
}

static lg_status begin(const lg_setup *setup, lg_simulation *self, lg_error *err) {
  const lg_deck *deck = setup->deck;
  if (deck->point_count != 1 || deck->size.count > 1)
    return LG_REFUSE(err, "a simulation needs one lattice.size, and one value of each parameter");
  LG_TRY(lg_agree(
      setup->comm,
      self ? lg_point_create(deck, 0, &self->point, err) : LG_FAIL(err, "out of memory"), err));
  if (!self) return LG_FAILED;
  self->setup = setup;
  const lg_gas *gas = self->point->gas;
  lg_lattice_spec *spec = &self->spec;
  *spec = (lg_lattice_spec){.gas = gas, .scheme = lg_deck_scheme(deck)->random_bits};
  LG_TRY(lg_agree(setup->comm, choose_box(deck, gas, &spec->box, err), err));
  lg_lattice_options options = {0};
  for (int axis = 0; axis < LG_AXES; axis++) options.grid[axis] = (int)deck->run.grid[axis];

  LG_TRY(lg_agree(setup->comm, check_memory(self, options, err), err));
  lg_status status = lg_walls_prepare(&self->pool, deck, self->point, spec->box, &spec->walls, err);
  LG_TRY(lg_agree(setup->comm, status, err));
  LG_TRY(lg_lattice_create(setup->comm, spec, options, 1, &self->lattice, err));
  lg_lattice_assign(self->lattice, stream_of(self), 0);
  return fill_evenly(self, err);
}

lg_status lg_simulation_create(const lg_setup *setup, lg_simulation **simulation, lg_error *err) {
  *simulation = calloc(1, sizeof **simulation);
  lg_status status = begin(setup, *simulation, err);
  if (status == LG_OK) return LG_OK;
  lg_simulation_free(*simulation);
  *simulation = NULL;
  return status;
}

lg_status lg_simulation_start(lg_simulation *self, lg_error *err) {
  const lg_deck *deck = self->setup->deck;
  if (!lg_deck_value(deck, "measure.initial")) return LG_OK;
  LG_SCRATCH(pool);
  lg_start start;
  lg_status status = lg_start_create(&pool, deck, self->spec.gas, self->spec.box, &start, err);
  LG_TRY(lg_agree(self->setup->comm, status, err));
  return lg_start_draw(&start, stream_of(self), self->lattice, err);
}

void lg_simulation_free(lg_simulation *simulation) {
  if (!simulation) return;
  lg_lattice_free(simulation->lattice);
  lg_point_free(simulation->point);
  lg_pool_free(&simulation->pool);
  free(simulation);
}

lg_status lg_simulation_step(lg_simulation *simulation, int64_t steps, lg_error *err) {
  if (steps < 0) return LG_REFUSE(err, "a simulation cannot step back");
  return lg_lattice_advance(simulation->lattice, steps, NULL, err);
}

int64_t lg_simulation_time(const lg_simulation *simulation) {
  return lg_lattice_step(simulation->lattice);
}

lg_status lg_simulation_totals(lg_simulation *simulation, int64_t *totals, lg_error *err) {
  return lg_lattice_totals(simulation->lattice, totals, err);
}

lg_simulation_box lg_simulation_get_box(const lg_simulation *simulation) {
  const lg_gas *gas = simulation->spec.gas;
  lg_share share = lg_lattice_share(simulation->lattice);
  lg_simulation_box box = {.lattice = lg_geometry_name(gas->geometry),
                           .dimensions = gas->dimensions,
                           .upright = simulation->spec.box.upright};
  memcpy(box.size, simulation->spec.box.side, sizeof box.size);
  memcpy(box.first, share.first, sizeof box.first);
  memcpy(box.count, share.count, sizeof box.count);
  return box;
}

void lg_simulation_region(const lg_simulation *simulation, int64_t first[2], int64_t count[2]) {
  lg_share share = lg_lattice_share(simulation->lattice);
  first[0] = share.first[0];
  first[1] = share.first[1] + simulation->spec.box.side[1] * share.first[2];
  count[0] = share.count[0];
  count[1] = lg_share_rows(share);
}

lg_simulation_bit lg_simulation_get_bit(const lg_simulation *simulation, int bit) {
  const lg_gas *gas = simulation->spec.gas;
  lg_simulation_bit about = {0};
  if (bit < 0 || bit >= gas->bits) return about;
  about.name = gas->bit_name[bit];
  about.occupation = gas->occupation[bit];
  memcpy(about.velocity, gas->velocity[bit], sizeof about.velocity);
  int species = lg_species_of(&gas->species, bit);
  if (species < 0) return about;
  about.species = gas->species.name[species];
  about.species_number = species;
  return about;
}
