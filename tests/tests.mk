# The Criterion suites. Tests run from the top of the checkout and find the program through $KAV.

TEST_SUPPORT := $(call objects,$(call find,tests/support,*.c))
TEST_LIBS     = $(shell pkg-config --libs criterion openssl)
# The suites in which kav has several threads at work. ThreadSanitizer must stop at a race, or a
# test that ignores the exit code of a child would hide it.
ifeq ($(SANITIZE),thread)
ONLY ?= @(driver|operations|login|faults|fault_kinds|monitor|relay|nodes|scale|each|follow|evidence)/*
export TSAN_OPTIONS := halt_on_error=1 $(TSAN_OPTIONS)
endif
RUN_TESTS     = KAV=$(abspath $(BUILD)/kav) $(1) --timeout 300 $(if $(ONLY),--filter '$(ONLY)')

# Tests may convert freely; the source may not.
TEST_WARNINGS := -Wall -Wextra -Wno-missing-field-initializers
$(BUILD)/obj/tests/%.o: WARNINGS := $(TEST_WARNINGS)

$(BUILD)/kav-tests: $(call objects,$(call find,tests/unit tests/property tests/e2e,*.c))
$(BUILD)/kav-store-tests: $(call objects,$(call find,tests/stores,*.c))
$(BUILD)/kav-tests $(BUILD)/kav-store-tests: $(TEST_SUPPORT) $(PARTS)
	@$(LINK) -o $@ $(filter %.o,$^) $(PARTS) $(TEST_LIBS) $(LDLIBS)

.PHONY: test test-stores
test:
	@.ci/packages build test
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/kav-tests
	$(call RUN_TESTS,$(BUILD)/kav-tests) --jobs $(JOBS)

test-stores:
	@.ci/packages build test stores
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/kav-store-tests
	$(call RUN_TESTS,$(BUILD)/kav-store-tests) --jobs 1
