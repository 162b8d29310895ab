# make contract: the whole contract, for every method and sum; TESTS='-k NAME' chooses.
# make toy TOY=DIR: the program DIR/latgas, with the sources and tables under DIR/src added to it.

.PHONY: contract toy
contract: all $(BUILD)/tests/deaf.so
	$(Q)$(PYTEST) -v -m 'long or not long' tests/test_contract.py tests/test_jobs.py \
	  tests/test_theory_jobs.py tests/test_changed_decks.py $(TESTS)

$(BUILD)/tests/deaf.so: tests/deaf.c
	@mkdir -p $(@D)
	$(Q)$(CC) -O1 -fPIC -shared $< -ldl -o $@

toy: $(CLI_OBJECTS) $(BUILD)/lib/liblatgas.a
	$(Q)$(CC) -I$(TOY)/src $(LG_CPPFLAGS) $(LG_CFLAGS) $(LDFLAGS) $(shell find $(TOY)/src -name '*.c') \
	  src/measure/list.c src/theory/list.c $^ $(LG_LIBS) -o $(TOY)/latgas
