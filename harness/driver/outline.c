#include "harness/driver/outline.h"

#include "harness/driver/exchange.h"
#include "harness/reports/grid.h"

static void add_shape(const workload *plan, buffer *out) {
    const operation_mix *mix = &plan->load.mix;
    grid rows = {0};
    buffer_add_text(out, "\nLoad\n");
    grid_cells(&rows, "clients ", NULL);
    grid_cell(&rows, "%u, of which %u only write and %u only read; the others read %s of the time",
              mix->clients, mix->writers, mix->readers, units_share(mix->reads).text);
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

static void add_requests(const workload *plan, const char *heading, const request *requests,
                         size_t count, buffer *out) {
    const endpoint *node = plan->endpoints;
    while (requests == &plan->target.read ? !node->reads : !node->writes)
        node++;
    if (count > 0)
        buffer_printf(out, "\n%s\n", heading);
    for (size_t i = 0; i < count; i++)
        request_describe(plan, &requests[i], node, "KEY", "VALUE", "  ", out);
}

void outline_load(const workload *plan, buffer *out) {
    const profile *target = &plan->target;
    add_shape(plan, out);
    add_requests(plan, "Set-up", target->setup.requests, target->setup.count, out);
    add_requests(plan, "Write", &target->write, 1, out);
    add_requests(plan, "Read", &target->read, 1, out);
    add_requests(plan, "Clean-up", target->cleanup.requests,
                 plan->load.cleanup ? target->cleanup.count : 0, out);
}
