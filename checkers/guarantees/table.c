#include "checkers/guarantees/guarantee.h"

/* A guarantee may use what the ones before it found. */
static const guarantee *const guarantees[KAV_GUARANTEE_COUNT] = {
    [KAV_ATOMIC] = &atomic_guarantee,
    [KAV_REGULAR] = &regular_guarantee,
    [KAV_SAFE] = &safe_guarantee,
    [KAV_MONOTONIC_READS] = &monotonic_reads_guarantee,
    [KAV_READ_YOUR_WRITES] = &read_your_writes_guarantee,
    [KAV_CONVERGES] = &converges_guarantee,
};

const char *kav_guarantee_name(kav_guarantee which) {
    return guarantees[which]->name;
}

static finding judge_and_keep(review *self, const guarantee *row) {
    size_t mark = arena_mark(self->key->m.reg.arena);
    return finding_kept(self->key, row->judge(self), mark);
}

void guarantees_judge(review *self, bool shown[KAV_GUARANTEE_COUNT]) {
    self->by_process = sessions_of(self);
    for (int i = 0; i < KAV_GUARANTEE_COUNT; i++) {
        const guarantee *row = guarantees[i];
        shown[i] = !row->can_be_shown || row->can_be_shown(self);
        if (shown[i])
            self->found[i] = self->no_k ? *self->no_k : judge_and_keep(self, row);
    }
}
