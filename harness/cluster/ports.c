#include "harness/cluster/ports.h"

#include "checkers/support/numbers.h"
#include "harness/base/files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

enum { LOWEST = 12000, HIGHEST = 65535, FEWEST = 2000, TRIES = 2000 };

/* Binding port 0 and closing it would be a race: the kernel may give that port to any connection
 * before the node binds it. So ports come from below the range that the kernel draws from. */
static long highest_port(void) {
    buffer text = {0};
    file_read("/proc/sys/net/ipv4/ip_local_port_range", 100, &text, &(kav_error){{0}});
    long first_drawn = strtol(buffer_text(&text), NULL, 10);
    buffer_free(&text);
    return first_drawn >= LOWEST + FEWEST ? first_drawn - 1 : HIGHEST;
}

static int bound_socket(const void *address, socklen_t length) {
    const struct sockaddr *any = address;
    int bound = socket(any->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (bound < 0 || bind(bound, any, length) == 0)
        return bound;
    int cause = errno;
    close(bound);
    errno = cause;
    return -1;
}

/* The claim is a name in the abstract namespace, which is as wide as the ports are, and which the
 * kernel frees when kav dies. The port itself cannot be held: not every program could bind it then.
 */
static int claim(uint16_t port) {
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "kav-port-%u", port);
    int held = bound_socket(&name, sizeof name);
    struct sockaddr_in address = port_address(port);
    int trial = held < 0 ? -1 : bound_socket(&address, sizeof address), cause = errno;
    if (held >= 0)
        close(trial < 0 ? held : trial);
    errno = cause;
    return trial < 0 ? -1 : held;
}

int port_claim(uint16_t *port, kav_error *error) {
    uint64_t count = (uint64_t)(highest_port() - LOWEST + 1);
    for (int try = 0; try < TRIES; try++) {
        *port = (uint16_t)(LOWEST + scramble((uint64_t)kav_now() + (uint64_t)try) % count);
        int held = claim(*port);
        if (held >= 0)
            return held;
        if (errno != EADDRINUSE)
            break;
    }
    kav_error_format(error, "cannot find a free port on loopback: %s", strerror(errno));
    return -1;
}
