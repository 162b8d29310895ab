/* Groups, attributes and whole datasets in HDF5 files. */
#include <string.h>

#include "io/hdf5.h"

enum { CHUNK_BYTES = 1 << 20, COMPRESSION_LEVEL = 1 };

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

static lg_status hold_attribute(lg_h5 *h5, hid_t object, const char *name, int count,
                                hid_t *attribute, lg_error *err) {
  hid_t space;
  LG_H5_HOLD(h5, *attribute, H5Aopen(object, name, H5P_DEFAULT), err);
  LG_H5_HOLD(h5, space, H5Aget_space(*attribute), err);
  return require_count(h5, space, name, count, err);
}

static lg_status get(lg_h5 *h5, hid_t object, const char *name, hid_t type, int count, void *data,
                     lg_error *err) {
  hid_t attribute;
  LG_TRY(hold_attribute(h5, object, name, count, &attribute, err));
  if (count > 0) LG_H5(h5, H5Aread(attribute, type, data), err);
  return lg_h5_release(h5, attribute, err);
}

lg_status lg_h5_get_text(lg_h5 *h5, hid_t object, const char *name, lg_pool *pool, char **text,
                         lg_error *err) {
  hid_t attribute, type;
  LG_TRY(hold_attribute(h5, object, name, 1, &attribute, err));
  LG_H5_HOLD(h5, type, H5Aget_type(attribute), err);
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0)
    return LG_FAIL(err, "%s: %s is not a text of fixed length", h5->path.text, name);
  LG_NEW(pool, *text, (int64_t)H5Tget_size(type) + 1, err);
  LG_H5(h5, H5Aread(attribute, type, *text), err);
  return lg_h5_release(h5, attribute, err);
}

lg_status lg_h5_get_integer(lg_h5 *h5, hid_t object, const char *name, int64_t *value,
                            lg_error *err) {
  return get(h5, object, name, H5T_NATIVE_INT64, 1, value, err);
}

lg_status lg_h5_get_reals(lg_h5 *h5, hid_t object, const char *name, int count, double *values,
                          lg_error *err) {
  return get(h5, object, name, H5T_NATIVE_DOUBLE, count, values, err);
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
  hsize_t room = CHUNK_BYTES / element + 1;
  for (int axis = shape.axes - 1; axis >= 0; axis--) {
    if (shape.side[axis] > room) shape.side[axis] = room;
    room /= shape.side[axis];
  }
  LG_H5(h5, H5Pset_chunk(list, shape.axes, shape.side), err);
  /* Columns of text are mostly padding and repeats. */
  if (H5Tget_class(type) == H5T_STRING && H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0)
    LG_H5(h5, H5Pset_deflate(list, COMPRESSION_LEVEL), err);
  LG_H5(h5, H5Pset_fletcher32(list), err);
  return LG_OK;
}

lg_status lg_h5_write(lg_h5 *h5, hid_t parent, const char *name, hid_t type, lg_h5_shape shape,
                      const void *data, hid_t *dataset, lg_error *err) {
  hid_t space, list, made;
  LG_TRY(hold_space(h5, shape, &space, err));
  LG_H5_HOLD(h5, list, H5Pcreate(H5P_DATASET_CREATE), err);
  if (h5->comm == MPI_COMM_NULL && shape.axes > 0 && !is_empty(shape))
    LG_TRY(add_checksum(h5, list, type, shape, err));
  LG_H5_HOLD(h5, made, H5Dcreate2(parent, name, type, space, H5P_DEFAULT, list, H5P_DEFAULT), err);
  if (h5->rank == 0 && !is_empty(shape))
    LG_H5(h5, H5Dwrite(made, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data), err);
  LG_TRY(lg_h5_release(h5, space, err));
  return dataset ? lg_h5_hold(h5, *dataset = H5Dopen2(parent, name, H5P_DEFAULT), err) : LG_OK;
}

lg_status lg_h5_get_shape(lg_h5 *h5, hid_t parent, const char *name, lg_h5_shape *shape,
                          lg_error *err) {
  hid_t dataset, space;
  LG_H5_HOLD(h5, dataset, H5Dopen2(parent, name, H5P_DEFAULT), err);
  LG_H5_HOLD(h5, space, H5Dget_space(dataset), err);
  *shape = (lg_h5_shape){0};
  LG_H5(h5, shape->axes = H5Sget_simple_extent_ndims(space), err);
  if (shape->axes > LG_H5_MAX_AXES)
    return LG_FAIL(err, "%s: %s has too many axes", h5->path.text, name);
  LG_H5(h5, H5Sget_simple_extent_dims(space, shape->side, NULL), err);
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
