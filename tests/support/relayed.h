/* A relay with one route, and both ends of its connections in this process. The property test, the
 * fuzzer and the benchmark share it, so it aborts where a test would fail. */
#ifndef TESTS_RELAYED_H
#define TESTS_RELAYED_H

#include "harness/cluster/ports.h"
#include "harness/cluster/relay.h"

#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#define RELAYED_DIALLER NODE_BIT(0)
#define RELAYED_DIALLED NODE_BIT(1)

typedef struct {
    relay *middle;
    relay_route route;
    int listener, claims[2];
} relayed;

static inline node_set relayed_identify(void *context, int accepted) {
    (void)context, (void)accepted;
    return RELAYED_DIALLER;
}

static inline relayed relayed_open(void) {
    kav_error error;
    relayed self = {.route.node = RELAYED_DIALLED, .listener = socket(AF_INET, SOCK_STREAM, 0)};
    self.claims[0] = port_claim(&self.route.address, &error);
    self.claims[1] = port_claim(&self.route.listen, &error);
    struct sockaddr_in address = port_address(self.route.listen);
    setsockopt(self.listener, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (bind(self.listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(self.listener, 16) != 0 ||
        !(self.middle = relay_start(&self.route, 1, relayed_identify, NULL, &error)))
        abort();
    return self;
}

/* A blocking socket, or -1. */
static inline int relayed_dial(uint16_t port) {
    struct sockaddr_in address = port_address(port);
    int line = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(line, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return connect(line, (struct sockaddr *)&address, sizeof address) == 0 ? line : -1;
}

static inline void relayed_connect(const relayed *self, int *dialler, int *dialled) {
    if ((*dialler = relayed_dial(self->route.address)) < 0 ||
        (*dialled = accept(self->listener, NULL, NULL)) < 0)
        abort();
}

static inline void relayed_close(relayed *self) {
    relay_stop(self->middle);
    close(self->listener);
    close(self->claims[0]);
    close(self->claims[1]);
}

#endif
