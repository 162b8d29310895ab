# What each instruction set may use; lattice/isa.c tests the processor for the same features.
ISA_FLAGS_scalar := -fno-tree-vectorize -fno-tree-slp-vectorize
ISA_FLAGS_avx2 := -mavx2 -mfma -mbmi2 -mpopcnt
ISA_FLAGS_avx512 := $(ISA_FLAGS_avx2) -mavx512f -mavx512bw -mavx512dq -mavx512vl \
  -mprefer-vector-width=512
ISA_FLAGS_neon :=
