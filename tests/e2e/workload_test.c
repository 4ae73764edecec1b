/* Workloads and profiles: what they ask for, and how mistakes in them are reported. */
#include "harness/base/assets.h"
#include "harness/base/json.h"
#include "tests/support/mock.h"

/* What each client did, without the run's own prefix. */
static json_t *scripts_of(const char *folder) {
    json_t *scripts = keep(json_object()), *event;
    size_t i;
    const json_t *events = read_events(format("%s/history.jsonl", folder));
    json_array_foreach (events, i, event) {
        const char *process = format("%ld", get_int(event, "process"));
        if (text_is(event, "type", "invoke"))
            put_text(scripts, process,
                     format("%s %c%s=%ld", get_text(scripts, process), *get_text(event, "f"),
                            strrchr(get_text(event, "key"), '-'), get_int(event, "value")));
    }
    return scripts;
}

Test(workload, a_seed_gives_each_client_the_same_operations_and_replay_repeats_them) {
    assert_exit(KAV("run", "--ops", "300", "--seed", "7", "--out", "a"), 0);
    assert_exit(KAV("run", "--ops", "300", "--seed", "7", "--threads", "2", "--out", "b"), 0);
    assert_exit(KAV("run", "--ops", "300", "--out", "c"), 0);
    assert_exit(KAV("replay", "c", "--out", "d"), 0);
    assert_exit(KAV("run", "c/workload.json", "--out", "e"), 0);
    cr_assert(json_equal(scripts_of("a"), scripts_of("b")) &&
              !json_equal(scripts_of("a"), scripts_of("c")));
    cr_assert(json_equal(scripts_of("c"), scripts_of("d")) &&
              json_equal(scripts_of("c"), scripts_of("e")));
    assert_exit(SHELL("test $(grep -h run_id ?/workload.json | sort -u | wc -l) = 5"), 0);
}

static json_t *run_workload(const char *fields) {
    scratch_write("w.json", format("{\"seed\": 1, \"set\": {\"delay\": \"0\"}, %s}", fields));
    SHELL("rm -rf run");
    return result_of(KAV("run", "w.json", "--json", "--out", "run"), 0);
}

Test(workload, the_mix_and_the_distributions_are_as_asked) {
    json_t *hot = run_workload("\"ops\": 4000, \"keys\": 5, \"distribution\": \"hot\", "
                               "\"hot_share\": \"80%\", \"reads\": 0.9");
    cr_assert(llabs(int_at(hot, "keys.0.operations") - 3200) < 100 &&
              llabs(int_at(hot, "reads") - 3600) < 80);
    json_t *zipf = run_workload(
        "\"ops\": 4400, \"keys\": 3, \"distribution\": \"zipf\", \"zipf_exponent\": 1");
    cr_assert(llabs(int_at(zipf, "keys.0.operations") - 2400) < 130 &&
              llabs(int_at(zipf, "keys.2.operations") - 800) < 100);
    json_t *retiring = run_workload("\"ops\": 500, \"keys\": 1, \"ops_per_key\": 50");
    cr_assert(json_array_size(get(retiring, "keys")) == 10 &&
              int_at(retiring, "keys.9.operations") == 50);

    run_workload("\"ops\": 600, \"writers\": 1, \"readers\": 2, \"checker\": \"weighted\", \"k\": "
                 "5, \"weights\": [{\"share\": 0.5, \"weight\": 5}]");
    json_t *scripts = scripts_of("run");
    cr_assert(json_object_size(scripts) == 3 && !strchr(text_at(scripts, "0"), 'r') &&
              !strchr(text_at(scripts, "2"), 'w'));
    cr_assert_eq(int_at(parse_json(scratch_read("run/result.json")), "min_k"), 5);
}

Test(workload, a_target_rate_spreads_the_operations_out) {
    json_t *paced = run_workload("\"ops\": 200, \"rate\": 400");
    cr_assert(int_at(paced, "operations") == 200 && int_at(paced, "duration_ns") > 400000000);
}

