/* Telling the format of a file, and the reading and the limits that all formats share. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "io/raster/reader.h"

/* The bytes by which a format is known. One without a reader is refused by its name. */
typedef struct {
  const char *name;
  int offset, length;
  const char *bytes;
  lg_status (*read)(lg_raster *raster, lg_error *err);
} signature;

#define BYTES(text) sizeof(text) - 1, text
static const signature SIGNATURES[] = {
    {"PNG", 0, BYTES("\x89PNG"), lg_read_png},
    {"TIFF", 0, BYTES("II*\0"), lg_read_tiff},
    {"TIFF", 0, BYTES("MM\0*"), lg_read_tiff},
    {"TIFF", 0, BYTES("II+\0"), lg_read_tiff},
    {"TIFF", 0, BYTES("MM\0+"), lg_read_tiff},
    {"NumPy", 0, BYTES("\x93NUMPY"), lg_read_npy},
    {"BMP", 0, BYTES("BM"), lg_read_bmp},
    {"JPEG", 0, BYTES("\xff\xd8\xff"), NULL},
    {"JPEG 2000", 4, BYTES("jP  "), NULL},
    {"GIF", 0, BYTES("GIF8"), NULL},
    {"WebP", 8, BYTES("WEBP"), NULL},
    {"HEIF, AVIF or MP4", 4, BYTES("ftyp"), NULL},
    {"Photoshop", 0, BYTES("8BPS"), NULL},
    {"PDF", 0, BYTES("%PDF"), NULL},
    {"PostScript", 0, BYTES("%!PS"), NULL},
    {"SVG", 0, BYTES("<svg"), NULL},
    {"SVG or XML", 0, BYTES("<?xml"), NULL},
    {"PAM", 0, BYTES("P7\n"), NULL},
    {"HDF5", 0, BYTES("\x89HDF"), NULL},
    {"NetCDF", 0, BYTES("CDF\x01"), NULL},
    {"NetCDF", 0, BYTES("CDF\x02"), NULL},
    {"MATLAB", 0, BYTES("MATLAB"), NULL},
    {"DICOM", 128, BYTES("DICM"), NULL},
    {"NIfTI", 344, BYTES("n+1\0"), NULL},
    {"NRRD", 0, BYTES("NRRD"), NULL},
    {"MRC", 208, BYTES("MAP "), NULL},
    {"MetaImage", 0, BYTES("ObjectType"), NULL},
    {"Amira", 0, BYTES("# Amira"), NULL},
    {"VTK", 0, BYTES("# vtk"), NULL},
    {"VTK", 0, BYTES("<VTKFile"), NULL},
    {"STL", 0, BYTES("solid "), NULL},
    {"FITS", 0, BYTES("SIMPLE  ="), NULL},
    {"gzip", 0, BYTES("\x1f\x8b\x08"), NULL},
    {"bzip2", 0, BYTES("BZh"), NULL},
    {"xz", 0,
     BYTES("\xfd"
           "7zXZ"),
     NULL},
    {"ZIP, .npz or spreadsheet", 0, BYTES("PK\x03\x04"), NULL},
};

enum { HEAD_BYTES = 512 };

lg_status lg_raster_set_size(lg_raster *raster, int64_t width, int64_t height, int64_t depth,
                             lg_error *err) {
  if (width < 1 || height < 1 || depth < 1) return LG_REFUSE(err, "it is damaged: it has no size");
  const int64_t longest = LG_RASTER_LONGEST_SIDE;
  if (width > longest || height > longest || depth > longest ||
      width * height > LG_RASTER_MOST_IN_LAYER || width * height * depth > LG_RASTER_MOST_VALUES)
    return LG_REFUSE(err,
                     "it is larger than the limit of %d pixels a side, 2^32 in a layer and 2^40 "
                     "in all",
                     LG_RASTER_LONGEST_SIDE);
  raster->width = width;
  raster->height = height;
  raster->depth = depth;
  raster->axes = 0;
  if (depth > 1) raster->shape[raster->axes++] = depth;
  raster->shape[raster->axes++] = height;
  raster->shape[raster->axes++] = width;
  return LG_OK;
}

lg_status lg_raster_compare_sides(lg_raster *raster, double x, double y, double z, lg_error *err) {
  const double ratio[] = {y / x, z / x}, tolerance = 0.02; /* tags are rounded */
  for (int k = 0; k < LG_COUNT(ratio); k++) {
    if (!isfinite(ratio[k]) || ratio[k] <= 0 || fabs(ratio[k] - 1) <= tolerance) continue;
    LG_PRINT(&raster->pool, raster->remark, err,
             "the tags make a pixel %.3g times as long along %c as along x, but it is taken to "
             "have equal sides; resample the image if the tags are right",
             ratio[k], "yz"[k]);
    break;
  }
  return LG_OK;
}

static lg_status fail_to_read(lg_error *err) {
  return LG_FAIL(err, "it cannot be read: %s", strerror(errno));
}

lg_status lg_raster_damaged(const lg_raster *raster, const char *cause, lg_error *err) {
  return ferror(raster->stream) ? fail_to_read(err) : LG_REFUSE(err, "it is damaged: %s", cause);
}

lg_status lg_raster_require(const lg_raster *raster, double needed, lg_error *err) {
  if (needed <= (double)raster->file_bytes) return LG_OK;
  return LG_REFUSE(err, "it is damaged: it has %lld bytes, and the size that it claims needs %.0f",
                   (long long)raster->file_bytes, needed);
}

