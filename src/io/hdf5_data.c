/* Groups, attributes and whole datasets in HDF5 files. */
#include <string.h>

#include "base/integers.h"
#include "io/hdf5.h"

/* A chunk must fit into HDF5's cache of a megabyte, or each write of a few rows would rewrite it.
 */
enum { CHUNK_BYTES = 1 << 18, COMPRESSION_LEVEL = 1 };

lg_status lg_h5_add_group(lg_h5 *h5, hid_t parent, const char *name, hid_t *group, lg_error *err) {
  return lg_h5_hold(h5, *group = H5Gcreate2(parent, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                    err);
}

/* Strings of a fixed length, since parallel HDF5 cannot write the other kind. */
lg_status lg_h5_text_type(lg_h5 *h5, size_t length, hid_t *type, lg_error *err) {
  LG_H5_HOLD(h5, *type, H5Tcopy(H5T_C_S1), err);
  LG_H5(h5, H5Tset_size(*type, length > 0 ? length : 1), err);
  LG_H5(h5, H5Tset_strpad(*type, H5T_STR_NULLPAD), err);
  LG_H5(h5, H5Tset_cset(*type, H5T_CSET_UTF8), err);
  return LG_OK;
}

static lg_status hold_space(lg_h5 *h5, lg_h5_shape shape, hid_t *space, lg_error *err) {
  *space = shape.axes ? H5Screate_simple(shape.axes, shape.side, NULL) : H5Screate(H5S_SCALAR);
  return lg_h5_hold(h5, *space, err);
}

static lg_status require_count(lg_h5 *h5, hid_t space, const char *name, int64_t count,
                               lg_error *err) {
  hssize_t found = H5Sget_simple_extent_npoints(space);
  LG_H5(h5, found, err);
  if (found == count) return LG_OK;
  return LG_FAIL(err, "%s: %s has %lld elements, not %lld", h5->path.text, name, (long long)found,
                 (long long)count);
}

static lg_status put(lg_h5 *h5, hid_t object, const char *name, hid_t type, lg_h5_shape shape,
                     const void *data, lg_error *err) {
  hid_t space, attribute;
  LG_TRY(hold_space(h5, shape, &space, err));
  LG_H5_HOLD(h5, attribute, H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT), err);
  if (shape.axes == 0 || shape.side[0] > 0) LG_H5(h5, H5Awrite(attribute, type, data), err);
  return lg_h5_release(h5, space, err);
}

lg_status lg_h5_put_text(lg_h5 *h5, hid_t object, const char *name, const char *text,
                         lg_error *err) {
  hid_t type;
  LG_TRY(lg_h5_text_type(h5, strlen(text), &type, err));
  LG_TRY(put(h5, object, name, type, (lg_h5_shape){0}, text, err));
  return lg_h5_release(h5, type, err);
}

lg_status lg_h5_put_integer(lg_h5 *h5, hid_t object, const char *name, int64_t value,
                            lg_error *err) {
  return put(h5, object, name, H5T_NATIVE_INT64, (lg_h5_shape){0}, &value, err);
}

lg_status lg_h5_put_reals(lg_h5 *h5, hid_t object, const char *name, int count,
                          const double *values, lg_error *err) {
  return put(h5, object, name, H5T_NATIVE_DOUBLE, (lg_h5_shape){1, {count}}, values, err);
}

static lg_status hold_attribute(lg_h5 *h5, hid_t object, const char *name, hid_t *attribute,
                                lg_error *err) {
  hid_t space;
  LG_H5_HOLD(h5, *attribute, H5Aopen(object, name, H5P_DEFAULT), err);
  LG_H5_HOLD(h5, space, H5Aget_space(*attribute), err);
  return require_count(h5, space, name, 1, err);
}

lg_status lg_h5_get_text(lg_h5 *h5, hid_t object, const char *name, lg_pool *pool, char **text,
                         lg_error *err) {
  hid_t attribute, type;
  LG_TRY(hold_attribute(h5, object, name, &attribute, err));
  LG_H5_HOLD(h5, type, H5Aget_type(attribute), err);
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0)
    return LG_FAIL(err, "%s: %s is not a text of fixed length", h5->path.text, name);
  LG_NEW(pool, *text, (int64_t)H5Tget_size(type) + 1, err);
  LG_H5(h5, H5Aread(attribute, type, *text), err);
  return lg_h5_release(h5, attribute, err);
}

