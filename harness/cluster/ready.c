/* Whether a node is ready. */
#include "harness/cluster/node.h"

#include "harness/base/memory.h"
#include "harness/cluster/ports.h"

#include <unistd.h>

/* Returns a socket, or -1. */
static int dial(uint16_t port) {
    struct sockaddr_in address = port_address(port);
    struct timeval patience = {.tv_sec = 1};
    int line = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (line < 0)
        return -1;
    setsockopt(line, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    setsockopt(line, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    if (connect(line, (struct sockaddr *)&address, sizeof address) == 0)
        return line;
    close(line);
    return -1;
}

static bool answers_get(int line, uint16_t port, const char *path, kav_error *error) {
    char *request =
        string_format("GET %s HTTP/1.0\r\nHost: " CLUSTER_HOST ":%u\r\n\r\n", path, port);
    char reply[sizeof "HTTP/1.1 200"] = "", rest[4096];
    bool answered = send(line, request, strlen(request), MSG_NOSIGNAL) > 0 &&
                    recv(line, reply, sizeof reply - 1, MSG_WAITALL) == sizeof reply - 1 &&
                    strncmp(reply, "HTTP/", 5) == 0;
    recv(line, rest, sizeof rest, MSG_DONTWAIT); /* or closing would reset the connection */
    free(request);
    if (!answered)
        return error_set(error, "GET %s gets no answer", path);
    return reply[9] == '2' || error_set(error, "GET %s gets %s", path, reply + 9);
}

/* The relay always accepts, so a port of its stands for the one behind it. 0 if the text has no
 * port of this cluster. */
static uint16_t bound_port(const layout *where, const char *text) {
    const char *host = strstr(text, "://") ? strstr(text, "://") + 3 : text;
    long port = strtol(host + strcspn(host, ":/") + (host[strcspn(host, ":/")] == ':'), NULL, 10);
    for (uint32_t node = 0; port && node < where->plan->node_count; node++)
        for (size_t i = 0; i < LIMIT_NODE_PORTS; i++)
            if (where->listen[node][i] == port || where->address[node][i] == port)
                return where->listen[node][i];
    return 0;
}

static bool accepts(uint16_t port, const char *path, kav_error *error) {
    int line = dial(port);
    if (line < 0)
        return error_set(error, "nothing listens on " CLUSTER_HOST ":%u", port);
    bool ok = !path || answers_get(line, port, path, error);
    close(line);
    return ok;
}

static bool is_reachable(const local_node *self, const json_t *address, bool with_get,
                         kav_error *error) {
    json_t *filled = layout_fill(self->where, self->plan, address, error);
    const char *text = json_text(filled), *path = NULL;
    if (with_get && strncmp(text, "http://", 7) == 0)
        path = strchr(text + 7, '/') ? strchr(text + 7, '/') : "/";
    uint16_t port = bound_port(self->where, text);
    bool ok = filled && (!port || accepts(port, path, error));
    json_decref(filled);
    return ok;
}

bool node_is_ready(const local_node *self, bool fully, int64_t deadline, kav_error *error) {
    const node_plan *plan = self->plan;
    uint16_t first_port = self->where->listen[plan - self->where->plan->nodes][0];
    bool ok = plan->endpoint ? is_reachable(self, plan->endpoint, false, error)
                             : plan->ready || !first_port || accepts(first_port, NULL, error);
    for (size_t i = 0; ok && i < json_array_size(plan->ready); i++) {
        const json_t *condition = json_array_get(plan->ready, i);
        ok = json_is_string(condition)
                 ? is_reachable(self, condition, fully, error)
                 : !fully || node_run(self, condition, false, deadline, error);
    }
    return ok;
}
