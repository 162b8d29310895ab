/* AVX2 and AVX-512 instructions, from Intel's Software Developer's Manual, volume 2, chapter 2.
 *
 * By the System V convention the loop gets its table of wires in rdi, the bytes of a wire in rsi
 * and the slots in rdx. rcx counts bytes. The first wires have registers of their own, and rax
 * serves the rest. */
#include "lattice/machine/assembler.h"

enum { RAX, RCX, RDX, RBX, RBP = 5, RDI = 7 };

/* From FIRST_SAVED on they belong to the caller. */
static const int POINTER[] = {8, 9, 10, 11, RBX, RBP, 12, 13, 14, 15};
enum { FIRST_SAVED = 4 };

typedef struct {
  unsigned prefix, map, code; /* the fields pp and mm, and the opcode */
} opcode;

static const opcode LOAD = {2, 1, 0x6f}, STORE = {2, 1, 0x7f}, EQUAL = {1, 1, 0x76},
                    TERNARY = {1, 3, 0x25};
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
  else if (rm < 8)
    emit_all(assembly, 2, (uint8_t[]){0xc5, (high & 0x80) | tail});
  else
    emit_all(assembly, 3, (uint8_t[]){0xc4, high | op.map, tail});
}

static void emit_vector(lg_assembly *assembly, opcode op, int reg, int second, lg_operand last) {
  int rm = last.kind == LG_IN_SLOT ? RDX : last.index;
  if (last.kind == LG_IN_WIRE) {
    rm = last.index < pointers(assembly) ? POINTER[last.index] : RAX;
    if (rm == RAX) load_pointer(assembly, RAX, last.index);
  }
  emit_prefix(assembly, op, (unsigned)reg, (unsigned)second, (unsigned)rm);
  lg_emit(assembly, op.code);
  int field = (reg & 7) << 3, offset = last.index * assembly->target->vector_bytes;
  int short_offset = is_evex(assembly) ? last.index : offset; /* AVX-512 counts it in vectors */
  if (last.kind == LG_IN_REGISTER) {
    lg_emit(assembly, 0xc0 | field | (rm & 7));
  } else if (last.kind == LG_IN_WIRE) { /* [pointer + rcx + 0] */
    emit_all(assembly, 3, (uint8_t[]){0x44 | field, RCX << 3 | (rm & 7), 0});
  } else if (short_offset < 128) {
    emit_all(assembly, 2, (uint8_t[]){0x40 | field | RDX, short_offset});
  } else {
    lg_emit(assembly, 0x80 | field | RDX);
    lg_emit_word(assembly, (uint32_t)offset);
  }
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
  emit_all(assembly, 2, (uint8_t[]){0x31, 0xc9});      /* xor ecx, ecx */
  while (assembly->size % 16) lg_emit(assembly, 0x90); /* nop */
  assembly->loop = assembly->size;
}

static void end(lg_assembly *assembly) {
  /* Skylake does not cache the decoded form of a jump that meets a 32-byte boundary. */
  while (assembly->size % 32 + 13 >= 32) lg_emit(assembly, 0x90);
  emit_all(assembly, 4,
           (uint8_t[]){0x48, 0x83, 0xc1, assembly->target->vector_bytes}); /* add rcx */
  emit_all(assembly, 5, (uint8_t[]){0x48, 0x39, 0xf1, 0x0f, 0x82});        /* cmp rcx, rsi; jb */
  lg_emit_word(assembly, (uint32_t)(assembly->loop - (assembly->size + 4)));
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
  lg_operand itself = {LG_IN_REGISTER, to}, first = {LG_IN_REGISTER, a};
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

const lg_assembler lg_assembler_avx2 = {16, 32, true, begin, end, move, logic, NULL};
const lg_assembler lg_assembler_avx512 = {32, 64, true, begin, end, move, logic, ternary};
