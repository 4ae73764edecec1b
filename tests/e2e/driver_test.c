/* Recording soundly, against servers that misbehave. */
#include "harness/base/json.h"
#include "tests/support/mock.h"

#define REST(server, ...)                                                                          \
    KAV("run", "--target", "rest", "--endpoint", (server)->url, "--json", __VA_ARGS__)

static bool is_write(const mock_request *request) {
    return strcmp(request->method, "PUT") == 0;
}

static int count_distinct_writes(const mock *server) {
    json_t *seen = keep(json_object()), *request;
    size_t i;
    json_array_foreach (server->requests, i, request) {
        if (!text_is(request, "method", "PUT"))
            continue;
        if (get(seen, get_text(request, "body")))
            cr_assert_fail("the write of %s was sent twice", get_text(request, "body"));
        put(seen, get_text(request, "body"), json_true());
    }
    return (int)json_object_size(seen);
}

static mock_reply apply_then_drop(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return request->number % 7 == 6 ? (mock_reply){MOCK_DROP} : reply;
}

Test(driver, a_write_whose_connection_drops_is_unknown_and_never_resent) {
    mock *server = mock_start(apply_then_drop);
    json_t *result = result_of(REST(server, "--ops", "600", "--keys", "1", "--out", "run"), 0);
    mock_stop(server);
    cr_assert_gt(int_at(result, "outcomes.info"), 20);
    cr_assert_eq(count_distinct_writes(server),
                 int_at(result, "writes") + int_at(result, "outcomes.info"));

    json_t *retired = keep(json_object()), *event;
    size_t i;
    const json_t *events = read_events("run/history.jsonl");
    json_array_foreach (events, i, event) {
        const char *process = format("%ld", get_int(event, "process"));
        if (get(retired, process))
            cr_assert_fail("process %s went on after an unknown outcome", process);
        if (text_is(event, "type", "info"))
            put(retired, process, json_true());
    }
}

static mock_reply apply_then_die(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return request->number > 40 && is_write(request) ? (mock_reply){MOCK_DIE} : reply;
}

/* libcurl then reports that it could not connect, though the first attempt was applied. */
Test(driver, a_write_that_kills_the_server_is_unknown_and_later_ones_fail) {
    mock *server = mock_start(apply_then_die);
    json_t *result = result_of(REST(server, "--ops", "100", "--clients", "1", "--seed", "1"), 0);
    mock_stop(server);
    cr_assert_eq(int_at(result, "outcomes.info"), 1);
    cr_assert_gt(int_at(result, "outcomes.fail"), 30);
    cr_assert_eq(count_distinct_writes(server), int_at(result, "writes") + 1);
}

Test(driver, a_target_that_goes_for_good_ends_the_run_as_unknown) {
    mock *server = mock_start(apply_then_die);
    scratch_write("w.json", "{\"give_up_after\": \"200ms\", \"duration\": \"60s\"}");
    json_t *result = result_of(REST(server, "w.json", "--out", "run"), 2);
    mock_stop(server);
    assert_contains(text_at(result, "reasons.0"), "nothing succeeded");
    assert_exit(KAV("check", "run/history.jsonl"), 2);
}

static mock_reply troubled(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    const mock_reply troubles[] = {{500, "boom"},
                                   {MOCK_HANG},
                                   {307, "", "Location: /elsewhere\r\n"},
                                   {401, "", "WWW-Authenticate: Basic\r\n"}};
    return request->number % 10 == 0 ? troubles[request->number / 10 % 4] : reply;
}

Test(driver, errors_timeouts_and_redirects_leave_a_write_unknown) {
    mock *server = mock_start(troubled);
    result_of(REST(server, "--ops", "300", "--timeout", "1s", "--out", "run"), 0);
    mock_stop(server);
    count_distinct_writes(server);
    json_t *event;
    size_t i, troubles = 0;
    const json_t *events = read_events("run/history.jsonl");
    json_array_foreach (events, i, event) {
        if (get(event, "error"))
            cr_assert_str_eq(get_text(event, "type"),
                             text_is(event, "f", "write") ? "info" : "fail");
        troubles += get(event, "error") != NULL;
    }
    cr_assert_geq(troubles, 30);
    cr_assert_eq(json_array_size(server->requests), 300);
}

static mock_reply hang(mock *server, const mock_request *request) {
    (void)server, (void)request;
    return (mock_reply){MOCK_HANG};
}

static mock_reply refuse_writes(mock *server, const mock_request *request) {
    return is_write(request) ? (mock_reply){503} : mock_rest(server, request);
}

Test(driver, a_target_that_gives_no_evidence_is_never_a_pass) {
    outcome closed = KAV("run", "--target", "rest", "--endpoint",
                         format("http://127.0.0.1:%d", free_port()), "--duration", "60s");
    assert_exit(closed, 3);
    assert_contains(closed.err, "cannot reach");
    mock *silent = mock_start(hang), *read_only = mock_start(refuse_writes);
    assert_exit(REST(silent, "--duration", "600s", "--timeout", "100ms"), 2);
    assert_contains(
        text_at(result_of(REST(read_only, "--ops", "50", "--out", "run"), 2), "reasons.0"),
        "no write succeeded");
    assert_exit(KAV("check", "run"), 2);
    mock_stop(silent);
    mock_stop(read_only);
}

