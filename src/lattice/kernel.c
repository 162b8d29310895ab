/* Putting a kernel together from the versions that this processor can run. */
#include "lattice/kernel.h"

#include <string.h>

#include "lattice/reference.h"

/* The first processors with AVX-512 cannot count bits with it. */
static lg_isa counting_isa(lg_isa isa) {
#if defined(__x86_64__)
  if (isa == LG_ISA_AVX512 && !__builtin_cpu_supports("avx512vpopcntdq")) return LG_ISA_AVX2;
#endif
  return isa;
}

lg_status lg_kernel_choose(const char *name, lg_kernel *kernel, lg_error *err) {
  static lg_draw_kernel *const draw[] = LG_ISA_TABLE(lg_draw_wires);
  static lg_fill_kernel *const fill[] = LG_ISA_TABLE(lg_fill_wire);
  static lg_tuned_rules *const tuned[] = LG_ISA_TABLE(lg_tuned);
  static lg_run_kernel *const run[] = LG_ISA_TABLE(lg_run_operations);
  static lg_shift_kernel *const shift[] = LG_ISA_TABLE(lg_shift_rows);
  static lg_count_kernel *const count[] = LG_ISA_TABLE(lg_count_difference);
  static lg_count_columns_kernel *const count_columns[] = LG_ISA_TABLE(lg_count_columns);
  static lg_weigh_kernel *const weigh[] = LG_ISA_TABLE(lg_weigh);
  static lg_weigh_rows_kernel *const weigh_rows[] = LG_ISA_TABLE(lg_weigh_rows);

  lg_isa isa;
  LG_TRY(lg_isa_choose(name, &isa, err));
  *kernel = (lg_kernel){.name = lg_isa_name(isa),
                        .draw = draw[isa],
                        .fill = fill[isa],
                        .tuned = *tuned[isa],
                        .steps_count = counting_isa(isa) == isa,
                        .run = run[isa],
                        .shift = shift[isa],
                        .count = count[counting_isa(isa)],
                        .count_columns = count_columns[isa],
                        .weigh = weigh[isa],
                        .weigh_rows = weigh_rows[isa]};
  if (name && strcmp(name, "reference") == 0) {
    kernel->name = "reference";
    kernel->site_by_site = true;
    kernel->shift = lg_reference_shift;
  }
  return LG_OK;
}
