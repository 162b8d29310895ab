# make flows compares the permeability of arrays of disks with Stokes's, for docs/walls.md.

.PHONY: flows
flows: all
	$(Q)$(PYTEST) -s -m long tests/test_flow.py
