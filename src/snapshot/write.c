/* One snapshot's HDF5 file, to which every rank adds the blocks that it owns. */
#include "snapshot/snapshot.h"

#include <string.h>

#include "io/hdf5.h"
#include "model/geometry.h"
#include "parallel/agree.h"
#include "snapshot/blocks.h"
#include "snapshot/fields.h"
#include "snapshot/folder.h"
#include "snapshot/vorticity.h"

static const lg_h5_format FORMAT = {"latgas snapshot", 1};

enum { PIECE = 1 << 16 /* cells in one transfer */, METADATA_BYTES = 1 << 16 };

typedef struct {
  const lg_experiment *experiment;
  int64_t step;
  lg_blocks blocks;
  lg_fields fields;
  double *vorticity; /* of the owned blocks */
  lg_h5 h5;
  float piece[PIECE * LG_VECTOR];
} snapshot;

/* One dataset, and this rank's part of it. Without a field it holds the corners of the blocks. */
typedef struct {
  const lg_field *field;
  const char *name;
  int components;
  int64_t total[2], mine[2];
  hid_t dataset;
} array;

static array describe(const snapshot *s, const lg_field *field) {
  const lg_blocks *blocks = &s->blocks;
  array a = {.field = field,
             .name = field ? field->name.text : "corners",
             .components = field ? field->components : LG_VECTOR};
  for (int axis = 0; axis < 2; axis++) {
    bool last = blocks->first[axis] + blocks->owned[axis] == blocks->total[axis];
    a.total[axis] = blocks->total[axis] + !field;
    a.mine[axis] = blocks->owned[axis] + (!field && last);
  }
  return a;
}

/* The values at (x, y), counted from this rank's first block. */
static void evaluate(const snapshot *s, const array *a, int64_t x, int64_t y, float *value) {
  const lg_blocks *blocks = &s->blocks;
  const lg_gas *gas = s->experiment->point->gas;
  int64_t block[2] = {blocks->first[0] + x, blocks->first[1] + y};
  double start[2], sites = 1;
  for (int axis = 0; axis < 2; axis++) {
    start[axis] = (double)lg_blocks_start(blocks, axis, block[axis]);
    sites *= (double)lg_blocks_start(blocks, axis, block[axis] + 1) - start[axis];
  }
  if (a->field && a->field->kind == LG_VORTICITY) {
    *value = (float)s->vorticity[y * blocks->owned[0] + x];
    return;
  }
  if (a->field) {
    const int64_t *particles = blocks->particles + (y * blocks->touched[0] + x) * blocks->bits;
    double solid = blocks->bits > gas->bits ? (double)particles[gas->bits] : 0;
    lg_field_value(a->field, gas->bits, particles, sites, solid, value);
    return;
  }
  double position[2]; /* a site lies in the middle of its cell */
  lg_cartesian(gas->geometry, start[0] - 0.5, start[1] - 0.5, position);
  memcpy(value, (float[]){(float)position[0], (float)position[1], 0}, LG_VECTOR * sizeof *value);
}

static lg_status write_piece(snapshot *s, const array *a, int64_t x, int64_t y, int64_t width,
                             int64_t height, lg_error *err) {
  for (int64_t k = 0; k < width * height; k++)
    evaluate(s, a, x + k % width, y + k / width, s->piece + k * a->components);
  hsize_t start[] = {s->blocks.first[1] + y, s->blocks.first[0] + x, 0};
  hsize_t count[] = {height, width, a->components};
  lg_h5 *h5 = &s->h5;
  hid_t file, memory;
  LG_H5_HOLD(h5, file, H5Dget_space(a->dataset), err);
  LG_H5_HOLD(h5, memory, H5Screate_simple(a->components == 1 ? 2 : 3, count, NULL), err);
  LG_H5(h5, H5Sselect_hyperslab(file, H5S_SELECT_SET, start, NULL, count, NULL), err);
  LG_H5(h5, H5Dwrite(a->dataset, H5T_NATIVE_FLOAT, memory, file, H5P_DEFAULT, s->piece), err);
  return lg_h5_release(h5, file, err);
}

/* Independent transfers, so that a rank that fails leaves nobody waiting in one. */
static lg_status write_my_part(snapshot *s, const array *a, lg_error *err) {
  if (a->mine[0] == 0) return LG_OK;
  int64_t rows = a->mine[0] < PIECE ? PIECE / a->mine[0] : 1;
  for (int64_t y = 0; y < a->mine[1]; y += rows)
    for (int64_t x = 0; x < a->mine[0]; x += PIECE)
      LG_TRY(write_piece(s, a, x, y, a->mine[0] - x < PIECE ? a->mine[0] - x : PIECE,
                         a->mine[1] - y < rows ? a->mine[1] - y : rows, err));
  return LG_OK;
}

