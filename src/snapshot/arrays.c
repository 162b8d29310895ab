/* Ranks write their blocks by independent transfers, so that one that fails leaves nobody waiting.
 */
#include "snapshot/arrays.h"

#include "base/integers.h"
#include "model/geometry.h"
#include "parallel/agree.h"

enum { MOST_INDICES = LG_AXES + 2 };

typedef enum { FIELD, OCCUPATION, PLANE_CORNERS, AXIS_CORNERS } array_kind;

/* One dataset, and this rank's part of it, in blocks along x, y and z. */
typedef struct {
  array_kind kind;
  const char *name;
  const lg_field *field;
  int axis; /* of AXIS_CORNERS, which are listed as if that were x */
  int axes, bits, components;
  int64_t total[LG_AXES], first[LG_AXES], mine[LG_AXES];
  hid_t space, dataset;
} snapshot_array;

static snapshot_array describe(const lg_snapshot_arrays *self, array_kind kind, const char *name) {
  const lg_blocks *blocks = &self->blocks;
  snapshot_array array = {kind, name, .axes = lg_snapshot_axes(self->gas), .components = 1};
  for (int axis = 0; axis < LG_AXES; axis++) {
    bool last = blocks->first[axis] + blocks->owned[axis] == blocks->total[axis];
    bool corners = kind == PLANE_CORNERS && axis < 2;
    array.total[axis] = blocks->total[axis] + corners;
    array.first[axis] = blocks->first[axis];
    array.mine[axis] = blocks->owned[axis] + (corners && last);
  }
  return array;
}

/* A site lies in the middle of its cell. The rows of an upright box are shifted by 0 and 1/2 in
 * turn, which is a quarter on average. */
static void find_corner(const lg_snapshot_arrays *self, const int64_t *index, float *value) {
  const lg_blocks *blocks = &self->blocks;
  double start[2], position[2];
  for (int axis = 0; axis < 2; axis++)
    start[axis] = (double)lg_blocks_start(blocks, axis, blocks->first[axis] + index[axis]) - 0.5;
  lg_cartesian(self->gas->geometry, start[0], start[1], position);
  value[0] = (float)(blocks->box.upright ? start[0] + 0.25 : position[0]);
  value[1] = (float)position[1];
  value[2] = 0;
}

/* The values at `index`, which counts from this rank's first block. */
static void evaluate(const lg_snapshot_arrays *self, const snapshot_array *array, int bit,
                     const int64_t *index, float *value) {
  const lg_blocks *blocks = &self->blocks;
  if (array->kind == PLANE_CORNERS) {
    find_corner(self, index, value);
  } else if (array->kind == AXIS_CORNERS) {
    *value = (float)((double)lg_blocks_start(blocks, array->axis, index[0]) - 0.5);
  } else if (array->field && array->field->kind == LG_VORTICITY) {
    *value = (float)self->vorticity[index[1] * blocks->owned[0] + index[0]];
  } else {
    const int64_t *particles = lg_blocks_particles(blocks, index);
    int bits = self->gas->bits;
    double sites = lg_blocks_sites(blocks, index);
    double solid = blocks->bits > bits ? (double)particles[bits] : 0;
    if (array->field)
      lg_field_value(array->field, bits, particles, sites, solid, value);
    else
      *value = sites > solid ? (float)((double)particles[bit] / (sites - solid)) : 0;
  }
}

/* Lists a bit, a place and a component in the order of the file, and gives their number. */
static int list_indices(const snapshot_array *array, int bit, const int64_t *place, int component,
                        hsize_t *list) {
  int count = 0;
  if (array->bits > 0) list[count++] = (hsize_t)bit;
  for (int axis = array->axes - 1; axis >= 0; axis--) list[count++] = (hsize_t)place[axis];
  if (array->components > 1) list[count++] = (hsize_t)component;
  return count;
}

