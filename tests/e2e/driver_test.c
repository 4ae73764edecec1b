/* Recording soundly, against servers that misbehave. */
#include "harness/base/json.h"
#include "tests/support/mock.h"

#define REST(server, ...)                                                                          \
    KAV("run", "--target", "rest", "--endpoint", (server)->url, "--json", __VA_ARGS__)

static mock_reply apply_then_drop(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return request->number % 7 == 6 ? (mock_reply){MOCK_DROP} : reply;
}

Test(driver, a_write_whose_connection_drops_is_unknown_and_never_resent) {
    mock *server = mock_start(apply_then_drop);
    json_t *result = result_of(REST(server, "--ops", "600", "--keys", "1", "--out", "run"), 0);
    mock_stop(server);
    cr_assert_gt(int_at(result, "outcomes.info"), 20);
    cr_assert_eq(mock_count_writes(server),
                 int_at(result, "writes") + int_at(result, "outcomes.info"));

    json_t *retired = keep(json_object()), *event;
    size_t i;
    const json_t *events = read_events("run/history.jsonl");
    json_array_foreach (events, i, event) {
        if (text_is(event, "process", "nemesis"))
            continue;
        const char *process = format("%ld", get_int(event, "process"));
        if (get(retired, process))
            cr_assert_fail("process %s went on after an unknown outcome", process);
        if (text_is(event, "type", "info"))
            put(retired, process, json_true());
    }
}

static mock_reply apply_then_die(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return request->number > 40 && mock_is_write(request) ? (mock_reply){MOCK_DIE} : reply;
}

/* libcurl then reports that it could not connect, though the first attempt was applied. */
Test(driver, a_write_that_kills_the_server_is_unknown_and_later_ones_fail) {
    mock *server = mock_start(apply_then_die);
    json_t *result = result_of(REST(server, "--ops", "100", "--clients", "1", "--seed", "1"), 2);
    mock_stop(server);
    cr_assert_eq(int_at(result, "outcomes.info"), 1);
    cr_assert_gt(int_at(result, "outcomes.fail"), 30);
    cr_assert_eq(mock_count_writes(server), int_at(result, "writes") + 1);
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
    mock_count_writes(server);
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
    return mock_is_write(request) ? (mock_reply){503} : mock_rest(server, request);
}

Test(driver, a_target_that_gives_no_evidence_is_never_a_pass) {
    outcome closed = KAV("run", "--target", "rest", "--endpoint",
                         format("http://127.0.0.1:%d", free_port()), "--duration", "60s");
    assert_exit(closed, 3);
    assert_contains(closed.err, "cannot reach");
    mock *silent = mock_start(hang), *read_only = mock_start(refuse_writes);
    scratch_write("w.json", "{\"give_up_after\": \"200ms\"}");
    assert_exit(REST(silent, "w.json", "--duration", "600s", "--timeout", "100ms"), 2);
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
    mock_set_script(server, format("%5000s", ""));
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
    bool cuts = !mock_is_write(request) && request->number % 3 == 0;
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

Test(driver, a_store_that_is_down_at_the_end_is_unknown_and_the_final_reads_give_up) {
    mock *server = mock_start(apply_then_die);
    scratch_write("w.json", "{\"ops\": 120, \"quiet\": \"0\", \"give_up_after\": \"1s\", "
                            "\"final_reads\": true, \"keys\": 20, \"seed\": 1}");
    json_t *result = result_of(REST(server, "w.json", "--out", "run"), 2);
    mock_stop(server);
    assert_contains(keep(json_dumps(get(result, "reasons"), 0)), "connection refused");
}

static mock_reply slow_to_read(mock *server, const mock_request *request) {
    return mock_is_write(request) ? mock_rest(server, request) : (mock_reply){MOCK_HANG};
}

static mock_reply slow_to_write(mock *server, const mock_request *request) {
    return mock_is_write(request) ? (mock_reply){MOCK_HANG} : mock_rest(server, request);
}

/* With the wrong time-out, the run would outlast the test. */
Test(driver, reads_and_writes_have_their_own_timeouts) {
    mock *servers[] = {mock_start(slow_to_read), mock_start(slow_to_write)};
    const char *flags[] = {"--read-timeout", "--write-timeout"};
    for (int i = 0; i < 2; i++) {
        json_t *result = result_of(
            REST(servers[i], "--ops", "16", "--seed", "1", "--timeout", "1h", flags[i], "20ms"), 2);
        mock_stop(servers[i]);
        assert_contains(text_at(result, "errors.0.error"), "timeout");
    }
}

Test(driver, a_profile_can_warn_of_what_a_timeout_may_lead_to) {
    scratch_write("p.json", "{\"timeout_warning\": \"late replies go astray\", " MOCK_REQUESTS "}");
    mock *servers[] = {mock_start(mock_rest), mock_start(slow_to_write)};
    for (int i = 0; i < 2; i++) {
        KAV("run", "--target", "./p.json", "--endpoint", servers[i]->url, "--ops", "16", "--seed",
            "1", "--timeout", "1h", "--write-timeout", i ? "200ms" : "1h");
        mock_stop(servers[i]);
        cr_assert_str_eq(SHELL("grep -c 'go astray' results/default/latest/history.jsonl").out,
                         i ? "1\n" : "0\n");
    }
    assert_contains(KAV("check", "results/default/latest").out, "late replies go astray");
}

/* One store at two paths. The first takes only writes, and the second is away for the first six
 * tries of the final reads. */
static mock_reply two_doors(mock *server, const mock_request *request) {
    int64_t trials = get_int(server->values, "trials") + (strstr(request->target, "-try") != NULL);
    put_int(server->values, "trials", trials);
    mock_request plain = *request;
    snprintf(plain.target, sizeof plain.target, "%s", request->target + 2);
    if (request->target[1] == 'w' && !mock_is_write(request))
        return (mock_reply){200, "a status page"};
    bool away = request->number - trials >= 40 && request->number - trials < 46;
    return away ? (mock_reply){503} : mock_rest(server, &plain);
}

Test(driver, final_reads_go_to_read_endpoints_and_wait_for_one_that_is_coming_back) {
    mock *server = mock_start(two_doors);
    server->sees_trial = true;
    scratch_write("w.json", "{\"final_reads\": true, \"quiet\": \"0\", \"ops\": 40, \"keys\": 3, "
                            "\"target\": \"rest\", \"seed\": 1}");
    json_t *result =
        result_of(KAV("run", "w.json", "--write-endpoint", format("%s/w", server->url),
                      "--read-endpoint", format("%s/r", server->url), "--json", "--out", "run"),
                  0);
    mock_stop(server);
    cr_assert(int_at(result, "outcomes.ok") == 43 && int_at(result, "operations") == 43);
    cr_assert_eq(json_array_size(server->requests), int_at(server->values, "trials") + 43 + 6);
}

Test(driver, too_few_open_files_for_the_threads_is_an_error_before_the_load) {
    outcome run = SHELL("ulimit -n 256; \"$KAV\" run --clients 64 --threads 64 --ops 64");
    assert_exit(run, 3);
    assert_contains(run.err, "64 threads need");
    const char *needed = strstr(run.err, "need ") + 5;
    assert_exit(SHELL("ulimit -n $1; \"$KAV\" run --clients 64 --threads 64 --ops 640 --timeout 1h "
                      "--min-availability 1",
                      format("%d", atoi(needed))),
                0);
}
