#include "tests/fuzz/target.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static fuzz_target *chosen;

void fuzz_offer(const char *name, fuzz_target *target) {
    const char *wanted = getenv("KAV_FUZZ");
    if (strcmp(name, wanted ? wanted : "any") == 0)
        chosen = target;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (!chosen)
        abort();
    chosen((const char *)bytes, size);
    return 0;
}
