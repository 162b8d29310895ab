/* AVX2 and AVX-512 instructions, from Intel's Software Developer's Manual, volume 2, chapter 2.
 *
 * By the System V convention the loop gets its table of wires in rdi, its last byte in rsi, the
 * slots in rdx and its first byte in rcx, which then counts on. r15 has the last byte of an inner
 * loop. The first wires have registers of their own, and rax serves the rest. */
#include "lattice/machine/assembler.h"

enum { RAX, RCX, RDX, RBX, RBP = 5, RSI, RDI, R15 = 15 };

/* From FIRST_SAVED on they belong to the caller. */
static const int POINTER[] = {8, 9, 10, 11, RBX, RBP, 12, 13, 14};
enum { FIRST_SAVED = 4 };

typedef struct {
  unsigned prefix, map, code; /* the fields pp and mm, and the opcode */
} opcode;

static const opcode LOAD = {2, 1, 0x6f}, STORE = {2, 1, 0x7f}, EQUAL = {1, 1, 0x76},
                    TERNARY = {1, 3, 0x25}, SUM = {1, 1, 0xd4}, DIFFERENCE = {1, 1, 0xfb},
                    BIT_COUNT = {1, 2, 0x55};
/* The first two have the direction where others have a register. */
static const opcode SHIFT = {1, 1, 0x73}, ROTATION = {1, 1, 0x72}, FUNNEL_LEFT = {1, 3, 0x71},
                    FUNNEL_RIGHT = {1, 3, 0x73};
/* valignq, vperm2i128 and vpalignr. */
static const opcode ALIGN_LANES = {1, 3, 0x03}, PICK_HALVES = {1, 3, 0x46},
                    ALIGN_BYTES = {1, 3, 0x0f};
static const opcode LOGIC[] = {[LG_AND] = {1, 1, 0xdb},
                               [LG_OR] = {1, 1, 0xeb},
                               [LG_XOR] = {1, 1, 0xef},
                               [LG_B_BUT_NOT_A] = {1, 1, 0xdf}};

static bool is_evex(const lg_assembly *assembly) {
  return assembly->target->vector_bytes == 64;
}

static int pointers(const lg_assembly *assembly) {
  return assembly->wires < LG_COUNT(POINTER) ? assembly->wires : LG_COUNT(POINTER);
}

static void emit_all(lg_assembly *assembly, int count, const uint8_t *bytes) {
  for (int k = 0; k < count; k++) lg_emit(assembly, bytes[k]);
}

/* mov to, [rdi + 8 wire] */
static void load_pointer(lg_assembly *assembly, int to, int wire) {
  emit_all(assembly, 3, (uint8_t[]){0x48 | to >> 3 << 2, 0x8b, 0x80 | (to & 7) << 3 | RDI});
  lg_emit_word(assembly, 8 * (uint32_t)wire);
}

/* The high bits of the three registers, all inverted, and the width. */
static void emit_prefix(lg_assembly *assembly, opcode op, unsigned reg, unsigned second,
                        unsigned rm) {
  unsigned high = (~reg >> 3 & 1) << 7 | (~rm >> 4 & 1) << 6 | (~rm >> 3 & 1) << 5;
  unsigned tail = (~second & 15) << 3 | 4 | op.prefix;
  if (is_evex(assembly))
    emit_all(
        assembly, 4,
        (uint8_t[]){0x62, high | (~reg & 16) | op.map, 0x80 | tail, 0x40 | (~second & 16) >> 1});
  else if (rm < 8 && op.map == 1)
    emit_all(assembly, 2, (uint8_t[]){0xc5, (high & 0x80) | tail});
  else
    emit_all(assembly, 3, (uint8_t[]){0xc4, high | op.map, tail});
}

/* The register that points to a wire. */
static int pointer_to(lg_assembly *assembly, int wire) {
  if (wire < pointers(assembly)) return POINTER[wire];
  load_pointer(assembly, RAX, wire);
  return RAX;
}

/* The bytes after an opcode that name [base + offset], or [base + rcx + offset]. A short offset
 * counts in units of `scale` bytes. */
static void emit_address(lg_assembly *assembly, int reg, int base, bool counted, int offset,
                         int scale) {
  bool is_short = offset % scale == 0 && offset / scale >= INT8_MIN && offset / scale <= INT8_MAX;
  lg_emit(assembly, (is_short ? 0x40 : 0x80) | (reg & 7) << 3 | (counted ? 4 : base & 7));
  if (counted) lg_emit(assembly, RCX << 3 | (base & 7));
  if (is_short)
    lg_emit(assembly, (unsigned)(offset / scale));
  else
    lg_emit_word(assembly, (uint32_t)offset);
}

