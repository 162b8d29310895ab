# make lint runs every linter on all code; make format rewrites the C. Each C file is checked on its
# own and again only when it or a header has changed, so `make -j lint` is quick the second time.

.PHONY: lint lint-deep lint-c lint-format lint-python lint-shell format
lint: lint-format lint-python lint-shell lint-c

CLANG_FORMAT ?= clang-format
CLANG_TIDY ?= clang-tidy

# The analyser follows so many steps of a function's paths. Loops over matrices use up any number, so
# that decides the time. make lint-deep takes clang's own default.
ANALYSER_STEPS ?= 25000
lint-deep:
	$(Q)rm -rf $(BUILD)/lint && $(MAKE) --no-print-directory lint ANALYSER_STEPS=225000

LINT_FOLDERS := $(wildcard src include tests tools docs jobscripts .ci)
C_FILES = $(sort $(shell find $(LINT_FOLDERS) -name '*.[ch]'))
PYTHON_SOURCES = $(sort $(shell find tools -name '*.py'))
SHELL_SCRIPTS = $(sort $(shell grep -rlIE '^.(!.*/(env )?(ba)?sh| shellcheck shell=.*)$$' \
  $(LINT_FOLDERS) --exclude='*.py' --exclude='*.mk'))

lint-format:
	$(Q)$(CLANG_FORMAT) --dry-run -Werror $(C_FILES)

format:
	$(Q)$(CLANG_FORMAT) -i $(C_FILES)

lint-python:
	$(Q)python=$$(tools/find-python flake8 mypy) && $$python -m flake8 && \
	  $$python -m mypy --strict --cache-dir=$(BUILD)/lint/mypy $(PYTHON_SOURCES)

lint-shell:
	$(Q)shellcheck --external-sources $(SHELL_SCRIPTS)

LINTED := $(filter-out $(KERNEL_SOURCES),$(filter %.c,$(C_FILES)))
LINT_STAMPS := $(LINTED:%.c=$(BUILD)/lint/%.ok) \
  $(foreach i,$(ISAS),$(KERNEL_SOURCES:%.c=$(BUILD)/lint/%.$i.ok))
LINT_FLAGS = $(LG_CPPFLAGS) -Itests/unit $(CMOCKA_CFLAGS) $(WARNINGS)

lint-c: $(LINT_STAMPS)

define lint_file
@mkdir -p $(@D)
$(if $(V),,@echo "  LINT $< $2")
$(Q)$(CC) $(LINT_FLAGS) $1 -Werror -fsyntax-only -MMD -MP -MT $@ -MF $(@:.ok=.d) $<
$(Q)$(CLANG_TIDY) --quiet $< -- $(LINT_FLAGS) $1 -fno-caret-diagnostics \
  -Xclang -analyzer-config -Xclang max-nodes=$(ANALYSER_STEPS)
@touch $@
endef

$(BUILD)/lint/%.ok: %.c .clang-tidy | libraries $(GENERATED)
	$(call lint_file)

define lint_kernel_rule
$$(BUILD)/lint/%.$1.ok: %.c .clang-tidy | libraries $$(GENERATED)
	$$(call lint_file,-DLG_ISA=$1 $$(ISA_FLAGS_$1),$1)
endef
$(foreach i,$(ISAS),$(eval $(call lint_kernel_rule,$i)))

-include $(wildcard $(LINT_STAMPS:.ok=.d))
