# The checks and studies that take too long for CI. Each is described in docs/development.md.

.PHONY: paper open-problems bench bench-theory reference soak many-ranks big-lattice
paper: all
	$(Q)BUILD=$(BUILD) tools/paper/run paper

open-problems: all
	$(Q)BUILD=$(BUILD) tools/paper/run open

# The yardsticks show what this very processor can do, so they are built for it alone; and on x86 for
# AVX2, to hold that kernel against.
ON_X86 := $(filter x86_64%,$(MACHINE))
YARDSTICKS := $(addprefix $(BUILD)/yardstick/,native/kernel_limit native/green_kubo \
  $(if $(ON_X86),avx2/kernel_limit))
$(BUILD)/yardstick/native/%: tools/bench/%.c tools/bench/yardstick.h
	@mkdir -p $(@D)
	$(Q)$(CC) -O3 -march=native $(if $(ON_X86),-mprefer-vector-width=512) $< -lm -o $@
$(BUILD)/yardstick/avx2/%: tools/bench/%.c tools/bench/yardstick.h
	@mkdir -p $(@D)
	$(Q)$(CC) -O3 -march=haswell $< -lm -o $@

# ROWS is a regular expression for the rows to run. The error bars are held against RELEASE, the
# program of release 1, or else against scheme 1 of this one.
BENCH = LATGAS_BUILD=$(BUILD) $$(tools/find-python) -B tools/bench
bench: all $(YARDSTICKS)
	$(Q)$(BENCH)/speed.py $(if $(ROWS),'--rows=$(ROWS)') $(if $(ROUNDS),--rounds=$(ROUNDS)) \
	  $(if $(RELEASE),'--release=$(RELEASE)')

bench-theory: all
	$(Q)$(BENCH)/depth.py

reference: all
	$(Q)$(PYTEST) -v -m 'long or not long' tests/test_theory_reference.py tests/test_theory.py \
	  tests/test_measure_reference.py -k 'reference_rows or reference_measurements or agrees_with or 100_seeds'

soak: all
	$(Q)$(PYTEST) -v -m long tests/test_restarts.py -k soak

many-ranks: all
	$(Q)$(PYTEST) -v -s -m long tests/test_scaling.py tests/test_farm.py

big-lattice: all
	$(Q)$(PYTEST) -v -m long tests/test_restarts.py -k past_32_bits