lg_status lg_h5_get_integer(lg_h5 *h5, hid_t object, const char *name, int64_t *value,
                            lg_error *err) {
  hid_t attribute;
  LG_TRY(hold_attribute(h5, object, name, &attribute, err));
  LG_H5(h5, H5Aread(attribute, H5T_NATIVE_INT64, value), err);
  return lg_h5_release(h5, attribute, err);
}

static bool is_empty(lg_h5_shape shape) {
  for (int axis = 0; axis < shape.axes; axis++)
    if (shape.side[axis] == 0) return true;
  return false;
}

/* A checksum needs chunks. They take in whole axes, from the last, while they stay small. */
static lg_status add_checksum(lg_h5 *h5, hid_t list, hid_t type, lg_h5_shape shape, lg_error *err) {
  size_t element = H5Tget_size(type);
  if (element == 0) return lg_h5_failure(h5, err);
  hsize_t left = CHUNK_BYTES / element + 1;
  for (int axis = shape.axes - 1; axis >= 0; axis--) {
    if (shape.side[axis] > left) shape.side[axis] = left;
    left /= shape.side[axis];
  }
  LG_H5(h5, H5Pset_chunk(list, shape.axes, shape.side), err);
  /* Columns of text are mostly padding and repeats. */
  if (H5Tget_class(type) == H5T_STRING && H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0)
    LG_H5(h5, H5Pset_deflate(list, COMPRESSION_LEVEL), err);
  LG_H5(h5, H5Pset_fletcher32(list), err);
  return LG_OK;
}

lg_status lg_h5_add_dataset(lg_h5 *h5, hid_t parent, const char *name, hid_t type,
                            lg_h5_shape shape, hid_t *dataset, lg_error *err) {
  hid_t space, list;
  LG_TRY(hold_space(h5, shape, &space, err));
  LG_H5_HOLD(h5, list, H5Pcreate(H5P_DATASET_CREATE), err);
  if (h5->comm == MPI_COMM_NULL && shape.axes > 0 && !is_empty(shape))
    LG_TRY(add_checksum(h5, list, type, shape, err));
  LG_H5(h5, *dataset = H5Dcreate2(parent, name, type, space, H5P_DEFAULT, list, H5P_DEFAULT), err);
  lg_status status = lg_h5_release(h5, space, err);
  LG_TRY(lg_h5_hold(h5, *dataset, err));
  return status;
}

lg_status lg_h5_write(lg_h5 *h5, hid_t parent, const char *name, hid_t type, lg_h5_shape shape,
                      const void *data, hid_t *dataset, lg_error *err) {
  hid_t made;
  LG_TRY(lg_h5_add_dataset(h5, parent, name, type, shape, &made, err));
  if (h5->rank == 0 && !is_empty(shape))
    LG_H5(h5, H5Dwrite(made, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data), err);
  if (dataset) *dataset = made;
  return dataset ? LG_OK : lg_h5_release(h5, made, err);
}

static lg_status hold_extent(lg_h5 *h5, hid_t dataset, hid_t *space, lg_h5_shape *shape,
                             lg_error *err) {
  LG_H5_HOLD(h5, *space, H5Dget_space(dataset), err);
  *shape = (lg_h5_shape){0};
  LG_H5(h5, shape->axes = H5Sget_simple_extent_ndims(*space), err);
  if (shape->axes > LG_H5_MAX_AXES)
    return LG_FAIL(err, "%s: a dataset has too many axes", h5->path.text);
  LG_H5(h5, H5Sget_simple_extent_dims(*space, shape->side, NULL), err);
  return LG_OK;
}

