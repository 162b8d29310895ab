/* Results: the CSV to the byte, the files of finished and unfinished work, and the short table. */
#include <stdio.h>

#include "io/hdf5.h"
#include "io/results_pack.h"
#include "support/check.h"
#include "support/scratch.h"

static const char *const sweep = "[model]\nname = 1d3p\np = 1/4\nf = 0.5, 1/3\n";
static lg_error err;

typedef struct {
  const char *folder;
  lg_deck *deck;
  lg_point *point;
  lg_results *results;
  lg_pool pool;
} bench;

static lg_path put_file(const char *folder, const char *name, const char *text) {
  lg_path path = lg_path_format("%s/%s", folder, name);
  assert_ok(lg_file_replace(path.text, text, strlen(text), &err), err);
  return path;
}

static bench open_bench(const char *folder, const char *deck) {
  bench b = {.folder = folder};
  lg_path path = put_file(folder, "deck.ini", deck);
  assert_ok(lg_deck_load(MPI_COMM_NULL, path.text, NULL, 0, &b.deck, &err), err);
  assert_ok(lg_point_create(b.deck, 0, &b.point, &err), err);
  assert_ok(lg_results_create(b.deck, &b.results, &err), err);
  return b;
}

static void close_bench(bench *b) {
  lg_results_free(b->results);
  lg_point_free(b->point);
  lg_deck_free(b->deck);
  lg_pool_free(&b->pool);
}

static void add(bench *b, const char *method, int64_t order, lg_row row) {
  lg_subject subject = {.point = b->point,
                        .size = lg_box_of(64, 1, 1),
                        .method = method,
                        .mode = "x",
                        .order = order};
  assert_ok(lg_results_add_row(b->results, subject, row, &err), err);
}

static lg_status load(void *results, int64_t index, lg_buffer *packed, lg_error *error) {
  (void)index;
  return lg_results_pack(results, packed, error);
}

static void write_files(bench *b, bool finished) {
  lg_provenance provenance = {.ranks = 3, .kernel = "scalar", .finished = finished};
  assert_ok(lg_results_write((lg_result_parts){b->deck, 1, load, b->results}, b->folder, "measured",
                             provenance, &err),
            err);
}

static bool has_file(const bench *b, const char *name) {
  return lg_file_exists(lg_path_format("%s/%s", b->folder, name).text);
}

static char *file_text(bench *b, const char *name) {
  char *text;
  lg_path path = lg_path_format("%s/%s", b->folder, name);
  assert_ok(lg_text_read(&b->pool, NULL, path.text, &text, &err), err);
  return text;
}

static char *printed(bench *b) {
  FILE *stream = fopen(lg_path_format("%s/printed", b->folder).text, "w");
  require(stream, "cannot write in %s", b->folder);
  assert_ok(lg_results_print(b->results, stream, &err), err);
  assert_int_equal(fclose(stream), 0);
  return file_text(b, "printed");
}

#define assert_holds(text, part) require(strstr(text, part), "no \"%s\" in:\n%s", part, text)

static void the_csv_has_full_precision_and_empty_cells(void **folder) {
  bench b = open_bench(*folder, sweep);
  add(&b, "green-kubo", 40, (lg_row){"diffusivity", 0.1 + 0.2, 1e-5, LG_ROW_OK, NULL});
  add(&b, "forced", LG_NO_ORDER, (lg_row){"lambda", -0.0, NAN, LG_ROW_UNCONVERGED, "run, longer"});
  add(&b, "ring", LG_NO_ORDER, (lg_row){"lambda", 7, 1, LG_ROW_DIVERGENT, NULL});
  write_files(&b, true);
  assert_string_equal(file_text(&b, "measured.csv"),
                      "model,p,f,size,method,order,mode,quantity,value,error,status\n"
                      "1d3p,0.25,0.5,64,green-kubo,40,x,diffusivity,0.30000000000000004,1e-05,ok\n"
                      "1d3p,0.25,0.5,64,forced,,x,lambda,0,,unconverged\n"
                      "1d3p,0.25,0.5,64,ring,,x,lambda,,,divergent\n");
  close_bench(&b);
}

