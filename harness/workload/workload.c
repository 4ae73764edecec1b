#include "harness/workload/workload.h"

#include "harness/base/memory.h"

#include <inttypes.h>
#include <sys/random.h>
#include <time.h>

#define DEFAULT_DURATION (3 * SECOND)
#define SAFE_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"

static uint64_t fresh_random(void) {
    uint64_t bits = (uint64_t)kav_now();
    return getrandom(&bits, sizeof bits, 0) == sizeof bits ? bits : scramble(bits);
}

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

static void parse_mix(operation_mix *mix, const fields *top) {
    mix->seed =
        (uint64_t)field_integer(top, "seed", (int64_t)(fresh_random() % 1000000000), 0, INT64_MAX);
    mix->writers = (uint32_t)field_integer(top, "writers", 0, 0, LIMIT_CLIENTS);
    mix->readers = (uint32_t)field_integer(top, "readers", 0, 0, LIMIT_CLIENTS);
    uint32_t dedicated = mix->writers + mix->readers;
    mix->clients = (uint32_t)field_integer(
        top, "clients", mix->writers && mix->readers ? dedicated : dedicated + 8, 1, LIMIT_CLIENTS);
    if (dedicated > mix->clients)
        field_reject(top, "clients", "there must be at least as many as the %u readers and writers",
                     dedicated);
    mix->reads = field_share(top, "reads", 0.5);
    mix->keys = (uint32_t)field_integer(top, "keys", 4, 1, LIMIT_KEYS);
    mix->distribution =
        (key_distribution)field_choice(top, "distribution", "uniform", "uniform zipf hot");
    mix->zipf_exponent = field_number(top, "zipf_exponent", 0.99, 100);
    mix->hot_share = field_share(top, "hot_share", 0.9);
    mix->operations = (uint64_t)field_integer(top, "ops", 0, 0, 1000000000000);
    mix->rate = field_number(top, "rate", 0, 1e9);
    parse_weights(mix, top);
}

static void parse_load(workload *self, const fields *top) {
    parse_mix(&self->mix, top);
    self->duration =
        field_duration(top, "duration", self->mix.operations ? 0 : DEFAULT_DURATION, 0);
    if (self->duration == 0 && self->mix.operations == 0)
        field_reject(top, "duration", "a run needs a duration or a number of operations");
    self->ops_per_key = (uint64_t)field_integer(top, "ops_per_key", 0, 0, KAV_MAX_OPERATIONS);
    self->value_size = (size_t)field_size(top, "value_size", 0, LIMIT_VALUE_BYTES);
    self->max_reply = (size_t)field_size(
        top, "max_reply", (1 << 20) + 2 * (int64_t)self->value_size, LIMIT_REPLY_BYTES);
    self->timeout = field_duration(top, "timeout", 2 * SECOND, MILLISECOND);
    self->give_up_after = field_duration(top, "give_up_after", 30 * SECOND, MILLISECOND);
    self->threads = (unsigned)field_integer(top, "threads", 1, 1, 64);
    self->threads = MIN(self->threads, self->mix.clients);
    self->compress = field_bool(top, "compress", false);
    self->cleanup = field_bool(top, "cleanup", true);
}

static const char *parse_safe_name(const fields *top, const char *name, const char *otherwise) {
    const char *text = field_text(top, name, otherwise);
    if (!*text || text[strspn(text, SAFE_CHARACTERS)] || strlen(text) > 64)
        field_reject(top, name, "it must be 1 to 64 letters, digits, - or _");
    return text;
}

