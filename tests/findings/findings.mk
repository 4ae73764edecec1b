# The findings of docs/findings.md, on the real stores. They depend on chance, so they are not part
# of CI. ONLY picks some, and TRIES repeats each to measure its rate.

FINDINGS := etcd-stale-read swift-stale-read
TRIES    ?= 1

.PHONY: findings
findings:
	@.ci/packages build test stores
	@$(MAKE) -s -j$(JOBS) all
	@tests/findings/try.sh $(BUILD)/kav $(TRIES) $(or $(ONLY),$(FINDINGS))
