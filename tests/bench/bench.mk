# Speed, as ratios within one run. ONLY='peers driver' picks sections, and ONLY=memory is the one
# that is not run otherwise. PEER='command' is timed beside kav, with a history as its last argument.

$(BUILD)/kav-bench: $(call objects,$(call find,tests/bench,*.c)) $(PARTS)
	@$(LINK) -o $@ $^ $(LDLIBS)

.PHONY: bench
bench:
	@.ci/packages build bench
	@$(MAKE) -s -j$(JOBS) all $(BUILD)/kav-bench
	@mkdir -p $(BUILD)/bench
	@cd $(BUILD)/bench && CORPUS=$(abspath ../shared/corpus/jepsen) ../kav-bench $(ONLY)