static void parse_identity(workload *self, const fields *top) {
    char text[32];
    time_t now = time(NULL);
    struct tm utc;
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc));
    /* A saved run's id was used by that run, unless it is shared with other hosts. */
    self->own_run_id =
        field_given(top, "run_id") && (!field_given(top, "started") || field_given(top, "host"));
    put_text(top->object, "started", text);
    snprintf(text, sizeof text, "%012" PRIx64, fresh_random() >> 16);
    if (!self->own_run_id)
        put_text(top->object, "run_id", text);
    self->run_id = parse_safe_name(top, "run_id", "");
    /* With "-" inside an id, one run's prefix could be the start of another's. */
    char *id = string_copy(self->run_id);
    for (char *dash = id; (dash = strchr(dash, '-'));)
        *dash = '_';
    self->prefix = string_format("%s-%s-", parse_safe_name(top, "prefix", "kav"), id);
    self->prefix_end = string_copy(self->prefix);
    self->prefix_end[strlen(self->prefix) - 1]++;
    free(id);

    kav_error cause;
    const char *host = field_text(top, "host", NULL),
               *offset = field_text(top, "clock_offset", NULL);
    if (host && !units_parse_part(host, LIMIT_HOSTS, &self->mix.host, &self->hosts, &cause))
        field_reject(top, "host", "%s", cause.text);
    if (host && !self->own_run_id)
        field_reject(top, "host", "the hosts must share a run id; give each the same --run-id");
    if (offset && !units_parse_duration(offset + (*offset == '-'), &self->clock_offset, &cause))
        field_reject(top, "clock_offset", "%s", cause.text);
    if (self->clock_offset > KAV_MAX_CLOCK_ERROR)
        field_reject(top, "clock_offset", "it must be at most 24h");
    self->clock_offset *= offset && *offset == '-' ? -1 : 1;
}

static void parse_gates(judge_options *judge, const fields *top, workload_use use) {
    *judge = judge_defaults();
    judge->budget = field_duration(top, "budget", judge->budget, 0);
    judge->check.patient = judge->budget != DEFAULT_BUDGET;
    if (field_given(top, "max_gamma"))
        judge->max_gamma = field_duration(top, "max_gamma", 0, 0);
    if (field_given(top, "max_stale"))
        judge->max_stale_share = field_share(top, "max_stale", 0);
    uint64_t k = field_given(top, "k") ? (uint64_t)field_integer(top, "k", 1, 1, KAV_MAX_TIME) : 0;
    const char *checker = field_text(top, "checker", "auto");
    kav_error cause;
    if (!fields_ok(top) || (use == WORKLOAD_INSPECT && strchr(checker, '/')))
        return;
    if (judge_choose_checker(judge, checker, k, &cause))
        put_count(top->object, "k", judge->check.k);
    else
        field_reject(top, "checker", "%s", cause.text);
}

static void parse_set(workload *self, const fields *top) {
    if (!field_given(top, "set"))
        put(top->object, "set", json_object());
    fields set = fields_within(top, "set", NULL);
    for (void *at = json_object_iter(set.object); at; at = json_object_iter_next(set.object, at))
        field_text(&set, json_object_iter_key(at), "");
    self->set = set.object;
}

static bool parse_target(workload *self, kav_error *error) {
    json_t *target = get(self->document, "target");
    return profile_settle_parameters(target, self->set, self->settings, error) &&
           profile_parse(&self->target, target, self->set, error) &&
           (!self->target.embedded ||
            store_options_parse(&self->store, self->set, self->mix.seed, error));
}

static bool parse_all(workload *self, const origin *from, workload_use use, kav_error *error) {
    fields top = fields_of(self->document, WORKLOAD_FIELDS, error);
    field_format(&top, WORKLOAD_FORMAT);
    self->name = field_text(&top, "name", "default");
    field_text(&top, "description", NULL);
    if (!json_is_object(get(top.object, "target")))
        field_reject(&top, "target", "expected a profile");
    parse_set(self, &top);
    parse_load(self, &top);
    parse_identity(self, &top);
    parse_gates(&self->judge, &top, use);
    credentials_parse(&self->access, &top, use == WORKLOAD_READY);
    workload_parse_settings(self, &top);
    if (fields_ok(&top) && !parse_target(self, error))
        return error_wrap(error, "%s", from->profile);
    workload_parse_endpoints(self, &top);
    workload_parse_faults(self, &top);
    self->final_reads = field_bool(&top, "final_reads", self->fault_count > 0);
    self->quiet = field_duration(&top, "quiet", self->final_reads ? SECOND : 0, 0);
    return fields_ok(&top) || error_wrap(error, "%s", from->workload);
}

workload *workload_parse(const json_t *document, const origin *from, workload_use use,
                         kav_error *error) {
    workload *self = memory_new(1, sizeof *self);
    self->document = json_deep_copy(document);
    if (parse_all(self, from, use, error))
        return self;
    workload_free(self);
    return NULL;
}

void workload_free(workload *self) {
    if (!self)
        return;
    for (size_t i = 0; i < self->endpoint_count; i++) {
        free(self->endpoints[i].name);
        free(self->endpoints[i].url);
    }
    profile_free(&self->target);
    credentials_free(&self->access);
    json_decref(self->document);
    free(self->prefix);
    free(self->prefix_end);
    free(self);
}
