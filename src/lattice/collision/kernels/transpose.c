/* Transposes the 32 x 32 matrix of bits that 32 vectors hold in each half of each lane, by
 * exchanging blocks of 16, 8, 4, 2 and 1 across the diagonal. */
#include "lattice/collision/kernels/transpose.h"

#include <string.h>

#include "lattice/kernels/vector.h"

enum { ROWS = 32 };

/* `low` has the lower `width` of every 2 `width` bits. */
LG_INLINE void exchange(vector *row, int width, uint64_t low) {
  _Pragma("GCC unroll 32") for (int k = 0; k < ROWS; k++) {
    if (k & width) continue;
    vector upper = row[k], lower = row[k + width];
    row[k] = choose(broadcast(low), upper, lower << width);
    row[k + width] = choose(broadcast(low), upper >> width, lower);
  }
}

LG_INLINE void transpose(vector *row) {
  exchange(row, 16, UINT64_C(0x0000ffff0000ffff));
  exchange(row, 8, UINT64_C(0x00ff00ff00ff00ff));
  exchange(row, 4, UINT64_C(0x0f0f0f0f0f0f0f0f));
  exchange(row, 2, UINT64_C(0x3333333333333333));
  exchange(row, 1, UINT64_C(0x5555555555555555));
}

static void to_numbers(uint64_t *const *wire, int wires, int64_t first, uint32_t *number) {
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES, number += 2 * LANES * ROWS) {
    vector row[ROWS];
    _Pragma("GCC unroll 32") for (int k = 0; k < ROWS; k++) row[k] =
        k < wires ? load(wire[k] + first + lane) : broadcast(0);
    transpose(row);
    _Pragma("GCC unroll 32") for (int k = 0; k < ROWS; k++)
        memcpy(number + 2 * LANES * k, &row[k], sizeof *row);
  }
}

static void to_wires(const uint32_t *number, uint64_t *const *wire, int wires, int64_t first) {
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES, number += 2 * LANES * ROWS) {
    vector row[ROWS];
    _Pragma("GCC unroll 32") for (int k = 0; k < ROWS; k++)
        memcpy(&row[k], number + 2 * LANES * k, sizeof *row);
    transpose(row);
    for (int k = 0; k < wires; k++) store(wire[k] + first + lane, row[k]);
  }
}

const lg_transposer LG_ISA_NAME(lg_transpose) = {to_numbers, to_wires};
