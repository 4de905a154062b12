# The Check suites: every tests/unit/*.c, in one program. CK_RUN_SUITE=NAME picks one.
UNIT := $(BUILD)/tests/unit
UNIT_OBJECTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/unit-objects/%.o,$(wildcard tests/unit/*.c))
PKG_CONFIG ?= pkg-config

.PHONY: test-unit
test-unit: $(UNIT)
	$(UNIT)

# The objects have their own folder, because the program has the name of the sources' one.
$(UNIT_OBJECTS): $(BUILD)/tests/unit-objects/%.o: tests/unit/%.c Makefile
	@mkdir -p $(@D)
	$(COMPILE) $(shell $(PKG_CONFIG) --cflags check) -MMD -MP -c $< -o $@

# tests/unit/memory.c stands between the engine and its pool, to count and to refuse.
$(UNIT): $(UNIT_OBJECTS) $(call objects,engine conf)
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread -Wl,--wrap=pool_alloc,--wrap=pool_free $^ \
		$(shell $(PKG_CONFIG) --libs check) -o $@
