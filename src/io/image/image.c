/* Turning the lines of a raster into runs, and keeping the layers that are in use. */
#include "io/image/image.h"

#include <string.h>
#include <xxhash.h>

/* A volume is kept whole up to so many bytes of runs and index. The walls and the flow look at a
 * few neighbouring layers at a time. */
enum { MOST_KEPT = 8 << 20, CACHED_LAYERS = 4, LONGEST_RUN_CODE = 3 /* 21 bits hold 2 x 10^6 */ };

/* Lines of runs. Both buffers are plain bytes, without padding. */
typedef struct {
  lg_buffer runs, starts;
  int64_t layer; /* that it holds, plus 1; or 0 */
} run_list;

struct lg_image_store {
  lg_pool pool;
  uint64_t *layer_checksum;
  run_list whole, cached[CACHED_LAYERS];
  lg_raster *raster; /* for reading layers again */
  double *values;
  uint8_t *solid, *code; /* of the current line: its pixels, and its runs */
};

/* A buffer pads each item to whole words, so this takes the padding back. */
static lg_status append(lg_buffer *buffer, const void *bytes, size_t size, lg_error *err) {
  size_t before = buffer->size;
  LG_TRY(lg_buffer_add(buffer, bytes, size, err));
  buffer->size = before + size;
  return LG_OK;
}

static void free_list(run_list *list) {
  lg_buffer_free(&list->runs);
  lg_buffer_free(&list->starts);
}

static lg_status create_store(lg_image *image, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, image->store, 1, err);
  lg_image_store *store = image->store;
  store->pool = pool;
  LG_NEW(&store->pool, store->layer_checksum, image->facts.depth, err);
  LG_NEW(&store->pool, store->values, image->facts.width, err);
  LG_NEW(&store->pool, store->solid, image->facts.width, err);
  LG_NEW(&store->pool, store->code, image->facts.width + LONGEST_RUN_CODE, err);
  return LG_OK;
}

/* Appends the line in store->solid, and gives the number of its runs that are not empty. */
static lg_status add_line(const lg_image *image, run_list *list, int64_t *runs, lg_error *err) {
  const uint8_t *pixel = image->store->solid, *end = pixel + image->facts.width;
  uint8_t *code = image->store->code;
  *runs = 0;
  for (int solid = 0; pixel < end; solid = !solid) {
    const uint8_t *change = memchr(pixel, !solid, (size_t)(end - pixel));
    int64_t length = (change ? change : end) - pixel;
    pixel += length;
    *runs += length > 0;
    for (; length >= 128; length /= 128) *code++ = (uint8_t)(length % 128 + 128);
    *code++ = (uint8_t)length;
  }
  LG_TRY(append(&list->starts, &(int64_t){(int64_t)list->runs.size}, sizeof(int64_t), err));
  return append(&list->runs, image->store->code, (size_t)(code - image->store->code), err);
}

/* Appends a layer to the list. `tally` gets its part of the counts at the faces, unless NULL. */
static lg_status add_layer(const lg_image *image, lg_raster *raster, int64_t layer, run_list *list,
                           const lg_pause *pause, lg_image_facts *tally, uint64_t *checksum,
                           lg_error *err) {
  const lg_image_facts *facts = &image->facts;
  uint8_t *solid = image->store->solid;
  size_t first = list->runs.size;
  for (int64_t line = 0, runs; line < facts->height; line++) {
    LG_TRY(lg_raster_line(raster, layer, line, image->store->values, err));
    lg_phases_apply(&facts->phases, raster, image->store->values, solid);
    for (int64_t x = 0; facts->mirrored && x < raster->width; x++)
      solid[facts->width - 1 - x] = solid[x];
    LG_TRY(add_line(image, list, &runs, err));
    if (!tally) continue;
    tally->open_at_faces += !solid[0] || !solid[facts->width - 1];
    tally->open_at_one_face += solid[0] != solid[facts->width - 1];
    tally->changes_inside += (double)(runs - 1) / (double)facts->width;
    LG_TRY(lg_pause_at_line(pause, line, err));
  }
  *checksum = XXH64(list->runs.bytes + first, list->runs.size - first, (uint64_t)facts->width);
  return LG_OK;
}

