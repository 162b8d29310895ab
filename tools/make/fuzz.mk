# make fuzz runs libFuzzer on the readers, under ASan and UBSan, for FUZZ_SECONDS each on text and
# on images. make fuzz-quick is a short round with a fixed seed. An input that fails is left in the
# build folder.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 300
FUZZ := $(BUILD)/fuzz
FUZZ_FLAGS := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_SOURCES := $(filter-out src/io/deck/load.c,\
  $(filter $(addprefix src/,base/% text/% model/% io/deck/% io/raster/% io/image/%),$(SOURCES)))

$(FUZZ)/%.o: %.c | libraries $(GENERATED)
	@mkdir -p $(@D)
	$(Q)$(FUZZ_CC) $(LG_CPPFLAGS) $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c $< -o $@

# The rest of the library gives the deck its table of methods, and is linked as it is.
$(FUZZ)/input $(FUZZ)/images: $(FUZZ)/%: $(FUZZ)/tests/fuzz/%.o $(FUZZ_SOURCES:%.c=$(FUZZ)/%.o) \
  $(BUILD)/lib/liblatgas.a
	$(Q)$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer $(LDFLAGS) $^ $(LG_LIBS) -o $@

# The examples are the first inputs: each deck, each small rule file, and a table.
.PHONY: fuzz fuzz-quick fuzz-corpus
fuzz-corpus:
	$(Q)rm -rf $(FUZZ)/corpus && mkdir -p $(FUZZ)/corpus && cp input/*.ini $(FUZZ)/corpus
	$(Q)for file in input/*.rules $(filter-out %/fhp2.rules %/fhp3.rules,$(wildcard input/gases/*)); do \
	  { printf '[model]\nfile = a.rules\n\f'; cat $$file; } > $(FUZZ)/corpus/$${file##*/}; done
	$(Q)printf '%b' '[model]\nfile=a.rules\n[run]\nwalltime=1-2:3\nmemory=4G\ngrid=2x2\n\f[gas]\nlattice=line\n' \
	  '[velocities]\nL=-1\nR=1\n[collisions]\ntable=t.csv\n\f"in";out;p\r\n1;2;0,25\r\n2;1;0,25\n' \
	  > $(FUZZ)/corpus/table
	$(Q)printf '%b' '[model]\nfile=a.rules\n\f[gas]\nlattice=line\n[velocities]\nL=-1\nR=1\n[collisions]\n' \
	  'table=t.csv\n\f# out in\nin_state,out1,p1,out2,p2\n01,0b10,25%,0x1,.75\n' > $(FUZZ)/corpus/outcomes
	$(Q)printf '%b' '[model]\nname=burgers\n[measure]\ninitial=p.csv\n\f\f,x,density\n0,0,0.2 ! a\n1,1,1 / 4\n' \
	  > $(FUZZ)/corpus/profile
	$(Q)printf '[model]\nname=fhp1\n[walls]\ndisks=1 2 3, 4 5 6\nimage=a.pbm\n\fP1 3 2\n010 110\n' \
	  > $(FUZZ)/corpus/walls
	$(Q)rm -rf $(FUZZ)/pictures && mkdir $(FUZZ)/pictures && \
	  $$(tools/find-python numpy PIL) -B tests/pictures.py $(FUZZ)/pictures

FUZZ_OPTIONS = -max_len=2048 -timeout=30 -artifact_prefix=$(FUZZ)/
FUZZ_RUNS = '$(FUZZ)/input $(FUZZ)/corpus' '$(FUZZ)/images $(FUZZ)/pictures'
fuzz: $(FUZZ)/input $(FUZZ)/images fuzz-corpus
	$(Q)for run in $(FUZZ_RUNS); do $$run $(FUZZ_OPTIONS) -max_total_time=$(FUZZ_SECONDS) || exit; done

fuzz-quick: $(FUZZ)/input $(FUZZ)/images fuzz-corpus
	$(Q)for run in $(FUZZ_RUNS); do $$run $(FUZZ_OPTIONS) -seed=1 -runs=20000 > $(FUZZ)/log 2>&1 || \
	  { tail -n 60 $(FUZZ)/log; exit 1; }; tail -n 1 $(FUZZ)/log; done

-include $(wildcard $(FUZZ_SOURCES:%.c=$(FUZZ)/%.d) $(FUZZ)/tests/fuzz/*.d)
