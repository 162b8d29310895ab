# Builds build/bin/latgas and the library. `make info` shows what was found, and V=1 shows commands.
# Libraries come from pkg-config; set NAME_CFLAGS and NAME_LIBS to override one, as in
#   make CC=mpicc MPI_CFLAGS= MPI_LIBS= HDF5_CFLAGS=-I$HDF5/include HDF5_LIBS="-L$HDF5/lib -lhdf5"

VERSION := 1.0.0
BUILD ?= build
CFLAGS ?= -O2 -g
KERNEL_CFLAGS ?= -O3
PKG_CONFIG ?= pkg-config
Q := $(if $(V),,@)

.PHONY: all clean info libraries unit-programs
.DELETE_ON_ERROR:
all: $(BUILD)/bin/latgas

# What pkg-config says of a library that is there, but asks for another that is not.
unmet_requirement = $(shell for p in $1; do $(PKG_CONFIG) --print-errors --exists $$p 2>&1; done | \
  grep -E "required by|requires|requirement" | grep -v -e virtual:world -e "'world'" | head -n 1)

# $(call library,NAME,pkg-config names in order of preference,Debian package)
define library
ifeq ($$(origin $1_LIBS),undefined)
$1_PC := $$(firstword $$(foreach p,$2,$$(shell $$(PKG_CONFIG) --exists $$p 2>/dev/null && echo $$p)))
$1_CFLAGS := $$(if $$($1_PC),$$(shell $$(PKG_CONFIG) --cflags $$($1_PC)))
$1_LIBS := $$(if $$($1_PC),$$(shell $$(PKG_CONFIG) --libs $$($1_PC)))
$1_MISSING := $$(if $$($1_PC),,$1 ($3))
$1_CAUSE := $$(if $$($1_PC),,$$(call unmet_requirement,$2))
endif
endef
$(eval $(call library,MPI,ompi-c mpi-c mpich,libopenmpi-dev))
$(eval $(call library,HDF5,hdf5-openmpi hdf5-mpi hdf5-mpich hdf5,libhdf5-openmpi-dev))
$(eval $(call library,HWLOC,hwloc,libhwloc-dev))
$(eval $(call library,PETSC,PETSc petsc,libpetsc-real-dev))
$(eval $(call library,BLAS,openblas,libopenblas-serial-dev))
$(eval $(call library,LAPACKE,lapacke,liblapacke-dev))
$(eval $(call library,XXHASH,libxxhash,libxxhash-dev))
$(eval $(call library,FFTW,fftw3,libfftw3-dev))
$(eval $(call library,PNG,libpng,libpng-dev))
$(eval $(call library,TIFF,libtiff-4,libtiff-dev))
$(eval $(call library,CMOCKA,cmocka,libcmocka-dev))
LIBRARIES := RANDOM123 PETSC HDF5 LAPACKE BLAS FFTW PNG TIFF HWLOC XXHASH ICONV MPI

# $(call macros,HEADER): the words of what it defines; nothing if it is not found.
macros = $(shell $(CC) $(CPPFLAGS) $(foreach l,$(LIBRARIES),$($l_CFLAGS)) -include $1 -dM -E -x c \
  /dev/null 2>/dev/null)
# Random123 is headers alone, and has no pkg-config file.
ifeq ($(call macros,Random123/threefry.h),)
override RANDOM123_CFLAGS := -Isrc/standin
endif
# GNU libiconv's header renames the C library's functions.
ifeq ($(origin ICONV_LIBS),undefined)
ICONV_LIBS := $(if $(filter libiconv_open,$(call macros,iconv.h)),-liconv)
endif
# OpenBLAS may hold LAPACKE itself.
ifneq ($(LAPACKE_MISSING),)
LAPACKE_MISSING := $(shell echo 'char LAPACKE_dgesv(void); int main(void) { return LAPACKE_dgesv(); }' | \
  $(CC) $(LDFLAGS) -x c - $(BLAS_LIBS) -o /dev/null 2>/dev/null || echo '$(LAPACKE_MISSING)')
endif
HDF5_MACROS := $(filter H5_VERSION H5_HAVE_PARALLEL,$(call macros,H5pubconf.h))
ifeq ($(HDF5_MACROS),H5_VERSION)
HDF5_MISSING := HDF5 (libhdf5-openmpi-dev)
HDF5_CAUSE := The HDF5 that was found is built without MPI
endif
MISSING := $(strip $(foreach l,$(LIBRARIES),$($l_MISSING)))
CAUSES := $(strip $(foreach l,$(LIBRARIES),$(if $($l_CAUSE),$l: $($l_CAUSE).)))

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla \
  -Wformat=2
LG_CPPFLAGS := -std=c11 -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -Iinclude -Isrc -I$(BUILD)/generated \
  $(patsubst -I%,-isystem %,$(foreach l,$(LIBRARIES),$($l_CFLAGS))) $(CPPFLAGS)
# Without contraction a formula rounds the same way in every kernel and on every processor.
LG_CFLAGS := -ffp-contract=off -fPIC $(WARNINGS) $(CFLAGS)
UNSAFE_MATH := $(filter -Ofast -ffast-math -funsafe-math-optimizations -fassociative-math -freciprocal-math \
  -ffinite-math-only -fno-signed-zeros -fcx-limited-range -ffp-contract=fast -ffp-contract=on -ffp-model=fast, \
  $(CC) $(CPPFLAGS) $(CFLAGS) $(KERNEL_CFLAGS) $(LDFLAGS))

