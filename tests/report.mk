# The trace's fuzzer covers the analysis too: all of cli/trace/ but the two commands.
FUZZ_SOURCES_trace := $(filter-out cli/trace/report.c cli/trace/replay%.c cli/trace/replay.c \
	cli/trace/operand.c,$(wildcard cli/trace/*.c))
