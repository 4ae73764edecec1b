/* k = 1 with CAS and deletes, without search. docs/algorithms.md has the argument.
 *
 * The CAS form chains, each hanging from a write. A chain has one possible order, so it acts as one
 * cluster, and its zone decides. One value may repeat; call it none, and a write of it a delete.
 * Between the forward zones, the register then either holds none or does not, and one sweep places
 * everything else, each as late as it can. */
#include "checkers/decide.h"
#include "checkers/support/heap.h"

#include <assert.h>
#include <string.h>

typedef enum {
    PIECE_CHAIN, /* it begins with a plain write */
    PIECE_CLAIM, /* a chain that begins with a CAS from none, and so uses up a delete */
    PIECE_DELETE,
    PIECE_READ, /* of none */
} piece_kind;

/* It can happen at any one moment from r to f. A chain with f < r lasts from f to r instead. */
typedef struct {
    int64_t r, f;
    uint32_t id; /* the first cluster, or a read's position */
    uint8_t kind;
    bool placed;
} piece;

typedef struct {
    const model *m;
    bool repeats; /* whether any value plays the part of none */
    kav_value none;
    piece *pieces, *zones; /* both have their chains by increasing f */
    uint32_t piece_count, zone_count;

    timed *by_start;
    uint32_t begun;
    uint32_t holder; /* the delete whose none the register holds, or KAV_NOWHERE */
    heap claims, deletes;
    /* Reads while the register does not hold none, and chains while it does. */
    uint32_t *waiting, waiting_count;

    uint32_t *order, length, *cluster_of;
} sweep;

static bool is_none(const sweep *self, kav_value value) {
    return self->repeats && value == self->none;
}

/* False if the uncertain operations do not all look for one value that only plain writes leave. */
static bool find_none(sweep *self) {
    const model *m = self->m;
    for (uint32_t i = 0; i < m->reg.op_count && m->uncertain_count > 0; i++) {
        if (m->certainty[i] != SOURCE_UNCERTAIN)
            continue;
        kav_value seen = op_value_seen(&m->reg.ops[i]);
        if (self->repeats && seen != self->none)
            return self->repeats = false;
        self->repeats = true;
        self->none = seen;
    }
    for (uint32_t c = 1; c < m->write_count && self->repeats; c++) {
        const kav_op *write = &m->reg.ops[m->reg.clusters[c].write];
        if (write->f == KAV_CAS && write->value == self->none)
            return self->repeats = false;
    }
    return true;
}

/* False if something in the chain finishes before something that must precede it starts. */
static bool add_chain(sweep *self, uint32_t head, piece_kind kind, bool any_k) {
    const model *m = self->m;
    piece chain = {BEFORE_ALL, m->reg.clusters[head].f, head, kind};
    for (uint32_t c = head; c != KAV_NOWHERE; c = m->successor[c]) {
        const kav_cluster *link = &m->reg.clusters[c];
        assert(chain.f <= link->f);
        if (link->f < chain.r)
            return false;
        chain.r = MAX(chain.r, any_k ? link->s : link->r);
    }
    if (chain.f < chain.r)
        self->zones[self->zone_count++] = chain;
    else
        self->pieces[self->piece_count++] = chain;
    return true;
}

static bool cut_into_pieces(sweep *self, bool any_k) {
    const model *m = self->m;
    const kav_register *reg = &m->reg;
    if (is_none(self, reg->initial))
        self->holder = self->order[self->length++] = 0;
    else if (!add_chain(self, 0, PIECE_CHAIN, any_k))
        return false;
    for (uint32_t c = 1; c < m->write_count; c++) {
        const kav_cluster *cluster = &reg->clusters[c];
        const kav_op *write = &reg->ops[cluster->write];
        bool claims = write->f == KAV_CAS && is_none(self, write->expected);
        bool is_head = claims || !model_is_certain(m, cluster->write);
        if (is_none(self, write->value))
            self->pieces[self->piece_count++] = (piece){cluster->s, cluster->f, c, PIECE_DELETE};
        else if (c < reg->cluster_count && is_head &&
                 !add_chain(self, c, claims ? PIECE_CLAIM : PIECE_CHAIN, any_k))
            return false;
    }
    for (uint32_t i = 0; i < reg->op_count && self->repeats && !any_k; i++)
        if (op_is_good_read(&reg->ops[i]) && reg->ops[i].value == self->none)
            self->pieces[self->piece_count++] =
                (piece){reg->ops[i].start, reg->ops[i].finish, i, PIECE_READ};
    return true;
}

static void emit(sweep *self, piece *p) {
    assert(!p->placed);
    p->placed = true;
    if (p->kind == PIECE_READ)
        self->cluster_of[p->id] = self->holder;
    else if (p->kind == PIECE_DELETE)
        self->order[self->length++] = p->id;
    else
        for (uint32_t c = p->id; c != KAV_NOWHERE; c = self->m->successor[c])
            self->order[self->length++] = c;
}

