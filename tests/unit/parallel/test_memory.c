/* Memory limits, from mock control groups and from Slurm's variables. */
#include "parallel/memory.h"

#include "io/file.h"
#include "support/check.h"
#include "support/scratch.h"

static void put(const char *root, const char *folder, const char *name, const char *text) {
  lg_error err;
  assert_ok(lg_directory_make(lg_path_format("%s/%s", root, folder).text, &err), err);
  lg_path path = lg_path_format("%s/%s/%s", root, folder, name);
  assert_ok(lg_file_replace(path.text, text, strlen(text), &err), err);
}

static void version_2_takes_the_tightest_group_above(void **state) {
  assert_true(isinf(lg_cgroup_memory_limit(*state)));
  put(*state, "proc/self", "cgroup", "0::/slurm/job_7/step_0\n");
  put(*state, "sys/fs/cgroup/slurm/job_7/step_0", "memory.max", "max\n");
  assert_true(isinf(lg_cgroup_memory_limit(*state)));
  put(*state, "sys/fs/cgroup/slurm/job_7", "memory.max", "6000000000\n");
  put(*state, "sys/fs/cgroup/slurm/job_8", "memory.max", "1000\n");
  put(*state, "sys/fs/cgroup/slurm", "memory.max", "9000000000\n");
  assert_close(lg_cgroup_memory_limit(*state), 6e9, 0);
}

static void version_1_in_a_container_sees_its_group_as_the_root(void **state) {
  put(*state, "proc/self", "cgroup", "5:cpu,cpuacct:/small\n4:memory:/docker/abc\n0::/\n");
  put(*state, "sys/fs/cgroup/memory", "memory.limit_in_bytes", "2000000000\n");
  put(*state, "sys/fs/cgroup/memory/small", "memory.limit_in_bytes", "1000\n");
  assert_close(lg_cgroup_memory_limit(*state), 2e9, 0);
}

static void slurm_grants_by_node_or_by_processor(void **state) {
  (void)state;
  const double mebibyte = 1 << 20;
  assert_int_equal(setenv("SLURM_MEM_PER_NODE", "400", 1), 0);
  assert_in_range(lg_memory_per_planned_rank(1, 0), 300 * mebibyte, 400 * mebibyte);
  assert_close(lg_memory_per_planned_rank(1, 5e12), 5e12, 0);

  assert_int_equal(setenv("SLURM_MEM_PER_NODE", "0", 1), 0); /* the whole node */
  assert_int_equal(setenv("SLURM_MEM_PER_CPU", "50", 1), 0);
  assert_int_equal(setenv("SLURM_CPUS_ON_NODE", "4", 1), 0);
  assert_in_range(lg_memory_per_planned_rank(1, 0), 100 * mebibyte, 200 * mebibyte);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(version_2_takes_the_tightest_group_above),
      scratch_test(version_1_in_a_container_sees_its_group_as_the_root),
      cmocka_unit_test(slurm_grants_by_node_or_by_processor),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
