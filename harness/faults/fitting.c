#include "harness/faults/fitting.h"

#include "harness/faults/targets.h"

#define SHORTEST_PACED_RUN (10 * SECOND)
#define FASTEST_PACE 5000.0
#define LONGEST_LEAD_IN (5 * SECOND)
#define LONGEST_RECOVERY (30 * SECOND)
#define LONGEST_SLOT (8 * SECOND)

static void expand_shorthand(const fields *top) {
    if (json_is_string(get(top->object, "fault")))
        put(top->object, "fault", json_pack("[O]", get(top->object, "fault")));
    const json_t *kinds = field_strings(top, "fault");
    if (json_array_size(kinds) > 0 && !field_given(top, "faults"))
        put(top->object, "faults", json_array());
    for (size_t i = 0; i < json_array_size(kinds); i++) {
        fields one = {.object = json_pack("{sO}", "fault", json_array_get(kinds, i)),
                      .error = top->error};
        field_choice(&one, "fault", NULL, BUILT_KIND_NAMES);
        json_array_append_new(get(top->object, "faults"),
                              json_pack("{sO}", "kind", json_array_get(kinds, i)));
        json_decref(one.object);
    }
    json_object_del(top->object, "fault");
}

static bool lacks_times(const fields *one) {
    static const char *const times[] = {"at", "for", "every", "rest", "until", "steps", "episodes"};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        if (field_given(one, times[i]))
            return false;
    return field_given(one, "kind");
}

/* A time that the load is sure to last. A closed loop could use up its operations in a moment,
 * above all while a dead node refuses them, so it gets a rate. */
static int64_t settle_run_length(workload *plan, const fields *top) {
    operation_mix *mix = &plan->load.mix;
    if (mix->operations == 0)
        return plan->load.duration;
    int64_t longest = plan->load.duration ? plan->load.duration : 24 * 3600 * SECOND;
    double operations = (double)mix->operations;
    if (mix->rate == 0) {
        double seconds = (double)MIN(longest, SHORTEST_PACED_RUN) / 1e9;
        mix->rate = MIN(operations / seconds, FASTEST_PACE);
        put(top->object, "rate", json_real(mix->rate));
        plan->faults.paced = true;
    }
    return (int64_t)MIN(operations / mix->rate * 1e9, (double)longest);
}

static json_t *usual_targets(const workload *plan, const fields *one) {
    bool aims_at_links = text_is(one->object, "kind", "partition") && !field_given(one, "bridge");
    bool can_ask = faults_can_find_leader(plan) && plan->faults.node_count > 1;
    for (uint32_t node = 0; node < plan->faults.node_count; node++)
        can_ask &= node_endpoint(plan, node) != NULL;
    if (can_ask)
        return json_pack("[ss]", "leader", "follower");
    return json_pack("[s]", aims_at_links && plan->faults.node_count > 2 ? "minority" : "any");
}

static int64_t whole(int64_t time) {
    return MAX(time / MILLISECOND, 1) * MILLISECOND;
}

/* The faults take turns, each in a slot of which it is on for about half. */
static void fit(const workload *plan, const fields *one, int64_t run, int64_t place,
                int64_t count) {
    int64_t first = MIN(run / 10, LONGEST_LEAD_IN), last = run - MIN(run / 3, LONGEST_RECOVERY);
    int64_t slot = MAX(MIN((last - first) / count, LONGEST_SLOT), 2 * MILLISECOND);
    int64_t at = first + place * slot;
    field_range(one, "at", (time_range){whole(at), whole(at + slot / 10)}, 0);
    field_range(one, "for", (time_range){whole(slot * 4 / 10), whole(slot * 6 / 10)}, 0);
    field_duration(one, "every", whole(slot * count), 0);
    field_duration(one, "until", whole(last), 0);
    if (!field_given(one, "nodes"))
        put(one->object, "nodes", usual_targets(plan, one));
}

void faults_fit(workload *plan, const fields *top) {
    expand_shorthand(top);
    fields unfitted[LIMIT_FAULTS];
    int64_t count = 0;
    for (size_t i = 0; i < json_array_size(field_list(top, "faults", LIMIT_FAULTS)); i++) {
        unfitted[count] = fields_at(top, "faults", i, FAULT_FIELDS);
        count += lacks_times(&unfitted[count]);
    }
    int64_t run = count > 0 ? settle_run_length(plan, top) : 0;
    for (int64_t place = 0; place < count; place++)
        fit(plan, &unfitted[place], run, place, count);
}