/* The register changes between none and something else, which is what the waiting pieces need. */
static void flip(sweep *self, uint32_t holder) {
    self->holder = holder;
    for (uint32_t i = 0; i < self->waiting_count; i++)
        emit(self, &self->pieces[self->waiting[i]]);
    self->waiting_count = 0;
}

static piece *most_urgent(sweep *self, heap *queue) {
    while (queue->count > 0) {
        piece *p = &self->pieces[heap_pop(queue)];
        if (!p->placed)
            return p;
    }
    return NULL;
}

/* None is about to be overwritten, so a claim may as well have it. */
static void give_up_none(sweep *self) {
    if (self->holder == KAV_NOWHERE)
        return;
    piece *claim = most_urgent(self, &self->claims);
    if (claim)
        emit(self, claim);
    flip(self, KAV_NOWHERE);
}

static void place_delete(sweep *self, piece *p) {
    give_up_none(self);
    emit(self, p);
    flip(self, p->id);
}

static bool get_none(sweep *self) {
    piece *p = self->holder == KAV_NOWHERE ? most_urgent(self, &self->deletes) : NULL;
    if (p)
        place_delete(self, p);
    return self->holder != KAV_NOWHERE;
}

static void begin_until(sweep *self, int64_t now) {
    while (self->begun < self->piece_count && self->by_start[self->begun].time <= now) {
        uint32_t i = self->by_start[self->begun++].item;
        piece *p = &self->pieces[i];
        if (p->kind == PIECE_CLAIM || p->kind == PIECE_DELETE)
            heap_push(p->kind == PIECE_CLAIM ? &self->claims : &self->deletes, (timed){p->f, i});
        else if ((p->kind == PIECE_READ) == (self->holder != KAV_NOWHERE))
            emit(self, p);
        else
            self->waiting[self->waiting_count++] = i;
    }
}

/* The piece can wait no longer than now. */
static bool force(sweep *self, piece *p, int64_t now) {
    begin_until(self, now);
    if (p->placed)
        return true;
    if (p->kind == PIECE_DELETE)
        place_delete(self, p);
    else if (p->kind == PIECE_CHAIN)
        give_up_none(self);
    else if (!get_none(self))
        return false;
    if (!p->placed)
        emit(self, p);
    if (p->kind == PIECE_CLAIM)
        flip(self, KAV_NOWHERE);
    return true;
}

static timed *pieces_by(const sweep *self, bool finish) {
    uint32_t n = self->piece_count;
    timed *sorted = ARENA_ARRAY(self->m->reg.arena, timed, n + n / 2);
    for (uint32_t i = 0; i < n; i++)
        sorted[i] = (timed){finish ? self->pieces[i].f : self->pieces[i].r, i};
    sort_timed(sorted, n, sorted + n);
    return sorted;
}

static bool place_all(sweep *self) {
    const timed *due = pieces_by(self, true), *end = due + self->piece_count;
    self->by_start = pieces_by(self, false);
    /* After the last zone, one that never opens stands for the end. */
    self->zones[self->zone_count] = (piece){KAV_NEVER, KAV_NEVER};
    for (piece *zone = self->zones;; zone++) {
        /* What finishes inside the zone must happen before it opens. */
        for (; due < end && due->time < zone->r; due++) {
            piece *p = &self->pieces[due->item];
            int64_t now = MIN(p->f, zone->f);
            if (p->r > now || !force(self, p, now))
                return false;
        }
        if (zone->f == KAV_NEVER)
            return true;
        if (zone[1].f < zone->r || !force(self, zone, zone->f))
            return false;
    }
}

kav_verdict chains_decide(const model *m, bool any_k, write_order *proof) {
    const kav_register *reg = &m->reg;
    arena *memory = reg->arena;
    sweep self = {.m = m, .holder = KAV_NOWHERE};
    bool complete = find_none(&self);
    size_t most = m->write_count + (self.repeats ? (size_t)m->reads : 0);
    self.pieces = ARENA_ARRAY(memory, piece, most);
    self.zones = ARENA_ARRAY(memory, piece, (size_t)reg->cluster_count + 1);
    self.order = ARENA_ARRAY(memory, uint32_t, m->write_count);
    if (!cut_into_pieces(&self, any_k))
        return KAV_FAIL;
    size_t queued = self.repeats ? m->write_count : 0;
    self.claims.items = ARENA_ARRAY(memory, timed, queued);
    self.deletes.items = ARENA_ARRAY(memory, timed, queued);
    self.waiting = ARENA_ARRAY(memory, uint32_t, self.piece_count);
    if (self.repeats)
        self.cluster_of = memcpy(ARENA_ARRAY(memory, uint32_t, reg->op_count), reg->cluster_of,
                                 reg->op_count * sizeof *reg->cluster_of);
    if (!place_all(&self))
        return KAV_FAIL;
    *proof = (write_order){self.order, self.length, m->write_count,
                           self.repeats ? self.cluster_of : reg->cluster_of};
    return complete ? KAV_PASS : KAV_UNKNOWN;
}
