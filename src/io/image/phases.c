/* From the key `solid` and the values of a raster to the rule that tells solid pixels from open. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/image/histogram.h"
#include "text/number.h"
#include "text/text.h"

static const double MIDDLE_GREY = 0.5;

static bool parse_bound(char *text, double if_empty, double *bound) {
  lg_error ignored;
  text = lg_trim(text);
  *bound = *text ? lg_same_word(text, "true") : if_empty;
  return !*text || *bound || lg_same_word(text, "false") ||
         lg_parse_real(text, "", (lg_origin){0, 0}, bound, &ignored) == LG_OK;
}

static bool parse_item(char *text, struct lg_solid_item *item) {
  text = lg_trim(text);
  *item = (struct lg_solid_item){.colour = -1};
  if (strlen(text) == 8 && strncmp(text, "0x", 2) == 0 &&
      strspn(text + 2, "0123456789abcdefABCDEF") == 6) {
    item->colour = (int32_t)strtol(text, NULL, 16);
    return true;
  }
  char *last = strchr(text, ':');
  if (last) *last++ = 0;
  return (*text || last) && parse_bound(text, -INFINITY, &item->from) &&
         parse_bound(last ? last : text, INFINITY, &item->to) && item->from <= item->to;
}

lg_status lg_phase_choice_parse(const char *text, lg_origin origin, lg_phase_choice *choice,
                                lg_error *err) {
  bool dark = lg_same_word(text, "dark") || lg_same_word(text, "black");
  bool light = lg_same_word(text, "light") || lg_same_word(text, "white");
  *choice = (lg_phase_choice){.kind = dark    ? LG_SOLID_DARK
                                      : light ? LG_SOLID_LIGHT
                                              : LG_SOLID_LISTED};
  if (dark || light) return LG_OK;
  char copy[1024], *rest = copy;
  bool understood = strlen(text) < sizeof copy;
  int brackets = strchr("([", *text) && strchr(")]", text[strlen(text) - 1]);
  lg_format(copy, sizeof copy, "%.*s", (int)strlen(text) - 2 * brackets, text + brackets);
  while (rest && understood)
    understood = choice->count < LG_MOST_SOLID_ITEMS &&
                 parse_item(strsep(&rest, ","), &choice->item[choice->count++]);
  if (understood) return LG_OK;
  return LG_REFUSE_AT(err, origin,
                      "solid must be dark, light, or up to %d values with commas between, such as "
                      "0, 2 or the range 0:127 or the colour 0xff00ff; not '%.60s'",
                      LG_MOST_SOLID_ITEMS, text);
}

/* A range takes a colour that has no place in a palette by its brightness, from 0 to 255. */
static bool matches(struct lg_solid_item item, const lg_raster *raster, double value) {
  if (item.colour >= 0) {
    int32_t colour = lg_raster_colour(raster, value);
    if (colour < 0 && raster->is_picture)
      colour = 0x010101 * (int32_t)lround(255 * lg_raster_level(raster, value));
    return colour == item.colour;
  }
  double number = lg_raster_number(raster, value);
  if (isnan(number) && item.from < item.to) number = round(255 * lg_raster_level(raster, value));
  return number >= item.from && number <= item.to;
}

static bool is_solid(const lg_phases *phases, const lg_raster *raster, double value) {
  const lg_phase_choice *choice = &phases->choice;
  if (choice->kind != LG_SOLID_LISTED)
    return (lg_brightness(raster, value) < phases->threshold) == (choice->kind == LG_SOLID_DARK);
  for (int k = 0; k < choice->count; k++)
    if (matches(choice->item[k], raster, value)) return true;
  return false;
}

void lg_phases_apply(const lg_phases *phases, const lg_raster *raster, const double *values,
                     uint8_t *solid) {
  for (int64_t x = 0; x < raster->width;) {
    double value = values[x];
    uint8_t verdict = is_solid(phases, raster, value);
    do solid[x++] = verdict;
    while (x < raster->width && values[x] == value);
  }
}

typedef struct {
  const lg_raster *raster;
  lg_histogram histogram;
  char values[400]; /* in words */
  lg_phases *phases;
} finding;

/* Each slice of a stack may have a palette of its own, and then a place in it means nothing. */
static bool has_several_palettes(const finding *self) {
  const lg_value_count *listed = self->histogram.listed;
  for (int k = 0; k < self->histogram.count; k++)
    for (int l = 0; l < k; l++)
      if (lg_raster_number(self->raster, listed[k].value) ==
          lg_raster_number(self->raster, listed[l].value))
        return true;
  return false;
}

static lg_status check_palettes(const finding *self, lg_error *err) {
  const lg_phase_choice *choice = &self->phases->choice;
  bool by_colour = choice->kind == LG_SOLID_LISTED;
  for (int k = 0; k < choice->count; k++) by_colour = by_colour && choice->item[k].colour >= 0;
  if (by_colour || !has_several_palettes(self)) return LG_OK;
  return LG_REFUSE(
      err,
      "its slices have different palettes, so that one number stands for several "
      "colours; it has %s. Name the solid colours under [walls], as in solid = 0xff0000",
      self->values);
}

