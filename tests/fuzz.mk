# libFuzzer over each tests/fuzz/NAME.c, from the seeds in tests/fuzz/NAME/ and with
# tests/fuzz/NAME.dict if there is one. For a long search: make fuzz FUZZ_RUNS=-1 FUZZ_SEED=0
FUZZ_CC ?= clang
FUZZ_RUNS ?= 100000
FUZZ_SEED ?= 1
FUZZ_FLAGS := -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
FUZZ_TARGETS := $(patsubst tests/fuzz/%.c,fuzz-%,$(wildcard tests/fuzz/*.c))

# What each needs beside conf/.
# The trace's fuzzer covers the analysis too: all of cli/trace/ but the two commands.
FUZZ_SOURCES_trace := $(filter-out cli/trace/report.c cli/trace/replay%.c cli/trace/operand.c, \
	$(wildcard cli/trace/*.c))

.PHONY: fuzz $(FUZZ_TARGETS)
fuzz: $(FUZZ_TARGETS)

$(FUZZ_TARGETS): fuzz-%: $(BUILD)/fuzz/%
	@mkdir -p $<-corpus
	$< -seed=$(FUZZ_SEED) -runs=$(FUZZ_RUNS) -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=$<- $(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) \
		$<-corpus $(wildcard tests/fuzz/$*/)

.SECONDEXPANSION:
$(FUZZ_TARGETS:fuzz-%=$(BUILD)/fuzz/%): $(BUILD)/fuzz/%: tests/fuzz/%.c $(wildcard conf/*.c) \
		$$(FUZZ_SOURCES_$$*) $(wildcard conf/*.h engine/*.h cli/trace/*.h) tests/fuzz.mk
	@mkdir -p $(@D)
	$(FUZZ_CC) $(BASE_FLAGS) $(WARNINGS) $(FUZZ_FLAGS) $(filter %.c,$^) -o $@
