# make test, its quick part, and the same under the sanitizers. TESTS holds pytest's arguments:
#   make test TESTS='tests/test_units.py -k lock'

.PHONY: test test-quick sanitize sanitized-programs missing-packages

# For every target that runs tests: $(PYTEST) FILE -m long
PYTEST = python=$$(tools/find-python pytest numpy scipy h5py matplotlib hypothesis) && \
  LATGAS_BUILD=$(BUILD) $$python -m pytest
PYTEST_PARALLEL = $(shell tools/find-python pytest xdist >/dev/null 2>&1 && \
  echo --numprocesses=auto --maxprocesses=4 --dist=loadgroup)

test: all unit-programs
	$(Q)$(PYTEST) -q $(PYTEST_PARALLEL) $(TESTS)

# A first check of a change, in under a minute: the units, and one pass through each command.
QUICK_TESTS := units model tables theory_reference two_ranks waves simulation stored_work
test-quick:
	$(Q)$(MAKE) --no-print-directory test TESTS='$(QUICK_TESTS:%=tests/test_%.py)'

SANITIZE_BUILD := $(BUILD)/sanitize
SANITIZE_CFLAGS := -O1 -g1 -DLG_DEBUG -fsanitize=address,undefined -fno-sanitize-recover=all \
  -fno-omit-frame-pointer

sanitized-programs:
	$(Q)$(MAKE) --no-print-directory BUILD=$(SANITIZE_BUILD) CFLAGS='$(SANITIZE_CFLAGS)' KERNEL_CFLAGS= \
	  LDFLAGS='$(LDFLAGS) tests/keep_modules.c' all unit-programs

# A leak is blamed on the caller of malloc alone: full stacks through Open MPI take seconds.
sanitize: export LSAN_OPTIONS := malloc_context_size=2:print_suppressions=0:$\
  suppressions=$(CURDIR)/tests/data/leaks.supp
sanitize: export UBSAN_OPTIONS := print_stacktrace=1
sanitize: sanitized-programs
	$(Q)$(subst LATGAS_BUILD=$(BUILD),LATGAS_BUILD=$(SANITIZE_BUILD),$(PYTEST)) -q \
	  $(PYTEST_PARALLEL) $(or $(TESTS),tests/test_units.py tests/test_two_ranks.py)

# The Debian packages of the libraries that were not found, for tools/quickstart.
missing-packages:
	@echo $(patsubst (%),%,$(filter (%),$(MISSING)))