static void emit_vector(lg_assembly *assembly, opcode op, int reg, int second, lg_operand last) {
  const int bytes = assembly->target->vector_bytes, scale = is_evex(assembly) ? bytes : 1;
  int rm = last.kind == LG_IN_SLOT   ? RDX
           : last.kind == LG_IN_WIRE ? pointer_to(assembly, last.index)
                                     : last.index;
  emit_prefix(assembly, op, (unsigned)reg, (unsigned)second, (unsigned)rm);
  lg_emit(assembly, op.code);
  if (last.kind == LG_IN_REGISTER)
    lg_emit(assembly, 0xc0 | (reg & 7) << 3 | (rm & 7));
  else if (last.kind == LG_IN_WIRE)
    emit_address(assembly, reg, rm, true, last.offset, scale);
  else
    emit_address(assembly, reg, rm, false, last.index * bytes, scale);
}

/* Of three registers and a constant. */
static void emit_with_byte(lg_assembly *assembly, opcode op, int reg, int second, int last,
                           int byte) {
  emit_vector(assembly, op, reg, second, (lg_operand){LG_IN_REGISTER, last, 0});
  lg_emit(assembly, (unsigned)byte);
}

static void push_or_pop(lg_assembly *assembly, unsigned code, int reg) {
  if (reg >= 8) lg_emit(assembly, 0x41);
  lg_emit(assembly, code | (reg & 7));
}

static void begin(lg_assembly *assembly) {
  emit_all(assembly, 4, (uint8_t[]){0xf3, 0x0f, 0x1e, 0xfa}); /* endbr64 */
  for (int k = 0; k < pointers(assembly); k++) {
    if (k >= FIRST_SAVED) push_or_pop(assembly, 0x50, POINTER[k]);
    load_pointer(assembly, POINTER[k], k);
  }
  push_or_pop(assembly, 0x50, R15);
}

static void end(lg_assembly *assembly) {
  push_or_pop(assembly, 0x58, R15);
  for (int k = pointers(assembly) - 1; k >= FIRST_SAVED; k--)
    push_or_pop(assembly, 0x58, POINTER[k]);
  emit_all(assembly, 4, (uint8_t[]){0xc5, 0xf8, 0x77, 0xc3}); /* vzeroupper; ret */
}

static void move(lg_assembly *assembly, lg_operand to, lg_operand from) {
  if (to.kind == LG_IN_REGISTER)
    emit_vector(assembly, LOAD, to.index, 0, from);
  else
    emit_vector(assembly, STORE, from.index, 0, to);
}

static void ternary(lg_assembly *assembly, int function, int a, int b, lg_operand c) {
  emit_vector(assembly, TERNARY, a, b, c);
  lg_emit(assembly, (unsigned)function);
}

static void logic(lg_assembly *assembly, lg_logic kind, int to, int a, lg_operand b) {
  lg_operand itself = {LG_IN_REGISTER, to, 0}, first = {LG_IN_REGISTER, a, 0};
  if (kind < LG_NOT_A)
    emit_vector(assembly, LOGIC[kind], to, a, b);
  else if (kind == LG_ZEROS)
    emit_vector(assembly, LOGIC[LG_XOR], to, to, itself);
  else if (is_evex(assembly))
    ternary(assembly, 0xff, to, to, itself);
  else
    emit_vector(assembly, EQUAL, to, to, itself);
  if (kind == LG_NOT_A) emit_vector(assembly, LOGIC[LG_XOR], to, to, first);
}

/* AVX2 aligns bytes within each half of a vector. So it first takes the window from lane 2 on. */
static void window(lg_assembly *assembly, int first, int to, int low, int high) {
  if (is_evex(assembly)) {
    emit_with_byte(assembly, ALIGN_LANES, to, high, low, first);
    return;
  }
  emit_with_byte(assembly, PICK_HALVES, to, low, high, 0x21);
  if (first == 1) emit_with_byte(assembly, ALIGN_BYTES, to, to, low, 8);
  if (first == 3) emit_with_byte(assembly, ALIGN_BYTES, to, high, to, 8);
}

