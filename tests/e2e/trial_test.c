/* Trying a profile before the load, and setting up. */
#include "harness/base/json.h"
#include "tests/support/mock.h"

static mock *serve(mock_handler *handle) {
    mock *server = mock_start(handle);
    server->sees_trial = true;
    return server;
}

static outcome run_on(const mock *server, const char *target) {
    return KAV("run", "--target", target, "--endpoint", server->url, "--ops", "80", "--seed", "1",
               "--timeout", "1h");
}

static mock_reply add_newline(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return reply.body ? (mock_reply){200, format("%s\n", reply.body)} : reply;
}

static mock_reply empty_for_absent(mock *server, const mock_request *request) {
    mock_reply reply = add_newline(server, request);
    return reply.status == 404 ? (mock_reply){200} : reply;
}

static mock_reply gone_for_absent(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    return reply.status == 404 ? (mock_reply){410} : reply;
}

static mock_reply create_only(mock *server, const mock_request *request) {
    bool there = get(server->values, request->target) != NULL;
    return mock_is_write(request) && there ? (mock_reply){409} : mock_rest(server, request);
}

static mock_reply locked(mock *server, const mock_request *request) {
    (void)server, (void)request;
    return (mock_reply){403};
}

Test(trial, a_profile_that_does_not_fit_exits_with_3_before_the_load) {
    const struct {
        mock_handler *handle;
        const char *message;
    } cases[] = {
        {add_newline, "a read on n1 gave \"2000000002\\x0a\", which is NOT the value"},
        {empty_for_absent, "a read of an absent key on n1 gave \"\", which is NOT none"},
        {gone_for_absent, "a read of an absent key on n1 was refused: HTTP 410"},
        {create_only, "an overwrite on n1 was refused: HTTP 409"},
        {locked, "HTTP 403; check the credentials"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        mock *server = serve(cases[i].handle);
        outcome both[] = {run_on(server, "rest"),
                          KAV("probe", "--target", "rest", "--endpoint", server->url)};
        mock_stop(server);
        for (int j = 0; j < 2; j++) {
            assert_exit(both[j], 3);
            assert_contains(both[j].err, cases[i].message);
        }
        cr_assert_null(strstr(keep(json_dumps(server->requests, 0)), "-k0"));
    }
}

static mock_reply no_route_for_deletes(mock *server, const mock_request *request) {
    return *request->method == 'D' ? (mock_reply){404} : mock_rest(server, request);
}

Test(trial, deletes_are_tried_only_if_the_load_has_them) {
    mock *server = serve(no_route_for_deletes);
    assert_exit(run_on(server, "rest"), 0);
    outcome run = KAV("run", "--target", "rest", "--endpoint", server->url, "--deletes", "0.1");
    mock_stop(server);
    assert_exit(run, 3);
    assert_contains(run.err, "a delete on n1 was refused");
}

Test(trial, trimming_and_a_rule_for_an_empty_body_make_it_fit_and_its_keys_are_cleaned_up) {
    scratch_write(
        "p.json",
        "{\"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{key}\", \"body\": \"{value}\"},"
        " \"read\": {\"url\": \"{endpoint}/{key}\", \"value\": {\"trim\": true}, \"replies\": ["
        "  {\"status\": 200, \"like\": \"\", \"means\": \"none\"}, {\"status\": 200, \"means\": "
        "\"ok\"}]},"
        " \"cleanup\": [{\"method\": \"DELETE\", \"url\": \"{endpoint}/{key}\"}]}");
    mock *server = serve(empty_for_absent);
    assert_exit(run_on(server, "./p.json"), 0);
    mock_stop(server);
    cr_assert_eq(json_object_size(server->values), 0);
}

/* These trouble only the trial, so that the run shows that it went ahead. */
static bool is_trial_read(const mock_request *request) {
    return strstr(request->target, "-try") && !mock_is_write(request);
}

static mock_reply stale(mock *server, const mock_request *request) {
    return is_trial_read(request) ? (mock_reply){404} : mock_rest(server, request);
}

static mock_reply overloaded(mock *server, const mock_request *request) {
    return is_trial_read(request) ? (mock_reply){503} : mock_rest(server, request);
}

static mock_reply dropping(mock *server, const mock_request *request) {
    return is_trial_read(request) ? (mock_reply){MOCK_DROP} : mock_rest(server, request);
}

static mock_reply erratic(mock *server, const mock_request *request) {
    bool errs = strstr(request->target, "-try") && request->number % 2 == 0;
    return errs ? (mock_reply){mock_is_write(request) ? 409 : 200, "noise"}
                : mock_rest(server, request);
}

Test(trial, a_store_that_is_stale_or_in_trouble_is_no_misfit) {
    mock_handler *const handlers[] = {stale, erratic, overloaded, dropping};
    for (size_t i = 0; i < 4; i++) {
        mock *server = serve(handlers[i]);
        outcome run = run_on(server, "rest");
        mock_stop(server);
        assert_exit(run, 0);
        cr_assert_eq(strstr(run.err, "before the load") != NULL, i >= 2, "%zu: %s", i, run.err);
    }
}

Test(trial, an_endpoint_that_is_dead_beside_one_that_works_is_a_warning) {
    mock *server = serve(mock_rest);
    outcome run =
        KAV("run", "--target", "rest", "--endpoint", format("http://127.0.0.1:%d", free_port()),
            "--endpoint", server->url, "--ops", "200");
    mock_stop(server);
    assert_contains(run.err, "on n1 failed: connection refused");
    assert_exit(run, 2);
}

/* The table is there at the third look, and has the name that its creation gave. */
static mock_reply slow_table(mock *server, const mock_request *request) {
    if (strcmp(request->target, "/create") == 0)
        return (mock_reply){200, "{\"table\": \"t/1\"}"};
    if (strncmp(request->target, "/t%2F1/", 7) != 0)
        return (mock_reply){400};
    if (strcmp(request->target, "/t%2F1/state") == 0)
        return (mock_reply){200, request->number < 3 || server->script ? "{\"up\": false}"
                                                                       : "{\"up\": true}"};
    return mock_rest(server, request);
}

static const char *waiting_profile(const char *wait) {
    return scratch_write(
        "p.json",
        format("{\"setup\": [{\"method\": \"POST\", \"url\": \"{endpoint}/create\", \"capture\": "
               "{\"t\": {\"path\": \"table\"}}},"
               " {\"method\": \"GET\", \"url\": \"{endpoint}/{t}/state\", \"wait\": \"%s\","
               "  \"replies\": [{\"status\": 200, \"has\": \"up\", \"equals\": true, \"means\": "
               "\"ok\"}]}],"
               " \"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{t}/{key}\", \"body\": "
               "\"{value}\"},"
               " \"read\": {\"url\": \"{endpoint}/{t}/{key}\"}}",
               wait));
}

Test(trial, set_up_waits_for_a_condition_and_probe_shows_it) {
    mock *server = serve(slow_table);
    outcome probe = KAV("probe", "--target", waiting_profile("1h"), "--endpoint", server->url);
    assert_exit(probe, 0);
    assert_contains(probe.out, format("Set-up on n1\n  > POST %s/create\n", server->url));
    assert_contains(probe.out, "< {\"up\": true}");
    assert_exit(run_on(server, "./p.json"), 0);
    mock_set_script(server, "never");
    outcome late = run_on(server, waiting_profile("150ms"));
    mock_stop(server);
    assert_exit(late, 3);
    assert_contains(late.err, "was not ok within 150ms: HTTP 200: {\"up\": false}");
}
