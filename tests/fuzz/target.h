/* A fuzz target. The variable KAV_FUZZ names the one to run. */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include <stddef.h>

typedef void fuzz_target(const char *data, size_t size);

void fuzz_offer(const char *name, fuzz_target *target);

/* Goes before a target's body, at the start of a line, where fuzz.mk finds it. */
#define FUZZ(name)                                                                                 \
    static fuzz_target fuzz_##name;                                                                \
    __attribute__((constructor)) static void offer_##name(void) {                                  \
        fuzz_offer(#name, fuzz_##name);                                                            \
    }                                                                                              \
    static void fuzz_##name(const char *data, size_t size)

#endif
