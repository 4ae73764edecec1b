#include "harness/base/signals.h"
#include "harness/commands/command.h"
#include "harness/run/connection.h"
#include "harness/run/run.h"

static const option_spec probe_option_specs[] = {
    {"cas", OPTION_SHARE, "SHARE", "above 0, try the profile's CAS too"},
    {"deletes", OPTION_SHARE, "SHARE", "above 0, try the profile's delete too"},
    {0},
};

static bool probe_document(const json_t *document, const origin *from, kav_error *error) {
    workload *plan = workload_parse(document, from, WORKLOAD_READY, error);
    if (!plan)
        return false;
    plan->load.narrated = true;
    connection target;
    signals_catch(); /* for the broken pipes */
    signals_release();
    bool ok = connection_open(&target, plan, error);
    if (ok && plan->load.cleanup) /* what the set-up made for the run */
        errand_clean_up(plan, &target.curl, &target.keys);
    if (ok)
        puts("The profile works on every endpoint.");
    connection_close(&target);
    workload_free(plan);
    return ok;
}

static int probe(const arguments *args, kav_error *error) {
    origin from;
    json_t *document = workload_gather(args, &from, error);
    json_object_del(document, "run_id");
    json_object_del(document, "host");
    bool ok = document && (argument_given(args, "dry-run") ? run_print_plan : probe_document)(
                              document, &from, error);
    json_decref(document);
    return ok ? 0 : EXIT_TROUBLE;
}

const command probe_command = {
    .name = "probe",
    .summary = "try the profile on each endpoint",
    .operands = "[WORKLOAD.json]",
    .description =
        "Sets up, and then reads an absent key, writes, overwrites and reads. Shows each request, "
        "its\n"
        "reply and what the profile makes of it. Secrets are hidden, and no fault is started.\n"
        "Exits 3 if an endpoint does not work.\n",
    .examples = "kav probe --target ./mine.json --endpoint http://127.0.0.1:8080\n"
                "kav probe nightly.json\n",
    .most_operands = 1,
    .options = {target_option_specs, probe_option_specs},
    .run = probe,
};
