/* The readers of bytes, numbers, expressions, INI files and tables. */
#include <stdio.h>

#include "base/format.h"
#include "support/check.h"
#include "support/gases.h"
#include "text/csv.h"
#include "text/expression.h"
#include "text/ini.h"
#include "text/number.h"
#include "text/text.h"
#include "text/warnings.h"

static lg_pool pool;
static lg_error err;
static const lg_origin HERE = {"f", 7};

static int free_pool(void **state) {
  (void)state;
  lg_pool_free(&pool);
  return 0;
}

#define BYTES(text) text, (int64_t)sizeof(text) - 1

static void every_encoding_gives_the_same_text(void **state) {
  (void)state;
  static const struct {
    const char *bytes;
    int64_t size;
  } files[] = {{BYTES("x\n-\n")},
               {BYTES("\xef\xbb\xbfx\r\n\u2212\r")},
               {BYTES("\xff\xfex\0\r\0\n\0\x12\x22\n\0")},
               {BYTES("\0x\0\n\0-\0\n")},
               {BYTES("x\0\0\0\n\0\0\0-\0\0\0\n\0\0\0")}};
  char *text;
  for (int k = 0; k < LG_COUNT(files); k++) {
    assert_ok(lg_text_decode(&pool, "f", files[k].bytes, files[k].size, &text, &err), err);
    assert_string_equal(text, "x\n-\n");
  }
  assert_refused(lg_text_decode(&pool, "f", BYTES("abc\nd\0e"), &text, &err), err, "f:2: a zero");
  assert_refused(lg_text_decode(&pool, "f", BYTES("\xff\xfex\0y"), &text, &err), err, "UTF-16");
}

static void printed_numbers_read_back_exactly(void **state) {
  (void)state;
  uint64_t random = 1;
  for (int trial = 0; trial < 2000; trial++) {
    double real = ldexp(random_unit(&random) - 0.5, (int)(random_word(&random) % 600) - 300), read;
    assert_ok(lg_parse_real(lg_number_label(real).text, "x", HERE, &read, &err), err);
    assert_true(read == real);
    int64_t count = (int64_t)(random_word(&random) >> (1 + trial % 63)), counted;
    lg_label text;
    lg_format(text.text, sizeof text.text, "%lld", (long long)count);
    assert_ok(lg_parse_count(text.text, "n", HERE, 0, INT64_MAX, &counted, &err), err);
    assert_true(counted == count);
  }
}

static void a_number_is_read_whole_or_refused(void **state) {
  (void)state;
  double real;
  int64_t count;
  assert_ok(lg_parse_real(" -1d-1 / 4 ", "x", HERE, &real, &err), err);
  assert_true(real == -0.1 / 4);
  assert_ok(lg_parse_count("2.5e3", "n", HERE, 0, 9999, &count, &err), err);
  assert_int_equal(count, 2500);
  static const char *const reals[][2] = {
      {"", "f:7: x must be"}, {"1x", "'1x'"},     {"nan", "'nan'"},  {"0x10", "'0x10'"},
      {"0,5", "comma"},       {"1/0", "by zero"}, {"1e999", "large"}};
  for (int k = 0; k < LG_COUNT(reals); k++)
    assert_refused(lg_parse_real(reals[k][0], "x", HERE, &real, &err), err, reals[k][1]);
  static const char *const counts[][2] = {
      {"1.5", "whole"}, {"1.000", "ambiguous"}, {"-1", "from 0"}, {"1e19", "from 0"}};
  for (int k = 0; k < LG_COUNT(counts); k++)
    assert_refused(lg_parse_count(counts[k][0], "n", HERE, 0, INT64_MAX, &count, &err), err,
                   counts[k][1]);
}

