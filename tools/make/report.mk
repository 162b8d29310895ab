# The Python tool lies beside the program as it does in an installation, so both find it one way.

PYTHON_TOOL := $(patsubst tools/%,$(BUILD)/share/latgas/python/%,$\
  $(shell find tools/latgas -name '*.py' -o -name '*.css' -o -name py.typed))

$(BUILD)/bin/latgas: | $(PYTHON_TOOL)

$(PYTHON_TOOL): $(BUILD)/share/latgas/python/%: tools/%
	@mkdir -p $(@D)
	$(Q)cp $< $@
