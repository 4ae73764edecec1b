# make install (PREFIX, DESTDIR), make uninstall and make deb.

PREFIX ?= /usr/local
ROOT    = $(DESTDIR)$(PREFIX)
DOCS   := README.md $(call find,docs,*)

$(BUILD)/manual: $(call objects,harness/package/manual.c) $(PARTS)
	@$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/kav.1 $(BUILD)/kav.bash: $(BUILD)/manual
	@$< $(@F) >$@

.PHONY: install uninstall deb
install: all $(BUILD)/kav.1 $(BUILD)/kav.bash
	install -D -m 755 $(BUILD)/kav "$(ROOT)/bin/kav"
	install -D -m 644 $(BUILD)/libkav.a "$(ROOT)/lib/libkav.a"
	install -D -m 644 checkers/kav.h "$(ROOT)/include/kav.h"
	install -D -m 644 $(BUILD)/kav.1 "$(ROOT)/share/man/man1/kav.1"
	install -D -m 644 $(BUILD)/kav.bash "$(ROOT)/share/bash-completion/completions/kav"
	@printf '%s\n' 'prefix=$(PREFIX)' 'Name: kav' 'Version: $(VERSION)' \
	    'Description: Finds how stale the history of a register is' \
	    'Cflags: -I$${prefix}/include' 'Libs: -L$${prefix}/lib -lkav -pthread' | \
	    install -D -m 644 /dev/stdin "$(ROOT)/lib/pkgconfig/kav.pc"
	@for file in $(DOCS); do install -D -m 644 $$file "$(ROOT)/share/doc/kav/$$file" || exit; done
	chmod 755 "$(ROOT)"/share/doc/kav/docs/examples/*.sh

uninstall:
	cd "$(ROOT)" && rm -rf bin/kav lib/libkav.a lib/pkgconfig/kav.pc include/kav.h \
	    share/man/man1/kav.1 share/bash-completion/completions/kav share/doc/kav

deb:
	@.ci/packages build deb
	@rm -rf $(BUILD)/deb
	@$(MAKE) -s -j$(JOBS) install PREFIX=/usr DESTDIR=$(abspath $(BUILD))/deb/debian/kav
	@harness/package/deb.sh $(BUILD)/deb $(VERSION)
