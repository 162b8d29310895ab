/* Which instruction sets this processor has. */
#include "lattice/isa.h"

#include <string.h>

#include "base/format.h"

const char *lg_isa_name(lg_isa isa) {
  static const char *const names[LG_ISA_COUNT] = {"scalar", "avx2", "avx512", "neon"};
  return names[isa];
}

bool lg_isa_available(lg_isa isa) {
#if defined(__x86_64__)
  bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
              __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
  if (isa == LG_ISA_AVX2) return avx2;
  if (isa == LG_ISA_AVX512)
    return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#elif defined(__aarch64__)
  if (isa == LG_ISA_NEON) return true;
#endif
  return isa == LG_ISA_SCALAR;
}

lg_status lg_isa_choose(const char *kernel, lg_isa *isa, lg_error *err) {
  *isa = LG_ISA_SCALAR;
  if (kernel && strcmp(kernel, "reference") == 0) return LG_OK;
  bool automatic = !kernel || strcmp(kernel, "auto") == 0, known = false;
  char choices[64] = "auto, reference";
  for (lg_isa candidate = LG_ISA_SCALAR; candidate < LG_ISA_COUNT; candidate++) {
    bool named = !automatic && strcmp(kernel, lg_isa_name(candidate)) == 0;
    known = known || named;
    if (!lg_isa_available(candidate)) continue;
    *isa = candidate;
    if (named) return LG_OK;
    lg_append(choices, sizeof choices, ", %s", lg_isa_name(candidate));
  }
  if (automatic) return LG_OK;
  if (known)
    return LG_REFUSE(err, "this processor cannot run the %s kernel; it can run %s", kernel,
                     choices);
  return LG_REFUSE(err, "there is no kernel \"%s\"; this processor can run %s", kernel, choices);
}
