# The checks of waves and fluctuations that take too long for CI.

.PHONY: wave-checks
wave-checks: all
	$(Q)$(PYTEST) -v -m long tests/test_waves.py tests/test_fluctuations.py tests/test_wavelength.py
