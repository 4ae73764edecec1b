# The Criterion suites. Tests run from the top of the checkout and find the program through $KAV.

TEST_SUPPORT := $(call objects,$(call find,tests/support,*.c))
TEST_LIBS     = $(shell pkg-config --libs criterion openssl)
TEST_BUILD   := $(BUILD)
# Criterion cannot start under ThreadSanitizer, so the ordinary tests drive a kav that has it, in
# the suites where kav has several threads at work. It must stop at a race, or a test that ignores
# the exit code of a child would hide it. Tests of memory would measure the sanitizer.
ifeq ($(SANITIZE),thread)
TEST_BUILD := build
THREADED   := driver|operations|login|faults|fault_kinds|cluster|scale|each|evidence|monitor
ONLY       ?= @($(THREADED))/!(*_memory*)
export TSAN_OPTIONS := halt_on_error=1 $(TSAN_OPTIONS)
endif
# gcc 12's sanitizers now and then misread where a loaded library's thread-local data lies, and the
# search for leaks then crashes. It finds that data without this hook too.
export ASAN_OPTIONS := intercept_tls_get_addr=0 $(ASAN_OPTIONS)
# Many tests mostly wait, so one more runs than there are cores.
RUN_TESTS = KAV=$(abspath $(BUILD)/kav) $(1) --timeout 300 --jobs $$(($(JOBS) + 1)) \
    $(if $(ONLY),--filter '$(ONLY)')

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
	@$(MAKE) -s -j$(JOBS) all
	@$(MAKE) -s -j$(JOBS) $(TEST_BUILD)/kav-tests $(if $(THREADED),SANITIZE=)
	$(call RUN_TESTS,$(TEST_BUILD)/kav-tests)

test-stores:
	@.ci/packages build test stores
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/kav-store-tests
	$(call RUN_TESTS,$(BUILD)/kav-store-tests)
