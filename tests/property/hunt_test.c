/* What a hunt draws, and what it makes of a history, without running anything. */
#include "checkers/support/numbers.h"
#include "harness/hunt/draw.h"
#include "harness/hunt/hunt.h"
#include "harness/hunt/wording.h"
#include "tests/support/process.h"

#define LONGEST (4 * SECOND)
#define COMMANDS "\"start\": [\"on\", \"{node}\"], \"stop\": [\"off\", \"{node}\"]"
#define STAGING                                                                                    \
    "\"target\": \"rest\", \"endpoints\": [\"http://127.0.0.1:1\", \"http://127.0.0.1:2\"]"

static const pace usual = {100 * MILLISECOND, 100 * MILLISECOND, 10 * MILLISECOND};

static menu *menu_of(const char *fields_text) {
    char *path = (char *)scratch_write("w.json", format("{%s}", fields_text));
    arguments args = {(const option_spec *const[]){NULL}, json_object(), &path, 1};
    origin from = {0};
    kav_error error = {{0}};
    menu *choices = keep(calloc(1, sizeof *choices));
    json_t *document = workload_gather(&args, &from, &error);
    cr_assert(document && menu_build(choices, document, &from, LONGEST, &error), "%s", error.text);
    json_decref(document);
    arguments_free(&args);
    return choices;
}

/* Adds "KIND TARGET" for each step, as kav run understands the trial. */
static void check_trial(const trial_plan *plan, const menu *choices, text_list *seen) {
    json_t *document = trial_plan_workload(plan, choices);
    kav_error error = {{0}};
    workload *parsed = workload_parse(document, &(origin){0}, WORKLOAD_INSPECT, &error);
    require(parsed, "%s in %s", error.text, json_dumps(document, 0));
    require(trial_plan_is_valid(plan, choices) && parsed->load.duration <= 20 * SECOND, "too long");
    const fault *spec = &parsed->faults.items[0];
    for (const episode_plan *one = spec->episodes; one < spec->episodes + spec->episode_count;
         one++)
        for (size_t i = 0; i < one->ranges.step_count; i++) {
            const step_ranges *times = &one->ranges.steps[i];
            require(times->length.most <= LONGEST, "a step stays on for too long");
            require(i == 0 || times->at.most >= times[-1].at.most, "the steps are out of order");
            const json_t *nodes = one->steps[i].nodes ? one->steps[i].nodes : one->nodes;
            text_list_say(seen, "%s %s", one->steps[i].kind->name,
                          json_text(json_array_get(nodes, 0)));
        }
    workload_free(parsed);
    json_decref(document);
}

/* Blind draws, and chains of variations on them. */
static const char *all_that_is_drawn(const char *fields_text) {
    const menu *choices = menu_of(fields_text);
    text_list seen = {0};
    trial_plan plan;
    for (uint64_t seed = 0; seed < 60; seed++) {
        rng random = rng_seeded(seed, 0);
        plan = draw_trial(&random, choices, seed % 3 ? &plan : NULL, usual, 20 * SECOND);
        require(plan.episode_count > 0, "nothing fits, with seed %d", (int)seed);
        check_trial(&plan, choices, &seen);
    }
    buffer all = {0};
    LIST_EACH (one, seen)
        buffer_printf(&all, "%s;", *one);
    text_list_free(&seen);
    return keep(all.data);
}

static void assert_drawn(const char *fields_text, const char *const *wanted,
                         const char *const *unwanted) {
    const char *drawn = all_that_is_drawn(fields_text);
    for (; *wanted; wanted++)
        assert_contains(drawn, *wanted);
    for (; *unwanted; unwanted++)
        cr_assert_null(strstr(drawn, *unwanted), "%s draws %s", fields_text, *unwanted);
}

