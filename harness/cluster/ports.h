/* Ports on loopback that stay free for a node, even while it is down. */
#ifndef CLUSTER_PORTS_H
#define CLUSTER_PORTS_H

#include "checkers/support/error.h"

#include <netinet/in.h>

/* Returns a descriptor, or -1. No other kav takes the port until that is closed. */
int port_claim(uint16_t *port, kav_error *error);

static inline struct sockaddr_in port_address(uint16_t port) {
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

#endif
