/* One snapshot's HDF5 file, to which every rank adds the blocks that it owns. */
#include "snapshot/snapshot.h"

#include <math.h>

#include "model/geometry.h"
#include "parallel/agree.h"
#include "snapshot/arrays.h"
#include "snapshot/folder.h"
#include "snapshot/vorticity.h"

static const lg_h5_format FORMAT = {"latgas snapshot", 1};

enum { METADATA_BYTES = 1 << 16 };

typedef struct {
  const lg_experiment *experiment;
  int64_t step;
  lg_snapshot_arrays arrays;
} snapshot;

static lg_status write_attributes(snapshot *s, lg_error *err) {
  const lg_experiment *experiment = s->experiment;
  const lg_rules *rules = experiment->deck->rules;
  char point[LG_MAX_PARAMETERS * (LG_MAX_NAME + sizeof(lg_label))] = "";
  for (int k = 0; k < rules->parameter_count; k++)
    lg_append(point, sizeof point, "%s%s=%s", k ? " " : "", rules->parameter_name[k],
              lg_number_label(experiment->point->value[k]).text);
  const lg_gas *gas = s->arrays.gas;
  char species[LG_MAX_SPECIES * LG_MAX_NAME] = "";
  for (int k = 0; k < gas->species.count; k++)
    lg_append(species, sizeof species, "%s%s", k ? " " : "", gas->species.name[k]);
  char bits[LG_MAX_BITS * (LG_MAX_NAME + sizeof " :-2,-2,-2")] = "";
  for (int i = 0; i < gas->bits; i++)
    lg_append(bits, sizeof bits, "%s%s:%d,%d,%d", i ? " " : "", gas->bit_name[i], gas->step[i][0],
              gas->step[i][1], gas->step[i][2]);
  lg_h5 *h5 = &s->arrays.h5;
  LG_TRY(lg_h5_put_text(h5, h5->file, "model", rules->name, err));
  LG_TRY(lg_h5_put_text(h5, h5->file, "point", point, err));
  LG_TRY(lg_h5_put_text(h5, h5->file, "size",
                        lg_box_label(rules->dimensions, experiment->size).text, err));
  LG_TRY(lg_h5_put_text(h5, h5->file, "lattice", lg_geometry_name(gas->geometry), err));
  LG_TRY(lg_h5_put_text(h5, h5->file, "bits", bits, err));
  if (*species) LG_TRY(lg_h5_put_text(h5, h5->file, "species", species, err));
  LG_TRY(lg_h5_put_integer(h5, h5->file, "upright", experiment->size.upright, err));
  LG_TRY(lg_h5_put_integer(h5, h5->file, "step", s->step, err));
  return lg_h5_put_integer(h5, h5->file, "block", s->arrays.blocks.edge, err);
}

static lg_status fill(snapshot *s, lg_error *err) {
  LG_TRY(lg_agree(s->arrays.h5.comm, write_attributes(s, err), err));
  return lg_snapshot_arrays_write(&s->arrays, err);
}

/* The numbers in the file. Counting a corner more along each axis makes it an upper bound. */
static double file_numbers(const lg_experiment *experiment) {
  const lg_gas *gas = experiment->point->gas;
  lg_fields fields = lg_snapshot_fields(gas, experiment->trial->spec.walls.solid);
  double numbers = gas->bits + (gas->dimensions < 3 ? LG_VECTOR : 1);
  for (int k = 0; k < fields.count; k++) numbers += fields.field[k].components;
  for (int axis = 0; axis < lg_snapshot_axes(gas); axis++)
    numbers *= (double)lg_blocks_along(experiment->size.side[axis],
                                       experiment->deck->output.snapshot_block) +
               1;
  return numbers;
}

/* On one rank: puts the file in its place, or takes it away after a failure. */
static lg_status publish(const snapshot *s, lg_status status, const char *folder, const char *part,
                         lg_error *err) {
  if (status != LG_OK) {
    lg_error ignored;
    (void)lg_file_remove(part, &ignored);
    return status;
  }
  lg_path path = lg_path_format("%s/%s", folder, lg_snapshot_name(s->step).text);
  LG_TRY(lg_file_commit(part, path.text, err));
  return lg_snapshot_index(folder, s->experiment, s->step, err);
}

