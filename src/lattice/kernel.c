/* Putting a kernel together from the versions that this processor can run. */
#include "lattice/kernel.h"

#include <string.h>

#include "lattice/reference.h"

lg_status lg_kernel_choose(const char *name, lg_kernel *kernel, lg_error *err) {
  static lg_draw_kernel *const draw[] = LG_ISA_TABLE(lg_draw_wires);
  static lg_fill_kernel *const fill[] = LG_ISA_TABLE(lg_fill_wire);
  static lg_runs_kernel *const draw_runs[] = LG_ISA_TABLE(lg_draw_runs);
  static lg_hop_kernel *const hop[] = LG_ISA_TABLE(lg_hop);
  static lg_word_tries_kernel *const try_words[] = LG_ISA_TABLE(lg_try_words);
  static lg_run_kernel *const run[] = LG_ISA_TABLE(lg_run_operations);
  static lg_shift_kernel *const shift[] = LG_ISA_TABLE(lg_shift_rows);
  static lg_shift_layers_kernel *const shift_layers[] = LG_ISA_TABLE(lg_shift_layers);
  static lg_inflow_kernel *const let_in[] = LG_ISA_TABLE(lg_let_in);
  static lg_count_kernel *const count[] = LG_ISA_TABLE(lg_count_difference);
  static lg_count_planes_kernel *const count_planes[] = LG_ISA_TABLE(lg_count_planes);
  static lg_add_columns_kernel *const add_columns[] = LG_ISA_TABLE(lg_add_columns);
  static lg_spread_columns_kernel *const spread_columns[] = LG_ISA_TABLE(lg_spread_columns);
  static lg_add_kernel *const add[] = LG_ISA_TABLE(lg_add_sums);
  static lg_weigh_kernel *const weigh[] = LG_ISA_TABLE(lg_weigh);
  static lg_weigh_rows_kernel *const weigh_rows[] = LG_ISA_TABLE(lg_weigh_rows);

  lg_isa isa;
  LG_TRY(lg_isa_choose(name, &isa, err));
  *kernel = (lg_kernel){.name = lg_isa_name(isa),
                        .draw = draw[isa],
                        .fill = fill[isa],
                        .isa = isa,
                        .draw_runs = draw_runs[isa],
                        .hop = hop[isa],
                        .try_words = try_words[isa],
                        .run = run[isa],
                        .shift = shift[isa],
                        .shift_layers = shift_layers[isa],
                        .let_in = let_in[isa],
                        .count = count[isa],
                        .count_planes = count_planes[isa],
                        .add_columns = add_columns[isa],
                        .spread_columns = spread_columns[isa],
                        .add = add[isa],
                        .weigh = weigh[isa],
                        .weigh_rows = weigh_rows[isa]};
#if defined(__x86_64__)
  if (isa == LG_ISA_AVX512) {
    kernel->draw_runs = lg_draw_whole_runs;
    kernel->seed = lg_seed_coins;
  }
#endif
  if (name && strcmp(name, "reference") == 0) {
    kernel->name = "reference";
    kernel->site_by_site = true;
    kernel->draw_runs = lg_reference_draw_runs;
    kernel->shift = lg_reference_shift;
    kernel->shift_layers = lg_reference_shift_layers;
  }
  return LG_OK;
}

void lg_kernel_extend(lg_kernel *kernel) {
  if (kernel->isa != LG_ISA_AVX512) return;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512vpopcntdq")) {
    kernel->has_bit_count = true;
    kernel->count = lg_count_difference_vpopcnt;
    kernel->count_planes = lg_count_planes_vpopcnt;
  }
  kernel->has_funnel = __builtin_cpu_supports("avx512vbmi2");
#endif
}
