/* Clusters for a key with CAS or repeated values. Every write and CAS has one, with the reads that
 * only it can have supplied. What is certain goes in, and the rest is marked as uncertain. */
#include "checkers/model/register.h"

#include <string.h>

typedef struct {
    model *out;
    const kav_op *ops;
    kav_cluster *drafts; /* the initial value's, then in the order of the operations */
    uint32_t *draft_of;
    uint32_t *successor;
} resolver;

/* Returns the draft of the supplier if there is just one, or else KAV_NOWHERE. */
static uint32_t resolve(resolver *self, uint32_t position) {
    model *out = self->out;
    const kav_op *op = &self->ops[position];
    suppliers found = writers_find(&out->index, op, op_finish(op));
    uint32_t itself = op->f == KAV_CAS && op->expected == op->value;
    if (found.begun == itself) {
        uint32_t later = found.first + itself;
        out->certainty[position] = SOURCE_NONE;
        if (op->outcome != KAV_OK)
            out->tangled = true;
        else if (later == found.end)
            model_add_anomaly(out, (kav_anomaly){KAV_UNWRITTEN_READ, position, KAV_NOWHERE});
        else
            model_add_anomaly(out,
                              (kav_anomaly){KAV_FUTURE_READ, position, out->index.by_start[later]});
        return KAV_NOWHERE;
    }
    if (suppliers_count(found) > 1) {
        out->certainty[position] = SOURCE_UNCERTAIN;
        out->source[position] = found.first + found.begun - 1; /* see choose_freshest() */
        out->uncertain_reads += op->f == KAV_READ;
        out->uncertain_count++;
        return KAV_NOWHERE;
    }
    uint32_t write = found.begun == 1 ? out->index.by_start[found.first]
                                      : out->index.by_finish[found.first + found.superseded];
    out->certainty[position] = found.begun == 1 ? SOURCE_SOLE : SOURCE_LATEST;
    return out->source[position] = write == KAV_NOWHERE ? 0 : self->draft_of[write];
}

/* A write took effect before the CAS that expected it. */
static void shorten(resolver *self, uint32_t source, uint32_t cas) {
    kav_cluster *earlier = &self->drafts[source], *later = &self->drafts[cas];
    if (later->f < earlier->s) {
        self->out->tangled = true;
    } else if (later->f < earlier->f) {
        earlier->f = later->f;
        earlier->first = later->write;
    }
}

static bool awaits_link(const resolver *self, uint32_t draft) {
    const kav_cluster *cluster = &self->drafts[draft];
    return draft > 0 && self->ops[cluster->write].f == KAV_CAS && cluster->f != KAV_NEVER &&
           self->out->certainty[cluster->write] == SOURCE_UNASKED;
}

/* A CAS counts if it ended ok or something saw its value. Then so does the write that it saw. */
static void link_back(resolver *self, uint32_t draft) {
    while (awaits_link(self, draft)) {
        uint32_t cas = self->drafts[draft].write;
        uint32_t source = resolve(self, cas);
        if (source == KAV_NOWHERE)
            return;
        shorten(self, source, draft);
        if (self->successor[source] == KAV_NOWHERE)
            self->successor[source] = draft;
        else
            model_add_anomaly(
                self->out,
                (kav_anomaly){KAV_LOST_UPDATE, cas, self->drafts[self->successor[source]].write});
        draft = source;
    }
}

/* Shortens each chain from its end. Links that no end leads to are a circle. */
static void shorten_chains(resolver *self, uint32_t count) {
    const model *out = self->out;
    uint32_t links = 0, followed = 0;
    for (uint32_t end = 0; end < count; end++) {
        if (self->successor[end] != KAV_NOWHERE) {
            links++;
            continue;
        }
        for (uint32_t at = end; at > 0 && model_is_certain(out, self->drafts[at].write);) {
            uint32_t source = out->source[self->drafts[at].write];
            if (self->successor[source] != at)
                break;
            shorten(self, source, at);
            followed++;
            at = source;
        }
    }
    self->out->tangled |= followed < links;
}

