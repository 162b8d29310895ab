# The slow tests of the sums: stopped jobs of every kind, and the limits of FCHC.

.PHONY: theory-jobs
theory-jobs: all
	$(Q)$(PYTEST) -v -m long tests/test_theory_jobs.py tests/test_theory_gases.py
