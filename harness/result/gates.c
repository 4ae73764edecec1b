#include "harness/result/gates.h"

#include <string.h>

static long double least_k_of(const result *from) {
    return k_exact(from->stale.k) ? from->stale.k.lower : UNMEASURED;
}

static long double age_of(const result *from) {
    return from->stale.age;
}

static long double gamma_of(const result *from) {
    return from->stale.gamma;
}

static long double stale_share_of(const result *from) {
    return from->stale_share;
}

static long double availability_of(const result *from) {
    return from->availability;
}

#define GUARANTEE(which, name)                                                                     \
    [GATE_FIRST_GUARANTEE + (which)] = {name, ASKS_GUARANTEE, .guarantee = (which)}

const gate_kind gate_kinds[GATE_COUNT] = {
    [GATE_K] = {"k", ASKS_K, UNIT_COUNT, "The least k", least_k_of, "min_k"},
    GUARANTEE(KAV_ATOMIC, "atomic"),
    GUARANTEE(KAV_REGULAR, "regular"),
    GUARANTEE(KAV_SAFE, "safe"),
    GUARANTEE(KAV_MONOTONIC_READS, "monotonic-reads"),
    GUARANTEE(KAV_READ_YOUR_WRITES, "read-your-writes"),
    GUARANTEE(KAV_CONVERGES, "converges"),
    [GATE_AGE] = {"max_age_ns", ASKS_AT_MOST, UNIT_DURATION, "The age of the oldest read", age_of,
                  "age_ns"},
    [GATE_GAMMA] = {"max_gamma_ns", ASKS_AT_MOST, UNIT_DURATION, "The stretch to atomicity (gamma)",
                    gamma_of, "gamma_ns"},
    [GATE_STALE_SHARE] = {"max_stale_share", ASKS_AT_MOST, UNIT_SHARE, "The share of stale reads",
                          stale_share_of, "stale_share"},
    [GATE_AVAILABILITY] = {"min_availability", ASKS_AT_LEAST, UNIT_SHARE, "Availability",
                           availability_of, "availability"},
    [GATE_NO_EXIT] = {"no_exit", ASKS_NO_EXIT},
    [GATE_EVIDENCE] = {"evidence", ASKS_EVIDENCE},
};

const gate_kind *gate_kind_named(const char *name) {
    const gate_kind *kind = gate_kinds;
    while (kind->asks != ASKS_EVIDENCE && strcmp(kind->name, name) != 0)
        kind++;
    return kind;
}

bool gate_is_broken_by(const gate *self, long double figure) {
    return figure >= 0 &&
           (self->kind->asks == ASKS_AT_LEAST ? figure < self->limit : figure > self->limit);
}

const gate *result_gate(const result *self, gate_number number) {
    LIST_EACH (found, self->gates)
        if (found->kind == &gate_kinds[number])
            return found;
    return NULL;
}
