/* A loop over vectors, as a list of instructions that no processor has yet been chosen for. */
#ifndef LG_LATTICE_MACHINE_LISTING_H
#define LG_LATTICE_MACHINE_LISTING_H

#include "lattice/circuit/circuit.h"

/* Where a vector is. In a wire, it lies `offset` bytes beyond the one that the loop has reached. A
 * slot is a vector of the loop's own memory. */
typedef struct {
  enum { LG_NOWHERE, LG_IN_REGISTER, LG_IN_WIRE, LG_IN_SLOT } kind;
  int index, offset;
} lg_operand;

/* Of the inputs a, b and c, and a constant n. Shifts and sums act on each 64-bit lane. */
typedef enum {
  LG_GATE,       /* the Boolean function n (see lg_gate) */
  LG_SUM,        /* a + b */
  LG_DIFFERENCE, /* a - b; AVX-512 only */
  LG_BIT_COUNT,  /* the set bits of a; VPOPCNTDQ only */
  LG_SHIFT,      /* a << n, or a >> -n */
  LG_ROTATION,   /* of a, to the left by n; AVX-512 only */
  LG_FUNNEL,     /* a << 1 | b >> 63 if n is 1, and a >> 1 | b << 63 if it is -1; VBMI2 only */
  LG_WINDOW,     /* the lanes of a followed by those of b, from lane n on */
  LG_READ,       /* the vector at the place */
  LG_WRITE,      /* a goes to the place */
  /* If the address of the place is a multiple of n, the four vectors there go to the first four
   * kept registers. AVX-512 only. */
  LG_RESEED,
  LG_LOOP,    /* begins one over n bytes, within the one that begins with n = 0 */
  LG_END_LOOP /* moves on by n bytes */
} lg_opcode;

/* An input is the number of an earlier instruction, with no end of a loop between the two. */
typedef struct {
  lg_opcode opcode;
  int input[3], constant;
  lg_operand place;
} lg_instruction;

typedef struct {
  int count;
  lg_instruction *instruction;
  int wires;
  /* The first so many are places for LG_READ and LG_WRITE, and so keep their values from one turn
   * of a loop to the next. What was read from such a register is not used after it is written. */
  int kept_registers, kept_slots;
} lg_loop_listing;

static inline int lg_input_count(lg_opcode opcode) {
  static const int counts[LG_END_LOOP + 1] = {
      [LG_GATE] = 3,     [LG_SUM] = 2,    [LG_DIFFERENCE] = 2, [LG_BIT_COUNT] = 1, [LG_SHIFT] = 1,
      [LG_ROTATION] = 1, [LG_FUNNEL] = 2, [LG_WINDOW] = 2,     [LG_WRITE] = 1};
  return counts[opcode];
}

#endif
