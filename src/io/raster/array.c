/* Arrays of numbers: NumPy's .npy files, and raw bytes. The last index is x, and index 0 is the
 * lowest coordinate, so the top line of a layer is its last. */
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "io/raster/reader.h"

enum { SLAB_BYTES = 16 << 20, PIECES = 64, PIECE_BYTES = 4096 };

typedef struct {
  lg_number_type type;
  int64_t start, item; /* bytes before the first number, and in each */
  uint8_t *bytes;

  /* In Fortran's order the first index runs fastest, so a layer is strewn over the whole file.
   * Each pass through the file gathers as many layers as fit into `slab`. */
  bool transposed;
  int64_t first_layer, layers, most_layers;
  uint8_t *slab;
} array_file;

/* Where a layer lies among the numbers of one (x, y) in Fortran's order. */
static int64_t transposed_place(const lg_raster *raster, int64_t layer) {
  if (raster->axes < LG_RASTER_MOST_AXES) return layer;
  return layer / raster->shape[1] + layer % raster->shape[1] * raster->shape[0];
}

static lg_status gather_slab(lg_raster *raster, int64_t layer, lg_error *err) {
  array_file *self = raster->state;
  int64_t first = layer / self->most_layers * self->most_layers,
          area = raster->width * raster->height;
  int64_t layers = lg_least(self->most_layers, raster->depth - first);
  self->layers = 0;
  for (int64_t k = 0; k < area; k++) {
    LG_TRY(lg_raster_fetch(raster, k ? -1 : self->start, raster->depth * self->item, self->bytes,
                           err));
    int64_t site = k % raster->height * raster->width + k / raster->height;
    for (int64_t z = 0; z < layers; z++)
      memcpy(self->slab + (z * area + site) * self->item,
             self->bytes + transposed_place(raster, first + z) * self->item, (size_t)self->item);
  }
  self->first_layer = first;
  self->layers = layers;
  return LG_OK;
}

static lg_status read_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                           lg_error *err) {
  array_file *self = raster->state;
  if (self->transposed && (layer < self->first_layer || layer >= self->first_layer + self->layers))
    LG_TRY(gather_slab(raster, layer, err));
  int64_t line_bytes = raster->width * self->item;
  int64_t offset = ((layer - self->first_layer + 1) * raster->height - 1 - line) * line_bytes;
  if (!self->transposed)
    LG_TRY(lg_raster_fetch(raster, self->start + offset, line_bytes, self->bytes, err));
  lg_decode_numbers(self->type, self->transposed ? self->slab + offset : self->bytes, raster->width,
                    values);
  return LG_OK;
}

static lg_status begin_array(lg_raster *raster, array_file array, lg_error *err) {
  array_file *self;
  LG_NEW(&raster->pool, self, 1, err);
  *self = array;
  raster->state = self;
  raster->read_line = read_line;
  self->item = self->type.bits / 8;
  int64_t layer_bytes = raster->width * raster->height * self->item;
  int64_t size = self->start + layer_bytes * raster->depth;
  LG_TRY(lg_raster_require(raster, (double)size, err));
  if (size < raster->file_bytes)
    return lg_raster_damaged(raster, "it holds more than its header says", err);
  LG_NEW(&raster->pool, self->bytes, lg_greatest(raster->width, raster->depth) * self->item, err);
  if (!self->transposed) return LG_OK;
  if (layer_bytes > LG_RASTER_MOST_BUFFERED)
    return LG_REFUSE(err, "a layer in Fortran's order is larger than the limit of 512 MiB; save "
                          "numpy.ascontiguousarray() of it");
  self->most_layers = lg_least(lg_greatest(SLAB_BYTES / layer_bytes, 1), raster->depth);
  LG_NEW(&raster->pool, self->slab, self->most_layers * layer_bytes, err);
  return LG_OK;
}

lg_status lg_read_npy(lg_raster *raster, lg_error *err) {
  char head[LG_NPY_LONGEST_HEADER];
  int64_t size = lg_least(raster->file_bytes, sizeof head), side[3] = {1, 1, 1};
  lg_npy_header header;
  LG_TRY(lg_raster_fetch(raster, 0, size, head, err));
  LG_TRY(lg_npy_read_header(head, size, &header, err));
  for (int k = 0; k < header.axes; k++)
    side[k < 2 ? k : 2] *= lg_least(header.shape[header.axes - 1 - k], LG_RASTER_LONGEST_SIDE + 1);
  LG_TRY(lg_raster_set_size(raster, side[0], side[1], side[2], err));
  raster->axes = header.axes;
  memcpy(raster->shape, header.shape, sizeof raster->shape);
  if (header.axes == 3 && (side[0] == 3 || side[0] == 4))
    raster->remark = "the last index is taken as x; if it counts colours, save only one of them";
  return begin_array(
      raster,
      (array_file){.type = header.type, .start = header.start, .transposed = header.transposed},
      err);
}

