/* HDF5 files: round trips, refusals, damage, and the space reserved for shared files. */
#include <stdio.h>
#include <sys/stat.h>

#include "io/hdf5.h"
#include "support/check.h"
#include "support/scratch.h"

enum { VALUES = 300000, LONG_TEXT = 100000 };
static const lg_h5_format format = {"latgas test", 2};
static lg_error err;
static double values[VALUES], read_back[VALUES];

static lg_path write_sample(const char *folder, const char *text) {
  lg_path path = lg_path_format("%s/sample.h5", folder);
  for (int i = 0; i < VALUES; i++) values[i] = 1.0 / (i + 1);
  lg_h5 h5;
  hid_t dataset;
  assert_ok(lg_h5_create(&h5, path.text, format, &err), err);
  assert_ok(lg_h5_put_text(&h5, h5.file, "text", text, &err), err);
  assert_ok(lg_h5_write(&h5, h5.file, "values", H5T_NATIVE_DOUBLE,
                        (lg_h5_shape){2, {VALUES / 3, 3}}, values, &dataset, &err),
            err);
  assert_ok(lg_h5_put_integer(&h5, dataset, "large", INT64_MAX, &err), err);
  assert_ok(lg_h5_close(&h5, LG_OK, &err), err);
  return path;
}

static void what_is_written_is_read(void **folder) {
  static char long_text[LONG_TEXT];
  memset(long_text, 'x', LONG_TEXT - 1);
  const char *texts[] = {"", "δλ", long_text};
  for (int i = 0; i < LG_COUNT(texts); i++) {
    lg_h5 h5;
    lg_pool pool = {0};
    char *text;
    lg_h5_shape shape;
    assert_ok(lg_h5_open(&h5, write_sample(*folder, texts[i]).text, format, &err), err);
    assert_ok(lg_h5_get_text(&h5, h5.file, "text", &pool, &text, &err), err);
    assert_string_equal(text, texts[i]);
    assert_ok(lg_h5_get_shape(&h5, h5.file, "values", &shape, &err), err);
    assert_true(shape.axes == 2 && shape.side[1] == 3);
    assert_ok(lg_h5_read(&h5, h5.file, "values", H5T_NATIVE_DOUBLE, VALUES, read_back, &err), err);
    assert_memory_equal(values, read_back, sizeof values);
    assert_int_equal(lg_h5_read(&h5, h5.file, "values", H5T_NATIVE_DOUBLE, 5, read_back, &err),
                     LG_FAILED);
    assert_ok(lg_h5_close(&h5, LG_OK, &err), err);
    lg_pool_free(&pool);
  }
  assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
}

static void other_formats_and_newer_versions_fail(void **folder) {
  lg_path path = write_sample(*folder, "");
  lg_h5 h5;
  assert_int_equal(lg_h5_open(&h5, path.text, (lg_h5_format){"other", 2}, &err), LG_FAILED);
  assert_int_equal(lg_h5_open(&h5, path.text, (lg_h5_format){format.name, 1}, &err), LG_BAD_INPUT);
  assert_non_null(strstr(err.message, "format version 2"));
  assert_ok(lg_h5_open(&h5, path.text, (lg_h5_format){format.name, 3}, &err), err);
  assert_int_equal(h5.version, 2);
  assert_ok(lg_h5_close(&h5, LG_OK, &err), err);
}

static void a_failed_writer_leaves_the_old_file(void **folder) {
  lg_path path = write_sample(*folder, "");
  lg_h5 h5;
  assert_ok(lg_h5_create(&h5, path.text, format, &err), err);
  assert_int_equal(lg_h5_close(&h5, LG_FAIL(&err, "gave up"), &err), LG_FAILED);
  assert_string_equal(err.message, "gave up");
  assert_ok(lg_h5_open(&h5, path.text, format, &err), err);
  assert_ok(lg_h5_read(&h5, h5.file, "values", H5T_NATIVE_DOUBLE, VALUES, read_back, &err), err);
  assert_ok(lg_h5_close(&h5, LG_OK, &err), err);
}

static void a_flipped_data_bit_is_noticed(void **folder) {
  lg_path path = write_sample(*folder, "");
  FILE *file = fopen(path.text, "r+b");
  require(file && fseek(file, VALUES, SEEK_SET) == 0, "cannot open the sample");
  int byte = fgetc(file);
  assert_true(fseek(file, VALUES, SEEK_SET) == 0 && fputc(byte ^ 4, file) >= 0);
  assert_int_equal(fclose(file), 0);
  lg_h5 h5;
  assert_ok(lg_h5_open(&h5, path.text, format, &err), err);
  lg_status status = lg_h5_read(&h5, h5.file, "values", H5T_NATIVE_DOUBLE, VALUES, read_back, &err);
  assert_int_equal(lg_h5_close(&h5, status, &err), LG_FAILED);
  assert_non_null(strstr(err.message, "checksum"));
}

static int64_t bytes_on_disk(const char *path) {
  struct stat status;
  require(stat(path, &status) == 0, "%s is missing", path);
  return (int64_t)status.st_blocks * 512;
}

static void a_shared_file_keeps_its_space_until_it_closes(void **folder) {
  const int64_t reserved = 8 << 20;
  lg_path path = lg_path_format("%s/shared.h5", (char *)*folder);
  lg_h5 h5;
  assert_ok(lg_h5_create_shared(&h5, MPI_COMM_WORLD, path.text, format, reserved, &err), err);
  assert_ok(lg_h5_write(&h5, h5.file, "values", H5T_NATIVE_DOUBLE, (lg_h5_shape){1, {1000}}, values,
                        NULL, &err),
            err);
  assert_true(bytes_on_disk(path.text) >= reserved);
  assert_ok(lg_h5_close(&h5, LG_OK, &err), err);
  assert_true(bytes_on_disk(path.text) < reserved / 8);
  assert_ok(lg_h5_open(&h5, path.text, format, &err), err);
  assert_ok(lg_h5_read(&h5, h5.file, "values", H5T_NATIVE_DOUBLE, 1000, read_back, &err), err);
  assert_memory_equal(values, read_back, 1000 * sizeof *values);
  assert_ok(lg_h5_close(&h5, LG_OK, &err), err);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(what_is_written_is_read),
      scratch_test(other_formats_and_newer_versions_fail),
      scratch_test(a_failed_writer_leaves_the_old_file),
      scratch_test(a_flipped_data_bit_is_noticed),
      scratch_test(a_shared_file_keeps_its_space_until_it_closes),
  };
  lg_h5_start();
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return 1;
  int failures = cmocka_run_group_tests(tests, NULL, NULL);
  return MPI_Finalize() != MPI_SUCCESS || failures;
}
