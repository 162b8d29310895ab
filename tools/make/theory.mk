# The theory's cases that take too long for CI: long free paths, and the whole series in a plane.

.PHONY: theory-limits
theory-limits: all
	$(Q)$(PYTEST) -v -m long tests/test_theory_limits.py tests/test_theory_plane.py