lg_status lg_raster_fetch(lg_raster *raster, int64_t offset, int64_t count, void *bytes,
                          lg_error *err) {
  if (offset > raster->file_bytes) return lg_raster_damaged(raster, "it ends too early", err);
  if (offset >= 0 && fseeko(raster->stream, offset, SEEK_SET) != 0) return fail_to_read(err);
  if (fread(bytes, 1, (size_t)count, raster->stream) == (size_t)count) return LG_OK;
  return lg_raster_damaged(raster, "it ends too early", err);
}

static bool is_netpbm(const uint8_t *head) {
  if (memcmp(head, "\xef\xbb\xbf", 3) == 0) head += 3;
  return head[0] == 'P' && head[1] >= '1' && head[1] <= '6' && strchr(" \t\r\n#", head[2]);
}

static bool ends_in(const char *name, const char *ending) {
  const char *dot = strrchr(name, '.');
  return dot && strcasecmp(dot, ending) == 0;
}

static bool is_named_raw(const char *name) {
  return ends_in(name, ".raw") || ends_in(name, ".bin");
}

static const signature *signature_of(const uint8_t head[HEAD_BYTES], const char *name) {
  for (const signature *known = SIGNATURES; known < SIGNATURES + LG_COUNT(SIGNATURES); known++) {
    /* Raw bytes may begin with a short signature by chance. */
    if (is_named_raw(name) && known->length < 4) continue;
    if (memcmp(head + known->offset, known->bytes, (size_t)known->length) == 0) return known;
  }
  return NULL;
}

bool lg_raster_is_text(const char *name, const char *bytes, int64_t size) {
  uint8_t head[HEAD_BYTES] = {0};
  size = size < HEAD_BYTES ? size : HEAD_BYTES;
  memcpy(head, bytes, (size_t)size);
  return !is_named_raw(name) && !signature_of(head, name) && !is_netpbm(head) &&
         lg_looks_like_text(head, size);
}

static lg_status choose_reader(lg_raster *raster, const char *name, lg_raw_sizes raw,
                               lg_error *err) {
  uint8_t head[HEAD_BYTES] = {0};
  int64_t size = raster->file_bytes < HEAD_BYTES ? raster->file_bytes : HEAD_BYTES;
  LG_TRY(lg_raster_fetch(raster, 0, size, head, err));
  if (fseeko(raster->stream, 0, SEEK_SET) != 0) return fail_to_read(err);
  const signature *known = signature_of(head, name);
  if (known) {
    raster->format = known->name;
    if (known->read) return known->read(raster, err);
    return LG_REFUSE(err,
                     "it is a %s file, which latgas does not read; save it as PNG, TIFF, BMP, PBM, "
                     "PGM, .npy, a text matrix or raw bytes",
                     known->name);
  }
  if (is_named_raw(name)) return lg_read_raw(raster, raw, err);
  if (is_netpbm(head)) return lg_read_netpbm(raster, err);
  if (lg_looks_like_text(head, size)) return lg_read_matrix(raster, raw, err);
  static const char *const ENDINGS[] = {".png", ".tif", ".tiff", ".bmp", ".pbm", ".pgm", ".npy"};
  for (int k = 0; k < LG_COUNT(ENDINGS); k++)
    if (ends_in(name, ENDINGS[k]))
      return LG_REFUSE(err, "it is damaged: it does not begin as a %s file does", ENDINGS[k]);
  return lg_read_raw(raster, raw, err);
}

static lg_status open_path(lg_raster *raster, const char *path, lg_raw_sizes raw, lg_error *err) {
  struct stat about;
  if (stat(path, &about) != 0) {
    if (errno == ENOENT && strchr(path, '*')) return lg_read_slices(raster, path, raw, err);
    if (errno == EIO || errno == ESTALE) return fail_to_read(err);
    return LG_REFUSE(err, "cannot open it: %s", strerror(errno));
  }
  if (S_ISDIR(about.st_mode)) {
    char *pattern;
    LG_PRINT(&raster->pool, pattern, err, "%s/*", path);
    return lg_read_slices(raster, pattern, raw, err);
  }
  if (!S_ISREG(about.st_mode)) return LG_REFUSE(err, "it is a pipe or a device, and not a file");
  if (about.st_size == 0) return LG_REFUSE(err, "it is empty");
  raster->file_bytes = about.st_size;
  raster->stream = fopen(path, "rb");
  if (!raster->stream) return LG_REFUSE(err, "cannot open it: %s", strerror(errno));
  return choose_reader(raster, path, raw, err);
}

static lg_status create(lg_raster **raster, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *raster, 1, err);
  (*raster)->pool = pool;
  return LG_OK;
}

static lg_status keep_if_open(lg_status status, lg_raster **raster) {
  if (status == LG_OK) return LG_OK;
  lg_raster_close(*raster);
  *raster = NULL;
  return status;
}

lg_status lg_raster_open(const char *path, lg_raw_sizes raw, lg_raster **raster, lg_error *err) {
  LG_TRY(create(raster, err));
  return keep_if_open(open_path(*raster, path, raw, err), raster);
}

lg_status lg_raster_open_bytes(const char *name, const char *bytes, int64_t size, lg_raw_sizes raw,
                               lg_raster **raster, lg_error *err) {
  *raster = NULL;
  if (size == 0) return LG_REFUSE(err, "it is empty");
  LG_TRY(create(raster, err));
  (*raster)->file_bytes = size;
  (*raster)->stream = fmemopen((void *)bytes, (size_t)size, "rb");
  if (!(*raster)->stream) return keep_if_open(fail_to_read(err), raster);
  return keep_if_open(choose_reader(*raster, name, raw, err), raster);
}

void lg_raster_close(lg_raster *raster) {
  if (!raster) return;
  if (raster->release) raster->release(raster);
  if (raster->stream) (void)fclose(raster->stream); /* nothing was written, so nothing is lost */
  lg_pool_free(&raster->pool);
}
