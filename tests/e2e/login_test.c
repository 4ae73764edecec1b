/* Log-ins, tokens that expire, and secrets that change during a run. */
#include "harness/base/json.h"
#include "tests/support/mock.h"

#define PASSWORD "open/Sesame"

static const char *newest_token(const mock *server) {
    return format("tok3n-%ld-abcdef", get_int(server->values, "logins"));
}

/* A token is good for 50 requests, unless the script says otherwise. A refusal echoes it. */
static mock_reply issuer(mock *server, const mock_request *request) {
    if (strcmp(request->target, "/follower/login") == 0)
        return (mock_reply){307, "", "Location: /login\r\n"};
    if (strcmp(request->target, "/login") == 0) {
        if (strcmp(request->body, "{\"name\":\"me\",\"password\":\"" PASSWORD "\"}") != 0)
            return (mock_reply){400, request->body};
        put_int(server->values, "logins", get_int(server->values, "logins") + 1);
        put_int(server->values, "issued", request->number);
        return (mock_reply){200,
                            format("{\"token\": \"%s\", \"refresh\": \"tok3n-other\", \"ttl\": %s}",
                                   newest_token(server), server->script ? "0.02" : "null")};
    }
    const char *given = mock_header(request, "Authorization");
    bool fresh = given && strcmp(given, format("Bearer %s", newest_token(server))) == 0 &&
                 request->number < get_int(server->values, "issued") + 50;
    if (!given || !(fresh || server->script))
        return (mock_reply){401, given};
    put_int(server->values, "applied", get_int(server->values, "applied") + mock_is_write(request));
    return mock_rest(server, request);
}

static mock *start_issuer(const char *write_rule) {
    mock *server = mock_start(issuer);
    server->sees_trial = true;
    setenv("PASSWORD", PASSWORD, 1);
    scratch_write(
        "w.json",
        format(
            "{\"endpoints\": [\"%s\"], \"ops\": 400, \"seed\": 1, \"threads\": 2, \"timeout\": "
            "\"1h\","
            " \"access\": {\"login\": {\"user\": \"me\", \"password\": {\"env\": \"PASSWORD\"}}},"
            " \"target\": {\"headers\": {\"Authorization\": \"Bearer {token}\"},"
            "  \"login\": {\"method\": \"POST\", \"url\": \"{endpoint}/login\","
            "   \"replies\": [{\"status\": 200, \"means\": \"ok\"}, {\"status\": 307, \"means\": "
            "\"redirect\"}],"
            "   \"json\": {\"name\": \"{user}\", \"password\": \"{password}\"},"
            "   \"capture\": {\"token\": {\"path\": \"token\"}}, \"lifetime\": {\"path\": "
            "\"ttl\"}},"
            "  \"read\": {\"url\": \"{endpoint}/{key}\"},"
            "  \"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{key}\", \"body\": "
            "\"{value}\","
            "   \"replies\": [{\"status\": 200, \"means\": \"ok\"}%s]}}}",
            server->url, write_rule));
    return server;
}

static void assert_no_secret_is_left(void) {
    cr_assert_str_eq(SHELL("grep -rlE 'tok3n|Sesame' results .out-* .err-*").out, "");
}

Test(login, a_token_that_is_refused_is_renewed_once_for_all_clients) {
    mock *server = start_issuer(", {\"status\": 401, \"means\": \"fail\"}");
    json_t *result = result_of(KAV("run", "w.json", "--json"), 0);
    mock_stop(server);
    /* An operation gives up if two fresh tokens lapse under it, which takes a stalled thread. */
    cr_assert_geq(int_at(result, "outcomes.ok"), 390);
    cr_assert_eq(int_at(result, "outcomes.info"), 0);
    cr_assert_eq(int_at(server->values, "applied"), int_at(result, "writes") + 2,
                 "the trial has two");
    int64_t logins = int_at(server->values, "logins");
    cr_assert(logins >= 8 && logins <= 1 + (int64_t)json_array_size(server->requests) / 50);
    assert_no_secret_is_left();
}

Test(login, a_write_is_not_repeated_unless_the_profile_says_that_a_refusal_had_no_effect) {
    mock *server = start_issuer("");
    json_t *result = result_of(KAV("run", "w.json", "--json"), 0);
    assert_contains(scratch_read("results/w/latest/history.jsonl"), "HTTP 401: Bearer [secret]");
    mock_stop(server);
    cr_assert_eq(mock_count_writes(server),
                 int_at(result, "writes") + int_at(result, "outcomes.info") + 2);
    assert_no_secret_is_left();
}

Test(login, a_token_is_renewed_before_the_end_of_its_lifetime) {
    mock *server = start_issuer("");
    mock_set_script(server, "every token stays good");
    json_t *result = result_of(KAV("run", "w.json", "--ops", "40", "--rate", "200", "--json"), 0);
    mock_stop(server);
    cr_assert_eq(int_at(result, "outcomes.ok"), 40);
    cr_assert_geq(int_at(server->values, "logins"), 2);
}

Test(login, a_node_may_redirect_the_log_in) {
    mock *server = start_issuer("");
    mock_set_script(server, "every token stays good");
    assert_exit(KAV("probe", "w.json", "--endpoint", format("%s/follower", server->url),
                    "--endpoint", server->url),
                0);
    mock_stop(server);
}

Test(login, probe_and_errors_show_neither_the_password_nor_the_token) {
    mock *server = start_issuer("");
    outcome probe = KAV("probe", "w.json");
    assert_exit(probe, 0);
    assert_contains(probe.out, "> Authorization: Bearer [secret]");
    assert_contains(KAV("run", "w.json", "--dry-run").out, "Log-in\n  POST");
    setenv("PASSWORD", "wrong/Sesame", 1);
    outcome refused = KAV("run", "w.json");
    assert_exit(refused, 3);
    assert_contains(refused.err, "(while logging in); check the credentials");
    assert_exit(KAV("probe", "w.json"), 3);
    outcome needless = KAV("run", "w.json", "--target", "rest");
    assert_exit(needless, 3);
    assert_contains(needless.err, "has no \"login\" request");
    mock_stop(server);
    assert_no_secret_is_left();
}

/* Rotates the token in its file, as a sidecar does, and from then on refuses the old one. */
static mock_reply rotator(mock *server, const mock_request *request) {
    if (request->number % 100 == 99) {
        put_int(server->values, "logins", get_int(server->values, "logins") + 1);
        scratch_write("token", newest_token(server));
    }
    const char *given = mock_header(request, "Authorization");
    return strcmp(given + strlen("Bearer "), newest_token(server)) == 0 ? mock_rest(server, request)
                                                                        : (mock_reply){401, given};
}

Test(login, a_secret_in_a_file_is_read_again_when_it_changes) {
    mock *server = mock_start(rotator);
    scratch_write("token", newest_token(server));
    scratch_write("w.json",
                  "{\"target\": \"rest\", \"access\": {\"bearer\": {\"file\": \"token\"}}}");
    json_t *result = result_of(KAV("run", "w.json", "--endpoint", server->url, "--ops", "350",
                                   "--clients", "1", "--seed", "1", "--timeout", "1h", "--json"),
                               0);
    mock_stop(server);
    cr_assert_eq(int_at(server->values, "logins"), 3);
    cr_assert_geq(int_at(result, "outcomes.ok"), 347);
    assert_no_secret_is_left();
}
