#include "tests/support/servers.h"

#include "harness/base/assets.h"

cluster_fixture cluster_start(const char *name_or_text) {
    const asset *built_in = asset_find(format("workloads/clusters/%.40s.json", name_or_text));
    json_t *document = parse_json(built_in ? built_in->data : name_or_text),
           *set = keep(json_object()), *urls = keep(json_array()), *parameter;
    const char *name;
    json_object_foreach (get(document, "parameters"), name, parameter)
        put_text(set, name, get_text(parameter, "default"));
    put_text(document, "base", scratch_path("."));
    setenv("KAV", format("%s", kav_path()), 1);
    kav_error error;
    cluster_plan *plan = keep(cluster_plan_parse(document, set, 0, &error));
    local_cluster *nodes = plan ? cluster_launch(plan, scratch_path("logs"), &error) : NULL;
    cr_assert_not_null(nodes, "%s", error.text);
    for (uint32_t place = 0; place < plan->node_count; place++)
        if (plan->nodes[place].endpoint)
            json_array_append_new(urls, json_string(keep(cluster_endpoint(nodes, place))));
    return (cluster_fixture){nodes, keep(json_dumps(urls, 0))};
}

child store_serve(const char *setting, const char **url) {
    child process = KAV_START("store", "--listen", "127.0.0.1:0", "--set", setting);
    wait_until(format("test -s '%s'", process.out_path));
    const char *line = scratch_read(process.out_path);
    *url = format("%.*s", (int)strcspn(line, "\n"), line);
    return process;
}
