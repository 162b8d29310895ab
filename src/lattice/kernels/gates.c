/* Running a circuit, one gate at a time over a whole segment. Each of the 256 functions of three
 * bits has a loop of its own, so that a gate costs one choice per segment, and no compiler at run
 * time. */
#include "lattice/kernels/vector.h"

typedef void gate_loop(const uint64_t *a, const uint64_t *b, const uint64_t *c, uint64_t *output,
                       int64_t words);

/* Applies a macro to 0x00, 0x01, ... 0xff. */
/* clang-format off */
#define EACH_OF_16(apply, high) \
  apply(high##0) apply(high##1) apply(high##2) apply(high##3) \
  apply(high##4) apply(high##5) apply(high##6) apply(high##7) \
  apply(high##8) apply(high##9) apply(high##a) apply(high##b) \
  apply(high##c) apply(high##d) apply(high##e) apply(high##f)
#define EACH_FUNCTION(apply) \
  EACH_OF_16(apply, 0x0) EACH_OF_16(apply, 0x1) EACH_OF_16(apply, 0x2) EACH_OF_16(apply, 0x3) \
  EACH_OF_16(apply, 0x4) EACH_OF_16(apply, 0x5) EACH_OF_16(apply, 0x6) EACH_OF_16(apply, 0x7) \
  EACH_OF_16(apply, 0x8) EACH_OF_16(apply, 0x9) EACH_OF_16(apply, 0xa) EACH_OF_16(apply, 0xb) \
  EACH_OF_16(apply, 0xc) EACH_OF_16(apply, 0xd) EACH_OF_16(apply, 0xe) EACH_OF_16(apply, 0xf)
/* clang-format on */

#define DEFINE_LOOP(function)                                                                      \
  static void loop_##function(const uint64_t *a, const uint64_t *b, const uint64_t *c,             \
                              uint64_t *output, int64_t words) {                                   \
    _Pragma("GCC unroll 4") for (int64_t k = 0; k < words; k += LANES)                             \
        store(output + k, LOGIC(function, load(a + k), load(b + k), load(c + k)));                 \
  }
EACH_FUNCTION(DEFINE_LOOP)

#define LIST_LOOP(function) loop_##function,
static gate_loop *const loops[256] = {EACH_FUNCTION(LIST_LOOP)};

void LG_ISA_NAME(lg_run_operations)(const lg_operation *operations, int count,
                                    uint64_t *const *wire, int blocks) {
  for (const lg_operation *gate = operations; gate < operations + count; gate++)
    loops[gate->function](wire[gate->input[0]], wire[gate->input[1]], wire[gate->input[2]],
                          wire[gate->output], blocks * LG_BLOCK_WORDS);
}
