#include "parallel/placement.h"

#include <stdint.h>

#include "base/format.h"
#include "parallel/agree.h"

/* Processor sets travel as masks of this many words, enough for 4096 hardware threads. */
enum { MASK_WORDS = 64, MAX_RANKS_LISTED = 16 };

/* One rank's view of its node. */
typedef struct {
  hwloc_topology_t topology;
  hwloc_cpuset_t mine, other;
  MPI_Comm comm; /* the ranks on the node */
  int rank, ranks;
  unsigned long (*mask)[MASK_WORDS]; /* [rank]: where each of them may run */
} node_view;

static int count_touching(hwloc_topology_t topology, hwloc_const_cpuset_t set,
                          hwloc_obj_type_t type) {
  int count = 0;
  for (hwloc_obj_t unit = NULL;
       (unit = hwloc_get_next_obj_covering_cpuset_by_type(topology, set, type, unit));)
    count++;
  return count;
}

bool lg_placement_part(hwloc_topology_t topology, hwloc_const_cpuset_t set, int index, int count,
                       hwloc_cpuset_t part) {
  bool by_core = count_touching(topology, set, HWLOC_OBJ_CORE) >= count;
  hwloc_obj_type_t type = by_core ? HWLOC_OBJ_CORE : HWLOC_OBJ_PU;
  int64_t units = count_touching(topology, set, type);
  if (units < count) return false;

  hwloc_bitmap_zero(part);
  hwloc_obj_t unit = NULL;
  for (int64_t u = 0; u < units * (index + 1) / count; u++) {
    unit = hwloc_get_next_obj_covering_cpuset_by_type(topology, set, type, unit);
    if (u >= units * index / count && hwloc_bitmap_or(part, part, unit->cpuset) != 0) return false;
  }
  return hwloc_bitmap_and(part, part, set) == 0;
}

/* It refuses and does not fail, since the job goes on without it. */
static lg_status open_view(node_view *node, lg_error *err) {
  node->mine = hwloc_bitmap_alloc();
  node->other = hwloc_bitmap_alloc();
  node->mask = calloc((size_t)node->ranks, sizeof *node->mask);
  if (!node->mine || !node->other || !node->mask) return LG_REFUSE(err, "out of memory");
  if (hwloc_topology_init(&node->topology) != 0 || hwloc_topology_load(node->topology) != 0 ||
      hwloc_get_cpubind(node->topology, node->mine, HWLOC_CPUBIND_THREAD) != 0)
    return LG_REFUSE(err, "hwloc cannot read this machine");
  return LG_OK;
}

static void close_view(node_view *node) {
  if (node->topology) hwloc_topology_destroy(node->topology);
  hwloc_bitmap_free(node->mine);
  hwloc_bitmap_free(node->other);
  free(node->mask);
}

static lg_status share_masks(node_view *node, lg_error *err) {
  for (unsigned w = 0; w < MASK_WORDS; w++)
    node->mask[node->rank][w] = hwloc_bitmap_to_ith_ulong(node->mine, w);
  LG_MPI(MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, node->mask, MASK_WORDS,
                       MPI_UNSIGNED_LONG, node->comm),
         err);
  return LG_OK;
}

/* Valid until the next call. */
static hwloc_const_cpuset_t set_of(node_view *node, int rank) {
  if (hwloc_bitmap_from_ulongs(node->other, MASK_WORDS, node->mask[rank]) != 0)
    hwloc_bitmap_zero(node->other);
  return node->other;
}

/* Whether this rank was bound. */
static bool bind_to_own_part(node_view *node) {
  int peers = 0, index = 0;
  for (int rank = 0; rank < node->ranks; rank++) {
    if (rank == node->rank) index = peers;
    peers += hwloc_bitmap_isequal(set_of(node, rank), node->mine);
  }
  return peers > 1 && lg_placement_part(node->topology, node->mine, index, peers, node->other) &&
         hwloc_set_cpubind(node->topology, node->other, HWLOC_CPUBIND_PROCESS) == 0 &&
         hwloc_bitmap_copy(node->mine, node->other) == 0;
}

/* Whether more ranks are confined to this rank's cores than there are such cores. Widens
 * node->mine to whole cores. */
static bool shares_a_core(node_view *node) {
  int cores = 0, confined = 0;
  for (hwloc_obj_t core = NULL; (core = hwloc_get_next_obj_covering_cpuset_by_type(
                                     node->topology, node->mine, HWLOC_OBJ_CORE, core));)
    cores += hwloc_bitmap_or(node->mine, node->mine, core->cpuset) == 0;
  for (int rank = 0; rank < node->ranks; rank++)
    confined += hwloc_bitmap_isincluded(set_of(node, rank), node->mine);
  return cores > 0 && confined > cores;
}

static void list_processors(node_view *node, char *list, size_t size) {
  list[0] = 0;
  for (int rank = 0; rank < node->ranks && rank < MAX_RANKS_LISTED; rank++) {
    char set[64];
    if (hwloc_bitmap_list_snprintf(set, sizeof set, set_of(node, rank)) < 0) set[0] = 0;
    lg_append(list, size, " [%s]", set);
  }
  if (node->ranks > MAX_RANKS_LISTED) lg_append(list, size, " ...");
}

static lg_status place(MPI_Comm comm, node_view *node, bool bind, const lg_log *log,
                       lg_error *err) {
  enum { RANKS, NODES, BOUND, SHARING, TALLIES };
  int tally[TALLIES] = {[RANKS] = 1, [NODES] = node->rank == 0};
  LG_TRY(share_masks(node, err));
  tally[BOUND] = bind && bind_to_own_part(node);
  LG_TRY(share_masks(node, err));
  tally[SHARING] = shares_a_core(node);
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, tally, TALLIES, MPI_INT, MPI_SUM, comm), err);

  char host[MPI_MAX_PROCESSOR_NAME], list[1024];
  int length = 0;
  LG_MPI(MPI_Get_processor_name(host, &length), err);
  list_processors(node, list, sizeof list);
  lg_note(log, "placement: %d rank%s on %d node%s, %s; processors on %s:%s", tally[RANKS],
          tally[RANKS] == 1 ? "" : "s", tally[NODES], tally[NODES] == 1 ? "" : "s",
          tally[BOUND] ? "bound by latgas" : "as launched", host, list);
  if (tally[SHARING])
    lg_warn(log, "%d of %d ranks share a core; one rank for each core is fastest", tally[SHARING],
            tally[RANKS]);
  return LG_OK;
}

lg_status lg_place_ranks(MPI_Comm comm, bool bind, const lg_log *log, lg_error *err) {
  node_view node = {0};
  LG_MPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node.comm), err);
  LG_MPI(MPI_Comm_rank(node.comm, &node.rank), err);
  LG_MPI(MPI_Comm_size(node.comm, &node.ranks), err);

  lg_status status = LG_OK;
  if (lg_agree(comm, open_view(&node, err), err) == LG_OK)
    status = place(comm, &node, bind, log, err);
  else
    lg_warn(log, "%s; the ranks stay as launched", err->message);
  close_view(&node);
  LG_MPI(MPI_Comm_free(&node.comm), err);
  return status;
}
