/* Every tensor has its legs sorted by when they will be summed over, the soonest highest. Then the
 * legs that two factors share are the highest of both, as lg_tensor_multiply() wants. */
#include "theory/tensor/contract.h"

#include <sys/mman.h>

#include "theory/tensor/product.h"

enum { HUGE_PAGE = 1 << 21, ALIGNED = 8 };

/* The workspace is two stacks that grow from its ends. A product goes on one and its factors on the
 * other, so that those are on top when they are dropped. */
typedef struct {
  lg_tensor tensor;
  int stack;
  int64_t bottom, top; /* counted from that stack's end */
} stacked_tensor;

struct lg_contraction {
  lg_pool *pool;
  const lg_tensor_network *network;
  const lg_contraction_path *path;
  stacked_tensor *stacked;
  int *schedule, scheduled; /* the tensors in the order that they are made */
  int *lateness;            /* of each leg: the lower it is, the later the leg is summed over */
  int64_t height[2], workspace;
  double *block; /* NULL until the memory is taken */
};

static int slice_bit(const lg_contraction_path *path, int leg) {
  for (int b = 0; b < path->sliced_count; b++)
    if (path->sliced[b] == leg) return b;
  return -1;
}

static bool has_leg(const lg_tensor *tensor, int leg) {
  for (int b = 0; b < tensor->leg_count; b++)
    if (tensor->leg[b] == leg) return true;
  return false;
}

static void find_legs(lg_contraction *self, int index, int *next_lateness) {
  const lg_tensor_network *network = self->network;
  lg_tensor *tensor = &self->stacked[index].tensor;
  if (index < network->node_count) {
    const lg_tensor_node *node = &network->node[index];
    for (int l = 0; l < node->leg_count; l++)
      if (slice_bit(self->path, node->leg[l]) < 0) tensor->leg[tensor->leg_count++] = node->leg[l];
    return;
  }
  const int *pair = self->path->pair[index - network->node_count];
  for (int side = 0; side < 2; side++) find_legs(self, pair[side], next_lateness);
  for (int side = 0; side < 2; side++) {
    const lg_tensor *own = &self->stacked[pair[side]].tensor;
    for (int b = 0; b < own->leg_count; b++)
      if (!has_leg(&self->stacked[pair[!side]].tensor, own->leg[b]))
        tensor->leg[tensor->leg_count++] = own->leg[b];
      else if (side == 0)
        self->lateness[own->leg[b]] = --*next_lateness;
  }
}

static void sort_legs(const lg_contraction *self, lg_tensor *tensor) {
  for (int b = 1; b < tensor->leg_count; b++) {
    int leg = tensor->leg[b], place = b;
    for (; place > 0 && self->lateness[tensor->leg[place - 1]] > self->lateness[leg]; place--)
      tensor->leg[place] = tensor->leg[place - 1];
    tensor->leg[place] = leg;
  }
}

/* The wider factor is made first, as it is likely to need more memory on the way. */
static void lay_out(lg_contraction *self, int index, int stack) {
  stacked_tensor *own = &self->stacked[index];
  int64_t height_of_other = self->height[!stack];
  if (index >= self->network->node_count) {
    const int *pair = self->path->pair[index - self->network->node_count];
    int first = self->stacked[pair[1]].tensor.leg_count > self->stacked[pair[0]].tensor.leg_count;
    lay_out(self, pair[first], !stack);
    lay_out(self, pair[!first], !stack);
  }
  sort_legs(self, &own->tensor);
  int64_t elements = INT64_C(1) << own->tensor.leg_count;
  own->stack = stack;
  own->bottom = self->height[stack];
  own->top = self->height[stack] += elements > ALIGNED ? elements : ALIGNED;
  if (self->height[0] + self->height[1] > self->workspace)
    self->workspace = self->height[0] + self->height[1];
  self->height[!stack] = height_of_other;
  self->schedule[self->scheduled++] = index;
}

lg_status lg_contraction_create(lg_pool *pool, const lg_tensor_network *network,
                                const lg_contraction_path *path, lg_contraction **contraction,
                                lg_error *err) {
  int tensors = 2 * network->node_count - 1, next_lateness = network->leg_count;
  lg_contraction *self;
  LG_NEW(pool, self, 1, err);
  *self = (lg_contraction){.pool = pool, .network = network, .path = path};
  LG_NEW(pool, self->stacked, tensors, err);
  LG_NEW(pool, self->schedule, tensors, err);
  LG_NEW(pool, self->lateness, network->leg_count, err);
  for (int leg = 0; leg < network->open_count; leg++) self->lateness[leg] = leg;
  find_legs(self, tensors - 1, &next_lateness);
  lay_out(self, tensors - 1, 0);
  *contraction = self;
  return LG_OK;
}

double lg_contraction_bytes(const lg_contraction *contraction) {
  return (double)(contraction->workspace + (1 << LG_BLOCK_LEGS)) * sizeof(double);
}

/* Small pages would cost as much in faults and misses as the arithmetic does. It is only a hint. */
static void ask_for_huge_pages(double *memory, int64_t count) {
#ifdef MADV_HUGEPAGE
  int64_t skipped = (int64_t)(-(uintptr_t)memory % HUGE_PAGE);
  int64_t bytes = (count * (int64_t)sizeof *memory - skipped) / HUGE_PAGE * HUGE_PAGE;
  if (bytes > 0) (void)madvise((char *)memory + skipped, bytes, MADV_HUGEPAGE);
#endif
}

static lg_status allocate(lg_contraction *self, lg_error *err) {
  double *memory;
  LG_NEW(self->pool, memory, self->workspace + (1 << LG_BLOCK_LEGS), err);
  ask_for_huge_pages(memory, self->workspace);
  for (int t = 0; t < self->scheduled; t++) {
    stacked_tensor *own = &self->stacked[t];
    own->tensor.element = memory + (own->stack == 0 ? own->bottom : self->workspace - own->top);
  }
  self->block = memory + self->workspace;
  return LG_OK;
}

static void fill_node(const lg_contraction *self, int index, const double *table, int64_t slice) {
  const lg_tensor_node *node = &self->network->node[index];
  const lg_tensor *tensor = &self->stacked[index].tensor;
  int64_t stride[LG_MAX_NODE_LEGS] = {0};
  for (int l = 0; l < node->leg_count; l++) {
    int bit = slice_bit(self->path, node->leg[l]);
    if (bit >= 0 && (slice >> bit & 1)) table += node->stride[l];
    for (int b = 0; b < tensor->leg_count; b++)
      if (tensor->leg[b] == node->leg[l]) stride[b] = node->stride[l];
  }
  lg_tensor_fill(tensor, table, stride);
}

lg_status lg_contraction_add_slice(lg_contraction *self, const double *const *table, int64_t slice,
                                   lg_worker *worker, double *sum, lg_error *err) {
  if (!self->block) LG_TRY(allocate(self, err));
  const lg_tensor_network *network = self->network;

  for (int step = 0; step < self->scheduled; step++) {
    int index = self->schedule[step];
    if (index < network->node_count) {
      fill_node(self, index, table[network->node[index].table], slice);
    } else {
      const int *pair = self->path->pair[index - network->node_count];
      LG_TRY(lg_tensor_multiply(&self->stacked[pair[0]].tensor, &self->stacked[pair[1]].tensor,
                                &self->stacked[index].tensor, self->block, worker, err));
    }
  }
  const double *result = self->stacked[self->scheduled - 1].tensor.element;
  for (int i = 0; i < 1 << network->open_count; i++) sum[i] += result[i];
  return LG_OK;
}
