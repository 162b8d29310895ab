/* The keys `disks` and `spheres`: a list in the deck, or the name of a CSV file. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "io/deck/keys.h"
#include "io/shapes.h"
#include "text/csv.h"
#include "text/number.h"

static const double FARTHEST = 1e9; /* lattice spacings */
enum { MOST_BALLS = 1000000, MOST_NUMBERS = LG_AXES + 1 };

typedef struct {
  lg_deck *deck;
  lg_pool scratch;
  lg_obstacles *shapes;
  int axes;
  const char *noun, *numbers; /* "disk", and "x, y" */
} ball_reader;

/* `text` has the coordinates, and then the radius times `radii`. */
static lg_status add_ball(ball_reader *self, const char *const *text, double radii,
                          lg_origin origin, lg_error *err) {
  lg_obstacles *shapes = self->shapes;
  if (shapes->ball_count == MOST_BALLS)
    return LG_REFUSE_AT(err, origin,
                        "there are more %ss than the limit of %d; draw them in an image",
                        self->noun, MOST_BALLS);
  double number[MOST_NUMBERS] = {0}, largest = 0;
  char what[32];
  lg_format(what, sizeof what, "each number of a %s", self->noun);
  for (int k = 0; k <= self->axes; k++) {
    LG_TRY(lg_parse_real(text[k], what, origin, &number[k], err));
    largest = fmax(largest, fabs(number[k]));
  }
  lg_ball ball = {.radius = number[self->axes] / radii};
  for (int axis = 0; axis < self->axes; axis++) ball.centre[axis] = number[axis];
  if (!(ball.radius > 0 && largest <= FARTHEST))
    return LG_REFUSE_AT(err, origin, "%s %d needs a radius above 0, and numbers up to %g",
                        self->noun, shapes->ball_count + 1, FARTHEST);
  LG_GROW(&self->deck->pool, shapes->ball, shapes->ball_count, err);
  shapes->ball[shapes->ball_count++] = ball;
  return LG_OK;
}

static lg_status read_list(ball_reader *self, const lg_setting *setting, lg_error *err) {
  char *text, *items;
  LG_PRINT(&self->scratch, text, err, "%s", setting->text);
  for (char *item = strtok_r(text, ",;", &items); item; item = strtok_r(NULL, ",;", &items)) {
    char spelt[64], *words;
    lg_format(spelt, sizeof spelt, "%s", lg_trim(item));
    const char *word[MOST_NUMBERS + 1];
    int count = 0;
    while (count <= MOST_NUMBERS && (word[count] = strtok_r(count ? NULL : item, " \t", &words)))
      count++;
    if (count != self->axes + 1)
      return LG_REFUSE_AT(
          err, setting->origin,
          "a %s is %s and a radius with spaces between, and commas separate the %ss, "
          "as in %s; but one is '%s'",
          self->noun, self->numbers, self->noun,
          self->axes == 2 ? "40 40 8, 90 20 6" : "24 24 24 15, 8 8 8 4", spelt);
    LG_TRY(add_ball(self, word, 1, setting->origin, err));
  }
  return LG_OK;
}

/* 0 to 2 for a coordinate, 3 for a radius, 4 for a diameter, and -1 for any other heading. Any word
 * of it may tell, as in "x [px]" or "Centre_X". */
static int heading_role(const char *heading) {
  static const char *const NAMES[][6] = {{"x", "cx", "xc", "x0"},
                                         {"y", "cy", "yc", "y0"},
                                         {"z", "cz", "zc", "z0"},
                                         {"r", "rad", "radius", "radii"},
                                         {"d", "dia", "diam", "diameter", "diameters"}};
  char copy[64], *rest;
  lg_format(copy, sizeof copy, "%.*s", (int)strcspn(heading, "(["), heading);
  for (char *word = strtok_r(copy, " \t_-.:/", &rest); word;
       word = strtok_r(NULL, " \t_-.:/", &rest))
    for (int role = 0; role < LG_COUNT(NAMES); role++)
      for (const char *const *name = NAMES[role]; *name; name++)
        if (lg_same_word(word, *name)) return role;
  return -1;
}

