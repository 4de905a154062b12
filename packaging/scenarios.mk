# audit's scenarios are built into the command, so it finds them wherever it is. To add one, put a
# file in one of these folders; docs/audit.md has its form.
SCENARIO_FOLDERS := conf/scenarios conf/scenarios/decoder
SCENARIOS := $(sort $(wildcard $(SCENARIO_FOLDERS:%=%/*.conf)))

# A folder's time changes when a file is added or removed.
$(BUILD)/scenarios.c: $(SCENARIOS) $(SCENARIO_FOLDERS) packaging/scenarios.mk
	@mkdir -p $(@D)
	@{ echo '#include "cli/audit/built_in.h"'; \
		echo 'const struct built_in built_in_scenarios[] = {'; \
		for file in $(SCENARIOS); do \
			echo "{ \"$$file\", \"\""; \
			sed 's/\r$$//; s/[\\"?]/\\&/g; s/.*/"&\\n"/' "$$file"; \
			echo '},'; \
		done; \
		echo '{ 0, 0 } };'; } >$@.new && mv $@.new $@

$(BUILD)/scenarios.o: $(BUILD)/scenarios.c cli/audit/built_in.h
	$(call step,CC) $(COMPILE) -fPIC -c $< -o $@

$(COMMAND): $(BUILD)/scenarios.o