lg_status lg_image_read(lg_raster *raster, const lg_image_request *request, lg_image *image,
                        lg_error *err) {
  lg_image_facts *facts = &image->facts;
  *image = (lg_image){.facts = {.width = raster->width << request->mirrored,
                                .height = raster->height,
                                .depth = raster->depth,
                                .mirrored = request->mirrored,
                                .kept_whole = true,
                                .raw = request->raw}};
  if (request->path) lg_format(facts->path, sizeof facts->path, "%s", request->path);
  LG_TRY(lg_phases_find(raster, &request->solid, &request->pause, &facts->phases, err));
  LG_TRY(create_store(image, err));
  run_list *whole = &image->store->whole;
  for (int64_t layer = 0; layer < facts->depth; layer++) {
    uint64_t *checksum = &image->store->layer_checksum[layer];
    LG_TRY(add_layer(image, raster, layer, whole, &request->pause, facts, checksum, err));
    /* A picture has the checksum of its one layer, which is what stored runs know it by. */
    facts->checksum = layer == 0 ? *checksum : XXH64(checksum, sizeof *checksum, facts->checksum);
    if (request->path && facts->depth > 1 && whole->runs.size + whole->starts.size > MOST_KEPT)
      facts->kept_whole = false;
    if (!facts->kept_whole) free_list(whole);
  }
  facts->run_bytes = (int64_t)whole->runs.size;
  return LG_OK;
}

void lg_image_free(lg_image *image) {
  lg_image_store *store = image->store;
  if (!store) return;
  free_list(&store->whole);
  for (int k = 0; k < CACHED_LAYERS; k++) free_list(&store->cached[k]);
  lg_raster_close(store->raster);
  lg_pool_free(&store->pool);
  image->store = NULL;
}

lg_status lg_image_pack(const lg_image *image, lg_buffer *bytes, lg_error *err) {
  const lg_image_store *store = image->store;
  LG_TRY(lg_buffer_add(bytes, &image->facts, sizeof image->facts, err));
  LG_TRY(lg_buffer_add(bytes, store->layer_checksum, (size_t)image->facts.depth * sizeof(uint64_t),
                       err));
  if (!image->facts.kept_whole) return LG_OK;
  LG_TRY(lg_buffer_add(bytes, store->whole.starts.bytes, store->whole.starts.size, err));
  return lg_buffer_add(bytes, store->whole.runs.bytes, store->whole.runs.size, err);
}

lg_status lg_image_unpack(const char *bytes, lg_image *image, lg_error *err) {
  const lg_image_facts *facts = &image->facts;
  memcpy(&image->facts, lg_next_item(&bytes, sizeof *facts), sizeof *facts);
  LG_TRY(create_store(image, err));
  size_t checksums = (size_t)facts->depth * sizeof(uint64_t),
         starts = (size_t)(facts->depth * facts->height) * sizeof(int64_t);
  memcpy(image->store->layer_checksum, lg_next_item(&bytes, checksums), checksums);
  if (!facts->kept_whole) return LG_OK;
  LG_TRY(append(&image->store->whole.starts, lg_next_item(&bytes, starts), starts, err));
  return append(&image->store->whole.runs, bytes, (size_t)facts->run_bytes, err);
}

static lg_status read_again(const lg_image *image, int64_t layer, run_list *list, lg_error *err) {
  static const char CHANGED[] = "it has changed since this job began";
  const lg_image_facts *facts = &image->facts;
  lg_image_store *store = image->store;
  list->layer = 0;
  list->runs.size = list->starts.size = 0;
  if (!store->raster) LG_TRY(lg_raster_open(facts->path, facts->raw, &store->raster, err));
  lg_raster *raster = store->raster;
  if (raster->width << facts->mirrored != facts->width || raster->height != facts->height ||
      raster->depth != facts->depth)
    return LG_FAIL(err, CHANGED);
  uint64_t checksum;
  LG_TRY(add_layer(image, raster, layer, list, NULL, NULL, &checksum, err));
  if (checksum != store->layer_checksum[layer]) return LG_FAIL(err, CHANGED);
  list->layer = layer + 1;
  return LG_OK;
}

lg_status lg_image_line(const lg_image *image, int64_t layer, int64_t line, const uint8_t **runs,
                        lg_error *err) {
  const lg_image_facts *facts = &image->facts;
  LG_ASSERT(layer < facts->depth && line < facts->height);
  run_list *list =
      facts->kept_whole ? &image->store->whole : &image->store->cached[layer % CACHED_LAYERS];
  if (facts->kept_whole)
    line += layer * facts->height;
  else if (list->layer != layer + 1 && read_again(image, layer, list, err) != LG_OK)
    return LG_FAIL(err, "cannot read layer %lld of the image %s: %s", (long long)layer, facts->path,
                   err->message);
  int64_t start;
  memcpy(&start, list->starts.bytes + line * (int64_t)sizeof start, sizeof start);
  *runs = (const uint8_t *)list->runs.bytes + start;
  return LG_OK;
}
