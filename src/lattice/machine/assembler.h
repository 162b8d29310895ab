/* The few instructions that a circuit needs, as each processor spells them. */
#ifndef LG_LATTICE_MACHINE_ASSEMBLER_H
#define LG_LATTICE_MACHINE_ASSEMBLER_H

#include "lattice/circuit/circuit.h"

/* More than a gate, an output or an end of the loop can take: at most ten instructions and four
 * loads of a pointer, or ten pointers, each of at most 12 bytes. */
enum { LG_GATE_BYTES = 256 };

/* Where a vector is. In a wire, it is the one that the loop has reached. */
typedef struct {
  enum { LG_NOWHERE, LG_IN_REGISTER, LG_IN_WIRE, LG_IN_SLOT } kind;
  int index;
} lg_operand;

/* Of operands a and b; the last three do not read b. */
typedef enum { LG_AND, LG_OR, LG_XOR, LG_B_BUT_NOT_A, LG_NOT_A, LG_ZEROS, LG_ONES } lg_logic;

typedef struct lg_assembler lg_assembler;

typedef struct {
  const lg_assembler *target;
  int wires;
  uint8_t *bytes;
  size_t size, loop; /* so far, and where the loop begins */
  int slots;         /* for spilt vectors */
  bool impossible;   /* a gate has no instruction */
} lg_assembly;

struct lg_assembler {
  int registers, vector_bytes;
  bool reads_memory; /* the last operand of a gate need not be a register */
  void (*begin)(lg_assembly *assembly);
  void (*end)(lg_assembly *assembly);
  /* One of the two is a register. */
  void (*move)(lg_assembly *assembly, lg_operand to, lg_operand from);
  /* For LG_NOT_A, `to` is not `a`. */
  void (*logic)(lg_assembly *assembly, lg_logic logic, int to, int a, lg_operand b);
  /* Any gate, into the register of its first input; NULL if the processor has no such thing. */
  void (*ternary)(lg_assembly *assembly, int function, int a, int b, lg_operand c);
};

extern const lg_assembler lg_assembler_avx2, lg_assembler_avx512, lg_assembler_neon;

static inline void lg_emit(lg_assembly *assembly, unsigned byte) {
  assembly->bytes[assembly->size++] = (uint8_t)byte;
}

/* Lowest byte first. */
static inline void lg_emit_word(lg_assembly *assembly, uint32_t word) {
  for (int byte = 0; byte < 4; byte++) lg_emit(assembly, word >> 8 * byte);
}

/* The whole loop, as lg_code_create() describes it. */
lg_status lg_assemble(lg_pool *scratch, lg_assembly *assembly, const lg_circuit *circuit,
                      const int *output, lg_error *err);

#endif
