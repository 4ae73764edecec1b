# `make` only builds. The other goals install what they need first (.ci/packages).
#   make demo          a pass, a fail and a sweep on the embedded store
#   make test          all tests but the next; ONLY='suite/*' picks some
#   make test-stores   Swift, Redis, S3, DynamoDB, CouchDB, and faults over ssh
#   make lint          formatting, clang-tidy, warnings as errors, tsc, shellcheck
#   make bench         speed, as ratios; PEER='command' adds another checker
#   make findings      bugs of real stores, and how often they show
#   make hunts         how soon hunts find planted bugs, and etcd's
#   make fuzz          libFuzzer on each parser
#   make install, uninstall, deb
# SANITIZE=1 builds and tests under ASan and UBSan, in build/sanitize. SANITIZE=thread runs the
# threaded tests under ThreadSanitizer, in build/thread.

VERSION := $(shell sed -n 's/^\#define KAV_VERSION "\(.*\)"/\1/p' checkers/kav.h)
JOBS    ?= $(shell nproc)
CFLAGS  ?= -O2 -g
BUILD   := build
ifeq ($(SANITIZE),thread)
BUILD      := build/thread
SANITIZERS := -O1 -fsanitize=thread
else ifdef SANITIZE
BUILD      := build/sanitize
SANITIZERS := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# The tests start kav thousands of times, and this takes a third off each start.
LDFLAGS    += -static-libasan -static-libubsan -no-pie
endif

# libcurl is loaded when it is first needed: see harness/driver/libcurl.h.
LIBRARIES := jansson libevent libzstd
WARNINGS  := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wno-missing-field-initializers
DIALECT    = -std=c17 -D_GNU_SOURCE -I. $(shell pkg-config --cflags libcurl $(LIBRARIES) 2>/dev/null)
COMPILE    = $(CC) $(DIALECT) $(CPPFLAGS) $(CFLAGS) $(SANITIZERS) -pthread -MMD -MP
LINK       = $(CC) $(CFLAGS) $(SANITIZERS) $(LDFLAGS) -pthread
LDLIBS     = $(shell pkg-config --libs $(LIBRARIES)) -lm -ldl

find    = $(sort $(shell find $(1) -type f -name '$(2)' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

LIBRARY_SOURCES := $(call find,checkers,*.c)
PROGRAM_SOURCES := $(filter-out harness/main.c harness/package/%,$(call find,generators harness,*.c))
ASSETS          := $(call find,workloads,*.json) $(call find,harness/reports/page,*)
# Everything but main(), for the program, the tests and the benchmarks to link against.
PARTS           := $(BUILD)/libharness.a $(BUILD)/libcheckers.a

.PHONY: all demo clean
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

all: $(BUILD)/kav $(BUILD)/libkav.a

$(BUILD)/kav: $(call objects,harness/main.c) $(PARTS)
	$(LINK) -o $@ $^ $(LDLIBS)

# The library that is installed shows only the kav_ names, so that it cannot clash with a user's.
$(BUILD)/libkav.a: $(call objects,$(LIBRARY_SOURCES))
	@$(LD) -r -o $(BUILD)/obj/libkav.o $^
	@objcopy --wildcard --keep-global-symbol='kav_*' $(BUILD)/obj/libkav.o
	@$(AR) rcs $@ $(BUILD)/obj/libkav.o

$(BUILD)/libcheckers.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libharness.a: $(call objects,$(PROGRAM_SOURCES)) $(BUILD)/obj/asset_table.o
$(PARTS):
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	@echo "cc $<"
	@$(COMPILE) $(WARNINGS) -c -o $@ $<

$(BUILD)/obj/asset_table.o: harness/base/embed.sh $(ASSETS) $(sort $(dir $(ASSETS)))
	@mkdir -p $(@D)
	@sh harness/base/embed.sh $(ASSETS) >$(@:.o=.c)
	@$(COMPILE) -c -o $@ $(@:.o=.c)

demo:
	@.ci/packages build
	@$(MAKE) -s -j$(JOBS) all
	@docs/examples/demo.sh $(BUILD)/kav

clean:
	rm -rf build

include $(call find,.ci harness tests,*.mk)
-include $(call find,$(BUILD)/obj,*.d)
