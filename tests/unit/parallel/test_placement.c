/* Dividing processors among ranks, on a synthetic node: 2 sockets of 12 cores with 2 threads. */
#include "parallel/placement.h"

#include "support/check.h"

enum { CORES = 24, THREADS = 2 * CORES };

static hwloc_topology_t topology;
static hwloc_cpuset_t set, part;

static int make_node(void **state) {
  (void)state;
  set = hwloc_bitmap_alloc();
  part = hwloc_bitmap_alloc();
  return hwloc_topology_init(&topology) ||
         hwloc_topology_set_synthetic(topology, "package:2 core:12 pu:2") ||
         hwloc_topology_load(topology);
}

static int free_node(void **state) {
  (void)state;
  hwloc_bitmap_free(set);
  hwloc_bitmap_free(part);
  hwloc_topology_destroy(topology);
  return 0;
}

static void parts_cover_the_jobs_own_set_exactly_once(void **state) {
  (void)state;
  assert_int_equal(hwloc_bitmap_list_sscanf(set, "4-9,13,30-35"), 0);
  const int threads = 13;
  for (int count = 1; count <= threads; count++) {
    int owners[THREADS] = {0};
    for (int index = 0; index < count; index++) {
      assert_true(lg_placement_part(topology, set, index, count, part));
      assert_false(hwloc_bitmap_iszero(part));
      for (unsigned t = 0; t < THREADS; t++) owners[t] += hwloc_bitmap_isset(part, t);
    }
    for (unsigned t = 0; t < THREADS; t++) assert_int_equal(owners[t], hwloc_bitmap_isset(set, t));
  }
  assert_false(lg_placement_part(topology, set, 0, threads + 1, part));
}

/* How many of a job's ranks may run only on cores `first` to `last`. */
static int confined(int ranks, int first, int last) {
  int count = 0;
  for (int index = 0; index < ranks; index++) {
    assert_true(lg_placement_part(topology, set, index, ranks, part));
    assert_int_equal(hwloc_bitmap_first(part) % 2, 0);
    assert_int_equal(hwloc_bitmap_last(part) % 2, 1);
    count += hwloc_bitmap_first(part) / 2 >= first && hwloc_bitmap_last(part) / 2 <= last;
  }
  return count;
}

/* By Hall's theorem each rank can have a core if no run of cores holds more ranks than cores. */
static void two_jobs_that_fit_the_node_never_have_to_share_a_core(void **state) {
  (void)state;
  assert_int_equal(hwloc_bitmap_copy(set, hwloc_topology_get_topology_cpuset(topology)), 0);
  for (int first = 0; first < CORES; first++)
    for (int last = first; last < CORES; last++) {
      int inside[CORES];
      for (int ranks = 1; ranks < CORES; ranks++) inside[ranks] = confined(ranks, first, last);
      for (int a = 1; a < CORES; a++)
        for (int b = 1; a + b <= CORES; b++) assert_true(inside[a] + inside[b] <= last - first + 1);
    }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(parts_cover_the_jobs_own_set_exactly_once),
      cmocka_unit_test(two_jobs_that_fit_the_node_never_have_to_share_a_core),
  };
  return cmocka_run_group_tests(tests, make_node, free_node);
}
