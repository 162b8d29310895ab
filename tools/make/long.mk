# The checks and studies that take too long for CI. Each is described in docs/development.md.

.PHONY: paper open-problems bench bench-theory reference soak many-ranks big-lattice
paper: all
	$(Q)BUILD=$(BUILD) tools/paper/run paper

open-problems: all
	$(Q)BUILD=$(BUILD) tools/paper/run open

# The yardsticks show what this very processor can do, so they are built for it alone.
YARDSTICKS := $(BUILD)/yardstick/kernel_limit $(BUILD)/yardstick/green_kubo
$(YARDSTICKS): $(BUILD)/yardstick/%: tools/bench/%.c tools/bench/yardstick.h
	@mkdir -p $(@D)
	$(Q)$(CC) -O3 -march=native $(if $(filter x86_64%,$(MACHINE)),-mprefer-vector-width=512) $< -lm -o $@

BENCH = LATGAS_BUILD=$(BUILD) $$(tools/find-python) -B tools/bench
bench: all $(YARDSTICKS)
	$(Q)$(BENCH)/speed.py

bench-theory: all
	$(Q)$(BENCH)/depth.py

reference: all
	$(Q)$(PYTEST) -v -m 'long or not long' tests/test_theory_reference.py tests/test_theory.py \
	  tests/test_measure_reference.py -k 'reference_rows or reference_measurements or agrees_with or 100_seeds'

soak: all
	$(Q)$(PYTEST) -v -m long tests/test_restarts.py -k soak

many-ranks: all
	$(Q)$(PYTEST) -v -s -m long tests/test_scaling.py

big-lattice: all
	$(Q)$(PYTEST) -v -m long tests/test_restarts.py -k past_32_bits
