/* CAS, deletes, versions, redirects and roaming. */
#include "harness/base/json.h"
#include "tests/support/mock.h"

#define RUN(target, server, ...)                                                                   \
    KAV("run", "--target", target, "--endpoint", (server)->url, "--seed", "1", "--timeout", "1h",  \
        "--json", __VA_ARGS__)

static int count_events(const json_t *events, const char *type, const char *f) {
    int count = 0;
    for (size_t i = 0; i < json_array_size(events); i++)
        count += text_is(json_array_get(events, i), "type", type) &&
                 text_is(json_array_get(events, i), "f", f);
    return count;
}

static void assert_each_cas_expects_what_its_client_last_saw(const json_t *events) {
    json_t *seen = keep(json_object()), *event;
    size_t i;
    json_array_foreach (events, i, event) {
        const char *place = format("%ld %s", get_int(event, "process"), get_text(event, "key"));
        bool is_cas = text_is(event, "f", "cas");
        if (is_cas)
            require(json_integer_value(json_at(event, "value.0")) == get_int(seen, place),
                    "event %zu expects another value", i);
        if (text_is(event, "type", "ok"))
            put_int(seen, place, json_integer_value(json_at(event, is_cas ? "value.1" : "value")));
        if (text_is(event, "type", "fail"))
            require(is_cas && text_is(event, "error", "mismatch"), "event %zu is an error", i);
    }
}

Test(operations, cas_and_deletes_pass_on_a_sound_store_and_a_mismatch_is_no_error) {
    mock *server = mock_start(mock_rest);
    scratch_write("w.json", "{\"ops_per_key\": 60, \"keys\": 12, \"value_size\": 30}");
    result_of(RUN("rest", server, "w.json", "--cas", "30%", "--deletes", "0.1", "--ops", "1500",
                  "--threads", "2", "--min-availability", "1", "--out", "run"),
              0);
    mock_stop(server);
    const json_t *events = read_events("run/history.jsonl");
    assert_each_cas_expects_what_its_client_last_saw(events);
    cr_assert_lt(abs(count_events(events, "invoke", "cas") - 450), 60);
    cr_assert_lt(abs(count_events(events, "ok", "delete") - 150), 40);
    cr_assert(count_events(events, "ok", "cas") > 0 && count_events(events, "fail", "cas") > 0);
    /* A CAS whose read shows another value is never sent. */
    cr_assert_lt(mock_count_writes(server),
                 count_events(events, "invoke", "write") + count_events(events, "invoke", "cas"));
}

/* It serves others between the check of a CAS and its write. */
static mock_reply check_then_write(mock *server, const mock_request *request) {
    const char *tag = mock_header(request, "If-Match");
    if (!tag || atoll(tag + 1) != atoll(get_text(server->values, request->target)))
        return mock_rest(server, request);
    pthread_mutex_unlock(&server->lock);
    pause_for(5);
    pthread_mutex_lock(&server->lock);
    put_text(server->values, request->target, request->body);
    return (mock_reply){200};
}

Test(operations, a_store_whose_cas_is_not_atomic_fails_with_a_lost_update) {
    mock *server = mock_start(check_then_write);
    child run = KAV_START("run", "--target", "rest", "--endpoint", server->url, "--cas", "0.5",
                          "--keys", "1", "--rate", "1000", "--duration", "600s", "--out", "run");
    outcome ended = process_interrupt_when(
        run,
        "sed -n 's/.*\"ok\",\"f\":\"cas\".*\\[\\([0-9]*\\),.*/\\1/p' run/history.jsonl | sort | "
        "uniq -d | grep -q .");
    mock_stop(server);
    assert_exit(ended, 1);
    assert_contains(scratch_read("run/result.json"), "lost-update");
}

static mock_reply without_etags(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return (mock_reply){reply.status, reply.body};
}

