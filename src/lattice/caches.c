/* The sizes of a core's caches: from hwloc, or else from the C library, or else modest guesses. */
#include <hwloc.h>
#include <unistd.h>

#include "lattice/lattice.h"

/* Cores that share a cache each run a rank, so each can count on its share alone. */
static int64_t share_of_cache(hwloc_topology_t topology, hwloc_obj_type_t level) {
  hwloc_obj_t cache = hwloc_get_obj_by_type(topology, level, 0);
  if (!cache) return 0;
  int cores = hwloc_get_nbobjs_inside_cpuset_by_type(topology, cache->cpuset, HWLOC_OBJ_CORE);
  return (int64_t)cache->attr->cache.size / (cores > 1 ? cores : 1);
}

static void ask_hwloc(int64_t cache[2]) {
  hwloc_topology_t topology;
  if (hwloc_topology_init(&topology) != 0) return;
  if (hwloc_topology_load(topology) == 0) {
    if (cache[0] <= 0) cache[0] = share_of_cache(topology, HWLOC_OBJ_L1CACHE);
    if (cache[1] <= 0) cache[1] = share_of_cache(topology, HWLOC_OBJ_L2CACHE);
  }
  hwloc_topology_destroy(topology);
}

void lg_lattice_find_caches(int64_t cache[2]) {
  if (cache[0] <= 0 || cache[1] <= 0) ask_hwloc(cache);
#ifdef _SC_LEVEL2_CACHE_SIZE
  if (cache[0] <= 0) cache[0] = sysconf(_SC_LEVEL1_DCACHE_SIZE);
  if (cache[1] <= 0) cache[1] = sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
  if (cache[0] <= 0) cache[0] = 32 << 10;
  if (cache[1] <= 0) cache[1] = 512 << 10;
}
