/* The freshness curve against stores whose delay is known, and what is concluded from a curve. */
#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/base/units.h"
#include "harness/result/freshness.h"
#include "tests/support/mock.h"

#include <math.h>

/* Each point is a millisecond wide, and has these reads and stale reads. */
#define CONCLUDED(...)                                                                             \
    concluded((const int64_t[][2]){__VA_ARGS__},                                                   \
              sizeof((const int64_t[][2]){__VA_ARGS__}) / sizeof(int64_t[2]))

static freshness concluded(const int64_t (*counts)[2], size_t count) {
    freshness fresh = {0};
    for (size_t i = 0; i < count; i++) {
        int64_t after = (int64_t)i * MILLISECOND;
        *LIST_ADD(fresh.curve) =
            (freshness_point){after, after + MILLISECOND, counts[i][0], counts[i][1]};
    }
    keep(fresh.curve.items);
    freshness_conclude(&fresh);
    return fresh;
}

Test(freshness, gives_no_percentile_that_the_reads_cannot_support) {
    cr_assert_lt(CONCLUDED({5, 5}, {29, 0}).share, 0);
    cr_assert_eq(CONCLUDED({5, 5}, {30, 0}).share, 0.9);
    cr_assert_eq(CONCLUDED({5, 5}, {2999, 0}).share, 0.99);
    freshness fresh = CONCLUDED({5, 5}, {1000, 0}, {2000, 0});
    cr_assert(fresh.share == 0.999 && fresh.after == MILLISECOND && fresh.supporting_reads == 3000);
    cr_assert_eq(CONCLUDED({2000, 0}, {1000, 3}).share, 0.99, "3 in 3,000 may well be 2 in 1,000");
    cr_assert_lt(CONCLUDED({9000, 9000}, {9000, 4000}).share, 0);
}

Test(freshness, fresh_reads_hide_no_stale_stretch_before_or_after_them) {
    cr_assert_eq(CONCLUDED({2, 2}, {1, 1}, {1000000, 0}).after, 2 * MILLISECOND);
    cr_assert_eq(CONCLUDED({1000000, 0}, {50, 50}, {5000, 0}).after, 2 * MILLISECOND);
    cr_assert_lt(CONCLUDED({1000000, 0}, {50, 50}).share, 0);
    cr_assert_eq(CONCLUDED({1000000, 500}, {1000, 1}, {9000, 0}).after, 0);
}

Test(freshness, pooled_rounds_support_what_one_cannot) {
    freshness one = CONCLUDED({10, 10}, {2000, 0}), all = {0};
    freshness_pool(&all, &one);
    cr_assert_eq(all.share, 0.99);
    freshness_pool(&all, &one);
    cr_assert(all.share == 0.999 && all.curve.count == 2 && all.supporting_reads == 4000);
    free(all.curve.items);
}

/* In simulated time, a write shows after a delay that is uniform from 10 to 30 ms. */
Test(freshness, the_curve_is_the_distribution_of_a_known_delay) {
    buffer history = {0};
    uint64_t draws = 1;
    buffer_add_text(&history, "start,finish,type,value\n0,1,write,0\n");
    for (int64_t write = 1; write <= 1000; write++) {
        int64_t done = write * 100000, delay = 10000 + (int64_t)(scramble(draws++) % 20000);
        buffer_printf(&history, "%ld,%ld,write,%ld\n", done - 10, done, write);
        for (int64_t since = 1 + (int64_t)(scramble(draws++) % 2000); since < 60000; since += 2000)
            buffer_printf(&history, "%ld,%ld,read,%ld\n", done + since, done + since + 1,
                          write - (since < delay));
    }
    scratch_write("h.csv", keep(history.data));
    json_t *found = result_of(KAV("check", "h.csv", "--time-unit", "us", "--json"), 1), *point;
    size_t i, rising = 0;
    json_array_foreach (json_at(found, "freshness.curve"), i, point) {
        double from = get_real(point, "after_ns") / 1e6, to = get_real(point, "until_ns") / 1e6,
               reads = get_real(point, "reads"), fresh = 1 - get_real(point, "stale_reads") / reads;
        if (to <= 10 || from >= 30)
            require(fresh == (from >= 30), "%g of reads are fresh at %g ms", fresh, from);
        else
            require(fabs(fresh - ((from + to) / 2 - 10) / 20) < 0.07, "%g are fresh at %g ms",
                    fresh, from);
        rising += to > 10 && from < 30;
    }
    cr_assert_geq(rising, 10);
    double after = (double)int_at(found, "freshness.after_ns") / 1e6;
    cr_assert(after > 29 && after < 32.5, "99.9%% are fresh after %g ms", after);
    assert_contains(KAV("check", "h.csv", "--time-unit", "us").out, "99.9% of reads were fresh 3");
}

enum { DELAY = 20 * MILLISECOND };

static struct {
    int64_t applied[4096];
    const char *values[4096];
    size_t writes;
    int64_t stale_answers;
} replica;

/* The client's one key shows each write only after the delay. Other keys are served at once. */
static mock_reply serve_late(mock *server, const mock_request *request) {
    bool is_read = strcmp(request->method, "GET") == 0;
    if (!strstr(request->target, "-k0") || (!is_read && strcmp(request->method, "PUT") != 0))
        return mock_rest(server, request);
    if (!is_read) {
        replica.applied[replica.writes] = kav_now();
        replica.values[replica.writes++] = format("%s", request->body);
        return (mock_reply){200, ""};
    }
    size_t visible = replica.writes;
    while (visible > 0 && replica.applied[visible - 1] + DELAY > kav_now())
        visible--;
    replica.stale_answers += visible < replica.writes;
    return visible ? (mock_reply){200, replica.values[visible - 1]} : (mock_reply){404, ""};
}

/* A slow machine makes fewer reads stale, so this holds only what is true at any speed. */
Test(freshness, a_run_finds_just_the_reads_that_a_delayed_replica_answered_late) {
    mock *server = mock_start(serve_late);
    outcome run = KAV("run", "--target", "rest", "--endpoint", server->url, "--clients", "1",
                      "--keys", "1", "--reads", "97%", "--rate", "1000", "--ops", "800", "--seed",
                      "1", "--timeout", "60s", "--json");
    mock_stop(server);
    json_t *found = result_of(run, replica.stale_answers > 0), *point;
    int64_t stale = 0, late_reads = 0;
    size_t i;
    json_array_foreach (json_at(found, "freshness.curve"), i, point) {
        stale += get_int(point, "stale_reads");
        if (get_int(point, "after_ns") >= DELAY) {
            require(get_int(point, "stale_reads") == 0, "a read was stale after the delay");
            late_reads += get_int(point, "reads");
        }
    }
    cr_assert(stale == replica.stale_answers && late_reads > 0 && replica.writes > 5);
    cr_assert_leq(int_at(found, "age_ns"), DELAY);
}
