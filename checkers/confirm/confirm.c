#include "checkers/confirm/exhibit.h"

#include "checkers/support/numbers.h"

enum { SMALL_WITNESS = 10 };

/* Whether refute_by_places() sees all that there is to see. */
static bool is_plain(const exhibit *self) {
    for (const fact *f = self->facts; f < self->facts + self->count; f++)
        if (f->op.f == KAV_CAS || f->weight > 1 || (f->op.f == KAV_READ && f->begun != 1))
            return false;
    return true;
}

static const fact *culprit_of(const exhibit *self, witness shown) {
    for (const fact *f = self->facts + 1; f < self->facts + self->count; f++)
        if (f->position == shown.culprit && f->op.f != KAV_WRITE)
            return f;
    return NULL;
}

static confirmation settle(exhibit *self, witness shown, uint64_t k) {
    if (self->count <= SMALL_WITNESS)
        return refute_by_definition(self, k);
    const fact *culprit = culprit_of(self, shown);
    if (culprit && refute_by_counting(self, culprit, k))
        return CONFIRMED;
    confirmation by_places = refute_by_places(self, k);
    if (by_places == CONFIRMED || is_plain(self))
        return by_places;
    /* Leave half of the effort for the definition. */
    int64_t reserve = self->effort / 2;
    for (uint32_t i = self->count; i-- > 0 && self->effort > reserve;)
        if (self->facts[i].op.f != KAV_WRITE && refute_by_counting(self, &self->facts[i], k))
            return CONFIRMED;
    return refute_by_definition(self, k);
}

/* Without effort, the exhibit may have been weakened more than it had to be. */
static confirmation conclude(const exhibit *self, bool holds) {
    return holds ? CONFIRMED : self->effort > 0 ? REFUTED : UNCONFIRMED;
}

confirmation confirm_fail(ledger *key, witness shown, uint64_t k, bool weighted) {
    exhibit self = exhibit_of(key, shown, weighted);
    return self.effort > 0 ? settle(&self, shown, k) : UNCONFIRMED;
}

confirmation confirm_stale(ledger *key, witness shown) {
    exhibit self = exhibit_of(key, shown, false);
    const fact *culprit = culprit_of(&self, shown);
    return conclude(&self, culprit && refute_by_counting(&self, culprit, 1));
}

confirmation confirm_undisturbed(ledger *key, witness shown, bool by_any_write) {
    ledger_fill(key);
    for (uint32_t w = 0; w < shown.count; w++) {
        const kav_op *read = &key->ops[shown.ops[w]];
        for (uint32_t first = 0; first < key->count && read->f == KAV_READ;
             first += PAGE_OPERATIONS) {
            const ledger_page *page = &key->pages[first / PAGE_OPERATIONS];
            if (page->first_start > read->finish || page->last_finish < read->start)
                continue;
            for (uint32_t i = first; i < MIN(first + PAGE_OPERATIONS, key->count); i++) {
                const kav_op *op = &key->ops[i];
                if (op->f != KAV_READ && op->outcome != KAV_FAILED &&
                    (by_any_write || op->value == read->value) && op->start <= read->finish &&
                    (op->outcome != KAV_OK || op->finish >= read->start))
                    return REFUTED;
            }
        }
    }
    return CONFIRMED;
}

static bool is_earlier_in_session(const kav_op *a, const kav_op *b) {
    return a->outcome == KAV_OK && b->outcome == KAV_OK && a->process == b->process &&
           a->finish <= b->start && (a->start < b->finish || a->index < b->index);
}

/* The write that later reads of its session may not be older than, or KAV_NOWHERE. */
static uint32_t floor_of(const exhibit *self, uint32_t i, bool own_writes) {
    const fact *f = &self->facts[i];
    if (f->op.f != KAV_READ)
        return own_writes ? i : KAV_NOWHERE;
    return !own_writes && f->begun == 1 ? f->supplier : KAV_NOWHERE;
}

/* Takes away what nothing must precede, for as long as there is any. */
static bool has_cycle(arena *memory, const bool *precedes, size_t n) {
    uint32_t *waits_for = ARENA_ZEROED(memory, uint32_t, n);
    uint32_t *taken = ARENA_ARRAY(memory, uint32_t, n), count = 0;
    for (uint32_t v = 0; v < n; v++) {
        for (uint32_t u = 0; u < n; u++)
            waits_for[v] += precedes[u * n + v];
        if (waits_for[v] == 0)
            taken[count++] = v;
    }
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t v = 0; v < n; v++)
            if (precedes[taken[i] * n + v] && --waits_for[v] == 0)
                taken[count++] = v;
    return count < n;
}

confirmation confirm_sessions(ledger *key, witness shown, const kav_op *recorded, bool own_writes) {
    exhibit self = exhibit_of(key, shown, false);
    const fact *facts = self.facts;
    size_t n = self.count;
    if (n > 8192)
        return UNCONFIRMED;
    bool *precedes = ARENA_ARRAY(key->memory, bool, n *n);
    for (uint32_t u = 0; u < n; u++)
        for (uint32_t v = 0; v < n; v++)
            precedes[u * n + v] = facts[u].op.f != KAV_READ && facts[v].op.f != KAV_READ &&
                                  facts[v].due != KAV_NEVER &&
                                  (facts[u].due < facts[v].op.start || facts[v].supplier == u);
    for (uint32_t read = 1; read < n; read++) {
        if (facts[read].op.f != KAV_READ)
            continue;
        int64_t supplied = exhibit_supplied_by(&self, &facts[read]);
        for (uint32_t i = 1; i < n; i++) {
            uint32_t floor = floor_of(&self, i, own_writes), own = facts[read].supplier;
            if (floor == KAV_NOWHERE || floor == own ||
                !is_earlier_in_session(&recorded[facts[i].position],
                                       &recorded[facts[read].position]))
                continue;
            if (supplied < facts[floor].op.start)
                return CONFIRMED;
            if (own != KAV_NOWHERE)
                precedes[floor * n + own] = true;
        }
    }
    return conclude(&self, has_cycle(key->memory, precedes, n));
}
