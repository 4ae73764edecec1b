#include "harness/workload/workload.h"

#include "harness/base/memory.h"

#include <inttypes.h>
#include <sys/random.h>
#include <time.h>

#define SAFE_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"

static uint64_t fresh_random(void) {
    uint64_t bits = (uint64_t)kav_now();
    return getrandom(&bits, sizeof bits, 0) == sizeof bits ? bits : scramble(bits);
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
    self->started = get_text(top->object, "started");
    self->variant = field_text(top, "variant", NULL);
    self->replay = field_given(top, "replay") && field_bool(top, "replay", false);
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
    if (host && !units_parse_part(host, LIMIT_HOSTS, &self->load.mix.host, &self->hosts, &cause))
        field_reject(top, "host", "%s", cause.text);
    if (host && !self->own_run_id)
        field_reject(top, "host", "the hosts must share a run id; give each the same --run-id");
    if (offset && !units_parse_duration(offset + (*offset == '-'), &self->clock_offset, &cause))
        field_reject(top, "clock_offset", "%s", cause.text);
    if (self->clock_offset > KAV_MAX_CLOCK_ERROR)
        field_reject(top, "clock_offset", "it must be at most 24h");
    self->clock_offset *= offset && *offset == '-' ? -1 : 1;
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
    json_t *others = json_object();
    json_object_update(others, self->settings);
    if (self->cluster) {
        json_object_update(others, self->cluster->parameters);
        put(others, "nodes", NULL);
    }
    bool settled = profile_settle_parameters(target, self->set, others, error);
    json_decref(others);
    return settled && profile_parse(&self->target, target, self->set, error) &&
           (!self->target.embedded ||
            store_options_parse(&self->store, self->set, self->load.mix.seed, error));
}

static bool parse_all(workload *self, const origin *from, workload_use use, kav_error *error) {
    fields top = fields_of(self->document, WORKLOAD_FIELDS, error);
    field_format(&top, WORKLOAD_FORMAT);
    self->name = field_text(&top, "name", "default");
    field_text(&top, "description", NULL);
    if (!json_is_object(get(top.object, "target")))
        field_reject(&top, "target", "expected a profile");
    parse_set(self, &top);
    self->load = load_shape_parse(&top, (int64_t)(fresh_random() % 1000000000));
    parse_identity(self, &top);
    self->bounds = bounds_parse(&top);
    credentials_parse(&self->access, &top, use == WORKLOAD_READY);
    workload_parse_settings(self, &top);
    if (!workload_parse_cluster(self, &top, from))
        return false;
    if (fields_ok(&top) && !parse_target(self, error))
        return error_wrap(error, "%s", from->profile);
    workload_parse_endpoints(self, &top);
    workload_parse_faults(self, &top);
    self->stop_on_fail = field_bool(&top, "stop_on_fail", false);
    self->max_memory = field_size(&top, "max_memory", 0, INT64_MAX);
    self->final_reads = field_bool(&top, "final_reads", self->faults.count > 0);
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
    free(self->cluster);
    fault_plan_free(&self->faults);
    profile_free(&self->target);
    credentials_free(&self->access);
    json_decref(self->document);
    free(self->prefix);
    free(self->prefix_end);
    free(self);
}
