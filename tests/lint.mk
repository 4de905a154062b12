# `make lint`: layout, the direction of calls, static analysis, shell scripts, and two compilers'
# warnings as errors.
LINTED := shim hwsim engine conf cli tests bats docs packaging .ci
C_FILES = $(sort $(shell find $(LINTED) -name '*.[ch]'))
SCRIPTS = $(sort $(shell find $(LINTED) -name '*.bats' -o -name '*.bash'; \
	find $(LINTED) -type f -exec awk 'FNR == 1 && /^..\/.*[\/ ](ba)?sh$$/ { print FILENAME }' {} +))
# Not the kernel module, which needs the kernel's own headers and flags.
TIDIED = $(filter-out tests/kernel/standin/%,$(filter %.c,$(C_FILES)))
LINTS := lint-format lint-layers lint-scripts lint-strings lint-gcc lint-clang lint-tidy

PACKAGES_lint += $(PACKAGES_test-unit) clang clang-format clang-tidy shellcheck

.PHONY: lint $(LINTS)
lint: packages-lint
	@$(MAKE) $(PARALLEL) --keep-going --output-sync $(LINTS)

$(filter-out lint-layers,$(LINTS)): packages-lint

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-scripts:
	@shellcheck --external-sources --source-path=SCRIPTDIR $(SCRIPTS)

# Tables keep names in char arrays, which need no relocation when the library loads. C silently
# drops the NUL of a name that fills its array, and gcc 12 tells of that only among its C++ warnings.
lint-strings:
	@! LC_ALL=C gcc $(BASE_FLAGS) -fsyntax-only -Wc++-compat -fno-diagnostics-show-caret \
		$(filter-out tests/% docs/%,$(TIDIED)) 2>&1 | grep initializer-string

# With the optimiser, which many of the warnings need. `make test-hosts` uses clang's build again.
lint-gcc lint-clang: lint-%:
	@$(MAKE) -s BUILD=$(HOSTS)/$* CC=$* CFLAGS='-O2 -Werror' all probes $(HOSTS)/$*/tests/unit

lint-layers: $(call objects,engine conf hwsim shim cli)
	@tests/check-layers $(BUILD) $(^:$(BUILD)/%=%)

lint-tidy:
	@printf '%s\n' $(TIDIED) | xargs -P $(JOBS) -I {} clang-tidy --quiet {} -- \
		$(BASE_FLAGS) $(WARNINGS) -fno-caret-diagnostics
