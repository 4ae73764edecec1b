/* The relay against its promise: whatever the rules do, each connection's bytes arrive unchanged
 * and in order, and a stream that was cut short never looks whole. */
#include "generators/random.h"
#include "harness/base/units.h"
#include "tests/support/process.h"
#include "tests/support/relayed.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

enum { ROUNDS = 40, CONNECTIONS = 4, MOST_RULES = 4 };

typedef struct {
    int socket;
    uint64_t stream; /* what it sends; it must receive stream ^ 1 */
    size_t length, sent, received;
    bool shut, ended, broke;
} end;

static char byte_of(uint64_t stream, size_t offset) {
    return (char)(scramble(stream << 32 | offset / 8) >> offset % 8 * 8);
}

static void send_some(end *self, rng *random) {
    char block[20000];
    size_t length = 1 + rng_below(random, rng_chance(random, 0.5) ? 20 : sizeof block);
    length = MIN(length, self->length - self->sent);
    for (size_t i = 0; i < length; i++)
        block[i] = byte_of(self->stream, self->sent + i);
    ssize_t sent = length ? send(self->socket, block, length, MSG_DONTWAIT | MSG_NOSIGNAL) : 0;
    self->sent += (size_t)MAX(sent, 0);
    self->broke |= sent < 0 && errno != EAGAIN;
    if ((self->shut = self->sent == self->length || self->broke))
        shutdown(self->socket, SHUT_WR);
}

static void receive_some(end *self, const end *other, int seed) {
    char block[30000];
    ssize_t got = recv(self->socket, block, sizeof block, MSG_DONTWAIT);
    for (ssize_t i = 0; i < got; i++)
        require(block[i] == byte_of(other->stream, self->received + (size_t)i),
                "seed %d: byte %zu differs", seed, self->received + (size_t)i);
    self->received += (size_t)MAX(got, 0);
    self->broke |= got < 0 && errno != EAGAIN;
    self->ended = got == 0 || (got < 0 && self->broke);
    require(self->received <= other->sent, "seed %d: more arrived than was sent", seed);
    require(!self->ended || self->broke || self->received == other->length,
            "seed %d: a clean end after %zu of %zu bytes", seed, self->received, other->length);
}

static link_rule draw_rule(rng *random, bool resets) {
    return (link_rule){.effect = resets && rng_chance(random, 0.1) ? LINK_RESET
                                 : rng_chance(random, 0.5)         ? LINK_HOLD
                                                                   : LINK_DELAY,
                       .from = 1 + rng_below(random, 3),
                       .to = 1 + rng_below(random, 3),
                       .by = (int64_t)rng_below(random, 2 * MILLISECOND),
                       .jitter = (int64_t)rng_below(random, 3 * MILLISECOND),
                       .ramp = (int64_t)rng_below(random, 2 * MILLISECOND),
                       .seed = rng_next(random)};
}

/* Returns how many ends saw a reset. */
static int play(int seed, bool resets) {
    rng random = rng_seeded((uint64_t)seed, 0);
    relayed link = relayed_open();
    end ends[2 * CONNECTIONS];
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        ends[i] = (end){.stream = i, .length = rng_below(&random, 1 << rng_below(&random, 19))};
        if (i % 2)
            relayed_connect(&link, &ends[i - 1].socket, &ends[i].socket);
    }
    link_handle rules[MOST_RULES] = {0};
    size_t open = COUNT_OF(ends);
    for (int64_t deadline = kav_now() + 120 * SECOND; open > 0;) {
        require(kav_now() < deadline, "seed %d: some bytes never arrived", seed);
        size_t i = rng_below(&random, COUNT_OF(ends));
        link_handle *rule = &rules[rng_below(&random, MOST_RULES)];
        if (rng_chance(&random, 0.1)) {
            link_rule drawn = draw_rule(&random, resets);
            if (*rule)
                relay_lift(link.middle, *rule);
            *rule = *rule ? 0 : relay_impose(link.middle, &drawn);
        } else if (!ends[i].shut && rng_chance(&random, 0.5)) {
            send_some(&ends[i], &random);
        } else if (!ends[i].ended) {
            receive_some(&ends[i], &ends[i ^ 1], seed);
            open -= ends[i].ended;
        }
    }
    int broken = 0;
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        broken += ends[i].broke;
        close(ends[i].socket);
    }
    relayed_close(&link);
    return broken;
}

Test(relay, holds_and_delays_deliver_every_byte_in_order) {
    for (int seed = 0; seed < ROUNDS; seed++)
        require(play(seed, false) == 0, "seed %d: a connection broke", seed);
}

Test(relay, resets_deliver_a_prefix_that_does_not_look_whole) {
    int broken = 0;
    for (int seed = 0; seed < ROUNDS; seed++)
        broken += play(seed, true);
    cr_assert_gt(broken, 0);
}

static bool is_readable(int socket, int milliseconds) {
    return poll(&(struct pollfd){socket, POLLIN}, 1, milliseconds) > 0;
}

