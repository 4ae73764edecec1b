#include "generators/operations.h"

#define VALUES_OF_A_HOST INT64_C(10000000000000)

#define LATER_STREAMS (UINT64_C(1) << 31) /* clear of the streams that old seeds rely on */

const operation_traits operation_kinds[OP_KINDS] = {
    [OP_READ] = {"read", "Read"},
    [OP_WRITE] = {"write", "Write", .changes = true, .has_value = true},
    [OP_CAS] = {"cas", "CAS", .changes = true, .has_value = true, .expects = true},
    [OP_DELETE] = {"delete", "Delete", .changes = true},
};

double operation_share(const operation_mix *mix, operation_kind kind) {
    uint32_t mixed = mix->clients - mix->readers - mix->writers;
    double reads = (mix->readers + mixed * mix->reads) / mix->clients;
    const double shares[OP_KINDS] = {reads, 1 - reads - mix->cas - mix->deletes, mix->cas,
                                     mix->deletes};
    return fabs(shares[kind]) < 1e-9 ? 0 : shares[kind];
}

void zipf_table(const operation_mix *mix, double *table) {
    double total = 0;
    for (uint32_t key = 0; key < mix->keys; key++)
        table[key] = total += pow(key + 1, -mix->zipf_exponent);
    for (uint32_t key = 0; key < mix->keys; key++)
        table[key] /= total;
}

static rng rng_of(const operation_mix *mix, uint32_t client, uint64_t purpose) {
    uint64_t first = (uint64_t)(mix->host + 1) << 32 | 2 * (uint64_t)client;
    return rng_seeded(mix->seed, first + purpose);
}

operation_stream operation_stream_new(const operation_mix *mix, const double *zipf,
                                      uint32_t client) {
    return (operation_stream){.mix = mix,
                              .zipf = zipf,
                              .choices = rng_of(mix, client, 0),
                              .timing = rng_of(mix, client, 1),
                              .changes = rng_of(mix, client, LATER_STREAMS),
                              .client = client};
}

rng operation_route(const operation_mix *mix, uint32_t client) {
    return rng_of(mix, client, LATER_STREAMS + 1);
}

static operation_kind choose_change(operation_stream *self) {
    const operation_mix *mix = self->mix;
    double others = mix->cas + mix->deletes;
    double draw = rng_unit(&self->changes) * (others + operation_share(mix, OP_WRITE));
    return draw < mix->cas ? OP_CAS : draw < others ? OP_DELETE : OP_WRITE;
}

static uint32_t choose_key(operation_stream *self) {
    const operation_mix *mix = self->mix;
    if (mix->distribution == KEYS_UNIFORM || mix->keys == 1)
        return (uint32_t)rng_below(&self->choices, mix->keys);
    double draw = rng_unit(&self->choices);
    if (mix->distribution == KEYS_HOT)
        return draw < mix->hot_share ? 0 : 1 + (uint32_t)rng_below(&self->choices, mix->keys - 1);
    uint32_t low = 0;
    for (uint32_t high = mix->keys - 1; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (draw < self->zipf[middle])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static uint32_t choose_weight(operation_stream *self) {
    double draw = rng_unit(&self->choices);
    for (int i = 0; i < MOST_WEIGHTS && self->mix->weights[i].weight; i++)
        if ((draw -= self->mix->weights[i].share) < 0)
            return self->mix->weights[i].weight;
    return 0;
}

bool operation_next(operation_stream *self, operation *out) {
    const operation_mix *mix = self->mix;
    if (mix->operations && self->issued * mix->clients + self->client >= mix->operations)
        return false;
    bool writes = !rng_chance(&self->choices, mix->reads);
    *out = (operation){.key = choose_key(self)};
    if (self->client < mix->writers || (self->client >= mix->writers + mix->readers && writes)) {
        out->kind = choose_change(self);
        out->value = mix->host * VALUES_OF_A_HOST + (int64_t)(self->written++ * mix->clients) +
                     self->client + 1;
        out->weight = choose_weight(self);
    }
    /* One operation at a random moment of each interval: the rate is exact, and clients do not
     * march in step. */
    if (mix->rate > 0)
        out->due = (int64_t)fmin(((double)self->issued + rng_unit(&self->timing)) * mix->clients /
                                     mix->rate * 1e9,
                                 1e18);
    self->issued++;
    return true;
}