static lg_status create_array(lg_h5 *h5, array *a, lg_error *err) {
  hsize_t side[] = {a->total[1], a->total[0], a->components};
  hid_t space, list;
  LG_H5_HOLD(h5, space, H5Screate_simple(a->components == 1 ? 2 : 3, side, NULL), err);
  LG_H5_HOLD(h5, list, H5Pcreate(H5P_DATASET_CREATE), err);
  LG_H5(h5, H5Pset_obj_track_times(list, false), err);
  LG_H5_HOLD(h5, a->dataset,
             H5Dcreate2(h5->file, a->name, H5T_IEEE_F32LE, space, H5P_DEFAULT, list, H5P_DEFAULT),
             err);
  return LG_OK;
}

static lg_status write_attributes(snapshot *s, lg_error *err) {
  const lg_experiment *experiment = s->experiment;
  const lg_rules *rules = experiment->deck->rules;
  char point[LG_MAX_PARAMETERS * (LG_MAX_NAME + sizeof(lg_label))] = "";
  for (int k = 0; k < rules->parameter_count; k++)
    lg_append(point, sizeof point, "%s%s=%s", k ? " " : "", rules->parameter_name[k],
              lg_number_label(experiment->point->value[k]).text);
  lg_h5 *h5 = &s->h5;
  LG_TRY(lg_h5_put_text(h5, h5->file, "model", rules->name, err));
  LG_TRY(lg_h5_put_text(h5, h5->file, "point", point, err));
  LG_TRY(lg_h5_put_text(h5, h5->file, "size",
                        lg_box_label(rules->dimensions, experiment->size).text, err));
  LG_TRY(lg_h5_put_integer(h5, h5->file, "step", s->step, err));
  return lg_h5_put_integer(h5, h5->file, "block", s->blocks.edge, err);
}

static lg_status fill(snapshot *s, lg_error *err) {
  MPI_Comm comm = s->h5.comm;
  LG_TRY(lg_agree(comm, write_attributes(s, err), err));
  for (int k = 0; k <= s->fields.count; k++) {
    array a = describe(s, k < s->fields.count ? &s->fields.field[k] : NULL);
    LG_TRY(lg_agree(comm, create_array(&s->h5, &a, err), err));
    LG_TRY(lg_agree(comm, write_my_part(s, &a, err), err));
  }
  return LG_OK;
}

static int64_t file_size(const snapshot *s) {
  int64_t components = LG_VECTOR;
  for (int k = 0; k < s->fields.count; k++) components += s->fields.field[k].components;
  return METADATA_BYTES +
         (s->blocks.total[0] + 1) * (s->blocks.total[1] + 1) * components * (int64_t)sizeof(float);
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
  s->fields = lg_snapshot_fields(experiment->point->gas, spec->walls.solid);
  LG_TRY(lg_blocks_count(comm, lattice, spec, experiment->deck->output.snapshot_block, pool,
                         &s->blocks, err));
  if (spec->walls.solid)
    LG_TRY(lg_blocks_vorticity(comm, spec->gas, &s->blocks, pool, &s->vorticity, err));

  lg_path part =
      lg_draft_path(lg_path_format("%s/%s", folder, lg_snapshot_name(s->step).text).text);
  LG_MPI(MPI_Bcast(&part, (int)sizeof part, MPI_BYTE, 0, comm), err);
  LG_TRY(lg_h5_create_shared(&s->h5, comm, part.text, FORMAT, file_size(s), err));
  status = lg_h5_close(&s->h5, fill(s, err), err);
  return lg_agree(comm, rank == 0 ? publish(s, status, folder, part.text, err) : status, err);
}

lg_status lg_snapshot_write(MPI_Comm comm, const char *directory, const lg_experiment *experiment,
                            const lg_lattice *lattice, lg_error *err) {
  lg_pool pool = {0};
  lg_status status =
      take(comm, lg_snapshot_folder(directory, experiment).text, experiment, lattice, &pool, err);
  lg_pool_free(&pool);
  return status;
}

double lg_snapshot_bytes(const lg_experiment *experiment, int ranks) {
  const lg_output_keys *keys = &experiment->deck->output;
  if (keys->snapshot_every == 0) return 0;
  double blocks = 1;
  for (int axis = 0; axis < 2; axis++)
    blocks *= (double)lg_blocks_along(experiment->size.side[axis], keys->snapshot_block);
  /* Walls add the mask, a velocity and the vorticity. */
  int words = experiment->point->gas->bits + (experiment->trial->spec.walls.solid ? 4 : 0);
  return sizeof(snapshot) + blocks / ranks * words * sizeof(int64_t);
}