/* A rectangle of blocks in one layer. */
static lg_status write_piece(lg_snapshot_arrays *self, const snapshot_array *array, int bit,
                             const int64_t *corner, const int64_t *side, lg_error *err) {
  for (int64_t k = 0; k < side[0] * side[1]; k++) {
    int64_t index[LG_AXES] = {corner[0] + k % side[0], corner[1] + k / side[0], corner[2]};
    evaluate(self, array, bit, index, self->piece + k * array->components);
  }
  int64_t place[LG_AXES];
  for (int axis = 0; axis < LG_AXES; axis++) place[axis] = array->first[axis] + corner[axis];
  hsize_t start[MOST_INDICES], count[MOST_INDICES];
  list_indices(array, bit, place, 0, start);
  int indices = list_indices(array, 1, side, array->components, count);
  lg_h5 *h5 = &self->h5;
  hid_t file, memory;
  LG_H5_HOLD(h5, file, H5Dget_space(array->dataset), err);
  LG_H5_HOLD(h5, memory, H5Screate_simple(indices, count, NULL), err);
  LG_H5(h5, H5Sselect_hyperslab(file, H5S_SELECT_SET, start, NULL, count, NULL), err);
  LG_H5(h5, H5Dwrite(array->dataset, H5T_NATIVE_FLOAT, memory, file, H5P_DEFAULT, self->piece),
        err);
  return lg_h5_release(h5, file, err);
}

static lg_status write_layer(lg_snapshot_arrays *self, const snapshot_array *array, int bit,
                             int64_t z, lg_error *err) {
  const int64_t *mine = array->mine;
  int64_t rows = lg_greatest(LG_SNAPSHOT_PIECE / mine[0], 1);
  for (int64_t y = 0; y < mine[1]; y += rows)
    for (int64_t x = 0; x < mine[0]; x += LG_SNAPSHOT_PIECE) {
      int64_t side[] = {lg_least(mine[0] - x, LG_SNAPSHOT_PIECE), lg_least(mine[1] - y, rows), 1};
      LG_TRY(write_piece(self, array, bit, (int64_t[]){x, y, z}, side, err));
    }
  return LG_OK;
}

static lg_status write_my_part(lg_snapshot_arrays *self, const snapshot_array *array,
                               lg_error *err) {
  for (int bit = 0; bit < lg_greatest(array->bits, 1) && array->mine[0] > 0; bit++)
    for (int64_t z = 0; z < array->mine[2]; z++) LG_TRY(write_layer(self, array, bit, z, err));
  return LG_OK;
}

static lg_status create(lg_h5 *h5, snapshot_array *array, lg_error *err) {
  hsize_t side[MOST_INDICES];
  int indices = list_indices(array, array->bits, array->total, array->components, side);
  hid_t list;
  LG_H5_HOLD(h5, array->space, H5Screate_simple(indices, side, NULL), err);
  LG_H5_HOLD(h5, list, H5Pcreate(H5P_DATASET_CREATE), err);
  LG_H5(h5, H5Pset_obj_track_times(list, false), err);
  LG_H5_HOLD(h5, array->dataset,
             H5Dcreate2(h5->file, array->name, H5T_IEEE_F32LE, array->space, H5P_DEFAULT, list,
                        H5P_DEFAULT),
             err);
  return LG_OK;
}

static lg_status write_array(lg_snapshot_arrays *self, snapshot_array array, lg_error *err) {
  lg_h5 *h5 = &self->h5;
  LG_TRY(lg_agree(h5->comm, create(h5, &array, err), err));
  LG_TRY(lg_agree(h5->comm, write_my_part(self, &array, err), err));
  return lg_agree(h5->comm, lg_h5_release(h5, array.space, err), err);
}

/* The first rank writes the lists of a volume. */
static lg_status write_corners(lg_snapshot_arrays *self, lg_error *err) {
  if (self->gas->dimensions < 3) {
    snapshot_array corners = describe(self, PLANE_CORNERS, "corners");
    corners.components = LG_VECTOR;
    return write_array(self, corners, err);
  }
  int rank;
  LG_MPI(MPI_Comm_rank(self->h5.comm, &rank), err);
  for (int axis = 0; axis < LG_AXES; axis++) {
    int64_t count = self->blocks.total[axis] + 1;
    snapshot_array list = {
        AXIS_CORNERS,     lg_corners_name(axis),           .axis = axis, .axes = 1, .components = 1,
        .total = {count}, .mine = {rank ? 0 : count, 1, 1}};
    LG_TRY(write_array(self, list, err));
  }
  return LG_OK;
}

lg_status lg_snapshot_arrays_write(lg_snapshot_arrays *self, lg_error *err) {
  for (int k = 0; k < self->fields.count; k++) {
    snapshot_array array = describe(self, FIELD, self->fields.field[k].name);
    array.field = &self->fields.field[k];
    array.components = array.field->components;
    LG_TRY(write_array(self, array, err));
  }
  snapshot_array occupation = describe(self, OCCUPATION, "occupation");
  occupation.bits = self->gas->bits;
  LG_TRY(write_array(self, occupation, err));
  return write_corners(self, err);
}
