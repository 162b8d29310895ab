/* The keys of [walls] that describe a sample: its image, and what is solid in it. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "io/deck/keys.h"
#include "io/shapes.h"

/* The name under which the first rank keeps the image for the others. No file can have it. */
static const char SHARED_IMAGE[] = "\nthe image";

/* Raw bytes have the size of the box, or with `join = mirror` of its first half. On the hexagonal
 * lattice the rows lie closer than the pixels, and their height may be rounded either way. */
lg_raw_sizes lg_raw_sizes_of(const lg_deck *deck) {
  lg_raw_sizes sizes = {0};
  if (deck->size.count == 0) return sizes;
  lg_box box = deck->size.item[0];
  bool hexagonal = deck->rules->geometry == LG_HEXAGONAL;
  double height = (double)box.side[1] * (hexagonal ? sqrt(0.75) : 1);
  for (int parts = 1; parts <= 1 + (deck->walls.join == LG_JOIN_MIRROR && box.side[0] % 2 == 0);
       parts++)
    for (int up = 0; up <= hexagonal; up++)
      sizes.size[sizes.count++] = lg_box_of(box.side[0] / parts, (int64_t)height + up, box.side[2]);
  return sizes;
}

/* Beside the deck, unless the command line named something that is in the working directory. */
static lg_status open_on_disk(lg_deck *deck, const lg_setting *setting, lg_image_request *request,
                              const char **path, lg_raster **raster, lg_error *err) {
  char *beside, here[PATH_MAX];
  LG_TRY(lg_path_beside(&deck->pool, deck->path, setting->text, &beside, err));
  *path =
      lg_is_override(setting->origin) && lg_raster_exists(setting->text) ? setting->text : beside;
  /* A program that uses the library may change its directory before a layer is read again. */
  if (**path != '/' && !getcwd(here, sizeof here))
    return LG_FAIL(err, "the working directory is lost: %s", strerror(errno));
  LG_PRINT(&deck->pool, request->path, err, "%s%s%s", **path == '/' ? "" : here,
           **path == '/' ? "" : "/", *path);
  return lg_raster_open(*path, request->raw, raster, err);
}

static lg_status open_image(lg_deck *deck, const lg_reader *reader, lg_pool *scratch,
                            lg_image_request *request, const char **path, lg_raster **raster,
                            lg_error *err) {
  const lg_setting *setting = lg_setting_find(deck, "walls.image");
  if (!reader || reader->keep) return open_on_disk(deck, setting, request, path, raster, err);
  char *bytes;
  int64_t size;
  LG_TRY(lg_bytes_read(scratch, reader, *path, &bytes, &size, err));
  return lg_raster_open_bytes(*path, bytes, size, request->raw, raster, err);
}

static lg_status check_axes(const lg_deck *deck, const lg_raster *raster, lg_error *err) {
  bool volume = deck->rules->dimensions == 3;
  if (raster->axes >= 2 && raster->axes <= 3 && (volume || raster->depth == 1)) return LG_OK;
  char shape[100] = "";
  for (int k = 0; k < raster->axes; k++)
    lg_append(shape, sizeof shape, "%s%lld", k ? ", " : "", (long long)raster->shape[k]);
  return LG_REFUSE(err, "it has the shape (%s), but this gas needs %s", shape,
                   volume
                       ? "a volume, of shape (z, y, x)"
                       : "one layer, of shape (y, x); a volume needs a gas on the cubic lattice");
}

static lg_status scan_image(lg_deck *deck, const lg_reader *reader, lg_pool *scratch,
                            lg_image *image, lg_error *err) {
  const lg_setting *setting = lg_setting_find(deck, "walls.image");
  lg_image_request request = {.raw = lg_raw_sizes_of(deck),
                              .mirrored = deck->walls.join == LG_JOIN_MIRROR};
  if (reader) request.pause = (lg_pause){reader->pause, reader->context};
  if (deck->walls.solid)
    LG_TRY(lg_phase_choice_parse(deck->walls.solid, lg_deck_origin(deck, "walls.solid"),
                                 &request.solid, err));
  LG_TRY(lg_setting_check_name(setting, err));
  const char *path = setting->text;
  lg_raster *raster = NULL;
  lg_status status = open_image(deck, reader, scratch, &request, &path, &raster, err);
  if (status == LG_OK) status = check_axes(deck, raster, err);
  if (status == LG_OK) status = lg_image_read(raster, &request, image, err);
  const char *const warnings[] = {raster ? raster->remark : NULL, image->facts.phases.warning};
  for (int k = 0; k < LG_COUNT(warnings) && status == LG_OK; k++)
    if (warnings[k] && *warnings[k])
      lg_warn_at(&deck->rules->warnings, setting->origin, "in the image %s, %s", path, warnings[k]);
  lg_raster_close(raster);
  if (status != LG_OK && status != LG_STOPPED)
    lg_error_set(err, setting->origin, "cannot use the image %s: %s", path, err->message);
  return status;
}

