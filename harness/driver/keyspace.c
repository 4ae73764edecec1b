#include "harness/driver/keyspace.h"

#include "harness/base/memory.h"

keyspace keyspace_new(const workload *plan) {
    return (keyspace){plan, memory_new(plan->load.mix.keys, sizeof(uint64_t))};
}

void keyspace_free(keyspace *self) {
    free(self->uses);
}

void keyspace_name(const keyspace *self, uint32_t place, uint64_t generation, buffer *out) {
    buffer_clear(out);
    buffer_add_text(out, self->plan->prefix);
    buffer_add_char(out, 'k');
    buffer_add_int(out, (int64_t)(generation * self->plan->load.mix.keys + place));
}

static uint64_t generation_of(const keyspace *self, uint64_t use) {
    return self->plan->load.ops_per_key ? use / self->plan->load.ops_per_key : 0;
}

uint64_t keyspace_use(keyspace *self, uint32_t place, buffer *out) {
    uint64_t generation = generation_of(self, self->uses[place]++);
    keyspace_name(self, place, generation, out);
    return generation;
}

uint64_t keyspace_generations(const keyspace *self, uint32_t place) {
    uint64_t uses = self->uses[place];
    return uses ? generation_of(self, uses - 1) + 1 : 0;
}
