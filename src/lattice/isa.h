/* Choosing an instruction set at run time. A source in a folder named kernels is compiled once for
 * each, and names what it exports with LG_ISA_NAME(). Its caller picks a version like this:
 *
 *   LG_ISA_DECLARE(const lg_thing, lg_thing);
 *   const lg_thing *versions[LG_ISA_COUNT] = LG_ISA_TABLE(lg_thing);
 *   ... versions[isa] ...
 */
#ifndef LG_LATTICE_ISA_H
#define LG_LATTICE_ISA_H

#include <stdbool.h>

#include "base/error.h"

typedef enum { LG_ISA_SCALAR, LG_ISA_AVX2, LG_ISA_AVX512, LG_ISA_NEON, LG_ISA_COUNT } lg_isa;

#define LG_ISA_PASTE(name, isa) name##_##isa
#define LG_ISA_JOIN(name, isa) LG_ISA_PASTE(name, isa)
#define LG_ISA_NAME(name) LG_ISA_JOIN(name, LG_ISA)

/* `type` is that of an object, or a typedef of a function. */
#define LG_ISA_DECLARE(type, name)                                                                 \
  extern type name##_scalar, name##_avx2, name##_avx512, name##_neon

#if defined(__x86_64__)
#define LG_ISA_TABLE(name)                                                                         \
  { &name##_scalar, &name##_avx2, &name##_avx512, 0 }
#elif defined(__aarch64__)
#define LG_ISA_TABLE(name)                                                                         \
  { &name##_scalar, 0, 0, &name##_neon }
#else
#define LG_ISA_TABLE(name)                                                                         \
  { &name##_scalar, 0, 0, 0 }
#endif

/* As --kernel spells it. */
const char *lg_isa_name(lg_isa isa);

/* Whether this processor can run it. */
bool lg_isa_available(lg_isa isa);

/* The instruction set of a kernel: the widest available for "auto" or NULL, and plain words for
 * "reference". Refuses a name that is unknown, or that this processor cannot run. */
lg_status lg_isa_choose(const char *kernel, lg_isa *isa, lg_error *err);

#endif
