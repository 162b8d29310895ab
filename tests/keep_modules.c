/* Linked into the sanitized programs. Open MPI unloads its components before the leak check, which
 * could then not tell whose memory is left. */
#include <dlfcn.h>

int dlclose(void *handle) {
  (void)handle;
  return 0;
}