typedef struct {
  int column[MOST_NUMBERS]; /* of the coordinates, and then of the size */
  double radii;             /* 2 if that is a diameter */
} ball_columns;

/* `*found` tells whether the row is a header at all: whether it names both x and y. */
static lg_status read_header(const ball_reader *self, const lg_csv_row *row, ball_columns *columns,
                             bool *found, lg_error *err) {
  enum { RADIUS = LG_AXES, DIAMETER, ROLES };
  int column[ROLES] = {0}, count[ROLES] = {0};
  for (int k = 0; k < row->count; k++) {
    int role = heading_role(row->cell[k]);
    if (role < 0) continue;
    column[role] = k;
    count[role]++;
  }
  *found = count[0] && count[1];
  if (!*found) return LG_OK;
  int size = count[RADIUS] ? RADIUS : DIAMETER;
  if (count[0] > 1 || count[1] > 1 || count[2] != (self->axes == 3) ||
      count[RADIUS] + count[DIAMETER] != 1)
    return LG_REFUSE_AT(
        err, row->origin,
        "the header of a table of %ss must name %s and either a radius or a diameter, each "
        "once, and no other axis",
        self->noun, self->numbers);
  memcpy(columns->column, column, (size_t)self->axes * sizeof *column);
  columns->column[self->axes] = column[size];
  columns->radii = size == DIAMETER ? 2 : 1;
  return LG_OK;
}

/* A title or a header has a word where a row of the table has only numbers. */
static bool starts_table(const lg_csv_row *row, int needed) {
  int numbers = 0;
  for (int k = 0; k < row->count; k++)
    numbers += lg_csv_has_number(&(lg_csv_row){.count = 1, .cell = &row->cell[k]});
  return numbers >= needed - 1 && 2 * numbers > row->count;
}

/* Sets `*first` to the first row of numbers, and `*width` to the header's cells or to 0. */
static lg_status find_columns(ball_reader *self, const lg_csv *csv, const lg_csv_row **first,
                              int *width, ball_columns *columns, lg_error *err) {
  *columns = (ball_columns){{0, 1, 2, 3}, 1};
  const lg_csv_row *row = csv->row, *end = row + csv->count;
  bool found = false;
  for (; row < end && !found && !starts_table(row, self->axes + 1); row++) {
    LG_TRY(read_header(self, row, columns, &found, err));
    *width = found ? row->count : 0;
  }
  *first = row;
  if (found || row == end) return LG_OK;
  if (row > csv->row && row[-1].count == row->count)
    return LG_REFUSE_AT(err, row[-1].origin, "this header does not name the columns %s and radius",
                        self->numbers);
  if (!row->comment) return LG_OK;
  /* NumPy writes its header as a comment, and not always with the separator of its numbers. */
  for (const char *separator = (const char[]){csv->separator, ' ', 0}; *separator && !found;
       separator++) {
    lg_csv_row comment = {.origin = row->origin, .line = row->comment};
    if (lg_csv_split(&self->scratch, *separator, &comment, err) != LG_OK ||
        comment.count != row->count)
      continue;
    LG_TRY(read_header(self, &comment, columns, &found, err));
    *width = found ? row->count : 0;
  }
  return LG_OK;
}

