/* A run that shows nothing is unknown, and a run that shows something is not. */
#include "harness/base/json.h"
#include "tests/support/mock.h"

#define RUN_AT(server, ...)                                                                        \
    KAV("run", "--json", "--out", "run", "--target", "rest", "--endpoint", (server)->url,          \
        __VA_ARGS__)

static const char *reasons_of(const json_t *judged) {
    return keep(json_dumps(get(judged, "reasons"), 0));
}

/* A folder, its file, a pipe and each converted copy have one verdict. */
static void assert_verdict_everywhere(int code) {
    assert_exit(KAV("check", "run"), code);
    assert_exit(SHELL("cp run/history.jsonl copy && \"$KAV\" check copy"), code);
    assert_exit(SHELL("cat copy | \"$KAV\" check - --live"), code);
    const char *formats[] = {"jsonl", "edn", "csv"};
    for (size_t i = 0; i < 3; i++)
        assert_exit(SHELL("\"$KAV\" convert run --to $1 >converted && \"$KAV\" check converted",
                          formats[i]),
                    code);
}

static mock_reply create_only(mock *server, const mock_request *request) {
    if (strcmp(request->method, "PUT") == 0 && get(server->values, request->target))
        return (mock_reply){409, "exists"};
    return mock_rest(server, request);
}

Test(evidence, a_run_in_which_no_key_was_overwritten_is_unknown) {
    mock *server = mock_start(create_only);
    json_t *judged = result_of(RUN_AT(server, "--ops", "400"), 2);
    mock_stop(server);
    assert_contains(reasons_of(judged), "no key was ever overwritten");
    assert_contains(reasons_of(judged), "HTTP 409");
    assert_verdict_everywhere(2);
}

static mock_reply redirect(mock *server, const mock_request *request) {
    (void)server, (void)request;
    return (mock_reply){307, "", "Location: /elsewhere\r\n"};
}

Test(evidence, an_endpoint_that_only_redirects_is_named_unless_it_may_be_down) {
    mock *good = mock_start(mock_rest), *bad = mock_start(redirect);
    json_t *judged = result_of(RUN_AT(good, "--endpoint", bad->url, "--ops", "200"), 2);
    assert_contains(reasons_of(judged), "node n2 never served");
    assert_contains(reasons_of(judged), "HTTP 307");
    cr_assert_null(strstr(reasons_of(judged), "n1"));
    assert_verdict_everywhere(2);
    assert_exit(KAV("check", "run", "--allow-down", "n2"), 0);

    assert_exit(SHELL("rm -r run"), 0);
    assert_exit(RUN_AT(good, "--endpoint", bad->url, "--allow-down", "n3"), 3);
    outcome allowed =
        RUN_AT(good, "--endpoint", bad->url, "--ops", "200", "--allow-down", bad->url);
    mock_stop(good);
    mock_stop(bad);
    assert_exit(allowed, 0);
    assert_contains(allowed.err, "allowed to be down");
    assert_verdict_everywhere(0);
}

static mock_reply expire(mock *server, const mock_request *request) {
    return request->number < 100 ? mock_rest(server, request) : (mock_reply){401, "expired"};
}

Test(evidence, a_token_that_expires_is_blamed_on_the_credentials) {
    mock *server = mock_start(expire);
    outcome run = RUN_AT(server, "--ops", "900");
    mock_stop(server);
    assert_contains(reasons_of(result_of(run, 2)), "node n1 refused the credentials");
    cr_assert_null(strstr(run.out, "stopped answering"));
    assert_exit(KAV("check", "run", "--allow-down", "n1"), 2);
}

static mock_reply scatter(mock *server, const mock_request *request) {
    return request->number % 4 == 3 ? (mock_reply){503, "busy"} : mock_rest(server, request);
}

Test(evidence, scattered_errors_pass_and_count_against_the_availability) {
    mock *server = mock_start(scatter);
    json_t *judged = result_of(RUN_AT(server, "--ops", "400", "--min-availability", "70%"), 0);
    mock_stop(server);
    cr_assert_float_eq(get_real(judged, "availability"), 0.75, 0.001);
    judged = result_of(KAV("check", "run", "--min-availability", "0.9", "--json"), 1);
    cr_assert_str_eq(text_at(judged, "gates.1.name"), "min_availability");
    cr_assert_str_eq(text_at(judged, "gates.1.verdict"), "fail");
}

Test(evidence, a_signal_or_a_kill_before_a_planned_fault_is_unknown) {
    scratch_write("w.json", "{\"duration\": \"1h\", \"rate\": 500, \"faults\": [{\"kind\": "
                            "\"pause\", \"at\": \"30m\", \"for\": \"1s\"}]}");
    const char *busy = "test \"$(grep -c '\"ok\"' run/history.jsonl)\" -gt 100";
    outcome run =
        process_interrupt_when(KAV_START("run", "w.json", "--out", "run", "--json"), busy);
    assert_contains(reasons_of(result_of(run, 2)), "before the fault");
    assert_contains(run.err, "interrupted");
    assert_verdict_everywhere(2);

    assert_exit(SHELL("rm -r run"), 0);
    child killed = KAV_START("run", "w.json", "--out", "run");
    wait_until(busy);
    process_stop(killed);
    assert_contains(KAV("check", "run").err, "killed");
    assert_verdict_everywhere(2);
}

