#include "harness/driver/redirect.h"

const endpoint *redirect_endpoint(const workload *plan, const char *location) {
    const endpoint *best = NULL;
    for (size_t i = 0; location && i < plan->endpoint_count; i++) {
        const endpoint *node = &plan->endpoints[i];
        size_t length = strlen(node->url);
        if (strncasecmp(location, node->url, length) == 0 && strchr("/?", location[length]) &&
            (!best || length > strlen(best->url)))
            best = node;
    }
    return best;
}

void redirect_apply(const char *location, buffer *url) {
    size_t path = strcspn(url->data, "?");
    if (strncmp(location, url->data, path) != 0 || location[path] != '?')
        return;
    /* The request's own query may hold the condition of a CAS, or the level of a read. */
    const char *own = url->data + path + (url->data[path] == '?');
    if (strstr(location + path, own)) {
        buffer_clear(url);
        buffer_add_text(url, location);
    }
}

void redirect_explain(const char *location, const endpoint *there, buffer *out) {
    const char *scheme_end = location ? strstr(location, "://") : NULL;
    if (there || !scheme_end) {
        buffer_add_text(out, there ? "too many redirects" : "a redirect without a Location");
        return;
    }
    /* Without the path, it is the same for each key. */
    const char *host = scheme_end + 3, *end = host + strcspn(host, "/?#");
    const char *user_end = memrchr(host, '@', (size_t)(end - host));
    const char *shown = user_end ? user_end + 1 : host;
    buffer_printf(out, "redirected to %.*s%.*s, which is not among the endpoints",
                  (int)(host - location), location, (int)(end - shown), shown);
}