static lg_status read_table(ball_reader *self, const lg_reader *reader, const lg_setting *setting,
                            lg_error *err) {
  const char *path;
  char *text;
  lg_csv csv;
  LG_TRY(lg_setting_path(self->deck, reader, setting, &path, err));
  LG_TRY(lg_text_read(&self->scratch, reader, path, &text, err));
  LG_TRY(lg_csv_read(&self->scratch, path, text, 0, &csv, err));
  const lg_csv_row *row;
  ball_columns columns;
  int width = 0;
  LG_TRY(find_columns(self, &csv, &row, &width, &columns, err));
  /* pandas heads unnamed columns with their numbers, which would pass for a ball. */
  bool numbering = width == 0 && row < csv.row + csv.count && row->count == self->axes + 1;
  for (int k = 0; numbering && k < row->count; k++)
    numbering = row->cell[k][0] == '0' + k && !row->cell[k][1];
  if (numbering)
    return LG_REFUSE_AT(
        err, row->origin,
        "this line numbers the columns; name them %s and radius, or write 0.0 if it is a %s",
        self->numbers, self->noun);
  for (; row < csv.row + csv.count; row++) {
    if (width ? row->count > width : row->count != self->axes + 1)
      return LG_REFUSE_AT(
          err, row->origin,
          width ? "this row has %d cells, which is more than the header names for a %s at %s"
                : "this row has %d cells, but without a header a %s is %s and a radius",
          row->count, self->noun, self->numbers);
    const char *cell[MOST_NUMBERS];
    for (int k = 0; k <= self->axes; k++) cell[k] = lg_csv_cell(row, columns.column[k]);
    LG_TRY(add_ball(self, cell, columns.radii, row->origin, err));
  }
  return LG_OK;
}

/* The same balls get the same text, so that a run resumes after their file is reformatted. */
static lg_status spell(ball_reader *self, const char **spelling, lg_error *err) {
  char *text;
  LG_NEW(&self->deck->pool, text,
         (int64_t)self->shapes->ball_count * (int64_t)(MOST_NUMBERS * sizeof(lg_label)) + 1, err);
  *spelling = text;
  for (int k = 0; k < self->shapes->ball_count; k++) {
    const lg_ball *ball = &self->shapes->ball[k];
    if (k > 0) text = stpcpy(text, ", ");
    for (int axis = 0; axis < self->axes; axis++)
      text = stpcpy(stpcpy(text, lg_number_label(ball->centre[axis]).text), " ");
    text = stpcpy(text, lg_number_label(ball->radius).text);
  }
  return LG_OK;
}

static lg_status read_balls(ball_reader *self, const lg_reader *reader, lg_setting *setting,
                            lg_error *err) {
  if (setting->cut_off)
    return LG_REFUSE_AT(
        err, setting->origin,
        "a ';' begins a comment, so the %ss after it would be left out; separate them "
        "by commas, or begin the comment with '#'",
        self->noun);
  /* Only the name of a file has a letter that no number has. */
  bool in_file = false;
  for (const char *sign = setting->text; *sign; sign++)
    in_file = in_file || (isalpha((unsigned char)*sign) && !strchr("eEdD", *sign));
  LG_TRY(in_file ? read_table(self, reader, setting, err) : read_list(self, setting, err));
  if (self->shapes->ball_count == 0)
    return LG_REFUSE_AT(err, setting->origin, "%s names no %s", setting->name, self->noun);
  LG_TRY(spell(self, &setting->contents, err));
  if (!in_file) setting->value = setting->contents;
  return LG_OK;
}

lg_status lg_read_balls(lg_deck *deck, const lg_reader *reader, lg_obstacles *shapes,
                        lg_error *err) {
  bool volume = deck->rules->dimensions == 3;
  if (volume ? deck->walls.disks : deck->walls.spheres)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, volume ? "walls.disks" : "walls.spheres"),
                        volume
                            ? "this gas fills a volume, so its obstacles are spheres, and not disks"
                            : "spheres need a gas on the cubic lattice; in a plane use disks");
  if (!deck->walls.disks && !deck->walls.spheres) return LG_OK;
  ball_reader self = {.deck = deck,
                      .shapes = shapes,
                      .axes = volume ? 3 : 2,
                      .noun = volume ? "sphere" : "disk",
                      .numbers = volume ? "x, y, z" : "x, y"};
  lg_status status = read_balls(
      &self, reader, lg_setting_find(deck, volume ? "walls.spheres" : "walls.disks"), err);
  lg_pool_free(&self.scratch);
  return status;
}