Test(operations, a_cas_without_its_version_is_never_sent) {
    mock *server = mock_start(without_etags);
    cr_assert_neq(
        RUN("rest", server, "--cas", "0.5", "--ops", "60", "--clients", "1", "--out", "run").code,
        1);
    assert_contains(scratch_read("run/history.jsonl"), "the reply has no header \\\"ETag\\\"");
    for (size_t i = 0; i < json_array_size(server->requests); i++)
        if (text_is(json_array_get(server->requests, i), "method", "PUT"))
            assert_contains(text_at(server->requests, format("%zu.headers", i)), "If-None-Match");
    server->sees_trial = true;
    outcome tried = RUN("rest", server, "--cas", "0.5", "--ops", "60");
    mock_stop(server);
    assert_exit(tried, 3);
    assert_contains(tried.err, "a CAS on n1 was refused: HTTP 200: the reply has no header");
}

/* Every change needs the version, every third meets a conflict, and a session goes from reply to
 * request. */
static mock_reply versioned(mock *server, const mock_request *request) {
    const char *session = mock_header(request, "X-Session");
    put_int(server->values, "sessions", get_int(server->values, "sessions") + (session != NULL));
    bool there = get(server->values, request->target) != NULL;
    if (mock_is_write(request) &&
        (request->number % 3 == 0 || (there && !mock_header(request, "If-Match"))))
        return (mock_reply){412};
    mock_reply reply = mock_rest(server, request);
    if (mock_is_write(request) && reply.status == 200) {
        put_int(server->values, "applied", get_int(server->values, "applied") + 1);
        reply.headers = "X-Session: s\r\n";
    }
    return reply;
}

Test(operations, a_write_that_needs_a_version_reads_first_and_again_after_a_conflict) {
    scratch_write(
        "p.json",
        "{\"read\": {\"url\": \"{endpoint}/{key}\", \"headers\": {\"X-Session\": \"{s}\"},"
        "  \"capture\": {\"tag\": {\"header\": \"etag\"}}},"
        " \"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{key}\", \"body\": \"{value}\","
        "  \"headers\": {\"If-Match\": \"{tag}\"}, \"capture\": {\"s\": {\"header\": "
        "\"X-Session\"}},"
        "  \"replies\": [{\"status\": 200, \"means\": \"ok\"}, {\"status\": 412, \"means\": "
        "\"mismatch\"}]}}");
    mock *server = mock_start(versioned);
    json_t *result = result_of(RUN("./p.json", server, "--ops", "200", "--clients", "4"), 0);
    mock_stop(server);
    cr_assert_eq(int_at(result, "outcomes.ok"), 200);
    cr_assert_eq(int_at(server->values, "applied"), int_at(result, "writes"));
    cr_assert_gt(int_at(server->values, "sessions"), 100);
}

static mock_reply redirect_all(mock *server, const mock_request *request) {
    snprintf(server->etag, sizeof server->etag, "Location: %s%.60s?hop=1\r\n",
             (const char *)server->script, request->target);
    return (mock_reply){307, "", server->etag};
}

#define REDIRECTING                                                                                \
    "{\"read\": {\"url\": \"{endpoint}/{key}\", \"replies\": [{\"status\": 307, \"means\": "       \
    "\"redirect\"}, {\"status\": 200, \"means\": \"ok\"}, {\"status\": 404, \"means\": "           \
    "\"none\"}]},"                                                                                 \
    "\"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{key}\", \"body\": \"{value}\", "      \
    "\"replies\": [{\"status\": 307, \"means\": \"redirect\"}, {\"status\": 200, \"means\": "      \
    "\"ok\"}]}}"

