/* The few instructions that a listing needs, as each processor spells them. */
#ifndef LG_LATTICE_MACHINE_ASSEMBLER_H
#define LG_LATTICE_MACHINE_ASSEMBLER_H

#include "lattice/isa.h"
#include "lattice/machine/listing.h"

/* More than an instruction of a listing, or an end of the function, can take: at most ten machine
 * instructions and four loads of a pointer, or ten pointers, each of at most 12 bytes. */
enum { LG_INSTRUCTION_BYTES = 256 };

/* Of operands a and b; the last three do not read b. */
typedef enum { LG_AND, LG_OR, LG_XOR, LG_B_BUT_NOT_A, LG_NOT_A, LG_ZEROS, LG_ONES } lg_logic;

typedef struct lg_assembler lg_assembler;

typedef struct {
  const lg_assembler *target;
  int wires;
  uint8_t *bytes;
  size_t size;
  int depth;       /* loops that are open */
  size_t loop[2];  /* where they begin */
  int slots;       /* those that the listing keeps, and those for spilt vectors */
  bool impossible; /* a gate has no instruction */
} lg_assembly;

struct lg_assembler {
  int registers, vector_bytes;
  bool reads_memory; /* the last operand of a gate need not be a register */
  void (*begin)(lg_assembly *assembly);
  void (*end)(lg_assembly *assembly);
  /* LG_RESEED, LG_LOOP and LG_END_LOOP. */
  void (*control)(lg_assembly *assembly, const lg_instruction *instruction);
  /* One of the two is a register. */
  void (*move)(lg_assembly *assembly, lg_operand to, lg_operand from);
  /* For LG_NOT_A, `to` is not `a`. */
  void (*logic)(lg_assembly *assembly, lg_logic logic, int to, int a, lg_operand b);
  /* Any gate, into the register of its first input; NULL if the processor has no such thing. */
  void (*ternary)(lg_assembly *assembly, int function, int a, int b, lg_operand c);
  /* From LG_SUM to LG_WINDOW. For the last, `to` is neither `a` nor `b`. */
  void (*on_words)(lg_assembly *assembly, const lg_instruction *instruction, int to, int a, int b);
};

extern const lg_assembler lg_assembler_avx2, lg_assembler_avx512, lg_assembler_neon;

/* NULL for plain words. */
static inline const lg_assembler *lg_assembler_of(lg_isa isa) {
  const lg_assembler *const of_isa[LG_ISA_COUNT] = {[LG_ISA_AVX2] = &lg_assembler_avx2,
                                                    [LG_ISA_AVX512] = &lg_assembler_avx512,
                                                    [LG_ISA_NEON] = &lg_assembler_neon};
  return of_isa[isa];
}

static inline void lg_emit(lg_assembly *assembly, unsigned byte) {
  assembly->bytes[assembly->size++] = (uint8_t)byte;
}

/* Lowest byte first. */
static inline void lg_emit_word(lg_assembly *assembly, uint32_t word) {
  for (int byte = 0; byte < 4; byte++) lg_emit(assembly, word >> 8 * byte);
}

/* The whole function, as lg_code has it. */
lg_status lg_assemble(lg_pool *scratch, lg_assembly *assembly, const lg_loop_listing *listing,
                      lg_error *err);

#endif