Test(workload, the_wait_for_the_final_reads_does_not_lower_the_throughput) {
    json_t *result = run_workload("\"ops\": 200, \"final_reads\": true, \"quiet\": \"500ms\"");
    cr_assert_geq(int_at(result, "quiet_ns"), 500000000);
    double loaded = (double)(int_at(result, "duration_ns") - int_at(result, "quiet_ns")) / 1e9;
    cr_assert_float_eq(get_real(result, "throughput") * loaded, 212, 0.01);
    cr_assert_eq(json_array_size(get(result, "faults")), 0);
    json_t *again = result_of(SHELL("\"$KAV\" convert run --to edn | \"$KAV\" check - --json"), 0);
    cr_assert(json_equal(get(again, "throughput"), get(result, "throughput")));
}

Test(workload, every_shipped_workload_and_example_is_valid) {
    for (const asset *file = assets; file->path; file++)
        if (strncmp(file->path, "workloads/", 10) == 0 && !strchr(file->path + 10, '/'))
            assert_exit(KAV("run", format("%.*s", (int)strlen(file->path) - 15, file->path + 10),
                            "--dry-run"),
                        0);
    assert_exit(SHELL("for w in \"$1\"/*.json; do \"$KAV\" run \"$w\" --dry-run || exit; done",
                      source_path("docs/examples/workloads")),
                0);
    assert_exit(SHELL("grep -rhoE 'https?://[^/\"]+' \"$1\" \"$2\" | grep -vE "
                      "'://(127.0.0.1|[{](listen|address)[.])'",
                      source_path("workloads"), source_path("docs/examples/workloads")),
                1);
}

#define PUT_VALUE "\"method\": \"PUT\", \"url\": \"{endpoint}/{key}\", \"body\": \"{value}\""

