# The replicated store with planted bugs, which the tests and benchmarks of hunts find beside kav.

$(BUILD)/kav-replica: $(call objects,$(call find,tests/replica,*.c))
	@$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/kav-tests $(BUILD)/kav-store-tests $(BUILD)/kav-bench: | $(BUILD)/kav-replica

# The long measurements of hunts: about an hour. ONLY picks among them.
.PHONY: hunts
hunts:
	@.ci/packages build test
	@$(MAKE) -s bench ONLY='$(or $(ONLY),planted alarms etcd_hunt)'
