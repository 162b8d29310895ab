# The benchmarks. docs/performance.md describes them and their variables.

.PHONY: bench bench-theory circuits

# The yardsticks show what this very processor can do, so they are built for it alone. On x86 one is
# built for AVX2 too, to hold that kernel against.
ON_X86 := $(filter x86_64%,$(MACHINE))
YARDSTICKS := $(addprefix $(BUILD)/yardstick/,native/kernel_limit native/fchc_table \
  $(if $(ON_X86),avx2/kernel_limit))
$(BUILD)/yardstick/native/%: tools/bench/%.c tools/bench/yardstick.h
	@mkdir -p $(@D)
	$(Q)$(CC) -O3 -march=native $(if $(ON_X86),-mprefer-vector-width=512) $< -lm -o $@
$(BUILD)/yardstick/avx2/%: tools/bench/%.c tools/bench/yardstick.h
	@mkdir -p $(@D)
	$(Q)$(CC) -O3 -march=haswell $< -lm -o $@

# PUBLIC is a checkout of FHPLatticeGas. Its copy gets a box of 1024x1024, and passes its arrays and
# its generator by reference, so that it copies nothing and draws fresh bits. It also gets
# the brace that its last function lacks.
$(BUILD)/yardstick/native/public_code: tools/bench/public_code.cpp $(PUBLIC)/Source/lattice_gas.cpp
	@mkdir -p $(@D)
	$(Q)sed -e '$$a}' -e 's/define XMAX 5/define XMAX 16/' \
	  -e 's/> nsbit\([,)]\)/>\& nsbit\1/; s/mt19937 generator/mt19937\& generator/' \
	  $(PUBLIC)/Source/lattice_gas.cpp > $(@D)/lattice_gas.cpp
	$(Q)$(CXX) -O3 -march=native -w -I$(@D) $< -o $@

BENCH = LATGAS_BUILD=$(BUILD) $$(tools/find-python) -B tools/bench
bench: all $(YARDSTICKS) $(if $(PUBLIC),$(BUILD)/yardstick/native/public_code)
	$(Q)$(BENCH)/speed.py $(if $(ROWS),'--rows=$(ROWS)') $(if $(ROUNDS),--rounds=$(ROUNDS)) \
	  $(if $(RELEASE),'--release=$(RELEASE)') $(if $(KERNEL),'--kernel=$(KERNEL)') $(if $(PUBLIC),--public)

bench-theory: all
	$(Q)$(BENCH)/depth.py

# Searches on for cheaper circuits of the FHP gases, and stores them. It takes about a minute for
# each million moves.
MOVES ?= 1000000
SEED ?= 1
$(BUILD)/tools/circuits/search: $(BUILD)/tools/circuits/search.o $(BUILD)/lib/liblatgas.a
	$(call link)
circuits: $(BUILD)/tools/circuits/search
	$(Q)$< $(MOVES) $(SEED) $(GAS) > $(BUILD)/stored.inc
	$(Q)mv $(BUILD)/stored.inc src/lattice/circuit/stored.inc
