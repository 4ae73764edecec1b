/* The programs through which kav acts on a staging cluster. */
#ifndef FAULTS_WAYS_STAGING_TRANSPORT_H
#define FAULTS_WAYS_STAGING_TRANSPORT_H

#include "harness/faults/ways/staging/script.h"

/* Commands to run here. The caller owns them. */
typedef struct {
    json_t *start;
    json_t *undo; /* NULL if nothing can undo it */
} orders;

struct transport {
    const char *fields;     /* of "reach", besides those that all have */
    const char *host_field; /* of a node */
    bool hosts_are_addresses;
    bool
        loses_all_when_down; /* its network and files go with it, and cannot be changed meanwhile */
    void (*parse)(const fields *from, reach *out);
    const char *(*refusal)(const reach *plan, unsigned effects);
    orders (*write)(const request_to_node *asked);
};

extern const transport ssh_transport, docker_transport, kubectl_transport;

/* The program, the user's options, and then these words, which end with NULL. */
json_t *transport_command(const reach *plan, const char *program, ...) __attribute__((sentinel));
/* The same as the arguments of a script that runs here, after $0, which is `host`. */
json_t *transport_script(const reach *plan, const char *program, const char *host,
                         const char *text);
/* Gives each part of the script to `sh -c` at the end of `runner`, and frees both. */
orders transport_run_script(json_t *runner, script *lines);

#endif
