#include "harness/run/opening.h"

#include "harness/history/markers.h"
#include "harness/history/run_plan.h"

#include <time.h>

/* By its name or its URL. */
static const endpoint *endpoint_called(const workload *plan, const char *called) {
    for (const endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count;
         node++)
        if (strcmp(node->name, called) == 0 || (node->url && strcmp(node->url, called) == 0))
            return node;
    return NULL;
}

bool opening_check(const workload *plan, kav_error *error) {
    for (size_t i = 0; i < json_array_size(plan->bounds.allow_down); i++) {
        const char *called = json_text(json_array_get(plan->bounds.allow_down, i));
        if (!endpoint_called(plan, called))
            return error_set(error,
                             "allow_down: there is no endpoint \"%.60s\"; the first is named %s",
                             called, plan->endpoints[0].name);
    }
    return true;
}

static char *copy_if_any(const char *text) {
    return text ? string_copy(text) : NULL;
}

static run_plan plan_of(const workload *plan, int64_t epoch) {
    run_plan stated = {
        .summary = {.workload = string_copy(plan->name),
                    .target = string_copy(plan->target.name),
                    .started = string_copy(plan->started),
                    .cluster = copy_if_any(plan->cluster ? plan->cluster->name : NULL),
                    .variant = copy_if_any(plan->variant),
                    .set = json_incref(plan->set),
                    .clients = plan->load.mix.clients,
                    .seed = (int64_t)plan->load.mix.seed,
                    .final_reads = plan->final_reads,
                    .replay = plan->replay},
        .epoch = epoch};
    for (uint32_t i = 0; plan->cluster && i < plan->cluster->node_count; i++)
        text_list_say(&stated.summary.logs, "logs/%s.log", plan->cluster->nodes[i].name);
    for (size_t i = 0; i < plan->endpoint_count; i++)
        if (plan->endpoints[i].reads)
            text_list_say(&stated.readers, "%s", plan->endpoints[i].name);
    for (size_t i = 0; i < plan->faults.count; i++)
        text_list_say(&stated.faults, "%s", plan->faults.items[i].name);
    for (size_t i = 0; i < json_array_size(plan->bounds.allow_down); i++) {
        const endpoint *node =
            endpoint_called(plan, json_text(json_array_get(plan->bounds.allow_down, i)));
        if (node)
            text_list_say(&stated.allow_down, "%s", node->name);
    }
    return stated;
}

/* Hosts that drive the same keys must agree on the time, so they count from 1970. The wall clock is
 * read once: a later step in it cannot reorder this host's events. */
recorder *opening_record(const workload *plan, const char *path, recorder_tap *tap, void *context,
                         kav_error *error) {
    struct timespec clock;
    clock_gettime(CLOCK_REALTIME, &clock);
    int64_t wall = clock.tv_sec * SECOND + clock.tv_nsec;
    recorder *tape = recorder_open(path, plan->load.compress,
                                   (plan->hosts ? wall : 0) + plan->clock_offset, error);
    if (!tape)
        return NULL;
    if (tap)
        recorder_set_tap(tape, tap, context);
    run_plan stated = plan_of(plan, plan->hosts ? 0 : wall - plan->clock_offset);
    json_t *saved = schema_save(&run_plan_schema, &stated);
    buffer text = {0};
    json_add_text(&text, saved, JSON_COMPACT);
    recorder_mark(tape, MARK_RUN, text.data, NULL);
    buffer_free(&text);
    json_decref(saved);
    schema_release(&run_plan_schema, &stated);
    return tape;
}