static void expressions_carry_two_orders_of_a_small_parameter(void **state) {
  (void)state;
  static const struct {
    const char *text;
    double order[3];
  } cases[] = {{"-2^2 + 2**3^2 / 4 - 1", {123}},
               {"1 / (1 - a)", {1, 0.5, 0.25}},
               {"sqrt(1 + A)", {1, 0.25, -1. / 32}},
               {"exp(a) * log(1 + a)", {0, 0.5, 0.125}}};
  lg_variables small = {1, (const char *[]){"a"}, &(lg_jet){{0, 0.5, 0}}};
  lg_jet value;
  for (int k = 0; k < LG_COUNT(cases); k++) {
    assert_ok(lg_evaluate(cases[k].text, small, HERE, &value, &err), err);
    for (int n = 0; n < 3; n++) assert_close(value.order[n], cases[k].order[n], 1e-15);
  }
  assert_refused(lg_evaluate("(1 + a", small, HERE, &value, &err), err, "')'");
  assert_refused(lg_evaluate("2 a", small, HERE, &value, &err), err, "an operator");
  assert_refused(lg_evaluate("sqr(a)", small, HERE, &value, &err), err, "did you mean 'sqrt'");
}

static void an_ini_file_keeps_its_lines_and_quoted_signs(void **state) {
  (void)state;
  lg_ini ini;
  assert_ok(lg_ini_parse(&pool, "f", "; top\n[ One ]\n\n key = \"a # b\" ! note\nbare", &ini, &err),
            err);
  assert_int_equal(ini.count, 3);
  assert_string_equal(ini.entries[1].section, "one");
  assert_string_equal(ini.entries[1].value, "a # b");
  assert_int_equal(ini.entries[1].origin.line, 4);
  assert_null(ini.entries[2].value);
  assert_refused(lg_ini_parse(&pool, "f", "a = 1", &ini, &err), err, "f:1: 'a = 1' comes before");
  assert_refused(lg_ini_parse(&pool, "f", "[a]\nb = 'c", &ini, &err), err, "f:2: a quote");
}

static void every_separator_gives_the_same_cells(void **state) {
  (void)state;
  static const char *const tables[] = {
      "Title\n1,2,0.5\n\n# note\n3,4,1\n",         "Title;;\n1;2;0,5\n;;\n# note\n3;4;1;;\n",
      "Title\n1\t2\t0,5\n\n# note\n3\t4\t1",       "Title\n 1  2 0.5 # half\n\n# note\n3\t4 1",
      "Title\n\"1\",\t2,\"0,5\"\n\n# note\n3,4,1", "sep=:\n1:2:0.5\n\n# note\n3:4:1"};
  for (int k = 0; k < LG_COUNT(tables); k++) {
    lg_csv csv;
    assert_ok(lg_csv_read(&pool, "f", tables[k], 0, &csv, &err), err);
    const lg_csv_row *last = &csv.row[csv.count - 1];
    assert_string_equal(lg_csv_cell(last - 1, 2), "0.5");
    assert_string_equal(lg_csv_cell(last, 1), "4");
    assert_string_equal(lg_csv_cell(last, 3), "");
    assert_true(last->count == 3 && last->gap == 1 && last->origin.line == 5);
    assert_memory_equal(last->comment, " note\n", 6);
  }
}

static void warnings_past_the_limit_are_counted(void **state) {
  (void)state;
  static lg_warnings warnings;
  for (int k = 0; k < LG_MAX_WARNINGS + 3; k++) lg_warn_at(&warnings, HERE, "number %d", k);
  char shown[4096] = "";
  lg_log log = {fmemopen(shown, sizeof shown, "w"), false};
  require(log.stream, "no stream");
  lg_warnings_show(&warnings, &log);
  assert_int_equal(fclose(log.stream), 0);
  assert_true(strstr(shown, "warning: f:7: number 0\n") == shown && strstr(shown, "and 3 more"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_encoding_gives_the_same_text),
      cmocka_unit_test(printed_numbers_read_back_exactly),
      cmocka_unit_test(a_number_is_read_whole_or_refused),
      cmocka_unit_test(expressions_carry_two_orders_of_a_small_parameter),
      cmocka_unit_test(an_ini_file_keeps_its_lines_and_quoted_signs),
      cmocka_unit_test(every_separator_gives_the_same_cells),
      cmocka_unit_test(warnings_past_the_limit_are_counted)};
  return cmocka_run_group_tests(tests, NULL, free_pool);
}