/* A job that was killed as it wrote this very snapshot has left its draft. */
static lg_status prepare_folder(const char *folder, int64_t step, lg_error *err) {
  LG_TRY(lg_directory_make(folder, err));
  return lg_drafts_remove(folder, lg_snapshot_name(step).text, err);
}

static lg_status take(MPI_Comm comm, const char *folder, const lg_experiment *experiment,
                      const lg_lattice *lattice, lg_pool *pool, lg_error *err) {
  int rank;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  snapshot *s = lg_pool_take(pool, 1, sizeof *s, err);
  lg_status status = !s          ? LG_FAILED
                     : rank == 0 ? prepare_folder(folder, lg_lattice_step(lattice), err)
                                 : LG_OK;
  LG_TRY(lg_agree(comm, status, err));
  if (!s) return LG_FAILED;
  const lg_lattice_spec *spec = &experiment->trial->spec;
  s->experiment = experiment;
  s->step = lg_lattice_step(lattice);
  lg_snapshot_arrays *arrays = &s->arrays;
  arrays->gas = experiment->point->gas;
  arrays->fields = lg_snapshot_fields(arrays->gas, spec->walls.solid);
  LG_TRY(lg_blocks_count(comm, lattice, spec, experiment->deck->output.snapshot_block, pool,
                         &arrays->blocks, err));
  if (spec->walls.solid && spec->gas->dimensions == 2)
    LG_TRY(lg_blocks_vorticity(comm, spec->gas, &arrays->blocks, pool, &arrays->vorticity, err));

  lg_path part =
      lg_draft_path(lg_path_format("%s/%s", folder, lg_snapshot_name(s->step).text).text);
  LG_MPI(MPI_Bcast(&part, (int)sizeof part, MPI_BYTE, 0, comm), err);
  int64_t bytes = METADATA_BYTES + (int64_t)(file_numbers(experiment) * sizeof(float));
  LG_TRY(lg_h5_create_shared(&arrays->h5, comm, part.text, FORMAT, bytes, err));
  status = lg_h5_close(&arrays->h5, fill(s, err), err);
  return lg_agree(comm, rank == 0 ? publish(s, status, folder, part.text, err) : status, err);
}

lg_status lg_snapshot_write(MPI_Comm comm, const char *directory, const lg_experiment *experiment,
                            const lg_lattice *lattice, lg_error *err) {
  LG_SCRATCH(pool);
  return take(comm, lg_snapshot_folder(directory, experiment).text, experiment, lattice, &pool,
              err);
}

double lg_snapshot_bytes(const lg_experiment *experiment, int ranks) {
  const lg_output_keys *keys = &experiment->deck->output;
  if (keys->snapshot_every == 0) return 0;
  double blocks = 1;
  for (int axis = 0; axis < LG_AXES; axis++)
    blocks *= (double)lg_blocks_along(experiment->size.side[axis], keys->snapshot_block);
  /* Walls add the mask, a velocity and the vorticity. */
  int words = experiment->point->gas->bits + (experiment->trial->spec.walls.solid ? 4 : 0);
  return sizeof(snapshot) + blocks / ranks * words * sizeof(int64_t);
}

/* A file takes some milliseconds to make and to flush. Counting takes a few nanoseconds for each
 * word of a plane and each piece of a row in a block, and a number of the file about twenty. */
double lg_snapshot_seconds(const lg_experiment *experiment) {
  const lg_output_keys *keys = &experiment->deck->output;
  if (keys->snapshot_every == 0) return 0;
  double bits = (double)lg_box_sites(experiment->size) * experiment->point->gas->bits;
  double each =
      5e-3 + 3e-9 * bits / fmin((double)keys->snapshot_block, 64) + 2e-8 * file_numbers(experiment);
  return each * (floor((double)experiment->trial->steps / (double)keys->snapshot_every) + 1);
}