static mock_reply corrupt(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    if (request->number > 20 && reply.body)
        reply.body = server->script ? server->script
                                    : format("%.*s!", (int)strlen(reply.body) - 1, reply.body);
    return reply;
}

Test(driver, a_damaged_value_is_an_anomaly_and_an_oversized_reply_is_refused) {
    mock *server = mock_start(corrupt);
    scratch_write("w.json", "{\"value_size\": 3000, \"ops\": 100, \"max_reply\": \"4K\"}");
    cr_assert_str_eq(text_at(result_of(REST(server, "w.json"), 1), "keys.0.anomalies.0.kind"),
                     "unwritten-read");
    server->script = format("%5000s", "");
    assert_contains(text_at(parse_json(REST(server, "w.json").out), "errors.0.error"), "max_reply");
    mock_stop(server);
    for (size_t i = 0; i < 100; i++) {
        const json_t *request = json_array_get(server->requests, i);
        cr_assert_eq(strlen(get_text(request, "body")),
                     text_is(request, "method", "PUT") ? 3000 : 0);
        cr_assert_null(strstr(get_text(request, "headers"), "Expect"));
    }
}

Test(driver, connections_are_kept_keys_are_fresh_and_no_proxy_is_used) {
    mock *server = mock_start(mock_rest), *proxy = mock_start(hang);
    setenv("http_proxy", proxy->url, 1);
    setenv("ALL_PROXY", proxy->url, 1);
    json_t *first = result_of(
        REST(server, "--ops", "501", "--clients", "4", "--seed", "1", "--set", "query=r=1&w=a b#"),
        0);
    json_t *second = result_of(REST(server, "--ops", "100", "--clients", "4", "--seed", "1"), 0);
    mock_stop(server);
    mock_stop(proxy);
    cr_assert_eq(int_at(first, "operations"), 501);
    cr_assert_str_neq(text_at(first, "keys.0.key"), text_at(second, "keys.0.key"));
    cr_assert(server->connections <= 12 && proxy->connections == 0);
    assert_contains(text_at(server->requests, "0.target"), "?r=1&w=a%20b%23");
    cr_assert_str_eq(
        SHELL(
            "ls results/default | wc -l; test -f results/default/latest/result.json && echo linked")
            .out,
        "3\nlinked\n");
}

Test(driver, a_thousand_clients_on_several_threads_record_in_time_order) {
    json_t *result = result_of(KAV("run", "--clients", "1024", "--ops", "6000", "--threads", "3",
                                   "--timeout", "60s", "--json", "--out", "run"),
                               0);
    cr_assert_eq(int_at(result, "outcomes.ok"), 6000);
    json_t *events = read_events("run/history.jsonl");
    for (size_t i = 1; i < json_array_size(events); i++)
        if (get_int(json_array_get(events, i), "time") <
                get_int(json_array_get(events, i - 1), "time") ||
            get_int(json_array_get(events, i), "index") != (int64_t)i)
            cr_assert_fail("event %zu is out of order", i);
    assert_contains(KAV("run", "--ops", "10", "--out", "run").err, "never overwrites");
    assert_contains(
        KAV("check", source_path("docs/examples/histories/stale.csv"), "--out", "run").err,
        "holds another run");
}

Test(driver, ctrl_c_stops_the_load_and_checks_what_was_recorded) {
    child run =
        KAV_START("run", "--duration", "600s", SLOPPY, "--keys", "1", "--out", "run", "--json");
    outcome ended = process_interrupt_when(run, "test $(wc -l <run/history.jsonl) -gt 3000");
    cr_assert_gt(int_at(result_of(ended, 1), "operations"), 1000);
}

static mock_reply cut_short(mock *server, const mock_request *request) {
    const char *cut[] = {"HTTP/1.1 200 OK\r\nServer: x\r\n", "HTTP/1.1 404 Not Found\r\n",
                         "HTTP/1.0 200 OK\r\n\r\n", "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\n1",
                         "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n"};
    bool cuts = !is_write(request) && request->number % 3 == 0;
    return cuts ? (mock_reply){MOCK_RAW, cut[request->number % 5]} : mock_rest(server, request);
}

Test(driver, a_reply_that_is_cut_short_is_no_answer) {
    mock *server = mock_start(cut_short);
    cr_assert_gt(int_at(result_of(REST(server, "--ops", "600"), 0), "outcomes.fail"), 50);
    mock_stop(server);
}

static mock_reply hide_values(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return reply.body ? (mock_reply){500} : reply;
}

Test(driver, a_run_in_which_no_read_saw_a_write_is_unknown) {
    mock *server = mock_start(hide_values);
    json_t *result = result_of(REST(server, "--ops", "200", "--keys", "40", "--seed", "1"), 2);
    mock_stop(server);
    assert_contains(text_at(result, "reasons.0"), "no read returned a written value");
}

Test(driver, a_store_that_is_down_at_the_end_is_reported) {
    for (int final_reads = 0; final_reads < 2; final_reads++) {
        mock *server = mock_start(apply_then_die);
        scratch_write("w.json",
                      format("{\"duration\": \"1s\", \"quiet\": \"0\", \"final_reads\": %s}",
                             final_reads ? "true" : "false"));
        json_t *result = result_of(REST(server, "w.json", "--keys", "1"), 2 * final_reads);
        mock_stop(server);
        assert_contains(text_at(result, "warnings.0"), "stopped answering");
    }
}
