/* What ImageJ, OME-TIFF and tifffile write into a TIFF file's description about its stack. */
#include <string.h>

#include "io/raster/reader.h"

/* ImageJ writes lines such as images=500, and OME-TIFF attributes such as SizeZ="500". This gives
 * the number after the key, or `otherwise` without one. */
static double number_after(const char *note, const char *key, double otherwise) {
  const char *found =
      strncmp(note, "ImageJ", 6) == 0 || strstr(note, "<OME") ? strstr(note, key) : NULL;
  return found ? lg_printed_number(found + strlen(key)) : otherwise;
}

/* tifffile notes the shape of the array, as in {"shape": [6, 2, 14, 16]}, and stores its planes.
 * This counts its axes that are longer than 1. */
static int axes_of_shape(const char *note) {
  static const char KEY[] = "{\"shape\":";
  if (strncmp(note, KEY, strlen(KEY)) != 0) return 0;
  int axes = 0;
  for (; *note && *note != ']'; note++)
    axes += (*note == '[' || *note == ',') && lg_printed_number(note + 1) > 1;
  return axes;
}

lg_status lg_read_stack_note(lg_raster *raster, const char *note, int channels, double across,
                             double down, double *images, lg_error *err) {
  LG_TRY(lg_raster_compare_sides(raster, down, across,
                                 number_after(note, "\nspacing=", 0) * across * down, err));
  LG_TRY(lg_raster_compare_sides(raster, number_after(note, " PhysicalSizeX=\"", 0),
                                 number_after(note, " PhysicalSizeY=\"", 0),
                                 number_after(note, " PhysicalSizeZ=\"", 0), err));
  *images = number_after(note, "\nimages=", 0);

  /* The pages may run along one axis. In OME-TIFF the channels of an RGB page count in SizeC. */
  int imagej_axes = (number_after(note, "\nchannels=", 1) > 1) +
                    (number_after(note, "\nslices=", 1) > 1) +
                    (number_after(note, "\nframes=", 1) > 1);
  int ome_axes = (number_after(note, " SizeC=\"", 1) > channels) +
                 (number_after(note, " SizeZ=\"", 1) > 1) +
                 (number_after(note, " SizeT=\"", 1) > 1);
  int in_a_page = (raster->width > 1) + (raster->height > 1) + (channels > 1);
  const char *kind = imagej_axes > 1 ? "a hyperstack of ImageJ"
                     : ome_axes > 1  ? "an OME-TIFF with several channels or times"
                     : axes_of_shape(note) > in_a_page + 1
                         ? "a stack with several channels or times"
                         : NULL;
  return kind ? LG_REFUSE(err, "it is %s; save one channel at one time", kind) : LG_OK;
}
