/* A run in words, for --dry-run and for asking before a replay. */
#include "harness/run/run.h"

#include "harness/base/text.h"
#include "harness/driver/outline.h"
#include "harness/faults/command.h"
#include "harness/faults/describe.h"
#include "harness/reports/grid.h"

static void add_command(buffer *out, const char *label, const json_t *command,
                        const char *placeholder, const char *value) {
    json_t *filled = command_fill(command, placeholder, value);
    buffer_add_text(out, label);
    command_describe(filled, out);
    json_decref(filled);
}

static void add_settings(const workload *plan, buffer *out) {
    const char *name;
    json_t *setting;
    json_object_foreach (plan->settings, name, setting) {
        if (!has_value(plan->set, name))
            continue;
        add_command(out, "  apply    ", get(setting, "apply"), "{value}",
                    get_text(plan->set, name));
        add_command(out, "  restore  ", get(setting, "restore"), "{value}",
                    get_text(plan->set, name));
    }
}

static void add_line(buffer *out, const char *label, const char *text) {
    buffer_add_text(out, label);
    text_add_printable(out, text, strlen(text), 0);
    buffer_add_char(out, '\n');
}

void run_describe_trust(const workload *plan, buffer *out) {
    if (plan->cluster)
        cluster_plan_describe(plan->cluster, out);
    add_settings(plan, out);
    faults_describe_commands(plan, out);
    if (strchr(get_text(plan->document, "checker"), '/'))
        add_line(out, "  load the checker ", get_text(plan->document, "checker"));
    const json_t *secrets = plan->access.origins;
    for (size_t i = 0; i < json_array_size(secrets); i++)
        add_line(out, "  send the secret in ", json_text(json_array_get(secrets, i)));
    for (size_t i = 0; json_array_size(secrets) > 0 && i < plan->endpoint_count; i++)
        add_line(out, "    to ", plan->own_store ? "the embedded store" : plan->endpoints[i].url);
    if (json_array_size(secrets) > 0 && plan->access.proxy)
        add_line(out, "    through ", plan->access.proxy);
}

static void add_overview(const workload *plan, buffer *out) {
    grid rows = {0};
    grid_cells(&rows, "workload", plan->name, NULL);
    grid_cells(&rows, "target", plan->target.name,
               get_text(get(plan->document, "target"), "description"), NULL);
    if (plan->cluster) {
        grid_cells(&rows, "cluster", plan->cluster->name, NULL);
        grid_cell(&rows, "%u nodes on free ports of this machine", plan->cluster->node_count);
    }
    for (const endpoint *node = plan->endpoints; node < plan->endpoints + plan->endpoint_count;
         node++)
        grid_cells(&rows, "endpoint", node->name, node->url ? node->url : "(the embedded store)",
                   node->reads == node->writes ? ""
                   : node->reads               ? "reads only"
                                               : "writes only",
                   NULL);
    grid_cells(&rows, "bound", NULL);
    grid_cell(&rows, "k=%lld, by the checker %s", (long long)MAX(get_int(plan->document, "k"), 1),
              get_text(plan->document, "checker"));
    grid_flush(&rows, out);
}

static void add_parameters(const workload *plan, buffer *out) {
    grid rows = {0};
    const char *name;
    json_t *value, *declared = get(get(plan->document, "target"), "parameters");
    buffer_add_text(out, json_object_size(plan->set) ? "\nParameters\n" : "");
    json_object_foreach (plan->set, name, value) {
        grid_row(&rows);
        grid_cell(&rows, "%s=%s", name, json_text(value));
        grid_cell(&rows, "%s",
                  get_text(get(get(declared, name) || !plan->cluster ? declared
                                                                     : plan->cluster->parameters,
                               name),
                           "help"));
    }
    grid_flush(&rows, out);
}

static void add_schedule(const workload *plan, buffer *out) {
    faults_describe(plan, out);
    if (plan->final_reads)
        buffer_printf(out, "  then %s of quiet, and a read of each live key on each endpoint\n",
                      units_duration(plan->quiet).text);
}

static void describe(const workload *plan, buffer *out) {
    buffer_add_text(out, "Plan\n");
    add_overview(plan, out);
    add_parameters(plan, out);
    outline_load(plan, out);
    add_schedule(plan, out);
    buffer trust = {0};
    run_describe_trust(plan, &trust);
    if (trust.length > 0)
        buffer_printf(out, "\nCommands and secrets\n%s", trust.data);
    buffer_free(&trust);
}

bool run_print_plan(const json_t *document, const origin *from, kav_error *error) {
    workload *plan = workload_parse(document, from, WORKLOAD_INSPECT, error);
    if (!plan)
        return false;
    buffer text = {0};
    describe(plan, &text);
    fputs(text.data, stdout);
    buffer_free(&text);
    workload_free(plan);
    return true;
}
