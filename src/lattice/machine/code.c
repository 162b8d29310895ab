/* Putting machine code where it can run. Its pages are never writable and executable at once. */
#include "lattice/machine/code.h"

#include <string.h>
#include <sys/mman.h>

#include "lattice/machine/assembler.h"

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

lg_status lg_code_create(lg_pool *pool, lg_isa isa, const lg_loop_listing *listing,
                         lg_code **newest, lg_error *err) {
  lg_code *code;
  LG_NEW(pool, code, 1, err);
  code->older = *newest;
  *newest = code;
  if (listing->count == 0) return LG_OK;
  LG_SCRATCH(scratch);
  lg_assembly assembly = {lg_assembler_of(isa), listing->wires, .slots = listing->kept_slots};
  LG_NEW(&scratch, assembly.bytes, (2 + listing->count) * LG_INSTRUCTION_BYTES, err);
  LG_TRY(lg_assemble(&scratch, &assembly, listing, err));
  if (assembly.impossible) return LG_OK;
  LG_NEW(pool, code->slots, assembly.slots * assembly.target->vector_bytes / 8, err);
  code->slot_count = assembly.slots;
  make_executable(&assembly, code);
  return LG_OK;
}

/* Nothing is left to be done about pages that cannot be unmapped. */
void lg_code_free(lg_code *newest) {
  for (; newest; newest = newest->older)
    if (newest->pages) (void)munmap(newest->pages, newest->size);
}
