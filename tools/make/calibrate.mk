# make calibrate holds every method against known answers. CASES='lorentz forced' selects by words.

.PHONY: calibrate
calibrate: all
	$(Q)LATGAS_BUILD=$(BUILD) PYTHONPATH=tests $$(tools/find-python numpy scipy) -B -m calibrate $(CASES)
