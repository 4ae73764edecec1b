#include "generators/synthetic.h"

#include "generators/random.h"

#include <stdlib.h>

enum { MEAN_LEG_NS = 50000, MEAN_PAUSE_NS = 10000 };

typedef enum { WILL_INVOKE, WILL_COMMIT, WILL_COMPLETE } phase;

typedef struct {
    kav_op op;
    uint32_t key;
    phase next;
} client;

typedef struct {
    int64_t time;
    uint32_t client;
} appointment;

typedef struct {
    const synthetic_spec *spec;
    rng random;
    client *clients;
    appointment *agenda; /* a heap, soonest first */
    uint64_t *written;   /* for each key, how many writes took effect */
    kav_value *latest;   /* for each key, a ring of its k latest values */
    uint64_t invoked, events, last_value;
    uint32_t processes;
} simulation;

static void postpone_first(appointment *agenda, uint32_t count, int64_t time) {
    appointment moving = {time, agenda[0].client};
    uint32_t at = 0;
    for (uint32_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && agenda[child + 1].time < agenda[child].time;
        if (agenda[child].time >= time)
            break;
        agenda[at] = agenda[child];
    }
    agenda[at] = moving;
}

static kav_value *version(const simulation *self, uint32_t key, uint64_t behind) {
    return &self->latest[(size_t)key * self->spec->k +
                         (self->written[key] - behind) % self->spec->k];
}

static kav_value draw_value(simulation *self) {
    return self->spec->values ? 1 + rng_below(&self->random, self->spec->values)
                              : ++self->last_value;
}

static void invoke(simulation *self, uint32_t id, int64_t now) {
    const synthetic_spec *spec = self->spec;
    client *c = &self->clients[id];
    c->key = spec->clients >= spec->keys ? id % spec->keys
                                         : (uint32_t)rng_below(&self->random, spec->keys);
    double kind = rng_unit(&self->random);
    c->op = (kav_op){.start = now, .index = (int64_t)self->events, .process = c->op.process};
    c->op.f = kind < spec->reads ? KAV_READ : kind < spec->reads + spec->cas ? KAV_CAS : KAV_WRITE;
    bool is_delete = c->op.f == KAV_WRITE && kind < spec->reads + spec->cas + spec->deletes;
    if (c->op.f != KAV_READ && !is_delete)
        c->op.value = draw_value(self);
    if (c->op.f == KAV_CAS)
        c->op.expected = spec->values ? draw_value(self) : *version(self, c->key, 0);
    else if (c->op.f == KAV_WRITE && spec->max_weight)
        c->op.weight = 1 + rng_below(&self->random, spec->max_weight);
    self->invoked++;
}

static void commit(simulation *self, client *c) {
    const synthetic_spec *spec = self->spec;
    if (c->op.f == KAV_READ) {
        uint64_t choices = MIN(spec->k, self->written[c->key] + 1);
        bool stale = rng_chance(&self->random, spec->stale);
        c->op.value = *version(self, c->key, stale ? rng_below(&self->random, choices) : 0);
        return;
    }
    bool applies = c->op.f == KAV_WRITE || c->op.expected == *version(self, c->key, 0);
    c->op.outcome = applies ? KAV_OK : KAV_FAILED;
    if (rng_chance(&self->random, spec->unknown)) {
        c->op.outcome = KAV_INFO;
        applies = applies && rng_chance(&self->random, 0.5);
    }
    if (applies) {
        self->written[c->key]++;
        *version(self, c->key, 0) = c->op.value;
    }
}

static void simulate(simulation *self, synthetic_sink *sink, void *context) {
    for (uint32_t i = 0; i < self->spec->clients; i++) {
        self->agenda[i] = (appointment){i, i};
        self->clients[i].op.process = self->processes++;
    }
    while (self->agenda[0].time != KAV_NEVER) {
        int64_t now = self->agenda[0].time;
        client *c = &self->clients[self->agenda[0].client];
        if (c->next == WILL_INVOKE && self->invoked == self->spec->operations) {
            postpone_first(self->agenda, self->spec->clients, KAV_NEVER);
            continue;
        }
        if (c->next == WILL_COMMIT) {
            commit(self, c);
        } else {
            if (c->next == WILL_INVOKE)
                invoke(self, self->agenda[0].client, now);
            c->op.finish = now;
            sink(context, c->key, &c->op, c->next == WILL_COMPLETE);
            self->events++;
            if (c->op.outcome == KAV_INFO)
                c->op.process = self->processes++;
        }
        c->next = (c->next + 1) % 3;
        double wait = rng_exponential(&self->random, c->next ? MEAN_LEG_NS : MEAN_PAUSE_NS);
        postpone_first(self->agenda, self->spec->clients, now + 1 + (int64_t)wait);
    }
}

bool synthetic_run(const synthetic_spec *spec, synthetic_sink *sink, void *context) {
    simulation self = {.spec = spec,
                       .random = rng_seeded(spec->seed, 0),
                       .clients = calloc(spec->clients, sizeof(client)),
                       .agenda = calloc(spec->clients, sizeof(appointment)),
                       .written = calloc(spec->keys, sizeof(uint64_t)),
                       .latest = calloc((size_t)spec->keys * spec->k, sizeof(kav_value))};
    bool ok = self.clients && self.agenda && self.written && self.latest;
    if (ok)
        simulate(&self, sink, context);
    free(self.clients);
    free(self.agenda);
    free(self.written);
    free(self.latest);
    return ok;
}

static void collect(void *context, uint32_t key, const kav_op *op, bool completed) {
    (void)key;
    if (completed)
        *(*(kav_op **)context)++ = *op;
}

kav_op *synthetic_ops(const synthetic_spec *spec) {
    kav_op *ops = calloc(MAX(spec->operations, 1), sizeof *ops), *end = ops;
    if (ops && synthetic_run(spec, collect, &end))
        return ops;
    free(ops);
    return NULL;
}
