/* TLS, credentials, and keeping secrets. */
#include "harness/workload/access.h"
#include "tests/support/mock.h"

#include <openssl/hmac.h>
#include <openssl/sha.h>

#define SECRET "hunter2/Sesame+42"

static void make_certificates(void) {
    assert_exit(
        SHELL("new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2';"
              "$new -subj /CN=ca -keyout ca.key -out ca.pem && for n in server client; do"
              " $new -subj /CN=$n -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 "
              "-keyout $n.key -out $n.pem || exit; done"),
        0);
}

static outcome run_with(const char *url, const char *access) {
    scratch_write("w.json", format("{\"target\": \"rest\", \"ops\": 60, \"clients\": 2, \"seed\": "
                                   "1, \"endpoints\": [\"%s\"], \"access\": {%s}}",
                                   url, access));
    return KAV("run", "w.json");
}

Test(access, tls_is_verified_and_takes_a_custom_ca_and_a_client_certificate) {
    make_certificates();
    mock *open = mock_start_tls(mock_rest, NULL), *strict = mock_start_tls(mock_rest, "ca.pem");
    outcome untrusted = run_with(open->url, "");
    assert_exit(untrusted, 3);
    assert_contains(untrusted.err, "certificate");
    assert_exit(
        run_with(format("https://localhost%s", strrchr(open->url, ':')), "\"ca_file\": \"ca.pem\""),
        3);
    assert_exit(run_with(open->url, "\"ca_file\": \"ca.pem\""), 0);
    cr_assert_geq(run_with(strict->url, "\"ca_file\": \"ca.pem\"").code, 2);
    assert_exit(KAV("run", "w.json", "--client-cert", "client.pem", "--client-key", "client.key"),
                0);
    mock_stop(open);
    mock_stop(strict);
}

/* Lets in only requests with the script's header, and now and then echoes all that it was sent. */
static mock_reply guard_and_echo(mock *server, const mock_request *request) {
    if (!strstr(request->headers, server->script))
        return (mock_reply){401};
    bool echoes = request->number % 5 == 4 || request->number < 2;
    return echoes ? (mock_reply){request->number % 2 ? 500 : 200,
                                 format("%s " SECRET, strstr(request->headers, server->script))}
                  : mock_rest(server, request);
}

Test(access, credentials_are_sent_and_never_saved_or_shown) {
    const char *const cases[][2] = {
        {"\"bearer\": {\"env\": \"TOKEN\"}", "Authorization: Bearer " SECRET "\r\n"},
        {"\"basic\": {\"user\": \"me\", \"password\": {\"file\": \"secret\"}}",
         "Authorization: Basic bWU6aHVudGVyMi9TZXNhbWUrNDI=\r\n"},
        {"\"headers\": {\"X-Auth-Token\": {\"env\": \"TOKEN\"}, \"X-Team\": \"db\"}",
         "X-Auth-Token: " SECRET "\r\nX-Team: db\r\n"},
    };
    setenv("TOKEN", SECRET, 1);
    scratch_write("secret", SECRET "\n");
    for (size_t i = 0; i < 3; i++) {
        mock *server = mock_start(guard_and_echo);
        server->script = cases[i][1];
        scratch_write("w.json",
                      format("{\"target\": \"rest\", \"endpoints\": [\"%s\"], \"access\": {%s}}",
                             server->url, cases[i][0]));
        server->sees_trial = true;
        assert_contains(KAV("probe", "w.json").out, "[secret]");
        server->sees_trial = false;
        assert_exit(run_with(server->url, cases[i][0]),
                    1); /* an echo is a value that was never written */
        assert_contains(scratch_read("results/w/latest/history.jsonl"), "[secret]");
        assert_exit(KAV("run", "w.json", "--dry-run"), 0);
        outcome replay = KAV("replay", "results/w/latest");
        assert_exit(replay, 3);
        assert_contains(replay.err, "send the secret in");
        mock_stop(server);
    }
    assert_contains(run_with("http://127.0.0.1:1", "\"bearer\": \"" SECRET "\"").err,
                    "it is a secret");
    assert_contains(
        run_with("http://127.0.0.1:1", "\"headers\": {\"Authorization\": \"" SECRET "\"}").err,
        "looks like a secret");
    assert_contains(run_with("http://me:hunter2@127.0.0.1:1", "").err, "must not hold a user name");
    assert_contains(run_with("http://127.0.0.1:1", "\"bearer\": {\"env\": \"NO_SUCH\"}").err,
                    "NO_SUCH is not set");
    cr_assert_str_eq(SHELL("grep -rlE 'hunter2|bWU6aHVudGVy' results .out-* .err-*").out, "");
}

