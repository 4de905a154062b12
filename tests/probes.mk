# Black-box V4L2 clients: each tests/probes/NAME.c is a whole program, $(BUILD)/tests/NAME.
PROBES := $(patsubst tests/probes/%.c,$(BUILD)/tests/%,$(wildcard tests/probes/*.c))

.PHONY: probes
probes: $(PROBES)

$(PROBES): $(BUILD)/tests/%: tests/probes/%.c $(wildcard tests/probes/*.h) Makefile
	@mkdir -p $(@D)
	$(call step,CC) $(COMPILE) $(LDFLAGS) $< -o $@
