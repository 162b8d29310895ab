/* A volume that is saved as one file for each layer. The files are taken in the order of their
 * names, with numbers in them compared as numbers, so slice_9 comes before slice_10. */
#include <ctype.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/raster/reader.h"

typedef struct {
  glob_t names;
  lg_raw_sizes sizes; /* of one slice */
  lg_raster *open;    /* the file of layer `layer`, or NULL */
  int64_t layer;
} slice_list;

static const char DIGITS[] = "0123456789";

static int compare_names(const void *first, const void *second) {
  const char *a = *(char *const *)first, *b = *(char *const *)second;
  while (*a && *b) {
    size_t length = 1;
    if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b)) {
      a += strspn(a, "0");
      b += strspn(b, "0");
      length = strspn(a, DIGITS);
      if (length != strspn(b, DIGITS)) return length < strspn(b, DIGITS) ? -1 : 1;
    }
    int order = strncmp(a, b, length);
    if (order) return order;
    a += length;
    b += length;
  }
  return *a || *b ? strcmp(a, b) : strcmp(*(char *const *)first, *(char *const *)second);
}

/* The last number in a file's name, without its folders; -1 if there is none. */
static long long number_in(const char *path) {
  long long number = -1;
  for (char *end; *path; path++) {
    if (*path == '/') number = -1;
    if (!isdigit((unsigned char)*path)) continue;
    number = strtoll(path, &end, 10);
    path = end - 1;
  }
  return number;
}

/* A slice that is missing, or a file that is no slice, would change the volume unseen. */
static lg_status check_numbering(const glob_t *names, lg_error *err) {
  char *const *name = names->gl_pathv;
  for (size_t k = 0; k < names->gl_pathc; k++) {
    if (number_in(name[k]) < 0)
      return LG_REFUSE(
          err, "%s has no number in its name; pick the slices by a pattern such as slice_*.png",
          name[k]);
    if (k > 1 &&
        number_in(name[k]) - number_in(name[k - 1]) != number_in(name[1]) - number_in(name[0]))
      return LG_REFUSE(err,
                       "the numbers of its slices do not rise evenly: they begin with %s and %s, "
                       "but %s follows %s",
                       name[0], name[1], name[k], name[k - 1]);
  }
  return LG_OK;
}

static lg_status blame(const slice_list *self, lg_status status, lg_error *err) {
  if (status != LG_OK)
    lg_error_set(err, (lg_origin){self->names.gl_pathv[self->layer], 0}, "%s", err->message);
  return status;
}

static lg_status open_slice(slice_list *self, int64_t layer, lg_error *err) {
  lg_raster_close(self->open);
  self->open = NULL;
  self->layer = layer;
  const char *name = self->names.gl_pathv[layer];
  if (name[strlen(name) - 1] == '/') return LG_REFUSE(err, "it is a folder, where a slice is due");
  LG_TRY(lg_raster_open(name, self->sizes, &self->open, err));
  return self->open->depth == 1 ? LG_OK : LG_REFUSE(err, "it is a stack, where a slice is due");
}

static lg_status read_slice_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                                 lg_error *err) {
  slice_list *self = raster->state;
  if (line == 0) LG_TRY(open_slice(self, layer, err));
  const lg_raster *slice = self->open;
  if (slice->width != raster->width || slice->height != raster->height ||
      slice->white != raster->white || slice->black != raster->black ||
      slice->coloured != raster->coloured)
    return LG_REFUSE(err, "it differs from the first slice in size or depth");
  return lg_raster_line(self->open, 0, line, values, err);
}

static lg_status read_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                           lg_error *err) {
  return blame(raster->state, read_slice_line(raster, layer, line, values, err), err);
}

static void release(lg_raster *raster) {
  slice_list *self = raster->state;
  lg_raster_close(self->open);
  globfree(&self->names);
}

bool lg_raster_exists(const char *path) {
  if (access(path, F_OK) == 0) return true;
  glob_t names = {0};
  bool found = strchr(path, '*') && glob(path, GLOB_NOSORT, NULL, &names) == 0;
  globfree(&names);
  return found;
}

lg_status lg_read_slices(lg_raster *raster, const char *pattern, lg_raw_sizes sizes,
                         lg_error *err) {
  slice_list *self;
  LG_NEW(&raster->pool, self, 1, err);
  raster->state = self;
  raster->read_line = read_line;
  raster->release = release;
  self->sizes = sizes;
  for (int k = 0; k < sizes.count; k++) self->sizes.size[k].side[2] = 1;
  int outcome = glob(pattern, GLOB_ERR | GLOB_NOSORT | GLOB_MARK, NULL, &self->names);
  if (outcome == GLOB_NOSPACE) return LG_FAIL(err, "out of memory");
  if (outcome != 0) return LG_REFUSE(err, "no file can be found that matches %s", pattern);
  qsort(self->names.gl_pathv, self->names.gl_pathc, sizeof(char *), compare_names);
  LG_TRY(check_numbering(&self->names, err));
  LG_TRY(blame(self, open_slice(self, 0, err), err));
  const lg_raster *first = self->open;
  raster->format = first->format;
  raster->is_picture = first->is_picture;
  raster->coloured = first->coloured;
  raster->black = first->black;
  raster->white = first->white;
  if (first->remark) LG_PRINT(&raster->pool, raster->remark, err, "%s", first->remark);
  return lg_raster_set_size(raster, first->width, first->height, (int64_t)self->names.gl_pathc,
                            err);
}