Test(draws, are_valid_workloads_and_keep_to_what_is_allowed) {
    assert_drawn(
        "\"cluster\": \"etcd\"",
        ARGV("pause leader", "kill follower", "partition other;", "delay majority", "reset all"),
        ARGV("wipe", "clock", "minority"));
    assert_drawn("\"cluster\": \"etcd\", \"nodes\": 5", ARGV("partition minority"), ARGV("wipe"));
    assert_drawn("\"cluster\": \"etcd\", \"nodes\": 1", ARGV("pause any"),
                 ARGV("partition", "other", "all"));
    assert_drawn("", ARGV("partition any", "kill others"), ARGV("leader", "wipe", "clock"));
    assert_drawn("\"cluster\": \"redis\", \"fault\": [\"wipe\", \"clock\"]", ARGV("wipe", "clock"),
                 ARGV("pause", "delay"));
    assert_drawn("\"faults\": [{\"kind\": \"pause\", \"nodes\": [\"n1\", \"n3\"]}, {\"builtin\": "
                 "\"lag\", \"nodes\": [\"n3\"]}]",
                 ARGV("pause n1", "pause n3", "delay n3"),
                 ARGV("n2", "any", "all", "other", "major", "delay n1"));
    assert_drawn(STAGING ", \"faults\": [{" COMMANDS "}, {\"nodes\": [\"a switch\"], " COMMANDS
                         "}]",
                 ARGV("command any", "command other"), ARGV("pause", "switch"));
    assert_drawn(
        STAGING
        ", \"reach\": {\"via\": \"docker\", \"nodes\": [\"n1\", \"n2\"], \"kinds\": [\"pause\"]}",
        ARGV("pause any"), ARGV("kill", "partition"));
}

static json_t *drawn_by(uint64_t seed, const menu *choices) {
    rng random = rng_seeded(seed, 0);
    trial_plan plan = draw_trial(&random, choices, NULL, usual, 60 * SECOND), loaded;
    json_t *saved = keep(schema_save(&trial_plan_schema, &plan));
    schema_load(&trial_plan_schema, &loaded, saved);
    json_t *document = keep(trial_plan_workload(&plan, choices));
    cr_assert(json_equal(document, keep(trial_plan_workload(&loaded, choices))));
    return document;
}

Test(draws, follow_the_seed_survive_saving_and_leave_a_stated_load_alone) {
    const menu *open = menu_of(""),
               *stated = menu_of("\"clients\": 5, \"keys\": 7, \"rate\": 9, \"timeout\": \"3s\"");
    cr_assert(json_equal(drawn_by(1, open), drawn_by(1, open)));
    cr_assert(!json_equal(get(drawn_by(1, open), "faults"), get(drawn_by(2, open), "faults")));
    cr_assert(has_value(drawn_by(1, open), "read_timeout"));
    for (uint64_t seed = 0; seed < 10; seed++) {
        json_t *one = drawn_by(seed, stated);
        cr_assert(int_at(one, "clients") == 5 && int_at(one, "keys") == 7 &&
                  int_at(one, "rate") == 9);
        cr_assert(!has_value(one, "readers") && !has_value(one, "read_timeout"));
    }
}

static trial_plan two_steps(const char *first, direction toward, const char *second,
                            const menu *choices) {
    trial_plan plan = {
        .repeats = 1, .episode_count = 1, .episodes = {{TARGET_LEADER, .step_count = 2}}};
    drawn_step *steps = plan.episodes[0].steps;
    steps[0] = (drawn_step){.toward = toward, .hold = SECOND, .by = SECOND, .stays = true};
    steps[1] = (drawn_step){.wait = SECOND, .hold = SECOND, .by = SECOND};
    LIST_EACH (item, choices->kinds) {
        steps[0].choice = strcmp(item->name, first) ? steps[0].choice : item - choices->kinds.items;
        steps[1].choice =
            strcmp(item->name, second) ? steps[1].choice : item - choices->kinds.items;
    }
    return plan;
}