static lg_status check_list(finding *self, lg_error *err) {
  const lg_histogram *histogram = &self->histogram;
  lg_phases *phases = self->phases;
  lg_format(phases->meaning, sizeof phases->meaning, "the listed values are solid");
  if (!histogram->complete) return LG_OK;
  int solid = 0;
  for (int k = 0; k < histogram->count; k++)
    solid += is_solid(phases, self->raster, histogram->listed[k].value);
  if (solid == 0 || solid == histogram->count)
    return LG_REFUSE(err, "it has %s, and `solid` names %s of them", self->values,
                     solid ? "all" : "none");
  for (int i = 0; i < phases->choice.count; i++) {
    bool occurs = false;
    for (int k = 0; k < histogram->count; k++)
      occurs = occurs || matches(phases->choice.item[i], self->raster, histogram->listed[k].value);
    if (!occurs)
      lg_format(phases->warning, sizeof phases->warning,
                "no pixel has item %d of `solid`; it has %s", i + 1, self->values);
  }
  return LG_OK;
}

/* Whether a convention tells which of two phases is solid: the dark one in a picture, and 1 in a
 * mask of 0 and 1. */
static bool follow_convention(finding *self, const double phase[2]) {
  const lg_raster *raster = self->raster;
  lg_phases *phases = self->phases;
  double dark = lg_brightness(raster, phase[0]), light = lg_brightness(raster, phase[1]);
  bool array =
      !raster->is_picture && strcmp(raster->format, "TIFF") != 0 && self->histogram.count == 2;
  bool mask = array && dark == 0 && light == 1;
  phases->choice.kind = mask ? LG_SOLID_LIGHT : LG_SOLID_DARK;
  if (raster->is_picture && dark == 0 && light == 1) return true;
  if (raster->is_picture ? dark >= MIDDLE_GREY || light < MIDDLE_GREY
                         : !mask && !(array && dark == 0 && light == 255))
    return false;
  lg_format(phases->warning, sizeof phases->warning,
            "%s is taken as solid and %s as open; `solid` under [walls] confirms or changes that",
            lg_value_label(raster, phase[mask]).text, lg_value_label(raster, phase[!mask]).text);
  return true;
}

static lg_status separate_two_phases(finding *self, const double phase[2], lg_error *err) {
  const lg_raster *raster = self->raster;
  lg_phases *phases = self->phases;
  double dark = lg_brightness(raster, phase[0]), light = lg_brightness(raster, phase[1]);
  if (dark == light ||
      (phases->choice.kind == LG_SOLID_UNSAID && !follow_convention(self, phase))) {
    lg_label one = lg_value_label(raster, phase[0]), other = lg_value_label(raster, phase[1]);
    return LG_REFUSE(err,
                     "it has %s, which are not plainly black and white; say which is solid under "
                     "[walls], by solid = %.*s or solid = %.*s",
                     self->values, (int)strcspn(one.text, " "), one.text,
                     (int)strcspn(other.text, " "), other.text);
  }
  bool around_middle = raster->is_picture && dark < MIDDLE_GREY && light >= MIDDLE_GREY;
  phases->threshold = around_middle                ? MIDDLE_GREY
                      : self->histogram.count == 2 ? light
                                                   : dark / 2 + light / 2;
  lg_format(phases->meaning, sizeof phases->meaning, "%s is solid%s",
            lg_value_label(raster, phase[phases->choice.kind == LG_SOLID_LIGHT]).text,
            self->histogram.count > 2 ? ", up to the middle of its smoothed edges" : "");
  return LG_OK;
}

static lg_status guess_among_many_values(finding *self, lg_error *err) {
  const lg_raster *raster = self->raster;
  lg_phases *phases = self->phases;
  lg_format(
      phases->ambiguity, sizeof phases->ambiguity,
      "it has %s, like a scan in shades or a map of labels; name the solid ones under [walls], "
      "as in solid = 0, 2 or the range solid = 0:127 or the colour solid = 0xff00ff",
      self->values);
  if (phases->choice.kind != LG_SOLID_UNSAID || !raster->is_picture ||
      lg_raster_level(raster, self->histogram.darkest) >= MIDDLE_GREY ||
      lg_raster_level(raster, self->histogram.lightest) < MIDDLE_GREY)
    return LG_REFUSE(err, "%s", phases->ambiguity);
  phases->choice.kind = LG_SOLID_DARK;
  phases->threshold = MIDDLE_GREY;
  lg_format(phases->meaning, sizeof phases->meaning, "what is darker than middle grey is solid");
  return LG_OK;
}

lg_status lg_phases_find(lg_raster *raster, const lg_phase_choice *choice, const lg_pause *pause,
                         lg_phases *phases, lg_error *err) {
  *phases = (lg_phases){.choice = *choice};
  finding self = {.raster = raster, .phases = phases};
  LG_TRY(lg_histogram_count(raster, pause, &self.histogram, err));
  lg_histogram_describe(raster, &self.histogram, self.values, sizeof self.values);
  if (self.histogram.count == 1)
    return LG_REFUSE(err, "it has %s, so it makes no site solid, or all", self.values);
  LG_TRY(check_palettes(&self, err));
  if (choice->kind == LG_SOLID_LISTED) return check_list(&self, err);
  double phase[2];
  bool two = lg_histogram_two_phases(&self.histogram, phase), third = false;
  if (two && self.histogram.count > 2)
    LG_TRY(lg_histogram_third_phase(raster, pause, phase, &third, err));
  return two && !third ? separate_two_phases(&self, phase, err)
                       : guess_among_many_values(&self, err);
}
