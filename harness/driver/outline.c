#include "harness/driver/outline.h"

#include "harness/driver/call.h"
#include "harness/driver/trial.h"
#include "harness/reports/grid.h"

#include <ctype.h>

static void add_shape(const workload *plan, buffer *out) {
    const operation_mix *mix = &plan->load.mix;
    grid rows = {0};
    buffer_add_text(out, "\nLoad\n");
    grid_cells(&rows, "clients ", NULL);
    grid_cell(&rows, "%u, of which %u only write and %u only read; %s", mix->clients, mix->writers,
              mix->readers,
              plan->load.roam ? "they roam"
                              : "they keep to their endpoints if they can reach all that way");
    buffer shares = {0};
    for (operation_kind kind = 0; kind < OP_KINDS; kind++)
        if (operation_share(mix, kind) > 0)
            buffer_printf(&shares, "%s%s %s", shares.length ? ", " : "", operation_kinds[kind].name,
                          units_share(operation_share(mix, kind)).text);
    grid_cells(&rows, "mix", buffer_text(&shares), NULL);
    buffer_free(&shares);
    grid_cells(&rows, "keys", NULL);
    grid_cell(&rows, "%s, %s, named %sk0 and so on", units_count(mix->keys).text,
              get_text(plan->document, "distribution"), plan->prefix);
    if (mix->operations)
        grid_cells(&rows, "ops", units_count((int64_t)mix->operations).text, NULL);
    if (plan->load.duration)
        grid_cells(&rows, "duration", units_duration(plan->load.duration).text, NULL);
    grid_cells(&rows, "rate", NULL);
    grid_cell(&rows, mix->rate > 0 ? "%g a second" : "a closed loop", mix->rate);
    grid_cells(&rows, "timeout", NULL);
    grid_cell(&rows, "%s for reads, %s for writes", units_duration(plan->load.read_timeout).text,
              units_duration(plan->load.write_timeout).text);
    grid_cells(&rows, "seed", NULL);
    grid_cell(&rows, "%llu", (unsigned long long)mix->seed);
    grid_flush(&rows, out);
}

/* What is not known before the run is shown by its name. */
static void add_request(const workload *plan, const request *asked, buffer *out) {
    const profile *target = &plan->target;
    const endpoint *node = endpoint_for(plan, asked, 0);
    bool logs_in = call_logs_in(plan);
    const char *values[SLOT_COUNT] = {node->url ? node->url : "(the embedded store)",
                                      "KEY",
                                      "VALUE",
                                      plan->prefix,
                                      plan->prefix_end,
                                      "EXPECTED",
                                      "USER",
                                      "PASSWORD"};
    char names[LIMIT_CAPTURES][64] = {0};
    for (slot_name slot = SLOT_CAPTURES; slot < SLOT_COUNT && target->slot_names[slot]; slot++) {
        char *name = names[slot - SLOT_CAPTURES];
        bool unused = (target->captures[FROM_LOGIN] & SLOT_BIT(slot)) &&
                      (!logs_in || asked == &target->login);
        for (size_t i = 0; !unused && target->slot_names[slot][i]; i++)
            name[i] = (char)toupper(target->slot_names[slot][i]);
        values[slot] = name;
    }
    message filled = {0};
    message_fill(&filled, asked, values, &plan->access);
    message_describe(&filled, &plan->access, "  ", out);
    message_free(&filled);
}

static void add_list(const workload *plan, const char *heading, const request *requests,
                     size_t count, buffer *out) {
    for (size_t i = 0, shown = 0; i < count; i++) {
        if (!setup_is_needed(plan, &requests[i]))
            continue;
        if (shown++ == 0)
            buffer_printf(out, "\n%s\n", heading);
        add_request(plan, &requests[i], out);
    }
}

static void add_operation(const workload *plan, const char *title, const request *asked,
                          const char *condition, buffer *out) {
    buffer_printf(out, "\n%s%s%s\n", title, condition,
                  profile_reads_first(&plan->target, asked) ? ", after a read" : "");
    add_request(plan, asked, out);
    if (asked->if_none)
        add_operation(plan, title, asked->if_none, " of an absent key", out);
}

void outline_load(const workload *plan, buffer *out) {
    const profile *target = &plan->target;
    add_shape(plan, out);
    add_list(plan, "Log-in", &target->login, call_logs_in(plan) ? 1 : 0, out);
    add_list(plan, "Set-up", target->setup.requests, target->setup.count, out);
    for (operation_kind kind = 0; kind < OP_KINDS; kind++)
        if (request_exists(&target->operations[kind]) && trial_covers(plan, kind))
            add_operation(plan, operation_kinds[kind].title, &target->operations[kind], "", out);
    add_list(plan, "Clean-up", target->cleanup.requests,
             plan->load.cleanup ? target->cleanup.count : 0, out);
}
