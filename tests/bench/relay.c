/* What the relay adds to a round trip, without a fault. */
#include "checkers/kav.h"
#include "tests/bench/timing.h"
#include "tests/support/relayed.h"

#include <pthread.h>
#include <stdio.h>

enum { TRIPS = 2000, MESSAGE_BYTES = 200, ROUNDS = 5 };

static void *echo(void *context) {
    int line = *(int *)context;
    char block[MESSAGE_BYTES];
    for (ssize_t got; (got = read(line, block, sizeof block)) > 0 && write(line, block, got) > 0;) {
    }
    return NULL;
}

/* The median, in microseconds. */
static double round_trip(const relayed *link, uint16_t port) {
    int dialler = relayed_dial(port), dialled = accept(link->listener, NULL, NULL);
    pthread_t echoer;
    if (dialler < 0 || dialled < 0 || pthread_create(&echoer, NULL, echo, &dialled) != 0)
        exit(1);
    double trips[TRIPS];
    char block[MESSAGE_BYTES] = {0};
    for (int i = 0; i < TRIPS; i++) {
        int64_t start = kav_now();
        if (write(dialler, block, sizeof block) < 0 ||
            recv(dialler, block, sizeof block, MSG_WAITALL) != sizeof block)
            exit(1);
        trips[i] = (double)(kav_now() - start) / 1e3;
    }
    close(dialler);
    pthread_join(echoer, NULL);
    close(dialled);
    return median_of(trips, TRIPS);
}

SECTION(relay, true) {
    puts("A round trip of 200 bytes on loopback (the goal is that the relay adds under 200us)");
    relayed link = relayed_open();
    double direct[ROUNDS], through[ROUNDS];
    for (int i = 0; i < ROUNDS; i++) {
        direct[i] = round_trip(&link, link.route.listen);
        through[i] = round_trip(&link, link.route.address);
    }
    relayed_close(&link);
    double without = median_of(direct, ROUNDS), with = median_of(through, ROUNDS);
    printf("  direct %.0fus, through the relay %.0fus: %.1fx, or %.0fus more\n", without, with,
           with / without, with - without);
}
