# The cost table of docs/performance.md. `make bench ROWS="event wake"` measures some of its rows.
PACKAGES_bench := python3 umockdev pipewire-v4l2 libcamera-v4l2 libv4l-0 ffmpeg

EXAMPLE_CLIENTS := $(BUILD)/bench/settle $(BUILD)/bench/capture

.PHONY: bench
bench: packages-bench all $(BUILD)/bench/worker $(BUILD)/bench/empty.so $(EXAMPLE_CLIENTS)
	tests/bench/bench.py $(BUILD) $(ROWS)

$(BUILD)/bench/worker: tests/bench/worker.c tests/probes/device.h Makefile
	@mkdir -p $(@D)
	$(call step,CC) $(COMPILE) $(LDFLAGS) $< -ldl -o $@

$(BUILD)/bench/empty.so:
	@mkdir -p $(@D)
	$(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) -shared -x c /dev/null -o $@

$(BUILD)/bench/settle: docs/tutorial/settle.c
$(BUILD)/bench/capture: docs/audit/capture.c
$(EXAMPLE_CLIENTS):
	@mkdir -p $(@D)
	$(call step,CC) $(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@
