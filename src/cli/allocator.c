/* Makes the C library give large blocks back to the system when they are freed, as run.memory
 * assumes. SuperLU_DIST, which some builds of PETSc bring with them, turns that off while it is
 * loaded. Freed blocks then stay with the process, and a larger one cannot use them. */
#include <malloc.h>

#ifdef M_MMAP_MAX
/* This runs after the constructors of all libraries, and before MPI starts and makes its own
 * choice. The numbers are those that glibc arrives at by itself in a program with large blocks. */
__attribute__((constructor)) static void return_large_blocks(void) {
  (void)mallopt(M_MMAP_MAX, 65536); /* a failure only leaves things as they are */
  (void)mallopt(M_MMAP_THRESHOLD, 32 << 20);
  (void)mallopt(M_TRIM_THRESHOLD, 64 << 20);
}
#endif
