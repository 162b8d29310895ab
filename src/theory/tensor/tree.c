/* Pricing a contraction tree, and the two ways of improving it: regrouping and slicing. */
#include "theory/tensor/tree.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"

/* Seconds on one core for a multiply-add, for an element's trip through memory, and for a call. */
static const double MULTIPLY_ADD = 4.5e-11, ELEMENT = 1.5e-9, CALL = 1e-6;

uint64_t lg_search_random(uint64_t *random) {
  *random = *random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
  return *random ^ *random >> 32;
}

lg_status lg_tree_create(lg_pool *pool, const lg_tensor_network *network, lg_tree *tree,
                         lg_error *err) {
  int tensors = 2 * network->node_count - 1;
  *tree = (lg_tree){.network = network, .words = network->leg_count / 64 + 1};
  LG_NEW(pool, tree->path.pair, network->node_count - 1, err);
  LG_NEW(pool, tree->legs, (int64_t)tensors * tree->words, err);
  LG_NEW(pool, tree->size, tensors, err);
  LG_NEW(pool, tree->gain, network->leg_count, err);
  lg_tree_aim(tree, LG_TREE_SIZES);
  return LG_OK;
}

void lg_tree_aim(lg_tree *tree, int width) {
  for (int size = 0; size < LG_TREE_SIZES; size++) {
    tree->arithmetic[size] = CALL + ldexp(MULTIPLY_ADD, size);
    tree->traffic[size] = ldexp(ELEMENT, size > width ? size + 2 + (size - width) : size);
  }
}

void lg_contraction_path_copy(const lg_tensor_network *network, const lg_contraction_path *from,
                              lg_contraction_path *to) {
  int(*own)[2] = to->pair;
  *to = *from;
  to->pair = memcpy(own, from->pair, (network->node_count - 1) * sizeof *own);
}

static uint64_t *legs_of(const lg_tree *tree, int tensor) {
  return tree->legs + (int64_t)tensor * tree->words;
}

/* A leg belongs to two nodes at most, so a product keeps the legs that just one factor has. */
static int product_size(const lg_tree *tree, int a, int b) {
  const uint64_t *left = legs_of(tree, a), *right = legs_of(tree, b);
  int size = 0;
  for (int w = 0; w < tree->words; w++) size += lg_count_ones(left[w] ^ right[w]);
  return size;
}

static void set_product(lg_tree *tree, int tensor, int a, int b, int size) {
  uint64_t *legs = legs_of(tree, tensor);
  for (int w = 0; w < tree->words; w++) legs[w] = legs_of(tree, a)[w] ^ legs_of(tree, b)[w];
  tree->size[tensor] = size;
}

static int priced(int size) {
  return size < LG_TREE_SIZES ? size : LG_TREE_SIZES - 1;
}

/* Of a product with `size` legs, from factors with `a` and `b`. */
static double arithmetic(const lg_tree *tree, int a, int b, int size) {
  return tree->arithmetic[priced((a + b + size) / 2)];
}

static void measure_node(lg_tree *tree, int n) {
  const lg_tensor_node *node = &tree->network->node[n];
  uint64_t *legs = memset(legs_of(tree, n), 0, tree->words * sizeof *legs);
  tree->size[n] = 0;
  for (int l = 0; l < node->leg_count; l++) {
    bool sliced = false;
    for (int s = 0; s < tree->path.sliced_count; s++)
      sliced |= tree->path.sliced[s] == node->leg[l];
    if (sliced) continue;
    legs[node->leg[l] / 64] |= UINT64_C(1) << node->leg[l] % 64;
    tree->size[n]++;
  }
}

static double measure(lg_tree *tree, int tensor) {
  int nodes = tree->network->node_count;
  const int *size = tree->size;
  double seconds = 0;
  if (tensor < nodes) {
    measure_node(tree, tensor);
  } else {
    int a = tree->path.pair[tensor - nodes][0], b = tree->path.pair[tensor - nodes][1];
    seconds += measure(tree, a);
    seconds += measure(tree, b);
    set_product(tree, tensor, a, b, product_size(tree, a, b));
    seconds += arithmetic(tree, size[a], size[b], size[tensor]);
  }
  if (size[tensor] > tree->path.width) tree->path.width = size[tensor];
  return seconds + tree->traffic[priced(size[tensor])];
}

