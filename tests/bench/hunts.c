/* How well hunts do. All of it is a matter of chance, so it reports every attempt and gates
 * nothing. SEEDS sets how many attempts there are of each kind. */
#include "tests/bench/timing.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#define REPLICA "--cluster", "../../tests/replica/cluster.json"

enum { MOST_SEEDS = 100, FIND_WITHIN = 90 };

static const char *const bugs[] = {"local-read",  "lazy-journal", "tick-lease",
                                   "no-catch-up", "resend",       "lone-start"};

static int seed_count(int otherwise) {
    const char *given = getenv("SEEDS");
    int asked = given ? atoi(given) : otherwise;
    return MIN(MAX(asked, 1), MOST_SEEDS);
}

/* The hunt's JSON. Its folder is hunts/NAME-SEED. */
static json_t *hunt(const char *name, int seed, int seconds, const char *const *flags) {
    char *out = string_format("hunts/%s-%d", name, seed), *number = string_format("%d", seed),
         *budget = string_format("%ds", seconds);
    const char *argv[32] = {
        "sh",
        "-c",
        "out=$1; shift; rm -rf \"$out\"; PATH=$PWD/..:$PATH exec kav hunt --out \"$out\" \"$@\"",
        "sh",
        out,
        "--seed",
        number,
        "--for",
        budget};
    for (size_t i = 0; flags[i]; i++)
        argv[9 + i] = flags[i];
    int code = time_once(argv, seconds + 60).code;
    char *path = string_format("%s/hunt.json", out);
    json_t *state = code <= 2 ? json_load_file(path, 0, NULL) : NULL;
    if (!state) {
        fprintf(stderr, "the hunt %s exited with %d; see build/bench/output\n", out, code);
        exit(1);
    }
    free(out), free(number), free(budget), free(path);
    return state;
}

/* A miss counts as the whole time. */
static double seconds_to_fail(const json_t *state) {
    const json_t *found = get(state, "found");
    return (double)(json_is_object(found) ? get_int(found, "after_ns") : get_int(state, "for_ns")) /
           1e9;
}

/* Prints a row, and returns the geometric mean. */
static double time_to_find(const char *bug, bool guided, int seeds) {
    char *set = string_format("bug=%s", bug);
    double seconds[MOST_SEEDS], logarithms = 0;
    printf("  %-13s %-7s", bug, guided ? "guided" : "blind");
    for (int i = 0; i < seeds; i++) {
        json_t *state = hunt("guidance", i + 1, FIND_WITHIN,
                             ARGV(REPLICA, "--set", set, "--no-shrink", guided ? NULL : "--blind"));
        logarithms += log(seconds[i] = seconds_to_fail(state));
        printf(" %5.1f%s", seconds[i], has_value(state, "found") ? " " : "+");
        fflush(stdout);
        json_decref(state);
    }
    printf("  median %5.1f\n", median_of(seconds, seeds));
    free(set);
    return exp(logarithms / seeds);
}

SECTION(guidance, true) {
    printf("Seconds to a hunt's first fail, for each seed (+ is a miss)\n");
    double logarithms = 0, count = 0;
    for (size_t i = 0; i < COUNT_OF(bugs); i++, count++) {
        double guided = time_to_find(bugs[i], true, seed_count(3));
        logarithms += log(time_to_find(bugs[i], false, seed_count(3)) / guided);
    }
    printf("  Blind draws take %.2f times as long as guided ones (geometric mean).\n",
           exp(logarithms / count));
}

static void print_attempt(const char *name, int seed, json_t *state) {
    const json_t *found = get(state, "found");
    printf("  %-13s seed %-2d %6.1f s  ", name, seed, seconds_to_fail(state));
    if (json_is_object(found))
        printf("%zu faults after %3.0f s, fails %lld of %lld: %s\n",
               json_array_size(get(found, "steps")), (double)get_int(state, "elapsed_ns") / 1e9,
               (long long)get_int(found, "fails"), (long long)get_int(found, "tries"),
               get_text(found, "takes"));
    else
        printf("%s\n", get_text(state, "headline"));
    json_decref(state);
}

SECTION(planted, false) {
    printf("Finding and shrinking each planted bug, in four minutes at most\n");
    for (int seed = 1; seed <= seed_count(3); seed++)
        for (size_t i = 0; i < COUNT_OF(bugs); i++) {
            char *set = string_format("bug=%s", bugs[i]);
            print_attempt(bugs[i], seed, hunt(bugs[i], seed, 240, ARGV(REPLICA, "--set", set)));
            free(set);
        }
}

/* Faults of up to 1 s are five of this store's election time-outs. */
SECTION(alarms, false) {
    printf("Hunting the store with no bug, for 10,000 episodes\n");
    long long episodes = 0, alarms = 0, doubts = 0;
    for (int seed = 1; episodes < 10000 && seed <= MOST_SEEDS; seed++) {
        json_t *state = hunt("alarms", seed, 120,
                             ARGV(REPLICA, "--no-shrink", "--longest", "1s", "--jobs", "8"));
        episodes += get_int(state, "episodes");
        doubts += get_int(state, "trials_without_evidence");
        alarms += has_value(state, "found");
        print_attempt("none", seed, state);
    }
    printf("  %lld alarms in %lld episodes; %lld more trials had no evidence.\n", alarms, episodes,
           doubts);
}

SECTION(etcd_hunt, false) {
    printf("Hunting etcd, for 30 minutes at most\n");
    for (int seed = 1; seed <= seed_count(1); seed++)
        print_attempt("etcd", seed, hunt("etcd", seed, 1800, ARGV("--cluster", "etcd")));
}
