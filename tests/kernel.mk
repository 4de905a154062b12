# The tests that need a real kernel, all in one boot.
# `make test-kernel KERNEL_TESTS=tests/kernel/native.bats` runs some of them.
KERNEL_TESTS ?= $(sort $(wildcard tests/kernel/*.bats))

.PHONY: test-kernel
test-kernel: all probes
	build=$$(realpath "$(BUILD)") && PATH="$$build:$$PATH" tests/kernel/vivid-vm -t 3000 \
		-r . -r "$$build" env BUILD="$$build" CI="$(CI)" bats --tap --timing $(KERNEL_TESTS)
