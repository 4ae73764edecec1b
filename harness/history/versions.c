#include "harness/history/versions.h"

#include "harness/base/memory.h"
#include "harness/history/contents.h"
#include "harness/history/scalar.h"

#include <assert.h>
#include <inttypes.h>

/* Set in the hash of a version that is no counter, and so has no order. */
#define UNORDERED (UINT64_C(1) << 63)

typedef struct {
    kav_value value;
    uint64_t version; /* 0 if it is unknown */
} versioned;

/* What an operation read or wrote. */
typedef struct {
    versioned seen;
    kav_op *op;
    bool in_doubt; /* this value is also read or written at an unknown version */
} sighting;

typedef struct {
    history *of;
    sighting *all; /* of one key */
    size_t count, capacity;
} sightings;

uint64_t version_of(scalar version) {
    if (version.kind >= SCALAR_STRING)
        return names_hash(version.text, version.length) | UNORDERED;
    return version.kind == SCALAR_INTEGER && version.integer >= 0 ? (uint64_t)version.integer + 1
                                                                  : 0;
}

kav_value versions_wrap(history *self, kav_value value, uint64_t version) {
    assert(value != KAV_NONE && version != 0);
    versioned pair = {value, version};
    return token_tagged(TAG_NONE, names_add(&self->versions, (char *)&pair, sizeof pair) + 1ULL);
}

static void collect(kav_op *op, void *context) {
    sightings *self = context;
    if (op->outcome == KAV_FAILED || (op->f == KAV_READ && op->outcome != KAV_OK))
        return;
    versioned seen = {op->value, 0};
    if (op->value != KAV_NONE && op->value >> TAG_SHIFT == TAG_NONE)
        memcpy(&seen, names_text(&self->of->versions, (uint32_t)op->value - 1, NULL), sizeof seen);
    op->value = seen.value;
    self->all = memory_reserve(self->all, &self->capacity, self->count + 1, sizeof *self->all);
    self->all[self->count++] = (sighting){seen, op, false};
}

static bool is_before(versioned a, versioned b) {
    return a.value != b.value ? a.value < b.value : a.version < b.version;
}

/* Writes come before the reads of their version. */
static int compare_sightings(const void *left, const void *right) {
    const sighting *a = left, *b = right;
    if (is_before(a->seen, b->seen) || is_before(b->seen, a->seen))
        return is_before(a->seen, b->seen) ? -1 : 1;
    return (a->op->f == KAV_READ) - (b->op->f == KAV_READ);
}

static kav_value name_version(history *self, versioned seen) {
    buffer text = {0};
    scalar_add_plain(&text, catalog_value(&self->values, seen.value));
    if (seen.version & UNORDERED)
        buffer_printf(&text, "@%" PRIx64, seen.version);
    else
        buffer_printf(&text, "@%" PRIu64, seen.version - 1);
    kav_value token = catalog_add(&self->values, scalar_string(text.data, text.length));
    buffer_free(&text);
    return token;
}

/* A version that no write is known to have keeps the bare value, if a write at an unknown version
 * or the initial value may be its source. */
static void settle_value(history *self, sighting *first, sighting *end) {
    bool unknown = first->seen.version == 0, read_unknown = false, written = false;
    for (sighting *s = first; s < end; s++) {
        s->in_doubt = unknown;
        read_unknown |= s->seen.version == 0 && s->op->f == KAV_READ;
    }
    if (read_unknown || first->seen.version == end[-1].seen.version)
        return;
    for (sighting *s = first; s < end; s++) {
        bool writes = s->op->f != KAV_READ;
        if (s > first && s->seen.version == s[-1].seen.version)
            s->op->value = s[-1].op->value;
        else if (s->seen.version &&
                 (writes || (written && !unknown && s->seen.version < UNORDERED)))
            s->op->value = name_version(self, s->seen);
        written |= writes;
    }
}

static const sighting *first_from(const sightings *self, versioned least) {
    size_t low = 0, high = self->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (is_before(self->all[middle].seen, least))
            low = middle + 1;
        else
            high = middle;
    }
    return self->all + low;
}

/* A CAS names no version of the value that it expects. That is the latest before its own. Where
 * even this is in doubt, the CAS counts as a plain write. */
static void settle_expected(const sightings *self, const sighting *cas) {
    kav_value old = cas->op->expected;
    const sighting *first = first_from(self, (versioned){old, 0}),
                   *end = first_from(self, (versioned){old, UINT64_MAX});
    bool one_name = true;
    for (const sighting *s = first; s < end && one_name; s++)
        one_name = s->op->value == old;
    if (one_name)
        return;
    uint64_t own = cas->seen.version;
    const sighting *next = first_from(self, (versioned){old, own});
    bool follows = next > first && next[-1].seen.version && next[-1].seen.version == own - 1;
    if (own == 0 || own >= UNORDERED || (first->in_doubt && !follows)) {
        cas->op->f = KAV_WRITE;
        cas->op->weight = 0;
    } else if (next > first) {
        cas->op->expected = next[-1].op->value;
    }
}

void versions_settle(history *self) {
    sightings key = {.of = self};
    for (size_t number = 0; self->versions.count > 0 && number < self->keys.count; number++) {
        key.count = 0;
        shelves_each(&self->store, &self->chains[number], collect, &key);
        if (key.count == 0)
            continue;
        qsort(key.all, key.count, sizeof *key.all, compare_sightings);
        sighting *last = key.all + key.count;
        for (sighting *first = key.all, *end = first; first < last; first = end) {
            while (end < last && end->seen.value == first->seen.value)
                end++;
            settle_value(self, first, end);
        }
        for (const sighting *s = key.all; s < last; s++)
            if (s->op->f == KAV_CAS)
                settle_expected(&key, s);
    }
    free(key.all);
    names_free(&self->versions);
}
