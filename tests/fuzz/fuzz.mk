# libFuzzer on each parser written here. FUZZ_SECONDS each; ONLY='edn csv' picks some.
# What a target learns, and any input that crashes it, is kept in build/fuzz/NAME.

FUZZ_TARGETS  = $(shell sed -n 's/^FUZZ(\(.*\)) {$$/\1/p' tests/fuzz/*.c)
FUZZ_SECONDS ?= 300
FUZZ_FLAGS   := -O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all

.PHONY: fuzz
fuzz:
	@.ci/packages build fuzz
	@$(MAKE) -s -j$(JOBS) CC=clang BUILD=build/fuzz CFLAGS='$(FUZZ_FLAGS)' WARNINGS= build/fuzz/fuzzer
	@$(MAKE) -s -k -j$(JOBS) $(addprefix fuzz-,$(or $(ONLY),$(FUZZ_TARGETS)))

build/fuzz/fuzzer: $(call objects,$(call find,tests/fuzz,*.c) tests/support/differential.c) $(PARTS)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LDLIBS)

fuzz-%:
	@mkdir -p build/fuzz/$*/corpus
	@KAV_FUZZ=$* build/fuzz/fuzzer -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=10 \
	    -artifact_prefix=build/fuzz/$*/ build/fuzz/$*/corpus docs/examples/histories workloads \
	    >build/fuzz/$*/log 2>&1 || { tail -n 40 build/fuzz/$*/log; exit 1; }
	@echo "$*: $$(tail -n 1 build/fuzz/$*/log)"
