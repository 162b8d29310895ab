# make kernel-digests builds tests/cross/digest.c for this machine and, statically, for AArch64.
# There the linker drops the functions that are never called, and with them the need for libraries.

CROSS_CC ?= aarch64-linux-gnu-gcc
CROSS_SOURCES := tests/cross/digest.c $(addprefix src/base/,error.c format.c matrix.c pool.c) \
  $(filter-out $(KERNEL_SOURCES) $(addprefix src/lattice/,caches.c halo.c lattice.c split.c),\
    $(filter src/text/% src/model/% src/lattice/%,$(SOURCES)))
CROSS_FLAGS = -std=c11 -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -Iinclude -Isrc -I$(BUILD)/generated \
  -idirafter /usr/include -DXXH_INLINE_ALL -O1 -ffp-contract=off -ffunction-sections $(WARNINGS) -Werror

.PHONY: kernel-digests
kernel-digests: $(BUILD)/tests/cross/digest $(BUILD)/aarch64/digest

$(BUILD)/tests/cross/digest: $(BUILD)/tests/cross/digest.o $(BUILD)/lib/liblatgas.a
	$(call link)

$(BUILD)/aarch64/digest: $(CROSS_SOURCES) $(KERNEL_SOURCES) $(shell find src/lattice -name '*.h') \
  | $(GENERATED)
	@mkdir -p $(@D)
	$(Q)for isa in scalar neon; do $(CROSS_CC) $(CROSS_FLAGS) -DLG_ISA=$$isa -r $(KERNEL_SOURCES) \
	  -o $(@D)/$$isa.o || exit; done
	$(Q)$(CROSS_CC) $(CROSS_FLAGS) -static -Wl,--gc-sections $(CROSS_SOURCES) $(@D)/scalar.o \
	  $(@D)/neon.o -lm -o $@
