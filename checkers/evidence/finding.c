#include "checkers/evidence/finding.h"

#include <string.h>

enum { MOST_MOVED = 256 };

inquiry inquiry_of(model m, bool patient) {
    return (inquiry){m, ledger_new(m.reg.arena, m.reg.ops, m.reg.op_count, m.reg.initial), patient};
}

finding finding_tested(const inquiry *self, witness shown, confirmation result) {
    if (result == REFUTED)
        arena_give_up(self->m.reg.arena,
                      "internal error: a fail does not verify: its witness can be explained");
    finding out = {KAV_FAIL, NULL, shown, result == CONFIRMED};
    finding_name(&out, &self->m);
    return out;
}

finding finding_kept(inquiry *self, finding found, size_t mark) {
    uint32_t held[MOST_MOVED], count = found.shown.count;
    if (count > MOST_MOVED)
        return found;
    for (uint32_t i = 0; i < count; i++)
        held[i] = found.shown.ops[i];
    arena_release(self->m.reg.arena, mark);
    found.shown.ops =
        memcpy(ARENA_ARRAY(self->m.reg.arena, uint32_t, count), held, count * sizeof *held);
    return found;
}

static witness find_witness(inquiry *self, uint64_t k, bool weighted, ruling failed) {
    const model *m = &self->m;
    if (!m->plain)
        return witness_find_any(m, k, failed, self->patient);
    if (m->anomaly_count > 0) {
        sketch anomaly = sketch_new(m, m->anomalies[0].read);
        sketch_add(&anomaly, m->anomalies[0].write);
        return anomaly.shown;
    }
    staleness worst =
        self->is_measured && !weighted ? self->worst : measure_versions(m, weighted, NULL);
    return witness_find(&m->reg, k, weighted, worst, self->patient);
}

finding finding_of_fail(inquiry *self, uint64_t k, bool weighted, ruling failed) {
    size_t mark = arena_mark(self->m.reg.arena);
    witness shown = find_witness(self, k, weighted, failed);
    witness_tidy(&shown);
    confirmation result = confirm_fail(&self->key, shown, k, weighted);
    return finding_kept(self, finding_tested(self, shown, result), mark);
}

finding finding_at(inquiry *self, uint64_t k, effort most) {
    ruling found = settle(&self->m, k, most);
    return found.verdict == KAV_FAIL ? finding_of_fail(self, k, false, found)
                                     : (finding){found.verdict};
}