Test(operations, a_redirect_is_followed_only_if_the_profile_says_so_and_only_to_an_endpoint) {
    mock *leader = mock_start(mock_rest), *follower = mock_start(redirect_all);
    mock_set_script(follower, leader->url);
    follower->sees_trial = true;
    scratch_write("p.json", REDIRECTING);

    outcome unlisted = RUN("./p.json", follower, "--ops", "40");
    assert_exit(unlisted, 3);
    assert_contains(unlisted.err, format("redirected to %s, which is not among", leader->url));
    assert_contains(KAV("probe", "--target", "rest", "--endpoint", follower->url).out,
                    format("< Location: %s/kav-", leader->url));
    cr_assert_eq(leader->connections, 0);

    json_t *result =
        result_of(RUN("./p.json", follower, "--endpoint", leader->url, "--ops", "200"), 0);
    cr_assert_eq(int_at(result, "outcomes.ok"), 200);

    outcome unfollowed = RUN("rest", follower, "--endpoint", leader->url, "--ops", "200");
    assert_exit(unfollowed, 2);
    assert_contains(unfollowed.err, "on n1 was refused: HTTP 307");

    mock_set_script(follower, follower->url);
    assert_contains(RUN("./p.json", follower, "--ops", "40").err, "too many redirects");
    mock_stop(leader);
    mock_stop(follower);
    cr_assert_eq(json_array_size(leader->requests), 300);
    assert_contains(keep(json_dumps(leader->requests, 0)), "?hop=1");
}

/* For each process, the nodes that it used. */
static const char *nodes_of_processes(const char *folder) {
    return SHELL("sed -n "
                 "'s/.*\"process\":\\([0-9]*\\),\"type\":\"invoke\".*\"node\":\"\\(n.\\)\".*/\\1 "
                 "\\2/p' $1/history.jsonl | sort -u | cut -d' ' -f1 | uniq -c | awk '{print $1}' | "
                 "sort -u",
                 folder)
        .out;
}

/* Each client's keys, and whether it reads, in order. */
static const char *choices_of(const char *folder) {
    return SHELL("sed -n 's/.*\"process\":\\([0-7]\\),\"type\":\"invoke\",\"f\":\"\\([a-z]*\\)\"."
                 "*-\\(k[0-9]*\\)\".*/\\1 \\2 \\3/p' $1/history.jsonl | sed "
                 "'s/cas\\|delete/write/' | "
                 "sort -s -k1,1",
                 folder)
        .out;
}

Test(operations, a_process_keeps_to_its_node_unless_it_roams_and_the_seed_keeps_its_choices) {
    mock *server = mock_start(mock_rest);
    scratch_write("w.json", format("{\"target\": \"rest\", \"ops\": 400, \"seed\": 1, \"timeout\": "
                                   "\"1h\", \"endpoints\": [\"%s/a\", \"%s/b\", \"%s/c\"]}",
                                   server->url, server->url, server->url));
    assert_exit(SHELL("sed 's/{/{\"final_reads\": true, \"quiet\": \"0\", /' w.json >final.json"),
                0);
    KAV("run", "final.json", "--out", "stay");
    KAV("run", "w.json", "--roam", "--cas", "0.2", "--deletes", "0.1", "--out", "roam");
    mock_stop(server);
    cr_assert_str_eq(nodes_of_processes("stay"), "1\n");
    cr_assert_str_eq(nodes_of_processes("roam"), "3\n");
    cr_assert_str_eq(choices_of("stay"), choices_of("roam"));
    cr_assert_gt(strlen(choices_of("stay")), 4000);
}

/* Never regenerate the fixture: a seed must keep its meaning. */
Test(operations, a_stored_workload_keeps_its_kinds_keys_and_routes) {
    const char *stored = source_path("tests/fixtures/0.2/operations");
    cr_assert_leq(KAV("run", format("%s/workload.json", stored), "--out", "run").code, 2);
    const char *script =
        "grep invoke $1/history.jsonl | sed 's/.*\"process\"//; s/kav-[0-9a-f]*//; "
        "s/\\[[^,]*,/[/' | sort -s -t, -k1,1";
    cr_assert_str_eq(SHELL(script, "run").out, SHELL(script, stored).out);
    assert_contains(SHELL(script, "run").out, "delete");
}