static lg_status read_image(lg_deck *deck, const lg_reader *reader, lg_pool *scratch,
                            lg_image *image, lg_error *err) {
  if (reader && reader->second_hand) {
    char *bytes;
    int64_t size;
    LG_TRY(lg_bytes_read(scratch, reader, SHARED_IMAGE, &bytes, &size, err));
    return lg_image_unpack(bytes, image, err);
  }
  LG_TRY(scan_image(deck, reader, scratch, image, err));
  if (!reader || !reader->keep) return LG_OK;
  lg_buffer packed = {0};
  lg_status status = lg_image_pack(image, &packed, err);
  if (status == LG_OK)
    status = reader->keep(reader->context, SHARED_IMAGE, packed.bytes, (int64_t)packed.size, err);
  lg_buffer_free(&packed);
  return status;
}

static void warn_of_faces(lg_deck *deck, const lg_image_facts *image) {
  double closed = lg_share_closed_at_faces(image);
  if (closed == 0 || deck->walls.join != LG_JOIN_UNSAID || deck->walls.inflow > 0) return;
  lg_warn_at(&deck->rules->warnings, lg_deck_origin(deck, "walls.image"),
             "the left and right faces of this sample do not meet: %.0f%% of what is open in them "
             "is closed by the other, which hinders the flow. Set join = mirror to follow the "
             "sample by its mirror image, or join = periodic if it is meant so",
             100 * closed);
}

static lg_status take_image(lg_deck *deck, const lg_reader *reader, lg_image *image,
                            lg_error *err) {
  lg_pool scratch = {0};
  lg_status status = read_image(deck, reader, &scratch, image, err);
  lg_pool_free(&scratch);
  LG_TRY(status);
  warn_of_faces(deck, &image->facts);
  /* A size may be that of the sample alone, as raw bytes need it. */
  for (int k = 0; k < deck->size.count; k++) {
    int64_t *width = &deck->size.item[k].side[0];
    if (image->facts.mirrored && 2 * *width == image->facts.width) *width *= 2;
  }
  LG_PRINT(&deck->pool, lg_setting_find(deck, "walls.image")->contents, err,
           "pixels with checksum %016llx", (unsigned long long)image->facts.checksum);
  return LG_OK;
}

void lg_obstacles_free(lg_obstacles *shapes) {
  if (!shapes) return;
  lg_image_free(&shapes->image);
  lg_pool_free(&shapes->pool);
}

lg_status lg_read_walls(lg_deck *deck, const lg_reader *reader, lg_error *err) {
  lg_walls_keys *keys = &deck->walls;
  LG_NEW(&deck->pool, keys->shapes, 1, err);
  if (keys->reflect == LG_REFLECT_MIRROR && !keys->channel)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "walls.reflect"),
                        "only the flat walls of a channel can mirror particles; set channel = yes");
  if (!keys->image && (keys->solid || keys->join == LG_JOIN_MIRROR))
    return LG_REFUSE_AT(err, lg_deck_origin(deck, keys->solid ? "walls.solid" : "walls.join"),
                        "%s applies to an image, and [walls] names none",
                        keys->solid ? "solid" : "join");
  /* These two act through the pixels alone. */
  lg_setting_find(deck, "walls.solid")->contents = lg_setting_find(deck, "walls.join")->contents =
      "";
  LG_TRY(lg_read_balls(deck, reader, keys->shapes, err));
  return keys->image ? take_image(deck, reader, &keys->shapes->image, err) : LG_OK;
}