Test(workload, mistakes_name_the_file_and_the_field) {
    const char *const cases[][2] = {
        {"{\n\"clients\": 4,\n}", "w.json:3: invalid JSON"},
        {"{\"cleints\": 4}",
         "w.json: field \"cleints\": there is no such field; did you mean \"clients\"?"},
        {"{\"clients\": 1025}", "field \"clients\": it must be at most 1,024"},
        {"{\"duration\": 5}", "field \"duration\": \"5\" is not a duration"},
        {"{\"reads\": 1.5}", "field \"reads\""},
        {"{\"keys\": 1, \"Keys\": 2}", "given twice"},
        {"{\"name\": \"caf\xe9\"}", "w.json:1: the text is in a legacy code page"},
        {"{\"format\": 2, \"novelty\": 1}", "newer than this kav"},
        {"{\"set\": {\"dellay\": 1}}", "did you mean delay?"},
        {"{\"set\": {\"r\": 4}}", "the parameter r must be from 1 to 3"},
        {"{\"target\": \"etcd\", \"set\": {\"serializable\": \"maybe\"}}",
         "it is one of: true, false"},
        {"{\"target\": \"rest\"}", "give --endpoint"},
        {"{\"target\": \"rest\", \"endpoints\": [\"file:///etc\"]}", "must start with http"},
        {"{\"faults\": [{\"start\": \"reboot now\", \"stop\": [\"true\"]}]}",
         "field \"faults[0].start\": a command is a list"},
        {"{\"faults\": [{\"builtin\": \"lag\", \"nodes\": [\"n9\"]}]}", "n9\" is neither a node"},
        {"{\"target\": {" MOCK_REQUESTS ", \"setpu\": []}}",
         "w.json: target: field \"setpu\": there is no such field; did you mean \"setup\"?"},
        {"{\"target\": {" MOCK_REQUESTS
         ", \"cleanup\": [{\"method\": \"DELETE\", \"url\": \"{endpoint}/\"}]}}",
         "only this run's keys"},
        {"{\"target\": {\"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{kye}\"}, \"read\": "
         "{\"url\": \"{endpoint}/{key}\"}}}",
         "did you mean {key}?"},
        {"{\"reads\": 0.7, \"cas\": 0.2, \"deletes\": 0.2}", "add up to more than 100%"},
        {"{\"cas\": 0.1, \"target\": \"swift\"}", "the profile swift has no \"cas\" request"},
        {"{\"target\": {" MOCK_REQUESTS ", \"cas\": {" PUT_VALUE ", \"if_none\": {}}}}",
         "field \"cas\": it must use {expected}, or a version"},
        {"{\"target\": {" MOCK_REQUESTS ", \"cas\": {" PUT_VALUE
         ", \"query\": {\"was\": \"{expected}\"}}}}",
         "it needs \"if_none\""},
        {"{\"target\": {" MOCK_REQUESTS ", \"cas\": {" PUT_VALUE
         ", \"replies\": [{\"status\": 200, \"means\": \"ok\"}]}}}",
         "must mean \"mismatch\""},
        {"{\"target\": {" MOCK_REQUESTS ", \"delete\": {\"url\": \"{endpoint}/all\"}}}",
         "field \"delete\": it must use {key}"},
        {"{\"target\": {" MOCK_REQUESTS ", \"headers\": {\"Authorization\": \"Bearer abc\"}}}",
         "looks like a secret"},
        {"{\"target\": {" MOCK_REQUESTS ", \"login\": {\"method\": \"GET\", \"url\": "
         "\"{endpoint}/\", \"capture\": {\"key\": {\"path\": \"\"}}}}}",
         "field \"login.capture.key\": a parameter or placeholder has this name"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        scratch_write("w.json", cases[i][0]);
        outcome run = KAV("run", "w.json");
        assert_contains(run.err, cases[i][1]);
        assert_exit(run, 3);
    }
    cr_assert_str_eq(SHELL("ls").out, "w.json\n");
}

Test(workload, files_may_be_saved_in_any_unicode_form) {
    scratch_write("p", "{\" Name \": \"mine\",\r\n" MOCK_REQUESTS "}");
    scratch_write("w", "{\"Clients \": \"3\", \"DISTRIBUTION\": \" Zipf\",\r\n\r\n\"ops\": 30.0, "
                       "\"target\": \"./p.json\"}");
    mock *server = mock_start(mock_rest);
    json_t *result = result_of(
        SHELL(
            "mkdir in; iconv -t UTF-16 w >in/w.json; (printf '\\357\\273\\277'; cat p) >in/p.json;"
            "\"$KAV\" run in/w.json --endpoint $1 --json",
            server->url),
        0);
    mock_stop(server);
    cr_assert(int_at(result, "run.clients") == 3 && int_at(result, "operations") == 30 &&
              text_is(get(result, "run"), "target", "mine"));
}

Test(workload, substituted_text_is_escaped_for_where_it_lands) {
    scratch_write(
        "p.json",
        "{\"parameters\": {\"p\": {}, \"on\": {\"default\": true}, \"off\": {\"default\": \"\"}},"
        "\"write\": {\"method\": \"PUT\", \"url\": \"{endpoint}/{p}/{key}\", \"query\": {\"q\": "
        "\"{p}\", \"gone\": \"{off}\"},"
        " \"flags\": {\"yes\": \"{on}\", \"no\": \"{off}\"}, \"headers\": {\"X-P\": \"{p}\", "
        "\"X-Gone\": \"{off}\"},"
        " \"json\": {\"p\": \"<{p}>\", \"b\": \"{p|base64}\", \"on\": \"{on|json}\", \"v\": "
        "\"{value}\"}},"
        "\"read\": {\"url\": \"{endpoint}/{p}/{key}\", \"value\": {\"path\": \"v\"}}}");
    mock *server = mock_start(mock_rest);
    server->sees_trial = true;
    outcome probe = KAV("probe", "--target", "./p.json", "--endpoint", server->url, "--set",
                        "p=a/\"b\"&{key} ?");
    assert_contains(
        KAV("probe", "--target", "./p.json", "--endpoint", server->url, "--set", "p=a\r\nX: y").err,
        "a header cannot hold");
    mock_stop(server);
    assert_exit(probe, 0);
    assert_contains(probe.out, "= ok: 2000000002");
    const json_t *write = json_array_get(server->requests, 1),
                 *body = parse_json(text_at(write, "body"));
    assert_contains(text_at(write, "target"), "/a%2F%22b%22%26%7Bkey%7D%20%3F/kav-");
    cr_assert_str_eq(strchr(text_at(write, "target"), '?'), "?q=a%2F%22b%22%26%7Bkey%7D%20%3F&yes");
    assert_contains(text_at(write, "headers"), "X-P: a/\"b\"&{key} ?\r\n");
    cr_assert_null(strstr(text_at(write, "headers"), "X-Gone"));
    cr_assert(text_is(body, "p", "<a/\"b\"&{key} ?>") &&
              text_is(body, "b", "YS8iYiIme2tleX0gPw==") && get_bool(body, "on"));
}