void lg_tree_measure(lg_tree *tree) {
  tree->path.width = 0;
  double seconds = measure(tree, 2 * tree->network->node_count - 2);
  tree->path.seconds = ldexp(seconds, tree->path.sliced_count);
}

/* How much more costly a regrouping may be: about 2^(heat e), with e spread exponentially. */
static double tolerance(uint64_t word, double heat) {
  double e = __builtin_ctzll(word >> 16 | UINT64_C(1) << 24) + (double)(word >> 48) * 0x1p-16;
  double root = 1 + 0.2 * heat * e;
  return root * root * root * root;
}

/* Offers to turn (kept moved) other into (kept other) moved. The two are compared by their ratio,
 * not by their share of the whole, so that cheap branches get into shape as well. */
static void regroup(lg_tree *tree, int tensor, double heat, uint64_t word) {
  int nodes = tree->network->node_count, *outer = tree->path.pair[tensor - nodes];
  int side = (int)(word & 1), place = (int)(word >> 1 & 1);
  if (outer[side] < nodes) side = !side;
  if (outer[side] < nodes) return;
  int middle = outer[side], other = outer[!side], *inner = tree->path.pair[middle - nodes];
  int moved = inner[place], kept = inner[!place];

  const int *size = tree->size;
  int new_size = product_size(tree, kept, other);
  double before = arithmetic(tree, size[kept], size[moved], size[middle]) +
                  tree->traffic[priced(size[middle])] +
                  arithmetic(tree, size[middle], size[other], size[tensor]);
  double after = arithmetic(tree, size[kept], size[other], new_size) +
                 tree->traffic[priced(new_size)] +
                 arithmetic(tree, new_size, size[moved], size[tensor]);
  if (after > before * tolerance(word, heat)) return;
  inner[place] = other;
  outer[!side] = moved;
  set_product(tree, middle, kept, other, new_size);
}

void lg_tree_anneal(lg_tree *tree, int passes, double heat, uint64_t *random) {
  int nodes = tree->network->node_count;
  for (int pass = 1; pass <= passes; pass++) {
    double now = heat * (passes - pass) / passes;
    for (int tensor = nodes; tensor < 2 * nodes - 1; tensor++)
      regroup(tree, tensor, now, lg_search_random(random));
  }
  lg_tree_measure(tree);
}

static void credit_legs(lg_tree *tree, int a, int b, double seconds) {
  for (int w = 0; w < tree->words; w++)
    for (uint64_t legs = legs_of(tree, a)[w] | legs_of(tree, b)[w]; legs; legs &= legs - 1)
      tree->gain[64 * w + __builtin_ctzll(legs)] += seconds;
}

bool lg_tree_slice(lg_tree *tree) {
  const lg_tensor_network *network = tree->network;
  lg_contraction_path *path = &tree->path;
  const int *size = tree->size;
  memset(tree->gain, 0, network->leg_count * sizeof *tree->gain);
  int widest = 0;
  for (int tensor = 0; tensor < 2 * network->node_count - 1; tensor++) {
    if (size[tensor] > size[widest]) widest = tensor;
    credit_legs(tree, tensor, tensor, tree->traffic[priced(size[tensor])]);
    if (tensor < network->node_count) continue;
    const int *pair = path->pair[tensor - network->node_count];
    credit_legs(tree, pair[0], pair[1],
                arithmetic(tree, size[pair[0]], size[pair[1]], size[tensor]));
  }
  int best = -1;
  for (int leg = network->open_count; leg < network->leg_count; leg++)
    if (legs_of(tree, widest)[leg / 64] >> leg % 64 & 1)
      if (best < 0 || tree->gain[leg] > tree->gain[best]) best = leg;
  if (best < 0 || path->sliced_count == LG_MAX_SLICED) return false;
  path->sliced[path->sliced_count++] = best;
  lg_tree_measure(tree);
  return true;
}
