#include "harness/workload/load.h"

#include "harness/base/limits.h"
#include "harness/base/units.h"

#define DEFAULT_DURATION (3 * SECOND)

const option_spec load_shape_option_specs[] = {
    {"clients", OPTION_INTEGER, "N", "concurrent clients (default 8)", 1, LIMIT_CLIENTS},
    {"keys", OPTION_INTEGER, "N", "keys in use at once (default 4)", 1, LIMIT_KEYS},
    {"reads", OPTION_SHARE, "SHARE", "the share of operations that are reads (default 50%)"},
    {"cas", OPTION_SHARE, "SHARE", "the share of operations that are compare-and-set (default 0)"},
    {"deletes", OPTION_SHARE, "SHARE", "the share of operations that are deletes (default 0)"},
    {"roam", OPTION_FLAG, NULL,
     "send each operation to a random endpoint, as a load balancer does"},
    {"ops", OPTION_INTEGER, "N", "stop after this many operations, across all clients", 1},
    {"duration", OPTION_DURATION, "DURATION",
     "stop after this long (default 3s, unless --ops is given)", 1},
    {"rate", OPTION_NUMBER, "N",
     "operations a second, across all clients (default: a closed loop)"},
    {"read-timeout", OPTION_DURATION, "DURATION", "for a read (default: --timeout)", MILLISECOND},
    {"write-timeout", OPTION_DURATION, "DURATION",
     "for a write, CAS or delete (default: --timeout)", MILLISECOND},
    {"seed", OPTION_INTEGER, "N",
     "the same seed gives each client the same operations (default: random)"},
    {"threads", OPTION_INTEGER, "N", "threads that drive the clients (default 1)", 1, 64},
    {"compress", OPTION_FLAG, NULL, "write history.jsonl.zst"},
    {"keep-keys", OPTION_FLAG, NULL, "skip the profile's clean-up requests"},
    {0},
};

static void parse_weights(operation_mix *mix, const fields *top) {
    double total = 0;
    size_t count = json_array_size(field_list(top, "weights", MOST_WEIGHTS));
    for (size_t i = 0; i < count; i++) {
        fields one = fields_at(top, "weights", i, "share weight");
        field_require(&one, "share");
        field_require(&one, "weight");
        total += mix->weights[i].share = field_share(&one, "share", 0);
        mix->weights[i].weight = (uint32_t)field_integer(&one, "weight", 1, 1, KAV_MAX_WEIGHT);
    }
    if (total > 1 + 1e-9)
        field_reject(top, "weights", "the shares add up to more than 1");
}

/* CAS and deletes take the place of writes, and then of reads unless their share is given. */
static void parse_shares(operation_mix *mix, const fields *top) {
    mix->cas = field_share(top, "cas", 0);
    mix->deletes = field_share(top, "deletes", 0);
    double mixed = (double)mix->clients - mix->readers - mix->writers;
    double room = (1 - mix->cas - mix->deletes) * mix->clients - mix->readers;
    mix->reads = field_share(top, "reads", mixed > 0 ? fmax(0, fmin(0.5, room / mixed)) : 0.5);
    if (fields_ok(top) && operation_share(mix, OP_WRITE) < 0)
        field_reject(top, mix->cas > 0 ? "cas" : "deletes",
                     "the shares of reads (%s), CAS and deletes add up to more than 100%%",
                     units_share(operation_share(mix, OP_READ)).text);
}

static void parse_mix(operation_mix *mix, const fields *top, int64_t fresh_seed) {
    mix->seed = (uint64_t)field_integer(top, "seed", fresh_seed, 0, INT64_MAX);
    mix->writers = (uint32_t)field_integer(top, "writers", 0, 0, LIMIT_CLIENTS);
    mix->readers = (uint32_t)field_integer(top, "readers", 0, 0, LIMIT_CLIENTS);
    uint32_t dedicated = mix->writers + mix->readers;
    mix->clients = (uint32_t)field_integer(
        top, "clients", mix->writers && mix->readers ? dedicated : dedicated + 8, 1, LIMIT_CLIENTS);
    if (dedicated > mix->clients)
        field_reject(top, "clients", "there must be at least as many as the %u readers and writers",
                     dedicated);
    parse_shares(mix, top);
    mix->keys = (uint32_t)field_integer(top, "keys", 4, 1, LIMIT_KEYS);
    mix->distribution =
        (key_distribution)field_choice(top, "distribution", "uniform", "uniform zipf hot");
    mix->zipf_exponent = field_number(top, "zipf_exponent", 0.99, 100);
    mix->hot_share = field_share(top, "hot_share", 0.9);
    mix->operations = (uint64_t)field_integer(top, "ops", 0, 0, 1000000000000);
    mix->rate = field_number(top, "rate", 0, 1e9);
    parse_weights(mix, top);
}

/* It stays out of the saved workload unless it is given, so that --timeout still governs there. */
static int64_t parse_timeout(const fields *top, const char *name, int64_t otherwise) {
    return field_given(top, name) ? field_duration(top, name, otherwise, MILLISECOND) : otherwise;
}

load_shape load_shape_parse(const fields *top, int64_t fresh_seed) {
    load_shape self = {0};
    parse_mix(&self.mix, top, fresh_seed);
    self.duration = field_duration(top, "duration", self.mix.operations ? 0 : DEFAULT_DURATION, 0);
    if (self.duration == 0 && self.mix.operations == 0)
        field_reject(top, "duration", "a run needs a duration or a number of operations");
    self.ops_per_key = (uint64_t)field_integer(top, "ops_per_key", 0, 0, KAV_MAX_OPERATIONS);
    self.value_size = (size_t)field_size(top, "value_size", 0, LIMIT_VALUE_BYTES);
    self.max_reply = (size_t)field_size(top, "max_reply", (1 << 20) + 2 * (int64_t)self.value_size,
                                        LIMIT_REPLY_BYTES);
    self.timeout = field_duration(top, "timeout", 2 * SECOND, MILLISECOND);
    self.read_timeout = parse_timeout(top, "read_timeout", self.timeout);
    self.write_timeout = parse_timeout(top, "write_timeout", self.timeout);
    self.give_up_after = field_duration(top, "give_up_after", 30 * SECOND, MILLISECOND);
    self.threads = (unsigned)field_integer(top, "threads", 1, 1, 64);
    self.threads = MIN(self.threads, self.mix.clients);
    self.compress = field_bool(top, "compress", false);
    self.cleanup = field_bool(top, "cleanup", true);
    self.roam = field_bool(top, "roam", false);
    return self;
}

unsigned load_kinds(const load_shape *self) {
    unsigned kinds = 0;
    for (operation_kind kind = 0; kind < OP_KINDS; kind++)
        if (operation_share(&self->mix, kind) > 0)
            kinds |= 1U << kind;
    return kinds;
}
