# `make lint`: layout, static analysis, shell scripts, and two compilers' warnings as errors.
LINTED := shim hwsim engine conf cli tests bats docs packaging .ci
C_FILES = $(sort $(shell find $(LINTED) -name '*.[ch]'))
SCRIPTS = $(sort $(shell find $(LINTED) -name '*.bats' -o -name '*.bash'; \
	find $(LINTED) -type f -exec awk 'FNR == 1 && /^..\/.*[\/ ](ba)?sh$$/ { print FILENAME }' {} +))
LINTS := lint-format lint-scripts lint-gcc lint-clang lint-tidy

PACKAGES_lint += $(PACKAGES_test-unit) clang clang-format clang-tidy shellcheck

.PHONY: lint $(LINTS)
lint: packages-lint
	@$(MAKE) $(PARALLEL) --keep-going --output-sync $(LINTS)

$(LINTS): packages-lint

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-scripts:
	@shellcheck --external-sources --source-path=SCRIPTDIR $(SCRIPTS)

# With the optimiser, which many of the warnings need.
lint-gcc lint-clang: lint-%:
	@$(MAKE) -s BUILD=$(BUILD)/$@ CC=$* CFLAGS='-O2 -Werror' all probes $(BUILD)/$@/tests/unit

lint-tidy:
	@printf '%s\n' $(filter %.c,$(C_FILES)) | xargs -P $(JOBS) -I {} clang-tidy --quiet {} -- \
		$(BASE_FLAGS) $(WARNINGS) -fno-caret-diagnostics
