# make install, make uninstall and make dist. The program finds its Python tool from its own place,
# so bin and share stay side by side under PREFIX.

PREFIX ?= /usr/local
.PHONY: install uninstall dist
ROOT = $(DESTDIR)$(PREFIX)

all: $(BUILD)/bin/latgas-job
$(BUILD)/bin/latgas-job: tools/latgas-job
	@mkdir -p $(@D)
	$(Q)cp $< $@

# Each entry is SOURCE:TARGET, with the target under PREFIX.
INSTALLED_PROGRAMS := $(foreach p,latgas latgas-job,$(BUILD)/bin/$p:bin/$p)
INSTALLED_FILES = $(BUILD)/lib/liblatgas.a:lib/liblatgas.a \
  $(BUILD)/generated/latgas.pc:lib/pkgconfig/latgas.pc \
  docs/latgas.1:share/man/man1/latgas.1 \
  tools/completion.bash:share/bash-completion/completions/latgas \
  $(foreach f,$(wildcard include/latgas/*.h),$f:$f) \
  $(foreach f,$(shell find input jobscripts -type f),$f:share/latgas/$f) \
  $(foreach f,README.md $(shell find docs -type f ! -name latgas.1),$f:share/doc/latgas/$f) \
  $(foreach f,$(PYTHON_TOOL),$f:$(f:$(BUILD)/%=%))

# A user's program finds the shared library by its rpath, unless that lies in the system's own place.
# LG_LIBS has the rpaths of the other libraries.
OWN_RPATH = $(if $(filter /usr /usr/,$(PREFIX)),,-Wl$(COMMA)-rpath$(COMMA)$${prefix}/lib)
COMMA := ,

$(BUILD)/generated/latgas.pc: FORCE
	@mkdir -p $(@D)
	@printf '%s\n' 'prefix=$(PREFIX)' 'Name: latgas' 'Version: $(VERSION)' \
	  'Description: Transport coefficients of lattice gases, measured and computed' \
	  'Cflags: -I$${prefix}/include $(MPI_CFLAGS)' \
	  'Libs: -L$${prefix}/lib $(OWN_RPATH) -llatgas $(LG_LIBS)' > $@

install: all $(BUILD)/generated/latgas.pc
	$(Q)for entry in $(INSTALLED_PROGRAMS); do \
	  install -D -m 755 "$${entry%%:*}" "$(ROOT)/$${entry#*:}" || exit; done
	$(Q)for entry in $(INSTALLED_FILES); do \
	  install -D -m 644 "$${entry%%:*}" "$(ROOT)/$${entry#*:}" || exit; done
	$(Q)[ ! -f $(BUILD)/lib/$(SHARED_LIBRARY) ] || { install -m 755 $(BUILD)/lib/$(SHARED_LIBRARY) \
	  "$(ROOT)/lib" && ln -sf $(SHARED_LIBRARY) "$(ROOT)/lib/liblatgas.so"; }
	@echo "installed latgas $(VERSION) in $(ROOT)"

# Folders of our own go too, unless someone has put files in them.
uninstall:
	$(Q)for entry in $(INSTALLED_PROGRAMS) $(INSTALLED_FILES); do rm -f "$(ROOT)/$${entry#*:}"; done
	$(Q)rm -f "$(ROOT)/lib/$(SHARED_LIBRARY)" "$(ROOT)/lib/liblatgas.so"
	$(Q)for folder in include/latgas share/latgas share/doc/latgas; do [ ! -d "$(ROOT)/$$folder" ] || \
	  find "$(ROOT)/$$folder" \( -name '*.pyc' -o -type d -empty \) -delete; done

DISTRIBUTED := .ci .clang-format .clang-tidy .gitignore Makefile README.md setup.cfg \
  environment.yml pyproject.toml docs include input jobscripts src tests tools

dist:
	@mkdir -p $(BUILD)/generated
	@echo $(COMMIT) > $(BUILD)/generated/COMMIT
	$(Q)tar -czf $(BUILD)/latgas-$(VERSION).tar.gz --sort=name --owner=0 --group=0 \
	  --exclude=__pycache__ --transform='s|^|latgas-$(VERSION)/|' $(DISTRIBUTED) \
	  -C $(BUILD)/generated COMMIT
	@echo "wrote $(BUILD)/latgas-$(VERSION).tar.gz"
