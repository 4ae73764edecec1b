/* What a workload's faults come to, without running them. */
#include "harness/base/units.h"
#include "tests/support/process.h"

/* The rows of the schedule, with single spaces. */
static const char *schedule_of(const char *arguments) {
    outcome shown = SHELL(format("\"$KAV\" run %s --dry-run >plan && "
                                 "sed -n '/^Faults/,/^$/p' plan | grep ' from ' | tr -s ' '",
                                 arguments));
    assert_exit(shown, 0);
    return shown.out;
}

static int64_t duration_of(const char *text) {
    int64_t time = 0;
    cr_assert(units_parse_duration(text, &time, &(kav_error){{0}}), "%s", text);
    return time;
}

typedef struct {
    char name[40], target[40];
    int64_t start, stop;
} row;

static size_t read_rows(const char *schedule, row *rows) {
    size_t count = 0;
    for (char at[20], length[20]; *schedule; schedule = strchr(schedule, '\n') + 1, count++) {
        row *out = &rows[count];
        cr_assert_eq(sscanf(schedule, " %39s on %39s from %19s for %19s", out->name, out->target,
                            at, length),
                     4, "%s", schedule);
        out->start = duration_of(at);
        out->stop = out->start + duration_of(length);
    }
    return count;
}

/* As the first release printed them. */
Test(fault_plans, old_seeds_keep_their_schedules) {
    schedule_of("partitions --seed 77");
    cr_assert_str_eq(
        SHELL("awk '/ on .* from / { printf \"%s %s %s %s;\", $1, $3, $5, $7 }' plan").out,
        "partition n2 1.34s 507ms;partition n3 3.29s 813ms;partition n3 5.59s 879ms;partition n3 "
        "7.81s 942ms;partition n1 9.89s 808ms;lag n3 2.29s 542ms;lag n1 4.29s 617ms;lag n1 6.43s "
        "1.17s;lag n1 9.59s 1.26s;");
}

Test(fault_plans, steps_share_a_target_and_draw_their_ranges_from_the_seed) {
    scratch_write("w.json",
                  "{\"duration\": \"1m\", \"faults\": [{\"name\": \"x\", \"at\": \"1s\", \"rest\": "
                  "\"2s\", \"count\": 4, \"steps\": [{\"kind\": \"delay\", \"by\": \"1s..2s\"}, "
                  "{\"kind\": \"pause\", \"at\": \"1s..5s\", \"for\": \"3s\"}]}]}");
    const char *first = schedule_of("w.json --seed 1");
    cr_assert_str_eq(schedule_of("w.json --seed 1"), first);
    cr_assert_str_neq(schedule_of("w.json --seed 2"), first);
    row rows[20];
    cr_assert_eq(read_rows(first, rows), 8);
    const int64_t rounding = 150 * MILLISECOND;
    for (int i = 0; i < 8; i += 2) {
        const row *open = &rows[i], *timed = &rows[i + 1];
        cr_assert(!strcmp(open->name, "x-delay") && !strcmp(timed->name, "x-pause"));
        cr_assert_str_eq(open->target, format("n%d", i / 2 % 3 + 1));
        cr_assert_str_eq(timed->target, open->target);
        cr_assert_leq(llabs(timed->start - open->start - 3 * SECOND), 2 * SECOND + rounding);
        cr_assert_leq(llabs(open->stop - timed->stop), rounding);
        cr_assert_leq(llabs(open->start - (i ? rows[i - 1].stop + 2 * SECOND : SECOND)), rounding);
    }
}

Test(fault_plans, kinds_without_times_take_turns_and_leave_time_to_recover) {
    const struct {
        const char *flags;
        int64_t lasts;
    } runs[] = {{"--duration 100ms", 100 * MILLISECOND}, {"", 3 * SECOND},
                {"--duration 100s", 100 * SECOND},       {"--ops 300", 10 * SECOND},
                {"--ops 300 --rate 100", 3 * SECOND},    {"--ops 300 --duration 2s", 2 * SECOND}};
    for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
        row rows[64];
        size_t count = read_rows(
            schedule_of(format("%s --fault pause --fault delay --fault pause", runs[i].flags)),
            rows);
        cr_assert_geq(count, 3, "%s", runs[i].flags);
        cr_assert_str_eq(rows[count - 1].name, "pause#2");
        int64_t covered = 0;
        for (const row *one = rows; one < rows + count; one++) {
            cr_assert(one->start > 0 && one->stop < runs[i].lasts * 3 / 4, "%s", runs[i].flags);
            for (const row *other = rows; other < one; other++)
                cr_assert(other->stop < one->start || one->stop < other->start, "%s",
                          runs[i].flags);
            covered += one->stop - one->start;
        }
        cr_assert_gt(covered, runs[i].lasts / 6, "%s", runs[i].flags);
    }
}

#define REMOTE "\"target\": \"etcd\", \"endpoints\": [\"http://127.0.0.1:1\"]"
#define SSH(more) REMOTE ", \"reach\": {\"via\": \"ssh\", " more "}"
#define TWO_HOSTS "\"nodes\": [\"a\", \"b\"]"
#define ONLY(fields) "\"faults\": [{" fields "}]"