/* The share of bytes that differ from those `lag` values later, in pieces from all over the file.
 */
static lg_status roughness(lg_raster *raster, int64_t lag, double *share, lg_error *err) {
  int64_t apart = lag * ((array_file *)raster->state)->item, span = raster->file_bytes - apart;
  int64_t size = lg_least(span / PIECES, PIECE_BYTES), unequal = 0;
  uint8_t here[PIECE_BYTES], there[PIECE_BYTES];
  for (int piece = 0; piece < PIECES && size > 0; piece++) {
    LG_TRY(lg_raster_fetch(raster, span / PIECES * piece, size, here, err));
    LG_TRY(lg_raster_fetch(raster, span / PIECES * piece + apart, size, there, err));
    for (int64_t k = 0; k < size; k++) unequal += here[k] != there[k];
  }
  *share = size > 0 ? (double)unequal / (double)(size * PIECES) : 1;
  return LG_OK;
}

/* The sides of raw bytes fit their length in any order, and arrays list them backwards. In the
 * right order, a pixel differs from its neighbours in the next row and layer about as seldom as
 * from the next pixel. Adds a remark if that holds for another order, and twice as well. */
static lg_status compare_orders(lg_raster *raster, lg_error *err) {
  const int64_t side[LG_AXES] = {raster->width, raster->height, raster->depth};
  int axes = raster->depth > 1 ? 3 : 2;
  double along, across[LG_AXES][LG_AXES]; /* of rows and layers, by the axes taken as x and y */
  LG_TRY(roughness(raster, 1, &along, err));
  for (int x = 0; x < axes; x++)
    for (int y = 0; y < axes; y++) {
      double rows = 0, layers = 0;
      if (x != y) LG_TRY(roughness(raster, side[x], &rows, err));
      if (x != y && axes == 3) LG_TRY(roughness(raster, side[x] * side[y], &layers, err));
      across[x][y] = x != y ? fmax(rows, layers) : INFINITY;
    }
  double best = fmin(3 * along, across[0][1] / 2);
  for (int x = 0; x < axes; x++)
    for (int y = 0; y < axes; y++) {
      if (across[x][y] >= best) continue;
      best = across[x][y];
      LG_PRINT(&raster->pool, raster->remark, err,
               "the pixels look scrambled, and line up better as %s; `size` begins with the side "
               "that runs fastest, which an array lists last",
               lg_box_label(axes, lg_box_of(side[x], side[y], side[3 - x - y])).text);
    }
  return LG_OK;
}

lg_status lg_read_raw(lg_raster *raster, lg_raw_sizes sizes, lg_error *err) {
  raster->format = "raw";
  if (sizes.count == 0)
    return LG_REFUSE(err, "it is damaged, or in no format that latgas knows; if it is raw bytes, "
                          "give their size as `size` under [lattice]");
  for (int item = 1; item <= 4; item *= 2)
    for (const lg_box *size = sizes.size; size < sizes.size + sizes.count; size++) {
      if (lg_box_volume(*size) * item != (double)raster->file_bytes) continue;
      LG_TRY(lg_raster_set_size(raster, size->side[0], size->side[1], size->side[2], err));
      if (item > 1)
        LG_PRINT(&raster->pool, raster->remark, err,
                 "by its length it is read as little-endian whole numbers of %d bits", 8 * item);
      if (item < 4 && 2 * sizes.size[sizes.count - 1].side[0] == size->side[0])
        LG_PRINT(&raster->pool, raster->remark, err,
                 "by its length it is read as %lld numbers of %d bits a row, though half as many "
                 "of %d bits would fit too; "
                 "with join = mirror, give the size of the file itself",
                 (long long)size->side[0], 8 * item, 16 * item);
      LG_TRY(begin_array(raster, (array_file){.type = {'u', 8 * item, false}}, err));
      return compare_orders(raster, err);
    }
  lg_box size = sizes.size[0];
  return LG_REFUSE(err,
                   "it is in no format that latgas knows, and as raw bytes its %lld do not make "
                   "the %s pixels that `size` asks for, at 1, 2 or 4 bytes each",
                   (long long)raster->file_bytes,
                   lg_box_label(size.side[2] > 1 ? 3 : 2, size).text);
}
