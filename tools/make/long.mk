# The checks and studies that take too long for CI. Each is described in docs/development.md.

.PHONY: paper open-problems reference soak many-ranks big-lattice
paper: all
	$(Q)BUILD=$(BUILD) tools/paper/run paper

open-problems: all
	$(Q)BUILD=$(BUILD) tools/paper/run open

reference: all
	$(Q)$(PYTEST) -v -m 'long or not long' tests/test_theory_reference.py tests/test_theory.py \
	  tests/test_measure_reference.py -k 'reference_rows or reference_measurements or agrees_with or 100_seeds'

soak: all
	$(Q)$(PYTEST) -v -m long tests/test_restarts.py -k soak

many-ranks: all
	$(Q)$(PYTEST) -v -s -m long tests/test_scaling.py tests/test_farm.py

big-lattice: all
	$(Q)$(PYTEST) -v -m long tests/test_restarts.py -k past_32_bits
