#include "parallel/memory.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/format.h"
#include "parallel/agree.h"

static const double MEBIBYTE = 1024 * 1024;

/* What is kept back from a limit: a part for the system, and a rank's libraries and MPI buffers. */
static const double USABLE_PART = 0.9;
static const double RESERVE_MEBIBYTES = 32;

/* The number that `text` starts with. Anything else, such as "max" or 0, means no limit. */
static double as_limit(const char *text) {
  double value = text ? strtod(text, NULL) : 0;
  return value > 0 ? value : INFINITY;
}

static double limit_in_file(const char *path) {
  FILE *file = fopen(path, "r");
  if (!file) return INFINITY;
  char line[64];
  double limit = as_limit(fgets(line, sizeof line, file));
  (void)fclose(file);
  return limit;
}

/* Shortens `group` as it climbs. */
static double limit_up_the_tree(const char *root, const char *mount, char *group,
                                const char *file) {
  double limit = INFINITY;
  for (;;) {
    char path[2 * PATH_MAX];
    lg_format(path, sizeof path, "%s%s%s/%s", root, mount, group, file);
    limit = fmin(limit, limit_in_file(path));
    char *slash = strrchr(group, '/');
    if (!slash) return limit;
    *slash = 0;
  }
}

/* A line of /proc/self/cgroup is "number:controllers:group"; version 2 names no controller. */
static double limit_of_line(const char *root, char *line) {
  line[strcspn(line, "\n")] = 0;
  char *controllers = strchr(line, ':');
  char *group = controllers ? strchr(++controllers, ':') : NULL;
  if (!group) return INFINITY;
  *group++ = 0;
  if (!*controllers) return limit_up_the_tree(root, "/sys/fs/cgroup", group, "memory.max");
  if (!strstr(controllers, "memory")) return INFINITY;
  return limit_up_the_tree(root, "/sys/fs/cgroup/memory", group, "memory.limit_in_bytes");
}

double lg_cgroup_memory_limit(const char *root) {
  char path[PATH_MAX], line[PATH_MAX];
  lg_format(path, sizeof path, "%s/proc/self/cgroup", root);
  FILE *groups = fopen(path, "r");
  if (!groups) return INFINITY;
  double limit = INFINITY;
  while (fgets(line, sizeof line, groups)) limit = fmin(limit, limit_of_line(root, line));
  (void)fclose(groups);
  return limit;
}

/* Slurm may enforce its grant by polling, with no control group to show it. */
static double slurm_node_limit(void) {
  double by_cpu = as_limit(getenv("SLURM_MEM_PER_CPU")) * as_limit(getenv("SLURM_CPUS_ON_NODE"));
  return fmin(as_limit(getenv("SLURM_MEM_PER_NODE")), by_cpu) * MEBIBYTE;
}

static double page_bytes(void) {
  return (double)sysconf(_SC_PAGESIZE);
}

/* The size of the memory rather than what is free just now, so that a job's verdict repeats. */
static double node_limit(void) {
  long pages = sysconf(_SC_PHYS_PAGES);
  double installed = pages > 0 ? (double)pages * page_bytes() : INFINITY;
  return fmin(installed, fmin(lg_cgroup_memory_limit(""), slurm_node_limit()));
}

static double soft_limit(int resource) {
  struct rlimit limit;
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return INFINITY;
  return (double)limit.rlim_cur;
}

/* The limit on address space also counts the libraries that are mapped already. */
static double process_limit(void) {
  double mapped = limit_in_file("/proc/self/statm") * page_bytes();
  return fmin(soft_limit(RLIMIT_AS) - (isfinite(mapped) ? mapped : 0), soft_limit(RLIMIT_DATA));
}

static double allowance(double ranks_on_node) {
  double limit = fmin(node_limit() / ranks_on_node, process_limit());
  return MEBIBYTE * fmax(floor(USABLE_PART * limit / MEBIBYTE) - RESERVE_MEBIBYTES, 1);
}

lg_status lg_memory_per_rank(MPI_Comm comm, double stated, double *bytes, lg_error *err) {
  MPI_Comm node;
  int ranks_on_node = 1;
  LG_MPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node), err);
  LG_MPI(MPI_Comm_size(node, &ranks_on_node), err);
  LG_MPI(MPI_Comm_free(&node), err);
  *bytes = fmin(allowance(ranks_on_node), stated > 0 ? stated : INFINITY);
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm), err);
  return LG_OK;
}

double lg_memory_per_planned_rank(int ranks, double stated) {
  if (stated > 0) return stated;
  return allowance(fmax(fmin(ranks, (double)sysconf(_SC_NPROCESSORS_ONLN)), 1));
}
