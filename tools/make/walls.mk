# make flows compares the permeability of arrays of disks and spheres with Stokes's, for
# docs/walls.md, and runs the longer tests of a flow's own checks.

.PHONY: flows
flows: all
	$(Q)$(PYTEST) -s -m long tests/test_flow.py tests/test_flow_checks.py
