/* Converges: the final reads agree, and none is stale. */
#include "checkers/guarantees/guarantee.h"

/* Each final read is compared with this many of the others. */
enum { MOST_COMPARED = 256 };

static bool is_final(const review *self, uint32_t op) {
    return self->recorded[op].start >= self->options->final_reads_from &&
           op_is_good_read(&self->key->m.reg.ops[op]);
}

static bool has_final_reads(const review *self) {
    for (uint32_t i = self->key->m.reg.op_count; i-- > 0 && self->options->has_final_reads;)
        if (is_final(self, i))
            return true;
    return false;
}

/* By then the read's value had been written, whichever write it saw. */
static int64_t written_by(const model *m, uint32_t read) {
    return m->reg.clusters[m->source[read]].f;
}

/* The last write to take effect after one moment and before another, or KAV_NOWHERE. */
static uint32_t write_between(const model *m, int64_t after, int64_t before, bool acknowledged) {
    for (uint32_t c = m->reg.cluster_count; c-- > 1 && m->reg.clusters[c].f > after;) {
        const kav_cluster *write = &m->reg.clusters[c];
        if (write->s > after &&
            (acknowledged ? op_finish(&m->reg.ops[write->write]) : write->f) < before)
            return c;
    }
    return KAV_NOWHERE;
}

static finding fail_as_stale(review *self, uint32_t read, const uint32_t *finals, uint32_t count) {
    const model *m = &self->key->m;
    int64_t all_written = BEFORE_ALL, first_start = KAV_NEVER, start = m->reg.ops[read].start;
    for (uint32_t i = 0; i < count; i++) {
        all_written = MAX(all_written, written_by(m, finals[i]));
        first_start = MIN(first_start, m->reg.ops[finals[i]].start);
    }
    uint32_t lost = write_between(m, all_written, first_start, true);
    uint32_t missed =
        lost != KAV_NOWHERE ? lost : write_between(m, written_by(m, read), start, false);
    sketch stale = sketch_new(m, read);
    sketch_add_read(&stale, read, m->reg.clusters[missed].s);
    sketch_add_write(&stale, missed, start);
    witness_tidy(&stale.shown);
    finding found =
        finding_tested(self->key, stale.shown, confirm_stale(&self->key->key, stale.shown));
    if (lost != KAV_NOWHERE && !found.has_cause) {
        found.has_cause = true;
        found.cause = (kav_anomaly){KAV_LOST_WRITE, read, m->reg.clusters[lost].write};
    }
    return found;
}

/* Two reads of different values, each begun after the other's value had been written. Without that,
 * a write that timed out may have landed between them, as it may in a correct store. */
static bool conflict(const model *m, uint32_t a, uint32_t b) {
    const kav_op *ops = m->reg.ops;
    return ops[a].value != ops[b].value && written_by(m, a) < ops[b].start &&
           written_by(m, b) < ops[a].start;
}

static finding fail_as_conflict(review *self, uint32_t a, uint32_t b) {
    const model *m = &self->key->m;
    const kav_op *ops = m->reg.ops;
    sketch pair = sketch_new(m, ops[a].start > ops[b].start ? a : b);
    sketch_add_read(&pair, a, ops[b].start);
    sketch_add_read(&pair, b, ops[a].start);
    witness_tidy(&pair.shown);
    return finding_tested(self->key, pair.shown,
                          confirm_fail(&self->key->key, pair.shown, 1, false));
}

/* They agree, so if the last to start is fresh, they all are. */
static void verify_fresh(const model *m, const uint32_t *finals, uint32_t count) {
    const kav_op *last = &m->reg.ops[finals[0]];
    for (uint32_t i = 1; i < count; i++)
        if (m->reg.ops[finals[i]].start > last->start)
            last = &m->reg.ops[finals[i]];
    const char *flaw = verify_not_overwritten(&m->reg, last);
    if (flaw)
        arena_give_up(m->reg.arena, "internal error: a guarantee's pass does not verify: %s", flaw);
}

static finding judge_converges(review *self) {
    const model *m = &self->key->m;
    uint32_t *finals = ARENA_ARRAY(m->reg.arena, uint32_t, m->reads), count = 0;
    for (uint32_t i = 0; i < m->reg.op_count; i++)
        if (is_final(self, i))
            finals[count++] = i;
    bool agree = true;
    for (uint32_t i = 0; i < count; i++) {
        if (self->ages && self->ages[finals[i]] > 0)
            return fail_as_stale(self, finals[i], finals, count);
        agree &= m->reg.ops[finals[i]].value == m->reg.ops[finals[0]].value;
    }
    for (uint32_t i = 0; i < count && !agree; i++)
        for (uint32_t j = count - MIN(count, MOST_COMPARED); j < count; j++)
            if (conflict(m, finals[i], finals[j]))
                return fail_as_conflict(self, finals[i], finals[j]);
    if (!agree)
        return (finding){KAV_UNKNOWN,
                         "the final reads differ, but a write may have landed between them"};
    if (self->atomic.verdict != KAV_PASS && count > 0)
        verify_fresh(m, finals, count);
    return (finding){KAV_PASS};
}

const guarantee converges_guarantee = {
    .name = "converges", .can_be_shown = has_final_reads, .judge = judge_converges};
