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
	$(call step,CC) $(COMPILE) $(shell $(PKG_CONFIG) --cflags check) -MMD -MP -c $< -o $@

# The journal's self-checks are under test too, so this copy of it has them on.
CHECKED_JOURNAL := $(BUILD)/tests/unit-objects/checked-journal.o
$(CHECKED_JOURNAL): hwsim/rig/journal.c Makefile
	@mkdir -p $(@D)
	$(call step,CC) $(COMPILE) -DSELF_CHECKS=1 -MMD -MP -c $< -o $@

# tests/unit/memory.c stands between the engine and its pool, to count and to refuse.
$(UNIT): $(UNIT_OBJECTS) $(CHECKED_JOURNAL) $(CORE)
	$(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) -pthread -Wl,--wrap=pool_alloc,--wrap=pool_free \
		$(filter %.o,$^) $(CORE) $(shell $(PKG_CONFIG) --libs check) -ldl -o $@