static void boltzmann_rows_come_once(void **folder) {
  bench b = open_bench(*folder, sweep);
  for (int i = 0; i < 2; i++) assert_ok(lg_results_add_boltzmann(b.results, b.point, &err), err);
  assert_int_equal(lg_results_count(b.results), 2);
  assert_close(lg_results_row(b.results, 0, NULL, NULL).value, 2.0 / 3 * (1 / 0.375 - 0.5), 1e-14);
  assert_close(lg_results_row(b.results, 1, NULL, NULL).value, -0.375, 1e-15);
  close_bench(&b);
}

static void unfinished_work_leaves_no_result_files(void **folder) {
  bench b = open_bench(*folder, sweep);
  write_files(&b, false);
  assert_true(has_file(&b, "measured.partial.h5"));
  assert_false(has_file(&b, "measured.h5") || has_file(&b, "measured.csv"));
  write_files(&b, true);
  assert_false(has_file(&b, "measured.partial.h5"));
  assert_true(has_file(&b, "measured.h5") && has_file(&b, "measured.csv"));
  close_bench(&b);
}

static void series_are_copied_and_stored(void **folder) {
  bench b = open_bench(*folder, sweep);
  double values[] = {0, 1, 1, 0.5, 2, 0.25}, stored[6];
  lg_subject subject = {.point = b.point,
                        .size = lg_box_of(64, 1, 1),
                        .method = "green-kubo",
                        .mode = "x",
                        .order = 2};
  for (int rows = 0; rows <= 3; rows += 3)
    assert_ok(lg_results_add_series(b.results, subject,
                                    (lg_series){"correlation", "t,value", rows, values}, &err),
              err);
  values[5] = -1;
  write_files(&b, true);
  lg_h5 h5;
  lg_path path = lg_path_format("%s/measured.h5", b.folder);
  assert_ok(lg_h5_open(&h5, path.text, (lg_h5_format){"latgas results", 1}, &err), err);
  assert_ok(lg_h5_read(&h5, h5.file, "series/000001", H5T_NATIVE_DOUBLE, 6, stored, &err), err);
  assert_true(stored[3] == 0.5 && stored[5] == 0.25);
  assert_ok(lg_h5_close(&h5, LG_OK, &err), err);
  close_bench(&b);
}

static void the_table_has_the_deepest_order_and_the_advice(void **folder) {
  bench b = open_bench(*folder, sweep);
  assert_ok(lg_results_add_boltzmann(b.results, b.point, &err), err);
  add(&b, "short-tau", 3, (lg_row){.quantity = "diffusivity", .value = 1.25});
  add(&b, "short-tau", 4, (lg_row){.quantity = "diffusivity", .value = 1.375});
  add(&b, "green-kubo", 40, (lg_row){"diffusivity", 1.40012, 0.00234, LG_ROW_UNCONVERGED, "wait"});
  add(&b, "green-kubo", 40, (lg_row){"delta_lambda", -0.0094, 0.0005, LG_ROW_UNCONVERGED, "wait"});
  const char *text = printed(&b);
  assert_holds(text, "1d3p, p = 0.25, f = 0.5\n");
  assert_holds(text, "1.375");
  assert_null(strstr(text, "1.25"));
  assert_holds(text, "1.4001 +- 0.0023  1.4444444  -0.00940 +- 0.00050  unconverged [1]\n[1] wait");
  close_bench(&b);
}

static void a_name_stays_text(void **folder) {
  put_file(*folder, "=a,b\033[2J.rules",
           "[gas]\nlattice = line\n[velocities]\nL = -1\nR = 1\n[parameters]\nf = 0.5\n"
           "[collisions]\nL -> R = 1/4\nR -> L = 1/4\n");
  bench b = open_bench(*folder, "[model]\nfile = '=a,b\033[2J.rules'\n");
  assert_ok(lg_results_add_boltzmann(b.results, b.point, &err), err);
  write_files(&b, true);
  assert_holds(file_text(&b, "measured.csv"), "\n\"'=a,b?[2J.rules\",0.5,infinite,");
  assert_holds(printed(&b), "=a,b?[2J.rules, f = 0.5\n");
  close_bench(&b);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(the_csv_has_full_precision_and_empty_cells),
      scratch_test(boltzmann_rows_come_once),
      scratch_test(unfinished_work_leaves_no_result_files),
      scratch_test(series_are_copied_and_stored),
      scratch_test(the_table_has_the_deepest_order_and_the_advice),
      scratch_test(a_name_stays_text),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
