#include "generators/operations.h"

#define VALUES_OF_A_HOST INT64_C(10000000000000)

void zipf_table(const operation_mix *mix, double *table) {
    double total = 0;
    for (uint32_t key = 0; key < mix->keys; key++)
        table[key] = total += pow(key + 1, -mix->zipf_exponent);
    for (uint32_t key = 0; key < mix->keys; key++)
        table[key] /= total;
}

operation_stream operation_stream_new(const operation_mix *mix, const double *zipf,
                                      uint32_t client) {
    uint64_t stream = (uint64_t)(mix->host + 1) << 32 | 2 * (uint64_t)client;
    return (operation_stream){mix, zipf, rng_seeded(mix->seed, stream),
                              rng_seeded(mix->seed, stream + 1), client};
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
    out->write =
        self->client < mix->writers || (self->client >= mix->writers + mix->readers && writes);
    if (out->write) {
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
