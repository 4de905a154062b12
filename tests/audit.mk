# The docs' example client, for the kernel tests: compiling inside the virtual machine takes minutes.
$(BUILD)/tests/example-capture: docs/audit/capture.c Makefile
	@mkdir -p $(@D)
	$(call step,CC) $(COMPILE) $(LDFLAGS) $< -o $@

probes: $(BUILD)/tests/example-capture
