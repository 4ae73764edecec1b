/* The driver's functions that other parts of kav call. */
#include "harness/base/assets.h"
#include "harness/driver/recorder.h"
#include "harness/driver/redirect.h"
#include "harness/driver/survey.h"
#include "tests/support/mock.h"

static workload *etcd_on(const char *endpoints) {
    kav_error error;
    json_t *document =
        parse_json(format("{\"target\": %s, \"endpoints\": [%s]}",
                          asset_find("workloads/targets/etcd.json")->data, endpoints));
    workload *plan = workload_parse(document, &(origin){"w", "p"}, WORKLOAD_READY, &error);
    cr_assert_not_null(plan, "%s", error.text);
    return plan;
}

/* A member's path is /ID/LEADER/TERM. */
static mock_reply member(mock *server, const mock_request *request) {
    (void)server;
    const char *at = request->target;
    if (at[1] == '0')
        return (mock_reply){503, "starting"};
    return (mock_reply){200, format("{\"header\": {\"member_id\": \"%c\", \"revision\": \"1\"}, "
                                    "\"leader\": \"%c\", \"raftTerm\": \"%d\"}",
                                    at[1], at[3], atoi(at + 5))};
}

Test(driver_parts, a_survey_finds_who_claims_to_lead_and_who_is_ready) {
    mock *server = mock_start(member);
    const char *url = server->url;
    workload *plan = etcd_on(
        format("\"%s/1/1/9\", \"%s/2/3/10\", \"%s/3/3/10\", \"%s/0/0/0\"", url, url, url, url));
    libcurl curl;
    kav_error why;
    cr_assert(libcurl_load(&curl, &why));
    claimants found = survey_leaders(plan, &curl, 100 * SECOND);
    cr_assert(found.count == 2 && found.endpoints[0] == 2 && found.endpoints[1] == 0);
    cr_assert(survey_is_ready(plan, &curl, &plan->endpoints[1], 100 * SECOND, &why));
    cr_assert_not(survey_is_ready(plan, &curl, &plan->endpoints[3], 100 * SECOND, &why));
    cr_assert_str_eq(why.text, "HTTP 503: starting");
    mock_stop(server);
    workload_free(plan);
}

Test(driver_parts, a_redirect_leads_only_to_an_endpoint_and_keeps_the_path_and_the_query) {
    workload *plan = etcd_on("\"http://127.0.0.1:80\", \"http://127.0.0.1:80/b\"");
    const char *strangers[] = {"http://127.0.0.1:8080/k", "http://127.0.0.1:80@127.0.0.2/k",
                               "https://127.0.0.1:80/k", NULL};
    for (size_t i = 0; i < COUNT_OF(strangers); i++)
        cr_assert_null(redirect_endpoint(plan, strangers[i]), "%zu", i);
    cr_assert_eq(redirect_endpoint(plan, "http://127.0.0.1:80/bb"), &plan->endpoints[0]);
    cr_assert_eq(redirect_endpoint(plan, "http://127.0.0.1:80/b/k"), &plan->endpoints[1]);
    const char *const cases[][2] = {{"/k?hop=1&cas=7", "/k?hop=1&cas=7"},
                                    {"/k?hop=1", "/k?cas=7"},
                                    {"/other?cas=7", "/k?cas=7"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        buffer url = {0};
        buffer_add_text(&url, "/k?cas=7");
        redirect_apply(cases[i][0], &url);
        cr_assert_str_eq(url.data, cases[i][1]);
        buffer_free(&url);
    }
    workload_free(plan);
}

static void collect(void *context, const char *lines, size_t length) {
    buffer_add(context, lines, length);
    if (lines[length - 1] != '\n')
        buffer_add_text(context, "(a block ends inside a line)");
}

Test(driver_parts, the_tap_gets_what_the_file_gets) {
    kav_error error;
    buffer tapped = {0};
    recorder *tape = recorder_open(scratch_path("h.jsonl"), false, 0, &error);
    recorder_set_tap(tape, collect, &tapped);
    for (int i = 0; i < 10000; i++)
        recorder_mark(tape, "note", "enough of these make several blocks", NULL);
    cr_assert(recorder_close(tape, &error));
    cr_assert(tapped.length > 600000 && strcmp(tapped.data, scratch_read("h.jsonl")) == 0);
    buffer_free(&tapped);
}