/* Ten seconds of a run in which each of two nodes gets a write and a read every 100 ms. From
 * `down` until `up`, in those steps, n2 refuses the kinds of operation that `refused` names. */
static json_t *judge_outage(int down, int up, const char *refused, int fault_start, int fault_stop,
                            int code) {
    buffer text = {0};
    const char *nemesis =
        "{\"time\":%ld,\"process\":\"nemesis\",\"type\":\"info\",\"f\":\"%s\",\"value\":\"%s\"}\n";
    buffer_printf(&text, nemesis, 0L, "run", "{\\\"epoch_ns\\\":1700000000000000000}");
    for (long step = 0, value = 0; step < 100; step++) {
        long time = step * 100000000;
        if (step == fault_start || step == fault_stop)
            buffer_printf(&text, nemesis, time, step == fault_start ? "start" : "stop", "cut-n2");
        for (int i = 0; i < 4; i++) {
            const char *f = i % 2 ? "read" : "write";
            bool fails = i >= 2 && step >= down && step < up && strstr(refused, f);
            long own = i % 2 ? value : fails ? -1 : ++value;
            for (int done = 0; done < 2; done++)
                buffer_printf(&text,
                              "{\"time\":%ld,\"process\":%d,\"type\":\"%s\",\"f\":\"%s\",\"value\":"
                              "%ld,\"node\":\"n%d\"%s}\n",
                              time += 1000000, i,
                              !done   ? "invoke"
                              : fails ? "fail"
                                      : "ok",
                              f, own, 1 + i / 2,
                              done && fails ? ",\"error\":\"connection refused\"" : "");
        }
    }
    buffer_printf(&text, nemesis, 10000000000L, "end", "as-planned");
    scratch_write("h.jsonl", keep(text.data));
    return result_of(KAV("check", "h.jsonl", "--json"), code);
}

Test(evidence, a_node_must_be_back_by_the_end_unless_a_fault_is_on) {
    const char *both = "read write";
    assert_contains(reasons_of(judge_outage(20, 100, both, 20, 30, 2)),
                    "node n2 stopped serving reads and writes after 1.9");
    assert_contains(reasons_of(judge_outage(20, 100, "write", 20, 30, 2)),
                    "n2 stopped serving writes");
    assert_contains(reasons_of(judge_outage(85, 100, both, -1, -1, 2)), "connection refused");
    judge_outage(20, 100, both, 20, 200, 0); /* the fault never ends */
    judge_outage(20, 60, both, -1, -1, 0);   /* it came back */
    judge_outage(99, 100, both, -1, -1, 0);  /* one error each, at the very end */
    judge_outage(70, 100, "write", 70, 90,
                 0); /* it serves reads, and has had a second for the rest */
}

Test(evidence, each_fault_has_a_row_of_what_it_did) {
    json_t *judged = judge_outage(20, 35, "read write", 20, 30, 0);
    cr_assert_eq(int_at(judged, "faults.0.operations"), 40);
    cr_assert_eq(int_at(judged, "faults.0.errors"), 20);
    cr_assert_eq(int_at(judged, "faults.0.stale_reads"), 0);
    cr_assert_eq(int_at(judged, "faults.0.recovery_ns"), 508000000);
    cr_assert(json_is_false(json_at(judged, "faults.0.no_visible_effect")));
    cr_assert_eq(json_array_size(get(judged, "warnings")), 0);

    judged = judge_outage(0, 0, "", 20, 30, 0);
    cr_assert(json_is_true(json_at(judged, "faults.0.no_visible_effect")));
    assert_contains(text_at(judged, "warnings.0"), "\"cut-n2\" had no visible effect");
    cr_assert(
        json_is_null(json_at(judge_outage(20, 100, "read", 20, 30, 2), "faults.0.recovery_ns")));
}

/* Its last completions are errors, but the node has answered operations that began after them. */
Test(evidence, slow_errors_from_a_fault_are_no_silence) {
    buffer text = {0};
    buffer_add_text(
        &text,
        "{\"time\":0,\"process\":\"nemesis\",\"type\":\"info\",\"f\":\"run\",\"value\":\"{}\"}\n");
    const char *line =
        "{\"time\":%ld,\"process\":%d,\"type\":\"%s\",\"f\":\"%s\",\"value\":%d,\"node\":\"n1\"}\n";
    for (int hung = 1; hung <= 10; hung++)
        buffer_printf(&text, line, 1L, hung, "invoke", "write", -hung);
    for (int i = 0; i < 400; i++)
        buffer_printf(&text, line, 10L + i, 0, i % 2 ? "ok" : "invoke", i & 2 ? "read" : "write",
                      1 + i / 4);
    for (int hung = 1; hung <= 10; hung++)
        buffer_printf(&text, line, 5000000000L, hung, "info", "write", -hung);
    scratch_write("h.jsonl", keep(text.data));
    assert_exit(KAV("check", "h.jsonl"), 0);
}
