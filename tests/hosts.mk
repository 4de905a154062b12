# `make test-hosts`: other compilers, C libraries, machines and neighbours in the process.
# `make test-asan` and `make test-tsan` are in the file that this one includes.
HOSTS := $(BUILD)/hosts
TESTS_32 := tests/hosts/x86-32.bats
TESTS_64 := $(filter-out $(TESTS_32),$(sort $(wildcard tests/hosts/*.bats)))

PACKAGES_test-hosts += bats parallel strace python3 v4l-utils libv4l-0 libjemalloc2 libfaketime \
	clang libclang-rt-dev libc6-dev-i386 lib32gcc-$(shell gcc -dumpversion)-dev musl-tools qemu-user \
	valgrind gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross

# The kernel's headers, apart from glibc's. gcc-multilib would conflict with the cross compilers.
KERNEL_HEADERS := $(HOSTS)/kernel-headers
MUSL_I386 := $(HOSTS)/musl-i386-root/gcc.specs
LARGE := -D_FILE_OFFSET_BITS=64
TIME64 := -D_TIME_BITS=64

# Builds of the product and the probes, each in $(HOSTS)/NAME.
PORTS := clang i386 i386-time64 musl musl-i386 arm64 armhf armv6
HOST_CC_clang := clang
HOST_CC_i386 := gcc -m32 -Wno-psabi -idirafter $(KERNEL_HEADERS)
HOST_CC_i386-time64 := $(HOST_CC_i386) $(TIME64)
HOST_CC_musl := musl-gcc -idirafter $(KERNEL_HEADERS)
HOST_CC_musl-i386 := $(HOST_CC_i386) -specs $(MUSL_I386)
HOST_CC_arm64 := aarch64-linux-gnu-gcc
HOST_CC_armhf := arm-linux-gnueabihf-gcc
HOST_CC_armv6 := $(HOST_CC_armhf) -marm -march=armv6+fp

# Builds of the probes alone, which run on the ordinary library.
GUESTS := fortify gcc-asan gcc-tsan clang-asan clang-tsan
HOST_CC_fortify := gcc -D_FORTIFY_SOURCE=3
HOST_CC_gcc-asan := gcc -fsanitize=address
HOST_CC_gcc-tsan := gcc -fsanitize=thread
HOST_CC_clang-asan := clang -fsanitize=address
HOST_CC_clang-tsan := clang -fsanitize=thread

# Builds of tests/hosts/spellings.c, each $(HOSTS)/spellings-NAME.
SPELLINGS := $(addprefix $(HOSTS)/spellings-,native native-large i386 i386-large i386-time64)
SPELLING_CC_native := gcc
SPELLING_CC_native-large := gcc $(LARGE)
SPELLING_CC_i386 := $(HOST_CC_i386)
SPELLING_CC_i386-large := $(HOST_CC_i386) $(LARGE)
SPELLING_CC_i386-time64 := $(HOST_CC_i386) $(LARGE) $(TIME64)

HOST_BATS = env BUILD="$(abspath $(BUILD))" CI="$(CI)" bats --tap --timing --print-output-on-failure

# Some kernels run no 32-bit programs. Those tests then get Debian's kernel, under QEMU.
KERNEL_32 = $(if $(shell /lib32/libc.so.6 2>/dev/null),, \
	tests/need-packages $(PACKAGES_test-kernel) && \
	tests/kernel/vivid-vm -t 1800 -r . -r "$(BUILD)")

.PHONY: test-hosts $(addprefix host-,$(PORTS) $(GUESTS))
test-hosts: packages-test-hosts
	@$(MAKE) $(PARALLEL) -s all probes $(addprefix host-,$(PORTS) $(GUESTS)) $(SPELLINGS)
	@$(HOST_BATS) $(BATS_JOBS) $(TESTS_64) | tee $(HOSTS)/64.tap
	@$(KERNEL_32) $(HOST_BATS) $(TESTS_32) | tee $(HOSTS)/32.tap
	@tests/tally $(HOSTS)/64.tap $(HOSTS)/32.tap

$(SPELLINGS): $(HOSTS)/spellings-%: tests/hosts/spellings.c tests/probes/device.h | $(KERNEL_HEADERS)
	$(SPELLING_CC_$*) -O2 -I. -D_GNU_SOURCE -D_FORTIFY_SOURCE=2 $< -o $@

$(addprefix host-,$(PORTS)): host-%: | $(KERNEL_HEADERS)
	@$(MAKE) -s BUILD=$(HOSTS)/$* CC='$(HOST_CC_$*)' CFLAGS='-O2 -Werror' all probes

$(addprefix host-,$(GUESTS)): host-%:
	@$(MAKE) -s BUILD=$(HOSTS)/$* CC='$(HOST_CC_$*)' CFLAGS='-O1 -g' probes

host-musl-i386: $(MUSL_I386)
$(MUSL_I386):
	tests/hosts/make-musl-i386 $(@D)

$(KERNEL_HEADERS):
	@mkdir -p $@
	ln -s /usr/include/linux /usr/include/asm-generic /usr/include/x86_64-linux-gnu/asm $@

include tests/hosts/sanitizers.mk