Test(draws, are_put_in_words_and_keep_their_length_when_a_step_is_dropped) {
    const menu *choices = menu_of("\"cluster\": \"etcd\"");
    trial_plan plan = two_steps("delay", DIRECTION_IN, "pause", choices);
    cr_assert_str_eq(keep(trial_plan_sentence(&plan, choices)),
                     "a delay into the leader, then a pause");
    plan.episodes[0].steps[1].aim = AT_ANOTHER;
    plan.episodes[0].steps[1].wait = 0;
    plan.episodes[0].steps[1].hold = 2 * SECOND;
    cr_assert_str_eq(keep(trial_plan_sentence(&plan, choices)),
                     "a delay into the leader, with a pause of another node");
    step_time times[MOST_STEPS];
    episode_drop_step(&plan.episodes[0], 1, choices);
    cr_assert_eq(episode_times(&plan.episodes[0], choices, times), 2500 * MILLISECOND);
}

#define AT(ms, rest) "{\"time\": " #ms "000000, " rest "}\n"
#define CLIENT(process, type, f, node)                                                             \
    "\"process\": " #process ", \"type\": \"" type "\", \"f\": \"" f                               \
    "\", \"value\": 1, \"node\": \"" node "\""
#define NEMESIS(f, value)                                                                          \
    "\"process\": \"nemesis\", \"type\": \"info\", \"f\": \"" f                                    \
    "\", \"node\": \"n1\", \"value\": \"" value "\""

/* The cut is marked at 100 ms and holds up a write from 300 ms, so the read at 200 ms shows
 * nothing. */
Test(guidance, favours_the_episode_in_which_a_node_answered_longest_after_it_was_cut_off) {
    const menu *choices = menu_of("\"cluster\": \"etcd\"");
    trial_plan plan = two_steps("partition", DIRECTION_OUT, "pause", choices);
    // clang-format off
    const char *path = scratch_write("h.jsonl",
        AT(100, NEMESIS("fault", "{\\\"name\\\": \\\"cut\\\", \\\"episode\\\": 0, \\\"step\\\": 0}"))
        AT(200, CLIENT(0, "invoke", "read", "n1")) AT(201, CLIENT(0, "ok", "read", "n1"))
        AT(300, CLIENT(1, "invoke", "write", "n1"))
        AT(700, CLIENT(0, "invoke", "read", "n1")) AT(701, CLIENT(0, "ok", "read", "n1"))
        AT(800, CLIENT(2, "invoke", "read", "n2")) AT(801, CLIENT(2, "ok", "read", "n2"))
        AT(850, CLIENT(1, "info", "write", "n1") ", \"error\": \"timeout\"")
        AT(900, NEMESIS("stop", "cut"))
        AT(950, CLIENT(0, "invoke", "read", "n1")) AT(951, CLIENT(0, "ok", "read", "n1")));
    // clang-format on
    playback played = playback_read(path, &plan, &(result){.verdict = KAV_PASS}, choices);
    cr_assert(played.episodes == 1 && played.steps.count == 1 && played.signs.count == 2);
    cr_assert_str_eq(played.signs.items[0].text,
                     "a read began and succeeded on the leader this long into partition out");
    cr_assert_eq(played.signs.items[0].size, 400 * MILLISECOND);
    cr_assert_str_eq(played.signs.items[1].text,
                     "a write got \"timeout\" from a node under a fault");

    leads promising = {0};
    for (plan.scale = 1; plan.scale <= 3; plan.scale++) {
        played.signs.items[0].size = plan.scale == 2 ? SECOND : SECOND / 2;
        guide_learn(&promising, &plan, &played, choices);
    }
    int chosen[4] = {0};
    rng random = rng_seeded(1, 0);
    for (int i = 0; i < 100; i++) {
        const lead *parent = guide_choose(&promising, &random);
        chosen[parent ? parent->plan.scale : 0]++;
    }
    cr_assert(chosen[2] > 10 * chosen[3] && chosen[1] == 0 && chosen[0] > 10, "%d %d %d", chosen[0],
              chosen[2], chosen[3]);
    schema_release(&leads_schema, &promising);
    playback_free(&played);
}

