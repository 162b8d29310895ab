# make releases builds the released programs from git, and holds this one against them.

RELEASES := 31e12b4 2665ecc

$(BUILD)/releases/%/build/bin/latgas:
	$(Q)mkdir -p $(BUILD)/releases/$* && git archive $* | tar -x -C $(BUILD)/releases/$*
	$(Q)echo $* > $(BUILD)/releases/$*/COMMIT
	$(Q)$(MAKE) --no-print-directory -C $(BUILD)/releases/$* BUILD=build

.PHONY: releases large-volume
releases: all $(RELEASES:%=$(BUILD)/releases/%/build/bin/latgas)
	$(Q)$(PYTEST) -v $(PYTEST_PARALLEL) -m long tests/test_releases.py

large-volume: all
	$(Q)$(PYTEST) -v -s -m long tests/test_samples.py
