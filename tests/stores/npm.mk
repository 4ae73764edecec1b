# dynalite and pouchdb-server, at the versions in the lock file. No package's script is run: both
# keep their data in memory here, and need no native module.

NPM_STORES := build/npm/node_modules/.package-lock.json

$(NPM_STORES): tests/stores/npm/package.json tests/stores/npm/package-lock.json
	@.ci/packages stores
	@mkdir -p build/npm
	@cp $^ build/npm
	@echo "npm ci: dynalite and pouchdb-server"
	@cd build/npm && npm ci --ignore-scripts --omit=optional --no-audit --no-fund --loglevel=error

test-stores: $(NPM_STORES)
