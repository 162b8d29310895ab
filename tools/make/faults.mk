# make faults: fails each file operation of a resume and a checkpoint in turn, and many allocations.
# make bench-farm: what the task farm gains on two ranks, and a checkpoint's time on each grid.

.PHONY: faults bench-farm
$(BUILD)/tests/faults.so: tests/faults.c
	@mkdir -p $(@D)
	$(Q)$(CC) $(LG_CPPFLAGS) -O1 -U_FORTIFY_SOURCE -fPIC -shared $< -ldl -o $@

faults: all
	$(Q)$(PYTEST) -v -s -m long tests/test_faults.py

bench-farm: all
	$(Q)$(BENCH)/farm.py