Test(fault_plans, mistakes_are_named_before_anything_starts) {
    const char *const cases[][2] = {
        {"\"fault\": \"paws\"", "did you mean \"pause\""},
        {ONLY("\"for\": \"1s\""), "a fault has a kind, steps, or start and stop"},
        {ONLY("\"kind\": \"pause\", \"by\": \"1s\""), "faults[0].by\": a fault of the kind pause"},
        {ONLY("\"kind\": \"pause\", \"nodes\": [\"n4\"]"), "\"n4\" is neither a node (n1,n2,n3)"},
        {ONLY("\"kind\": \"pause\", \"nodes\": [\"leader\"]"), "has no leader"},
        {ONLY("\"kind\": \"pause\", \"for\": \"2s..1s\""), "from the less to the more"},
        {ONLY("\"kind\": \"pause\", \"for\": \"1s..3s\", \"every\": \"2s\""), "must be longer"},
        {ONLY("\"kind\": \"pause\", \"every\": \"2s\", \"rest\": \"1s\""), "not both"},
        {ONLY("\"kind\": \"delay\", \"by\": \"-1s\""), "at least 1us"},
        {ONLY("\"kind\": \"delay\", \"nodes\": \"n1\", \"peers\": \"n1\""), "one of its own peers"},
        {ONLY("\"kind\": \"clock\", \"by\": \"0\""), "no fault"},
        {ONLY("\"steps\": [{\"kind\": \"pause\"}]"), "steps[0].for\": it is needed"},
        {ONLY("\"kind\": \"pause\", \"steps\": []"), "belongs in one of the steps"},
        {ONLY("\"episodes\": [{\"steps\": [{\"kind\": \"kil\"}]}]"), "episodes[0].steps[0].kind"},
        {"\"set\": {\"n\": 2}, " ONLY("\"kind\": \"kill\", \"nodes\": \"minority\""), "at least 3"},
        {"\"set\": {\"n\": 1}, \"fault\": \"partition\"", "needs at least 2"},
        {REMOTE ", \"fault\": \"kill\"", "give --cluster, or say how"},
        {"\"reach\": {\"via\": \"ssh\", " TWO_HOSTS "}", "a cluster that kav does not start"},
        {SSH(TWO_HOSTS) ", \"fault\": \"kill\"", "systemd \"unit\", or its \"pid_file\""},
        {SSH(TWO_HOSTS ", \"unit\": \"a\", \"kinds\": [\"pause\"]") ", \"fault\": \"kill\"",
         "not among the \"kinds\""},
        {SSH(TWO_HOSTS ", \"unit\": \"a\", \"kinds\": [\"wipe\"]"), "needs \"data\""},
        {SSH(TWO_HOSTS ", \"unit\": \"etcd*\""), "reach.unit\": it must be letters"},
        {SSH(TWO_HOSTS ", \"data\": \"/var/lib/\""), "must be the store's own"},
        {SSH(TWO_HOSTS ", \"data\": \"/var/lib/x/..\""), "no . or .."},
        {SSH(TWO_HOSTS ", \"ports\": [\"80\", 0]"), "reach.ports\": it must be at least 1"},
        {SSH(TWO_HOSTS ", \"image\": \"x\""), "no such field"},
        {SSH("\"nodes\": [\"-oProxyCommand=x\"]"), "nodes[0].host"},
        {SSH("\"nodes\": [{\"host\": \"a\", \"address\": \"b; flush ruleset\"}]"), "IP address"},
        {SSH("\"nodes\": [\"a\", \"me@a\"]"), "two nodes are named"},
        {SSH("\"nodes\": [\"a\", \"127.0.0.1\"]") ", \"fault\": \"partition\"", "on loopback"},
        {SSH(TWO_HOSTS ", \"unit\": \"a\"") ", " ONLY("\"kind\": \"kill\", \"nodes\": \"leader\""),
         "the nodes' names"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        scratch_write("w.json", format("{%s}", cases[i][0]));
        outcome refused = KAV("run", "w.json", "--dry-run");
        assert_contains(refused.err, cases[i][1]);
        assert_contains(refused.err, "w.json");
        assert_exit(refused, 3);
    }
}

Test(fault_plans, a_stored_workload_gives_the_same_faults_again) {
    outcome ended = KAV("run", "--fault", "delay", "--fault", "kill", "--duration", "50ms",
                        "--rate", "200", "--seed", "5", "--out", "run");
    cr_assert_neq(ended.code, 3, "%s", ended.err);
    cr_assert_str_eq(schedule_of("run/workload.json"),
                     schedule_of("--fault delay --fault kill --duration 50ms --seed 5"));
    cr_assert_str_eq(
        schedule_of(source_path("tests/fixtures/0.2/faults/workload.json")),
        " slow-delay on any from 300ms for 43.5ms in, by 3.97ms, jitter 1ms, ramp 10ms\n"
        " slow-pause on any from 324ms for 20ms\n"
        " slow-partition on n1 from 364ms for 30ms a bridge\n"
        " kill on any from 80.1ms for 181ms\n");
}
