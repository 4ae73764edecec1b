# The replicated store with planted bugs, which the tests and benchmarks of hunts find beside kav.

$(BUILD)/kav-replica: $(call objects,$(call find,tests/replica,*.c))
	@$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/kav-tests $(BUILD)/kav-bench: | $(BUILD)/kav-replica
