/* AArch64 instructions, from the Arm Architecture Reference Manual.
 *
 * The loop gets its table of wires in x0, its last byte in x1, the slots in x2 and its first byte
 * in x3, which then counts on. x15 has the last byte of an inner loop. The first wires have x4 to
 * x14, x16 serves the rest, and x17 an offset. The caller keeps the low halves of v8 to v15, so
 * those are saved on the stack. */
#include "lattice/machine/assembler.h"

enum { TABLE, END, SLOTS, REACHED, FIRST_POINTER, INNER_END = 15, SPARE, SHIFTED, STACK = 31 };
enum { VECTOR_BYTES = 16, POINTERS = INNER_END - FIRST_POINTER };

/* Most instructions have their three registers in the same places. */
static void emit(lg_assembly *assembly, uint32_t code, int d, int n, int m) {
  lg_emit_word(assembly, code | (uint32_t)(m << 16 | n << 5 | d));
}

/* ldr to, [x0, 8 wire] */
static void load_pointer(lg_assembly *assembly, int to, int wire) {
  emit(assembly, 0xf9400000 | (uint32_t)wire << 10, to, TABLE, 0);
}

/* stp or ldp of d8 to d15, at [sp] */
static void save_or_restore(lg_assembly *assembly, uint32_t code) {
  for (uint32_t k = 0; k < 8; k += 2)
    emit(assembly, code | k << 15 | (9 + k) << 10, 8 + (int)k, STACK, 0);
}

static void begin(lg_assembly *assembly) {
  emit(assembly, 0xd1000000 | 64 << 10, STACK, STACK, 0); /* sub sp, sp, 64 */
  save_or_restore(assembly, 0x6d000000);
  for (int k = 0; k < assembly->wires && k < POINTERS; k++)
    load_pointer(assembly, FIRST_POINTER + k, k);
}

/* to = x3 + bytes. An add or a sub takes 12 bits, which it may shift by 12. */
static void add_to_reached(lg_assembly *assembly, int to, int bytes) {
  const uint32_t code = bytes < 0 ? 0xd1000000 : 0x91000000;
  const uint32_t size = (uint32_t)(bytes < 0 ? -bytes : bytes);
  emit(assembly, code | (size & 0xfff) << 10, to, REACHED, 0);
  if (size >> 12) emit(assembly, code | 1 << 22 | size >> 12 << 10, to, to, 0);
}

static void control(lg_assembly *assembly, const lg_instruction *instruction) {
  if (instruction->opcode == LG_LOOP) {
    if (assembly->depth > 0) add_to_reached(assembly, INNER_END, instruction->constant);
    assembly->loop[assembly->depth++] = assembly->size;
    return;
  }
  LG_ASSERT(instruction->opcode == LG_END_LOOP);
  add_to_reached(assembly, REACHED, instruction->constant);
  emit(assembly, 0xeb000000, 31, REACHED, --assembly->depth > 0 ? INNER_END : END); /* cmp */
  uint32_t back = (uint32_t)(assembly->loop[assembly->depth] - assembly->size) / 4;
  lg_emit_word(assembly, 0x54000003 | (back & 0x7ffff) << 5); /* b.lo */
}

static void end(lg_assembly *assembly) {
  save_or_restore(assembly, 0x6d400000);
  emit(assembly, 0x91000000 | 64 << 10, STACK, STACK, 0); /* add sp, sp, 64 */
  lg_emit_word(assembly, 0xd65f03c0);                     /* ret */
}

static void logic(lg_assembly *assembly, lg_logic kind, int to, int a, lg_operand b) {
  static const uint32_t code[] = {
      [LG_AND] = 0x4e201c00,         [LG_OR] = 0x4ea01c00,    [LG_XOR] = 0x6e201c00,
      [LG_B_BUT_NOT_A] = 0x4e601c00, [LG_NOT_A] = 0x6e205800, [LG_ZEROS] = 0x6f00e400,
      [LG_ONES] = 0x6f07e7e0};
  if (kind < LG_NOT_A)
    emit(assembly, code[kind], to, b.index, a);
  else
    emit(assembly, code[kind], to, kind == LG_NOT_A ? a : 0, 0);
}

static void move(lg_assembly *assembly, lg_operand to, lg_operand from) {
  bool loads = to.kind == LG_IN_REGISTER;
  lg_operand memory = loads ? from : to;
  int vector = loads ? to.index : from.index;
  uint32_t direction = loads ? 1 << 22 : 0; /* ldr q, or str q */
  if (memory.kind == LG_IN_REGISTER) {
    logic(assembly, LG_OR, to.index, from.index, from);
  } else if (memory.kind == LG_IN_SLOT) {
    emit(assembly, 0x3d800000 | direction | (uint32_t)memory.index << 10, vector, SLOTS, 0);
  } else {
    int pointer = memory.index < POINTERS ? FIRST_POINTER + memory.index : SPARE;
    if (pointer == SPARE) load_pointer(assembly, SPARE, memory.index);
    if (memory.offset) add_to_reached(assembly, SHIFTED, memory.offset);
    emit(assembly, 0x3ca06800 | direction, vector, pointer, memory.offset ? SHIFTED : REACHED);
  }
}

static void on_words(lg_assembly *assembly, const lg_instruction *instruction, int to, int a,
                     int b) {
  const int n = instruction->constant;
  if (instruction->opcode == LG_SUM) {
    emit(assembly, 0x4ee08400, to, a, b);       /* add */
  } else if (instruction->opcode == LG_SHIFT) { /* shl or ushr, which codes 64 less its shift */
    emit(assembly, n > 0 ? 0x4f405400 : 0x6f400400, to, a, n > 0 ? n : 64 + n);
  } else {
    LG_ASSERT(instruction->opcode == LG_WINDOW && n == 1);
    emit(assembly, 0x6e004000, to, a, b); /* ext, from byte 8 on */
  }
}

const lg_assembler lg_assembler_neon = {32,      VECTOR_BYTES, false, begin, end,
                                        control, move,         logic, NULL,  on_words};