Test(access, a_secret_is_hidden_in_each_encoding) {
    setenv("TOKEN", SECRET, 1);
    kav_error error;
    credentials access;
    fields top = fields_of(
        parse_json(
            "{\"access\": {\"basic\": {\"user\": \"me\", \"password\": {\"env\": \"TOKEN\"}}}}"),
        NULL, &error);
    credentials_parse(&access, &top, true);
    const char *echo =
        "hunter2%2FSesame%2B42 hunter2\\/Sesame+42 bWU6aHVudGVyMi9TZXNhbWUrNDI%3D hunter2/Ses";
    buffer safe = {0};
    credentials_redact(&access, echo, strlen(echo), &safe);
    cr_assert_str_eq(safe.data, "[secret] [secret] [secret] [secret]");
    buffer_free(&safe);
    credentials_free(&access);
}

static const char *hex(const unsigned char digest[32]) {
    const char *text = "";
    for (int i = 0; i < 32; i++)
        text = format("%s%02x", text, digest[i]);
    return text;
}

static const char *header(const char *headers, const char *name) {
    const char *value = strcasestr(headers, format("\n%s: ", name));
    cr_assert_not_null(value, "%s is signed but not sent", name);
    value = strchr(value, ' ') + 1;
    return format("%.*s", (int)strcspn(value, "\r"), value);
}

/* AWS Signature Version 4, worked out again from the request that arrived. */
static const char *expected_signature(const json_t *request) {
    const char *headers = text_at(request, "headers"),
               *names = strstr(headers, "SignedHeaders=") + 14, *lines = "";
    names = format("%.*s", (int)strcspn(names, ","), names);
    for (char *rest = (char *)format("%s", names), *name; (name = strsep(&rest, ";"));)
        lines = format("%s%s:%s\n", lines, name, header(headers, name));
    const char *canonical =
        format("%s\n%s\n\n%s\n%s\n%s", text_at(request, "method"), text_at(request, "target"),
               lines, names, header(headers, "x-amz-content-sha256"));
    unsigned char digest[32], key[64] = "AWS4" SECRET;
    SHA256((const unsigned char *)canonical, strlen(canonical), digest);
    const char *time = header(headers, "x-amz-date");
    const char *steps[] = {format("%.8s", time), "eu-west-1", "s3", "aws4_request",
                           format("AWS4-HMAC-SHA256\n%s\n%.8s/eu-west-1/s3/aws4_request\n%s", time,
                                  time, hex(digest))};
    for (int i = 0; i < 5; i++) {
        HMAC(EVP_sha256(), key, i ? 32 : (int)strlen((char *)key), (const unsigned char *)steps[i],
             strlen(steps[i]), digest, NULL);
        memcpy(key, digest, sizeof digest);
    }
    return hex(digest);
}

static mock_reply like_s3(mock *server, const mock_request *request) {
    mock_reply reply = mock_rest(server, request);
    if (reply.status == 404)
        return *request->method == 'D' ? (mock_reply){204}
                                       : (mock_reply){404, "<Code>NoSuchKey</Code>"};
    return reply;
}

Test(access, sigv4_signatures_verify) {
    setenv("ID", "AKIDEXAMPLE", 1);
    setenv("KEY", SECRET, 1);
    mock *server = mock_start(like_s3);
    scratch_write("w.json",
                  "{\"target\": \"s3\", \"value_size\": 2000, \"access\": {\"sigv4\": {\"region\": "
                  "\"eu-west-1\","
                  " \"access_key\": {\"env\": \"ID\"}, \"secret_key\": {\"env\": \"KEY\"}}}}");
    server->sees_trial = true;
    assert_exit(KAV("probe", "w.json", "--endpoint", server->url, "--set", "bucket=b", "--cas",
                    "0.1", "--deletes", "0.1"),
                0);
    mock_stop(server);
    cr_assert_geq(json_array_size(server->requests), 9);
    for (size_t i = 0; i < json_array_size(server->requests); i++) {
        const json_t *request = json_array_get(server->requests, i);
        assert_contains(text_at(request, "headers"),
                        format("Signature=%s", expected_signature(request)));
        cr_assert_null(strstr(text_at(request, "headers"), "Expect"));
    }
}