Test(guidance, pairs_an_endured_step_once_with_each_other_kind_and_direction) {
    const menu *choices =
        menu_of("\"cluster\": \"etcd\", \"fault\": [\"delay\", \"partition\", \"kill\"]");
    drawn_step delay = {
        .choice = 0, .toward = DIRECTION_IN, .hold = SECOND, .by = 200 * MILLISECOND};
    trial_plan plan = {
        .scale = SECOND, .load = {.clients = 6, .keys = 1}, .repeats = 1, .episode_count = 1};
    plan.episodes[0] =
        (drawn_episode){TARGET_LEADER, 0, 2, {{.choice = 1, .hold = SECOND, .by = SECOND}, delay}};
    sign slow = {"slow", SECOND, ENDURED, .step = 1};
    leads promising = {0};
    guide_learn(&promising, &plan, &(playback){.signs = {&slow, 1}}, choices);
    buffer tried = {0};
    text_list seen = {0};
    for (lead *only = promising.items; only->pairs_left > 0;) {
        trial_plan pairs = draw_pairs(choices, &only->plan, &only->pairs_left, usual, 20 * SECOND);
        if (pairs.episode_count > 0)
            check_trial(&pairs, choices, &seen);
        for (size_t i = 0; i < pairs.episode_count; i++) {
            const drawn_step *steps = pairs.episodes[i].steps;
            cr_assert(pairs.episodes[i].step_count == 2 && steps[0].by == LONGEST / 40);
            buffer_printf(&tried, "%s;", (char *)keep(step_kind_text(&steps[1], choices)));
        }
    }
    cr_assert_str_eq(tried.data, "kill;bridge;partition out;partition in;partition;");
    buffer_free(&tried);
    text_list_free(&seen);
    schema_release(&leads_schema, &promising);
}

Test(shrinking, a_step_that_the_failing_trial_never_reached_is_not_blamed) {
    const menu *choices =
        menu_of("\"cluster\": \"etcd\", \"fault\": [\"delay\", \"pause\", \"kill\"]");
    trial failed = {
        .plan = {
            .scale = SECOND, .load = {.clients = 6, .keys = 1}, .repeats = 1, .episode_count = 1}};
    failed.plan.episodes[0] = (drawn_episode){.target = TARGET_LEADER, .step_count = 3};
    for (int i = 0; i < 3; i++)
        failed.plan.episodes[0].steps[i] =
            (drawn_step){.choice = i, .wait = SECOND, .hold = SECOND, .by = SECOND, .stays = true};
    played_step played[] = {{.place = 0}, {.place = 1}, {.place = 2}};
    step_time planned[MOST_STEPS], kept[MOST_STEPS];
    episode_times(&failed.plan.episodes[0], choices, planned);
    for (size_t reached = 1; reached <= 3; reached++) {
        failed.played = (playback){.steps = {played, reached}, .episodes = 1};
        finding found = finding_of(&failed, choices);
        cr_assert_eq(finding_suspects(&found).episodes[0].step_count, reached);
        episode_times(&found.plan.episodes[0], choices, kept);
        cr_assert_arr_eq(kept, planned, reached * sizeof *kept);
    }
}

Test(shrinking, a_resumed_hunt_runs_as_many_trials_at_once_as_before) {
    hunt first, resumed;
    kav_error error;
    menu *choices = (menu *)menu_of("\"cluster\": \"etcd\"");
    hunt_options options = {.out = scratch_path("h"), .budget = SECOND, .seed = 1};
    cr_assert(hunt_open(&first, choices, options, &error), "%s", error.text);
    cr_assert_eq(first.pool.jobs, 1);
    first.state.progress.cpu = SECOND;
    first.state.progress.wall = 3 * SECOND;
    hunt_fit_jobs(&first);
    size_t jobs = first.pool.jobs;
    hunt_save(&first);
    hunt_close(&first);
    cr_assert(hunt_open(&resumed, choices, options, &error), "%s", error.text);
    cr_assert(jobs > 1 && resumed.pool.jobs == jobs);
    hunt_close(&resumed);
}