lg_status lg_h5_move_rows(lg_h5 *h5, hid_t dataset, hid_t type, bool writing, int64_t first,
                          int64_t count, void *data, lg_error *err) {
  hid_t in_file, in_memory;
  lg_h5_shape shape, start = {.side = {first}};
  LG_TRY(hold_extent(h5, dataset, &in_file, &shape, err));
  shape.side[0] = count;
  LG_TRY(hold_space(h5, shape, &in_memory, err));
  LG_H5(h5, H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.side, NULL, shape.side, NULL), err);
  LG_H5(h5,
        writing ? H5Dwrite(dataset, type, in_memory, in_file, H5P_DEFAULT, data)
                : H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, data),
        err);
  return lg_h5_release(h5, in_file, err);
}

static herr_t pass_attribute(hid_t object, const char *name, const H5A_info_t *about,
                             void *context) {
  (void)object, (void)name, (void)about, (void)context;
  return 0;
}

static lg_status read_all_rows(lg_h5 *h5, hid_t dataset, lg_error *err) {
  LG_SCRATCH(pool);
  hid_t type, space;
  lg_h5_shape shape;
  LG_H5_HOLD(h5, type, H5Dget_type(dataset), err);
  LG_TRY(hold_extent(h5, dataset, &space, &shape, err));
  if (shape.axes == 0 || is_empty(shape)) return LG_OK;
  int64_t rows = (int64_t)shape.side[0], row_bytes = (int64_t)H5Tget_size(type);
  if (row_bytes == 0) return lg_h5_failure(h5, err);
  for (int axis = 1; axis < shape.axes; axis++) row_bytes *= (int64_t)shape.side[axis];
  int64_t at_once = lg_least(rows, CHUNK_BYTES / row_bytes + 1);
  char *bytes;
  LG_NEW(&pool, bytes, at_once * row_bytes, err);
  for (int64_t first = 0; first < rows; first += at_once)
    LG_TRY(lg_h5_move_rows(h5, dataset, type, false, first, lg_least(at_once, rows - first), bytes,
                           err));
  return LG_OK;
}

typedef struct {
  lg_h5 *h5;
  int depth;
  lg_status status;
  lg_error *err;
} verifier;

static herr_t verify_member(hid_t group, const char *name, const H5L_info_t *link, void *context);

static lg_status verify_object(lg_h5 *h5, hid_t object, int depth, lg_error *err) {
  LG_H5(h5, H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, pass_attribute, NULL), err);
  if (H5Iget_type(object) == H5I_DATASET) return read_all_rows(h5, object, err);
  if (depth > 1) return LG_OK;
  verifier self = {h5, depth + 1, LG_OK, err};
  LG_H5(h5, H5Literate(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, verify_member, &self), err);
  return self.status;
}

/* A positive answer ends the iteration. */
static herr_t verify_member(hid_t group, const char *name, const H5L_info_t *link, void *context) {
  verifier *self = context;
  (void)link;
  hid_t object = H5Oopen(group, name, H5P_DEFAULT);
  self->status = lg_h5_hold(self->h5, object, self->err);
  if (self->status == LG_OK) self->status = verify_object(self->h5, object, self->depth, self->err);
  if (self->status == LG_OK) self->status = lg_h5_release(self->h5, object, self->err);
  return self->status != LG_OK;
}

lg_status lg_h5_verify(lg_h5 *h5, lg_error *err) {
  return verify_object(h5, h5->file, 0, err);
}

lg_status lg_h5_get_shape(lg_h5 *h5, hid_t parent, const char *name, lg_h5_shape *shape,
                          lg_error *err) {
  hid_t dataset, space;
  LG_H5_HOLD(h5, dataset, H5Dopen2(parent, name, H5P_DEFAULT), err);
  LG_TRY(hold_extent(h5, dataset, &space, shape, err));
  return lg_h5_release(h5, dataset, err);
}

lg_status lg_h5_read(lg_h5 *h5, hid_t parent, const char *name, hid_t type, int64_t count,
                     void *data, lg_error *err) {
  hid_t dataset, space;
  LG_H5_HOLD(h5, dataset, H5Dopen2(parent, name, H5P_DEFAULT), err);
  LG_H5_HOLD(h5, space, H5Dget_space(dataset), err);
  LG_TRY(require_count(h5, space, name, count, err));
  if (count > 0) LG_H5(h5, H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data), err);
  return lg_h5_release(h5, dataset, err);
}