/* Clusters are numbered by f, so the freshest of some writes is the one with the highest number. */
static void choose_freshest(model *out, uint32_t *freshest) {
    const writers *index = &out->index;
    for (uint32_t value = 0; value < index->values.count; value++)
        for (uint32_t i = index->first[value], best = 0; i < index->first[value + 1]; i++) {
            uint32_t write = index->by_start[i];
            freshest[i] = best = write == KAV_NOWHERE ? 0 : MAX(best, out->reg.cluster_of[write]);
        }
    for (uint32_t i = 0; i < out->reg.op_count; i++)
        if (out->certainty[i] == SOURCE_UNCERTAIN)
            out->source[i] = freshest[out->source[i]];
}

static void number_by_finish(resolver *self, uint32_t count) {
    model *out = self->out;
    kav_register *reg = &out->reg;
    kav_cluster *sorted = ARENA_ARRAY(reg->arena, kav_cluster, count);
    uint32_t *rank = ARENA_ARRAY(reg->arena, uint32_t, count);
    reg->cluster_count = out->write_count =
        clusters_sort(reg->arena, self->drafts, count, sorted, rank);
    for (uint32_t draft = 0; draft < count; draft++)
        if (rank[draft] == KAV_NOWHERE)
            sorted[rank[draft] = out->write_count++] = self->drafts[draft];
    out->successor = ARENA_ARRAY(reg->arena, uint32_t, count);
    for (uint32_t draft = 0; draft < count; draft++)
        out->successor[rank[draft]] =
            self->successor[draft] == KAV_NOWHERE ? KAV_NOWHERE : rank[self->successor[draft]];
    for (uint32_t i = 0; i < reg->op_count; i++) {
        if (self->draft_of[i] != KAV_NOWHERE)
            self->draft_of[i] = rank[self->draft_of[i]];
        if (model_is_certain(out, i))
            out->source[i] = rank[out->source[i]];
    }
    reg->clusters = sorted;
    reg->cluster_of = self->draft_of;
    if (out->uncertain_count > 0)
        choose_freshest(out, rank);
}

static uint32_t *all_nowhere(arena *memory, uint32_t count) {
    return memset(ARENA_ARRAY(memory, uint32_t, count), 0xff, count * sizeof(uint32_t));
}

void model_find_sources(model *out, const uint32_t *writes, uint32_t write_count) {
    const kav_register *reg = &out->reg;
    uint32_t count = write_count + 1;
    out->index = writers_index(reg, writes, write_count);
    out->certainty = ARENA_ZEROED(reg->arena, uint8_t, reg->op_count);
    out->source = all_nowhere(reg->arena, reg->op_count);
    resolver self = {out, reg->ops, ARENA_ARRAY(reg->arena, kav_cluster, count),
                     all_nowhere(reg->arena, reg->op_count), all_nowhere(reg->arena, count)};
    self.drafts[0] = cluster_of_write(reg->ops, KAV_NOWHERE, 1);
    for (uint32_t i = 0; i < write_count; i++) {
        self.drafts[i + 1] = cluster_of_write(reg->ops, writes[i], 1);
        self.draft_of[writes[i]] = i + 1;
    }
    for (uint32_t i = 0; i < reg->op_count; i++) {
        if (!op_is_good_read(&reg->ops[i]))
            continue;
        self.draft_of[i] = resolve(&self, i);
        if (self.draft_of[i] != KAV_NOWHERE)
            cluster_add_read(&self.drafts[self.draft_of[i]], reg->ops, i);
    }
    for (uint32_t draft = 1; draft < count; draft++)
        link_back(&self, draft);
    shorten_chains(&self, count);
    number_by_finish(&self, count);
}

kav_register model_tightened(const model *m) {
    kav_register reg = m->reg;
    kav_cluster *clusters = ARENA_ARRAY(reg.arena, kav_cluster, reg.cluster_count);
    reg.clusters = memcpy(clusters, m->reg.clusters, reg.cluster_count * sizeof *clusters);
    for (uint32_t c = reg.cluster_count; c-- > 1;)
        if (m->successor[c] != KAV_NOWHERE) {
            kav_cluster *source = &clusters[c];
            source->s = MAX(source->s, MIN(clusters[m->successor[c]].s, source->f));
            source->r = MAX(source->r, source->s);
        }
    return reg;
}
