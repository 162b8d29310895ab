/* The keys of [walls] that hold more than a word or a number: the disks and the image. */
#include <math.h>
#include <string.h>

#include "io/deck/keys.h"
#include "io/shapes.h"
#include "text/number.h"

static const double FARTHEST = 1e9; /* lattice spacings */

static lg_status read_disk(char *text, lg_origin origin, lg_disk *disk, lg_error *err) {
  char spelt[64], *rest;
  lg_format(spelt, sizeof spelt, "%s", lg_trim(text));
  double number[3];
  int count = 0;
  char *word = strtok_r(text, " \t", &rest);
  for (; word && count < 3; word = strtok_r(NULL, " \t", &rest))
    LG_TRY(lg_parse_real(word, "each number of a disk", origin, &number[count++], err));
  if (word || count < 3)
    return LG_REFUSE_AT(err, origin,
                        "a disk is x, y and a radius with spaces between, and commas part the "
                        "disks, as in 40 40 8, 90 20 6; but one is '%s'",
                        spelt);
  *disk = (lg_disk){number[0], number[1], number[2]};
  if (disk->radius > 0 && fmax(disk->radius, fmax(fabs(disk->x), fabs(disk->y))) <= FARTHEST)
    return LG_OK;
  return LG_REFUSE_AT(err, origin, "the disk '%s' needs a radius above 0, and numbers up to %g",
                      spelt, FARTHEST);
}

/* One spelling for the same disks, so that a run goes on after their spaces have changed. */
static lg_status spell_disks(lg_pool *pool, const lg_obstacles *shapes, lg_setting *setting,
                             lg_error *err) {
  enum { ROOM = 3 * sizeof(lg_label) };
  char *text;
  LG_NEW(pool, text, (int64_t)shapes->disk_count * ROOM + 1, err);
  setting->value = text;
  for (int k = 0; k < shapes->disk_count; k++, text += strlen(text)) {
    lg_disk disk = shapes->disk[k];
    lg_format(text, ROOM, "%s%s %s %s", k ? ", " : "", lg_number_label(disk.x).text,
              lg_number_label(disk.y).text, lg_number_label(disk.radius).text);
  }
  return LG_OK;
}

static lg_status read_disks(lg_deck *deck, lg_obstacles *shapes, lg_error *err) {
  lg_setting *setting = lg_setting_find(deck, "walls.disks");
  char *text, *rest;
  LG_PRINT(&deck->pool, text, err, "%s", setting->text);
  for (char *item = strtok_r(text, ",", &rest); item; item = strtok_r(NULL, ",", &rest)) {
    if (shapes->disk_count == LG_MAX_LIST)
      return LG_REFUSE_AT(err, setting->origin,
                          "there are more disks than the limit of %d; draw them in an image",
                          LG_MAX_LIST);
    LG_GROW(&deck->pool, shapes->disk, shapes->disk_count, err);
    LG_TRY(read_disk(item, setting->origin, &shapes->disk[shapes->disk_count++], err));
  }
  if (shapes->disk_count == 0) return LG_REFUSE_AT(err, setting->origin, "disks names no disk");
  return spell_disks(&deck->pool, shapes, setting, err);
}

static lg_status read_image(lg_deck *deck, const lg_reader *reader, lg_pool *scratch,
                            lg_image *image, lg_error *err) {
  const lg_setting *setting = lg_setting_find(deck, "walls.image");
  const char *path;
  char *bytes;
  int64_t size;
  LG_TRY(lg_setting_path(deck, reader, setting, &path, err));
  LG_TRY(lg_bytes_read(scratch, reader, path, &bytes, &size, err));
  lg_status status = lg_image_decode(&deck->pool, bytes, size, image, err);
  if (status != LG_OK)
    lg_error_set(err, setting->origin, "cannot use the image %s: %s", path, err->message);
  return status;
}

lg_status lg_read_walls(lg_deck *deck, const lg_reader *reader, lg_error *err) {
  lg_walls_keys *keys = &deck->walls;
  lg_obstacles *shapes;
  LG_NEW(&deck->pool, shapes, 1, err);
  keys->shapes = shapes;
  if (keys->reflect == LG_REFLECT_MIRROR && !keys->channel)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "walls.reflect"),
                        "only the flat walls of a channel can mirror particles; set channel = yes");
  if (keys->disks) LG_TRY(read_disks(deck, shapes, err));
  if (!keys->image) return LG_OK;
  lg_pool scratch = {0};
  lg_status status = read_image(deck, reader, &scratch, &shapes->image, err);
  lg_pool_free(&scratch);
  return status;
}
