# The library and the command. Tests, linters and installation have their own files, included below.
VERSION := 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wundef \
	-Wwrite-strings -Wvla -Wpointer-arith
BASE_FLAGS := -std=gnu11 -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DVERSION='"$(VERSION)"' -pthread
COMPILE = $(CC) $(BASE_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS)

LIBRARY := $(BUILD)/libv4l2-evshim.so
COMMAND := $(BUILD)/v4l2-evshim
# All that the library and the command have in common; the unit tests link it too.
CORE := $(BUILD)/core.a

objects = $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard $(addsuffix /*.c,$(1)))))

.PHONY: all demo clean
all: $(LIBRARY) $(COMMAND)

$(BUILD)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(COMPILE) -fPIC -fvisibility=hidden -MMD -MP -c $< -o $@

$(CORE): $(call objects,engine conf hwsim hwsim/os hwsim/rig hwsim/real hwsim/virtual)
	rm -f $@
	$(AR) rcs $@ $^

# Every process of a rig maps the library, and two segments cost less than four. gold lacks the flag.
FEW_SEGMENTS := -Wl,-z,noseparate-code
LAYOUT = $(shell $(CC) $(LDFLAGS) $(FEW_SEGMENTS),--version >/dev/null 2>&1 && echo $(FEW_SEGMENTS))

# nodelete: the library's threads and signal trampolines outlive any dlclose.
$(LIBRARY): $(call objects,shim) $(CORE)
	$(CC) $(CFLAGS) $(LAYOUT) $(LDFLAGS) -shared -pthread -Wl,-soname,$(@F),-z,nodelete $^ -ldl -o $@

$(COMMAND): $(call objects,cli cli/run cli/live cli/trace cli/sweep) $(CORE)
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread $^ -ldl -o $@

demo: all
	$(COMMAND) run -c conf/examples/demo.conf -- $(COMMAND) watch --count 6

clean:
	rm -rf $(BUILD)

-include $(wildcard tests/*.mk) $(wildcard packaging/*.mk)
-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
