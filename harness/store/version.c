#include "harness/store/version.h"

#include "harness/base/memory.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

version *version_new(stamp when, const char *value, size_t length) {
    version *self = memory_resize(NULL, 1, sizeof *self + length);
    *self = (version){.when = when, .deletes = !value, .references = 1, .length = length};
    snprintf(self->tag, sizeof self->tag, "\"%" PRIu64 "\"", when.serial);
    if (value)
        memcpy(self->bytes, value, length);
    return self;
}

void version_assign(version **place, version *value) {
    if (value)
        value->references++;
    if (*place && --(*place)->references == 0)
        free(*place);
    *place = value;
}

stamp version_stamp(const version *self) {
    return self ? self->when : (stamp){.time = INT64_MIN};
}

bool version_is_newer(const version *self, const version *other) {
    stamp a = version_stamp(self), b = version_stamp(other);
    if (a.time != b.time)
        return a.time > b.time;
    return a.turn != b.turn ? a.turn > b.turn : a.serial > b.serial;
}

bool version_has_value(const version *self) {
    return self && !self->deletes;
}

bool version_is_among(const version *self, const char *tags) {
    return version_has_value(self) && (strcmp(tags, "*") == 0 || strstr(tags, self->tag));
}
