# The shared library, on which latgas.Simulation rests. It exports the calls of latgas.h alone. Its
# number changes only if a program that was linked against it would stop working.

SHARED_LIBRARY := liblatgas.so.1
PUBLIC_CALLS = $(shell grep -oE '\blg_[a-z_]+\$(OPEN)' include/latgas/latgas.h | tr -d '$(OPEN)' | sort -u)
OPEN := (

all: $(BUILD)/lib/$(SHARED_LIBRARY)

$(BUILD)/generated/exports: include/latgas/latgas.h
	@mkdir -p $(@D)
	$(Q)echo '{ global: $(PUBLIC_CALLS:%=%;) local: *; };' > $@

# A cluster may have only static libraries that cannot go into a shared one. The program and the
# static library do not need it, so the build goes on.
$(BUILD)/lib/$(SHARED_LIBRARY): $(BUILD)/lib/liblatgas.a $(BUILD)/generated/exports
	$(if $(V),,@echo "  LD  $@")
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SHARED_LIBRARY) \
	  -Wl,--version-script=$(BUILD)/generated/exports $(PUBLIC_CALLS:%=-Wl,-u,%) $< $(LG_LIBS) -o $@ || \
	  echo "warning: the shared library cannot be built; only latgas.Simulation needs it" >&2