# Libraries outside the loader's own folders get an rpath, since Spack and modules may set no
# LD_LIBRARY_PATH.
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
LINKED := $(foreach l,$(LIBRARIES),$($l_LIBS)) -lm $(LDLIBS)
SYSTEM_FOLDERS := $(foreach f,/lib /lib64 /usr/lib /usr/lib64,$f $f/ $f/$(MACHINE) $f/$(MACHINE)/%)
LINKED_FOLDERS := $(patsubst -L%,%,$(filter -L%,$(LDFLAGS) $(LINKED)))
without_repeats = $(if $1,$(firstword $1) $(call without_repeats,$(filter-out $(firstword $1),$1)))
RPATHS := $(foreach f,$(call without_repeats,$(filter-out $(SYSTEM_FOLDERS),$(abspath $(LINKED_FOLDERS)))),-Wl,-rpath,$f)
LG_LIBS := $(LINKED) $(RPATHS)

# A source in a folder named kernels is compiled once for each instruction set, named by LG_ISA.
ISAS := scalar $(if $(filter x86_64%,$(MACHINE)),avx2 avx512) $(if $(filter aarch64%,$(MACHINE)),neon)
include $(wildcard src/lattice/kernels/flags.mk)

SOURCES := $(sort $(shell find src -name '*.c'))
KERNEL_SOURCES := $(foreach s,$(SOURCES),$(if $(findstring /kernels/,$s),$s))
CLI_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter src/cli/%,$(SOURCES)))
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out src/cli/% $(KERNEL_SOURCES),$(SOURCES))) \
  $(foreach i,$(ISAS),$(KERNEL_SOURCES:%.c=$(BUILD)/%.$i.o))
GENERATED := $(BUILD)/generated/built_in_gases.inc $(BUILD)/generated/version.h

libraries:
	$(if $(MISSING),$(error $(strip missing: $(MISSING). $(CAUSES)) Run tools/quickstart, install these packages, \
	  or set NAME_CFLAGS and NAME_LIBS))
	$(if $(UNSAFE_MATH),$(error $(UNSAFE_MATH) would change the digits of results, and hide NaN from the \
	  checks that look for it; leave it out of the flags))

define compile
@mkdir -p $(@D)
$(if $(V),,@echo "  CC  $@")
$(Q)$(CC) $(LG_CPPFLAGS) $(LG_CFLAGS) $1 -MMD -MP -c $< -o $@
endef

define link
@mkdir -p $(@D)
$(if $(V),,@echo "  LD  $@")
$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $^ $1 $(LG_LIBS) -o $@
endef

$(BUILD)/%.o: %.c $(BUILD)/generated/libraries | libraries $(GENERATED)
	$(call compile)

define kernel_rule
$$(BUILD)/%.$1.o: %.c $$(BUILD)/generated/libraries | libraries $$(GENERATED)
	$$(call compile,$$(KERNEL_CFLAGS) -DLG_ISA=$1 $$(ISA_FLAGS_$1))
endef
$(foreach i,$(ISAS),$(eval $(call kernel_rule,$i)))

$(BUILD)/lib/liblatgas.a: $(OBJECTS)
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/bin/latgas: $(CLI_OBJECTS) $(BUILD)/lib/liblatgas.a
	$(call link)

$(BUILD)/generated/built_in_gases.inc: $(sort $(wildcard input/gases/*.rules))
	@mkdir -p $(@D)
	$(Q)for file in $^; do printf '{"%s",\n' "$$(basename $$file .rules)"; \
	  sed 's/[\\"]/\\&/g; s/.*/"&\\n"/' $$file; echo '},'; done > $@

# A tarball carries its commit in the file COMMIT. The header is rewritten only when it changes.
COMMIT := $(shell cat COMMIT 2>/dev/null || git describe --always --dirty 2>/dev/null || echo unknown)
VERSION_HEADER := printf '\#define LG_VERSION "%s"\n\#define LG_COMMIT "%s"\n' $(VERSION) $(COMMIT)
$(BUILD)/generated/version.h: FORCE
	@mkdir -p $(@D)
	@$(VERSION_HEADER) | cmp -s - $@ || $(VERSION_HEADER) > $@

# Objects that were compiled for another MPI or HDF5 would link, and then crash.
$(BUILD)/generated/libraries: FORCE | libraries
	@mkdir -p $(@D)
	@echo '$(strip $(LG_LIBS))' | cmp -s - $@ || echo '$(strip $(LG_LIBS))' > $@
FORCE:

# Each tests/unit/**/test_*.c is a cmocka program; tests/unit/support/ is at hand to all of them.
UNIT_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests/unit -name 'test_*.c')))
UNIT_SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/unit/support/*.c))
# cmocka 2 deprecates assertions whose successors cmocka 1 lacks.
$(BUILD)/tests/%.o: LG_CPPFLAGS += -Itests/unit $(CMOCKA_CFLAGS) -Wno-deprecated-declarations

$(BUILD)/lib/libsupport.a: $(UNIT_SUPPORT)
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

$(UNIT_PROGRAMS): %: %.o $(BUILD)/lib/libsupport.a $(BUILD)/lib/liblatgas.a
	$(call link,$(CMOCKA_LIBS))

unit-programs: $(UNIT_PROGRAMS)

info:
	@echo "latgas $(VERSION) ($(COMMIT)), $(CC) for $(MACHINE), kernels: $(strip $(ISAS))"
	@$(foreach l,$(LIBRARIES),echo "$l: $(if $($l_MISSING),missing,$($l_CFLAGS) $($l_LIBS))";)

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard tools/make/*.mk))
-include $(shell find $(BUILD)/src $(BUILD)/tests $(BUILD)/tools -name '*.d' 2>/dev/null)
