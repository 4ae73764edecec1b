# Static checks. A stamp for each C file makes a second `make lint` look only at what changed.

LINT_C      := $(call find,checkers generators harness tests docs,*.c)
LINT_H      := $(call find,checkers generators harness tests docs,*.h)
LINT_PAGE   := $(call find,harness,*.js)
LINT_JS     := $(LINT_PAGE) $(call find,tests,*.js)
LINT_SHELL  := .ci/run .ci/packages $(call find,.ci harness tests docs workloads,*.sh)
LINT_STAMPS := $(LINT_C:%=build/lint/%.ok)
# At its own depth, the static analyser would take six minutes of CI. `TIDY_DEPTH=` gives it that.
TIDY_DEPTH  ?= -Xclang -analyzer-config -Xclang max-nodes=25000

.PHONY: lint format
lint:
	@.ci/packages build test lint
	@clang-format --dry-run -Werror $(LINT_C) $(LINT_H) $(LINT_JS)
	@$(MAKE) -s -j$(JOBS) $(LINT_STAMPS)
	$(if $(LINT_PAGE),@tsc --allowJs --checkJs --noEmit --strict --target es2020 $(LINT_PAGE))
	@shellcheck $(LINT_SHELL)
	@echo "lint: clean"

format:
	@clang-format -i $(LINT_C) $(LINT_H) $(LINT_JS)

build/lint/tests/%.ok: WARNINGS = $(TEST_WARNINGS)
build/lint/%.ok: % .clang-tidy
	@mkdir -p $(@D)
	@$(CC) $(DIALECT) -Icheckers $(WARNINGS) -Werror -fsyntax-only -MMD -MP -MT $@ -MF $@.d $<
	@clang-tidy --quiet $< -- $(DIALECT) -Icheckers $(TIDY_DEPTH) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

-include $(call find,build/lint,*.d)
