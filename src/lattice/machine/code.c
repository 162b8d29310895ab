/* Putting machine code where it can run. Its pages are never writable and executable at once. */
#include "lattice/machine/code.h"

#include <string.h>
#include <sys/mman.h>

#include "lattice/machine/assembler.h"

static const lg_assembler *const assemblers[LG_ISA_COUNT] = {[LG_ISA_AVX2] = &lg_assembler_avx2,
                                                             [LG_ISA_AVX512] = &lg_assembler_avx512,
                                                             [LG_ISA_NEON] = &lg_assembler_neon};

/* Any failure leaves the code without a loop. */
static void make_executable(const lg_assembly *assembly, lg_code *code) {
  char *pages =
      mmap(NULL, assembly->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return;
  code->pages = pages;
  code->size = assembly->size;
  memcpy(pages, assembly->bytes, assembly->size);
  if (mprotect(pages, assembly->size, PROT_READ | PROT_EXEC) != 0) return;
  __builtin___clear_cache(pages, pages + assembly->size);
  memcpy(&code->loop, &pages, sizeof code->loop); /* POSIX allows this, and ISO C has no cast */
}

static lg_status assemble(lg_pool *pool, lg_pool *scratch, lg_assembly *assembly,
                          const lg_circuit *circuit, const int *output, lg_code *code,
                          lg_error *err) {
  LG_NEW(scratch, assembly->bytes, (2 + circuit->gate_count + circuit->outputs) * LG_GATE_BYTES,
         err);
  LG_TRY(lg_assemble(scratch, assembly, circuit, output, err));
  if (assembly->impossible) return LG_OK;
  LG_NEW(pool, code->spilt, assembly->slots * assembly->target->vector_bytes / 8, err);
  make_executable(assembly, code);
  return LG_OK;
}

lg_status lg_code_create(lg_pool *pool, lg_isa isa, const lg_circuit *circuit, const int *output,
                         int wires, lg_code **newest, lg_error *err) {
  lg_code *code;
  LG_NEW(pool, code, 1, err);
  code->older = *newest;
  *newest = code;
  if (!assemblers[isa] || circuit->gate_count + wires > LG_MOST_CODED_GATES) return LG_OK;
  lg_pool scratch = {0};
  lg_assembly assembly = {.target = assemblers[isa], .wires = wires};
  lg_status status = assemble(pool, &scratch, &assembly, circuit, output, code, err);
  lg_pool_free(&scratch);
  return status;
}

/* Nothing is left to be done about pages that cannot be unmapped. */
void lg_code_free(lg_code *newest) {
  for (; newest; newest = newest->older)
    if (newest->pages) (void)munmap(newest->pages, newest->size);
}
