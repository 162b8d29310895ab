/* The writer of shared files, on any number of ranks: the bytes arrive, no page has two writers,
 * and nothing is written past the end. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for syscall() */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "io/shared_file.h"
#include "support/check.h"
#include "support/scratch.h"

enum { MOST_BYTES = 1 << 20, MOST_PAGES = MOST_BYTES / 4096 };

static lg_error err;
static int rank, ranks;
static int touched[MOST_PAGES], past_the_end;
static bool loses_a_byte;

/* It takes the place of the C library's, to see every write. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
ssize_t pwrite(int file, const void *bytes, size_t size, off_t at) {
  struct stat about;
  long page = sysconf(_SC_PAGESIZE);
  past_the_end += fstat(file, &about) != 0 || at + (off_t)size > about.st_size;
  for (off_t p = at / page; p <= (at + (off_t)size - 1) / page; p++) touched[p] = 1;
  if (loses_a_byte && size == 1) return 1;
  return syscall(SYS_pwrite64, file, bytes, size - loses_a_byte, at);
}

static uint64_t next_random(uint64_t *state) {
  return (*state = *state * UINT64_C(6364136223846793005) + 1442695040888963407) >> 33;
}

/* Ranges of up to `longest` bytes go to ranks at random. */
static lg_status write_ranges(lg_shared_file *file, const char *folder, const char *bytes,
                              int64_t size, int64_t longest) {
  uint64_t state = (uint64_t)longest;
  LG_TRY(lg_shared_create(file, MPI_COMM_WORLD,
                          lg_draft_path(lg_path_format("%s/f", folder).text).text, size, &err));
  lg_status status = LG_OK;
  for (int64_t at = 0, count; at < size && status == LG_OK; at += count) {
    count = 1 + (int64_t)next_random(&state) % longest;
    if (count > size - at) count = size - at;
    if ((int)(next_random(&state) % ranks) == rank)
      status = lg_shared_write(file, at, bytes + at, count, &err);
  }
  return lg_shared_close(file, status, &err);
}

static void each_page_has_one_writer(void **folder) {
  static char bytes[MOST_BYTES], found[MOST_BYTES];
  uint64_t state = 1;
  for (int k = 0; k < MOST_BYTES; k++) bytes[k] = (char)(1 + next_random(&state) % 255);
  for (int64_t longest = 3; longest < MOST_BYTES; longest *= 5) {
    int64_t size = longest < 1000 ? 9001 : MOST_BYTES - longest;
    lg_shared_file file;
    memset(touched, 0, sizeof touched);
    assert_ok(write_ranges(&file, *folder, bytes, size, longest), err);
    MPI_Allreduce(MPI_IN_PLACE, touched, MOST_PAGES, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    for (int p = 0; p < MOST_PAGES; p++)
      assert_int_equal(touched[p], p * sysconf(_SC_PAGESIZE) < size);
    assert_int_equal(past_the_end, 0);
    int descriptor = open(file.path.text, O_RDONLY);
    assert_int_equal(lg_file_close(descriptor, lg_file_transfer(descriptor, false, found, size, 0)),
                     0);
    assert_memory_equal(found, bytes, size);
  }
  MPI_Barrier(MPI_COMM_WORLD);
}

static void a_write_that_is_lost_shows_and_leaves_no_file(void **folder) {
  static char bytes[MOST_BYTES];
  memset(bytes, 1, sizeof bytes);
  lg_shared_file file;
  loses_a_byte = rank == ranks - 1;
  assert_int_equal(write_ranges(&file, *folder, bytes, MOST_BYTES, 10000), LG_FAILED);
  loses_a_byte = false;
  require(strstr(err.message, "does not hold what was written"), "%s", err.message);
  assert_false(rank == 0 && lg_file_exists(file.path.text));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(each_page_has_one_writer),
      scratch_test(a_write_that_is_lost_shows_and_leaves_no_file),
  };
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failed;
}
