# The cost table of docs/performance.md. `make bench ROWS="event wake"` measures some of its rows.
PACKAGES_bench := python3 umockdev pipewire-v4l2 libcamera-v4l2 libv4l-0

.PHONY: bench
bench: packages-bench all $(BUILD)/bench/worker $(BUILD)/bench/empty.so
	tests/bench/bench.py $(BUILD) $(ROWS)

$(BUILD)/bench/worker: tests/bench/worker.c tests/probes/device.h Makefile
	@mkdir -p $(@D)
	$(COMPILE) $(LDFLAGS) $< -ldl -o $@

$(BUILD)/bench/empty.so:
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -x c /dev/null -o $@
