/* A workload's endpoints: where reads go, and where writes go. */
#include "harness/workload/workload.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/base/span.h"
#include "harness/cluster/fill.h"

static char *tidy_url(const fields *top, const char *list, const char *given) {
    span text = span_trim((span){given, strlen(given)});
    while (text.length > 0 && text.text[text.length - 1] == '/')
        text.length--;
    char *url = string_format("%.*s", (int)text.length, text.text);
    size_t scheme = !strncasecmp(url, "http://", 7) ? 7 : !strncasecmp(url, "https://", 8) ? 8 : 0;
    bool plain = !strpbrk(url, "?#");
    for (const char *c = url; *c; c++)
        plain &= (unsigned char)*c > ' ';
    /* No message here shows the URL, which may hold a secret. */
    if (strchr(url, '@'))
        field_reject(top, list, "a URL must not hold a user name or password; use access.basic");
    else if (scheme == 0 || url[scheme] == '/')
        field_reject(top, list,
                     "a URL must start with http:// or https://, as in http://127.0.0.1:2379");
    else if (url[scheme + strcspn(url + scheme, "/") - 1] == ':')
        field_reject(top, list, "a URL has a colon with no port after it");
    else if (!plain)
        field_reject(top, list,
                     "a URL must not hold a space, ? or #; a query comes from the profile");
    return url;
}

static endpoint *find_or_add(workload *self, char *url, const char *name) {
    for (endpoint *known = self->endpoints; known < self->endpoints + self->endpoint_count; known++)
        if (url && strcmp(known->url, url) == 0) {
            free(url);
            return known;
        }
    endpoint *added = &self->endpoints[self->endpoint_count++];
    added->url = url;
    added->name = name ? string_copy(name) : string_format("n%zu", self->endpoint_count);
    return added;
}

static void parse_list(workload *self, const fields *top, const char *list, bool reads,
                       bool writes) {
    json_t *items = field_list(top, list, LIMIT_ENDPOINTS - self->endpoint_count);
    for (size_t i = 0; i < json_array_size(items); i++) {
        const char *url = json_string_value(json_array_get(items, i)), *name = NULL;
        if (!url) {
            fields named = fields_at(top, list, i, "name url");
            field_require(&named, "url");
            url = field_text(&named, "url", "");
            name = field_text(&named, "name", NULL);
        }
        endpoint *added = find_or_add(self, tidy_url(top, list, url), name);
        added->reads |= reads;
        added->writes |= writes;
    }
}

/* Until the cluster runs, the URLs have placeholders for the ports. */
static void add_cluster_nodes(workload *self, const fields *top) {
    const cluster_plan *plan = self->cluster;
    for (const node_plan *node = plan->nodes; node < plan->nodes + plan->node_count; node++) {
        if (!node->endpoint)
            continue;
        json_t *url = layout_fill(&(layout){.plan = plan}, node, node->endpoint, &(kav_error){{0}});
        endpoint *added =
            find_or_add(self, tidy_url(top, "cluster.endpoint", json_text(url)), node->name);
        added->reads |= node->reads;
        added->writes |= node->writes;
        json_decref(url);
    }
}

void workload_parse_endpoints(workload *self, const fields *top) {
    bool any = field_given(top, "endpoints") || field_given(top, "read_endpoints") ||
               field_given(top, "write_endpoints");
    self->own_store = self->target.embedded && !any && !self->cluster;
    if (self->cluster && any)
        field_reject(top, "cluster", "a cluster has its own endpoints; leave out the workload's");
    else if (self->cluster)
        add_cluster_nodes(self, top);
    else if (!any && !self->own_store)
        put_from(top->object, "endpoints", get(top->object, "target"));
    for (uint32_t node = 0; self->own_store && node < self->store.n; node++) {
        endpoint *added = find_or_add(self, NULL, NULL);
        added->reads = added->writes = true;
    }
    parse_list(self, top, "endpoints", true, true);
    parse_list(self, top, "write_endpoints", false, true);
    parse_list(self, top, "read_endpoints", true, false);
    bool reads = false, writes = false;
    for (size_t i = 0; i < self->endpoint_count; i++) {
        reads |= self->endpoints[i].reads;
        writes |= self->endpoints[i].writes;
    }
    if (!reads || !writes)
        field_reject(top, "endpoints", "there is none for %s; give --endpoint URL",
                     reads    ? "writes"
                     : writes ? "reads"
                              : "this target");
    if (self->hosts && (self->own_store || self->cluster))
        field_reject(top, "host",
                     "hosts need a store in common; start one with kav store, and give --endpoint");
}
