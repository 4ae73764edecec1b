/* A workload's own cluster. */
#include "harness/workload/workload.h"

/* A cluster declares its parameters as a profile does. */
static bool settle_parameters(const json_t *cluster, json_t *set, kav_error *error) {
    json_t *declaration = json_object();
    put_from(declaration, "parameters", cluster);
    bool ok = profile_settle_parameters(declaration, set, set, error);
    json_decref(declaration);
    return ok;
}

bool workload_parse_cluster(workload *self, const fields *top, const origin *from) {
    json_t *document = get(top->object, "cluster");
    if (!field_given(top, "cluster") && field_given(top, "nodes"))
        field_reject(top, "nodes", "it counts the nodes of a cluster; give --cluster too");
    if (field_given(top, "cluster") && !json_is_object(document))
        field_reject(top, "cluster", "expected a cluster, in { }");
    int64_t count =
        field_given(top, "nodes") ? field_integer(top, "nodes", 1, 1, LIMIT_CLUSTER_NODES) : 0;
    fields set = fields_within(top, "set", NULL);
    if (field_given(top, "cluster") && field_given(&set, "nodes")) { /* for --vary */
        count = field_integer(&set, "nodes", 1, 1, LIMIT_CLUSTER_NODES);
        field_text(&set, "nodes", NULL);
    }
    if (!fields_ok(top) || !field_given(top, "cluster"))
        return true;
    fields own = fields_of(document, CLUSTER_FIELDS, top->error);
    field_format(&own, CLUSTER_FORMAT);
    if (fields_ok(top) && settle_parameters(document, self->set, top->error))
        self->cluster = cluster_plan_parse(document, self->set, (uint32_t)count, top->error);
    if (self->cluster)
        return true;
    return *from->cluster ? error_wrap(top->error, "%s", from->cluster)
                          : error_wrap(top->error, "%s: cluster", from->workload);
}