static void on_words(lg_assembly *assembly, const lg_instruction *instruction, int to, int a,
                     int b) {
  enum { ROTATE_LEFT = 1, SHIFT_RIGHT = 2, SHIFT_LEFT = 6 };
  const int n = instruction->constant;
  if (instruction->opcode == LG_SUM)
    emit_vector(assembly, SUM, to, a, (lg_operand){LG_IN_REGISTER, b, 0});
  else if (instruction->opcode == LG_DIFFERENCE)
    emit_vector(assembly, DIFFERENCE, to, a, (lg_operand){LG_IN_REGISTER, b, 0});
  else if (instruction->opcode == LG_BIT_COUNT)
    emit_vector(assembly, BIT_COUNT, to, 0, (lg_operand){LG_IN_REGISTER, a, 0});
  else if (instruction->opcode == LG_SHIFT)
    emit_with_byte(assembly, SHIFT, n > 0 ? SHIFT_LEFT : SHIFT_RIGHT, to, a, n > 0 ? n : -n);
  else if (instruction->opcode == LG_ROTATION)
    emit_with_byte(assembly, ROTATION, ROTATE_LEFT, to, a, n);
  else if (instruction->opcode == LG_FUNNEL)
    emit_with_byte(assembly, n > 0 ? FUNNEL_LEFT : FUNNEL_RIGHT, to, a, b, 1);
  else
    window(assembly, n, to, a, b);
}

static void begin_loop(lg_assembly *assembly, int bytes) {
  if (assembly->depth > 0) {
    emit_all(assembly, 2, (uint8_t[]){0x4c, 0x8d}); /* lea r15, [rcx + bytes] */
    emit_address(assembly, R15, RCX, false, bytes, 1);
  }
  while (assembly->depth == 0 && assembly->size % 16) lg_emit(assembly, 0x90); /* nop */
  assembly->loop[assembly->depth++] = assembly->size;
}

static void end_loop(lg_assembly *assembly, int bytes) {
  const int limit = --assembly->depth > 0 ? R15 : RSI;
  emit_all(assembly, 3, (uint8_t[]){0x48, 0x81, 0xc1}); /* add rcx, bytes */
  lg_emit_word(assembly, (uint32_t)bytes);
  /* Skylake does not cache the decoded form of a jump that meets a 32-byte boundary. The comparison
   * and the jump have 9 bytes, and prefixes pad a single nop to any length. */
  const size_t left = 32 - assembly->size % 32;
  for (size_t k = 1; k <= left && left <= 9; k++) lg_emit(assembly, k < left ? 0x66 : 0x90);
  emit_all(assembly, 5, /* cmp rcx, limit; jb */
           (uint8_t[]){0x48 | limit >> 3 << 2, 0x39, 0xc0 | (limit & 7) << 3 | RCX, 0x0f, 0x82});
  lg_emit_word(assembly, (uint32_t)(assembly->loop[assembly->depth] - (assembly->size + 4)));
}

static void reseed(lg_assembly *assembly, lg_operand seed, int alignment) {
  const int pointer = pointer_to(assembly, seed.index);
  emit_all(assembly, 2, (uint8_t[]){0x40 | pointer >> 3, 0x8d}); /* lea eax, [seed] */
  emit_address(assembly, RAX, pointer, true, seed.offset, 1);
  lg_emit(assembly, 0xa9); /* test eax, alignment - 1 */
  lg_emit_word(assembly, (uint32_t)alignment - 1);
  emit_all(assembly, 2, (uint8_t[]){0x75, 0}); /* jnz, past the loads */
  const size_t jump_end = assembly->size;
  for (int k = 0; k < 4; k++, seed.offset += assembly->target->vector_bytes)
    emit_vector(assembly, LOAD, k, 0, seed);
  assembly->bytes[jump_end - 1] = (uint8_t)(assembly->size - jump_end);
}

static void control(lg_assembly *assembly, const lg_instruction *instruction) {
  if (instruction->opcode == LG_LOOP) begin_loop(assembly, instruction->constant);
  if (instruction->opcode == LG_END_LOOP) end_loop(assembly, instruction->constant);
  if (instruction->opcode == LG_RESEED) reseed(assembly, instruction->place, instruction->constant);
}

const lg_assembler lg_assembler_avx2 = {16,      32,   true,  begin, end,
                                        control, move, logic, NULL,  on_words};
const lg_assembler lg_assembler_avx512 = {32,      64,   true,  begin,   end,
                                          control, move, logic, ternary, on_words};
