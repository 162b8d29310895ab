/* A profile's file gives every one of its numbers, or is refused at the line that lacks one. */
#include "io/deck.h"
#include "support/check.h"

static const char *column_text;

static lg_status read_text(void *context, lg_pool *pool, const char *path, char **bytes,
                           int64_t *size, lg_error *err) {
  LG_PRINT(pool, *bytes, err, "%s", strstr(path, ".csv") ? column_text : (const char *)context);
  *size = (int64_t)strlen(*bytes);
  return LG_OK;
}

static lg_status read_column(const char *text, lg_deck **deck, lg_error *err) {
  static char deck_text[] = "[model]\nname=burgers\n[lattice]\nsize=40\n"
                            "[measure]\nmethod=profile\ninitial=p.csv\n";
  column_text = text;
  return lg_deck_read(&(lg_reader){.read = read_text, .context = deck_text}, "deck.ini", NULL, 0,
                      deck, err);
}

static void assert_column(const char *text, double first, const char *warning) {
  lg_deck *deck;
  lg_error err;
  require(read_column(text, &deck, &err) == LG_OK, "%s\n%s", text, err.message);
  lg_reals read = deck->measure.initial_values;
  require(read.count == 4, "%s\nhas %d numbers", text, read.count);
  for (int k = 0; k < 4; k++) assert_close(read.item[k], first + 0.2 * k, 1e-15);
  const lg_warnings *warnings = &deck->rules->warnings;
  require(warnings->count == (warning != NULL) && (!warning || strstr(warnings->text[0], warning)),
          "%s\nhas %d warnings: %s", text, warnings->count, warnings->text[0]);
  lg_deck_free(deck);
}

static void columns_are_read(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"0.2\n0.4\n0.6\n0.8"},
      {"\nProfile 3, at t = 0\ndensity\n\"0.2\"\n2 / 5 ! two fifths\n0.6,,\n0.8 # last\n\n;;\n"},
      {"density\n\n0.2\n\n0.4\n\n0.6\n\n0.8\n"},
      {"0,2\n0,4\n0,6\n0,8"},
      {",0.2\n,0.4\n,0.6\n,0.8"},
      {"x,density\n0,0.2\n1,0.4\n\n2,0.6\n3,0.8"},
      {"density;x\n0,2;1\n0,4;2\n0,6;3\n0,8;4"},
      {"# x rho\n0.00 0.2\n0.33 0.4\n0.67 0.6\n1.00 0.8"},
      {",0\n0,0.2\n1,0.4\n2,0.6\n3,0.8"},
      {",x,density\n0,-15,0.2\n1,-5,0.4\n2,5,0.6\n3,15,0.8"},
      {"\"\",\"x\"\n\"1\",0.2\n\"2\",0.4\n\"3\",0.6\n\"4\",0.8"},
      {"density,note\n0.2,a\n0.4\n0.6,c\n0.8,d", "'note' is not used"},
      {"t,f,x\n9,0.2,0\n9,0.4,1\n9,0.6,2\n9,0.8,3", "'t' is not used"},
      {"about 0.1\n0.2\n0.4\n0.6\n0.8", "p.csv:1: 'about 0.1' is skipped"},
      {"0\n0.2\n0.4\n0.6\n0.8", "p.csv:1: this 0 is taken as the header"},
      {"0.2\n0.4\n\n# the right half\n0.6\n0.8", "p.csv:3: an empty line"},
      {"density\nTBD\n0.2\n0.4\n0.6\n0.8", "p.csv:2: 'TBD' is skipped"},
      {"0.2\n0.4\n0.6\n0.8\n\"\"\n", "p.csv:5: the last cell is empty"}};
  for (int k = 0; k < LG_COUNT(cases); k++) assert_column(cases[k][0], 0.2, cases[k][1]);
  assert_column("0\n0.2\n0.4\n0.6", 0, NULL); /* three numbers would not fill the box */
}

static void missing_cells_are_refused(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"density\n0.2\n0.4\n#DIV/0!\n0.6\n0.8", "p.csv:4: '#DIV/0!'"},
      {"density\n0.2\n0.4\n\n0.6\n0.8", "p.csv:4: an empty cell"},
      {"density\n0.2\n\"\"\n0.4\n0.6\n0.8", "p.csv:3: an empty cell"},
      {"density\n\n0.2\n0.4\n0.6\n0.8", "p.csv:2: an empty cell"},
      {"density\nn/a\n0.2\n0.4\n0.6\n0.8", "p.csv:2: a mean occupation is missing"},
      {"density\nabout 0.2\n0.4", "p.csv:2: this row must hold numbers"},
      {"None\n0.2\n0.4", "p.csv:1: a mean occupation is missing"},
      {"#N/A\n0.2\n0.4", "p.csv:1: '#N/A'"},
      {"x,density\n0,\n1,0.4\n2,0.6", "p.csv:2: a mean occupation is missing"},
      {"0,\n1,0.4\n2,0.6", "p.csv:1: a mean occupation is missing"},
      {"0,0.2\n1,\n2,0.6", "p.csv:2: a mean occupation is missing"},
      {"0,0.2\n1,0.4\n3,0.6\n4,0.8", "p.csv:3: the position 3 follows 1"},
      {"0.2,0.4,0.6,0.8", "p.csv:1: 4 cells"},
      {"[0.2, 0.4, 0.6, 0.8]", "JSON"},
      {"- 0.2\n- 0.4", "YAML"},
      {"density\n", "no numbers"}};
  for (int k = 0; k < LG_COUNT(cases); k++) {
    lg_deck *deck;
    lg_error err = {""};
    assert_refused(read_column(cases[k][0], &deck, &err), err, cases[k][1]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(columns_are_read),
                                     cmocka_unit_test(missing_cells_are_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
