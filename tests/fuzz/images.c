/* libFuzzer's entry for the readers of pictures and arrays. The first byte of an input chooses the
 * keys `solid` and `join`, and the rest is the file. */
#include "io/image/image.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Every line must be there, and its runs must add up to the width. */
static void check_runs(const lg_image *image) {
  lg_error err;
  for (int64_t row = 0; row < image->facts.depth * image->facts.height; row++) {
    const uint8_t *runs;
    if (lg_image_line(image, row / image->facts.height, row % image->facts.height, &runs, &err) !=
        LG_OK)
      __builtin_trap();
    int64_t left = image->facts.width;
    while (left > 0) left -= lg_image_run(&runs);
    if (left < 0) __builtin_trap();
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const CHOICES[] = {NULL, "light", "0, 2:7", "0xff00ff"};
  enum { MOST_PIXELS = 1 << 16 }; /* a sound file of more only takes long */
  if (size == 0) return 0;
  lg_error err = {""};
  lg_image_request request = {.raw = {1, {lg_box_of(6, 5, 2)}}, .mirrored = data[0] & 4};
  const char *choice = CHOICES[data[0] & 3];
  if (choice && lg_phase_choice_parse(choice, (lg_origin){0, 0}, &request.solid, &err) != LG_OK)
    __builtin_trap();
  lg_raster *raster;
  lg_status status = lg_raster_open_bytes("sample", (const char *)data + 1, (int64_t)size - 1,
                                          request.raw, &raster, &err);
  if (status == LG_OK && raster->width * raster->height * raster->depth <= MOST_PIXELS) {
    lg_image image;
    status = lg_image_read(raster, &request, &image, &err);
    if (status == LG_OK) check_runs(&image);
    lg_image_free(&image);
  }
  lg_raster_close(raster);
  if (status != LG_OK && (status != LG_BAD_INPUT || !*err.message)) __builtin_trap();
  return 0;
}
