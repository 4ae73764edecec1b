#include "checkers/evidence/finding.h"

inquiry inquiry_of(model m, bool patient) {
    return (inquiry){m, {m.reg.arena, m.reg.ops, m.reg.op_count, m.reg.initial}, patient};
}

finding finding_tested(const inquiry *self, witness shown, confirmation result) {
    if (result == REFUTED)
        arena_give_up(self->m.reg.arena,
                      "internal error: a fail does not verify: its witness can be explained");
    finding out = {KAV_FAIL, NULL, shown, result == CONFIRMED};
    finding_name(&out, &self->m);
    return out;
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
    witness shown = find_witness(self, k, weighted, failed);
    witness_tidy(&shown);
    return finding_tested(self, shown, confirm_fail(&self->key, shown, k, weighted));
}

finding finding_at(inquiry *self, uint64_t k, effort most) {
    ruling found = settle(&self->m, k, most);
    return found.verdict == KAV_FAIL ? finding_of_fail(self, k, false, found)
                                     : (finding){found.verdict};
}