static void pass_byte(int from, int to) {
    cr_assert(write(from, "x", 1) == 1 && read(to, &(char){0}, 1) == 1);
}

Test(relay, a_hold_follows_the_bytes_and_lasts_until_its_last_rule_is_lifted) {
    relayed link = relayed_open();
    int dialler, dialled;
    relayed_connect(&link, &dialler, &dialled);
    link_rule back = {LINK_HOLD, RELAYED_DIALLED, RELAYED_DIALLER};
    link_handle first = relay_impose(link.middle, &back), second = relay_impose(link.middle, &back);
    cr_assert(write(dialled, "a", 1) == 1 && shutdown(dialled, SHUT_WR) == 0);
    pass_byte(dialler, dialled);
    relay_lift(link.middle, first);
    pass_byte(dialler, dialled);
    cr_assert_not(is_readable(dialler, 20));
    relay_lift(link.middle, second);
    char got;
    cr_assert(read(dialler, &got, 1) == 1 && got == 'a' && read(dialler, &got, 1) == 0);
    relayed_close(&link);
}

Test(relay, delays_add_up_and_a_lift_lets_go) {
    relayed link = relayed_open();
    int dialler, dialled;
    relayed_connect(&link, &dialler, &dialled);
    link_rule rule = {LINK_DELAY, RELAYED_DIALLER, RELAYED_DIALLED, .by = 20 * MILLISECOND};
    relay_impose(link.middle, &rule);
    relay_impose(link.middle, &rule);
    int64_t sent = kav_now();
    pass_byte(dialler, dialled);
    cr_assert_geq(kav_now() - sent, 40 * MILLISECOND); /* no machine is too slow for this */

    rule.by = 3600 * SECOND;
    link_handle hour = relay_impose(link.middle, &rule);
    cr_assert_eq(write(dialler, "a", 1), 1);
    pass_byte(dialled, dialler);
    cr_assert_not(is_readable(dialled, 60));
    relay_lift(link.middle, hour);
    cr_assert(is_readable(dialled, 120000));
    relayed_close(&link);
}

Test(relay, a_delay_ramps_up_evenly_and_jitters_within_its_bounds) {
    link_rule rule = {LINK_DELAY, .by = 3 * SECOND, .ramp = 6 * SECOND};
    cr_assert_eq(link_rule_delay(&rule, -1), 0);
    cr_assert_eq(link_rule_delay(&rule, 3 * SECOND), 1500 * MILLISECOND);
    cr_assert_eq(link_rule_delay(&rule, 60 * SECOND), 3 * SECOND);
    rule.jitter = SECOND;
    int64_t least = INT64_MAX, most = 0;
    for (int64_t age = rule.ramp; age < rule.ramp + 1000; age++) {
        least = MIN(least, link_rule_delay(&rule, age));
        most = MAX(most, link_rule_delay(&rule, age));
    }
    cr_assert(least >= 2 * SECOND && least < 2100 * MILLISECOND);
    cr_assert(most <= 4 * SECOND && most > 3900 * MILLISECOND);
}

Test(relay, a_held_sender_is_pushed_back) {
    relayed link = relayed_open();
    int dialler, dialled;
    relayed_connect(&link, &dialler, &dialled);
    link_handle hold =
        relay_impose(link.middle, &(link_rule){LINK_HOLD, RELAYED_DIALLER, RELAYED_DIALLED});
    static char block[1 << 16];
    size_t sent = 0, received = 0;
    while (poll(&(struct pollfd){dialler, POLLOUT}, 1, 100) > 0) {
        ssize_t more = send(dialler, block, sizeof block, MSG_DONTWAIT);
        sent += (size_t)MAX(more, 0);
        require(sent < 30 * LIMIT_RELAY_BYTES, "it takes more than all buffers can hold");
    }
    close(dialler);
    relay_lift(link.middle, hold);
    for (ssize_t got; (got = read(dialled, block, sizeof block)) > 0;)
        received += (size_t)got;
    cr_assert(sent > 0 && received == sent);
    relayed_close(&link);
}

Test(relay, a_reset_and_a_node_that_is_down_reach_the_dialler_as_resets) {
    relayed link = relayed_open();
    int dialler, dialled;
    relayed_connect(&link, &dialler, &dialled);
    relay_lift(link.middle, relay_impose(link.middle, &(link_rule){LINK_RESET, NODE_BIT(5), ~0UL}));
    pass_byte(dialler, dialled);
    relay_lift(link.middle,
               relay_impose(link.middle, &(link_rule){LINK_RESET, RELAYED_DIALLED, ~0UL}));
    cr_assert(read(dialler, &(char){0}, 1) < 0 && errno == ECONNRESET);
    cr_assert(read(dialled, &(char){0}, 1) < 0 && errno == ECONNRESET);

    shutdown(link.listener, SHUT_RDWR);
    dialler = relayed_dial(link.route.address);
    cr_assert((dialler < 0 || read(dialler, &(char){0}, 1) < 0) && errno == ECONNRESET);
    relayed_close(&link);
}
