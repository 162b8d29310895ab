/* Which values of a picture or an array are solid. docs/samples.md gives the rules. */
#ifndef LG_IO_IMAGE_PHASES_H
#define LG_IO_IMAGE_PHASES_H

#include "io/raster/raster.h"

enum { LG_MOST_SOLID_ITEMS = 64 };

/* The key `solid`. A listed item is a range of numbers, or a colour if `colour` is not -1. */
typedef struct {
  enum { LG_SOLID_UNSAID, LG_SOLID_DARK, LG_SOLID_LIGHT, LG_SOLID_LISTED } kind;
  int count;
  struct lg_solid_item {
    double from, to;
    int32_t colour;
  } item[LG_MOST_SOLID_ITEMS];
} lg_phase_choice;

lg_status lg_phase_choice_parse(const char *text, lg_origin origin, lg_phase_choice *choice,
                                lg_error *err);

typedef struct {
  lg_phase_choice choice; /* never unsaid */
  double threshold;       /* the brightness that separates dark from light */
  char meaning[200];      /* for the log, as in "0 (black) is solid" */
  char warning[400];      /* what was assumed; or empty */

  /* Not empty if only a guess, that what is darker than middle grey is solid, gives these phases.
   * Runs of schemes 1 and 2 were begun on that guess, and all others are refused with this text. */
  char ambiguity[600];
} lg_phases;

/* Called now and then during a long read, which ends if it gives anything but LG_OK. */
typedef struct {
  lg_status (*call)(void *context, lg_error *err); /* or NULL */
  void *context;
} lg_pause;

static inline lg_status lg_pause_at_line(const lg_pause *pause, int64_t line, lg_error *err) {
  return pause->call && line % 64 == 0 ? pause->call(pause->context, err) : LG_OK;
}

/* Reads the whole raster. Refuses values that the choice does not divide into solid and open ones.
 */
lg_status lg_phases_find(lg_raster *raster, const lg_phase_choice *choice, const lg_pause *pause,
                         lg_phases *phases, lg_error *err);

/* solid[x] is 1 or 0, for each value of a line. */
void lg_phases_apply(const lg_phases *phases, const lg_raster *raster, const double *values,
                     uint8_t *solid);

#endif
