/* junit.xml: a test case for each gate. Unknown is an error there, so that it is never green. */
#include "harness/reports/reports.h"

#include "harness/base/json.h"
#include "harness/judge/result.h"
#include "harness/reports/grid.h"
#include "harness/reports/markup.h"
#include "harness/reports/phrases.h"

static void add_attribute(buffer *out, const char *name, const char *value) {
    buffer_printf(out, " %s=\"", name);
    markup_add(out, value);
    buffer_add_char(out, '"');
}

static void add_problem(buffer *out, const json_t *result, const json_t *gate) {
    bool failed = verdict_in(gate) == KAV_FAIL;
    const json_t *witness = get(result, "smallest_witness"), *reasons = get(result, "reasons");
    buffer body = {0};
    paragraph_add(&body, "", phrase_gate(result, gate).text);
    if (failed && json_is_object(witness))
        witness_drawing(&body, witness, get_bool(result, "timed"));
    for (size_t i = 0; !failed && i < json_array_size(reasons); i++)
        paragraph_add(&body, "", json_text(json_array_get(reasons, i)));

    buffer_printf(out, "      <%s", failed ? "failure" : "error");
    add_attribute(out, "type", get_text(gate, "verdict"));
    add_attribute(out, "message", phrase_gate(result, gate).text);
    buffer_add_char(out, '>');
    markup_add(out, buffer_text(&body));
    buffer_printf(out, "</%s>\n", failed ? "failure" : "error");
    buffer_free(&body);
}

void junit_report(buffer *out, const json_t *result) {
    const json_t *gates = get(result, "gates"), *gate, *run = get(result, "run");
    size_t i, counts[3] = {0};
    json_array_foreach (gates, i, gate) {
        counts[verdict_in(gate)]++;
    }
    const char *suite = run ? get_text(run, "workload") : "check";
    buffer_add_text(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite");
    add_attribute(out, "name", suite);
    buffer_printf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.3f\">\n",
                  json_array_size(gates), counts[KAV_FAIL], counts[KAV_UNKNOWN],
                  get_real(result, "duration_ns") / 1e9);
    json_array_foreach (gates, i, gate) {
        buffer_add_text(out, "    <testcase classname=\"kav\"");
        add_attribute(out, "name", get_text(gate, "name"));
        buffer_add_text(out, ">\n");
        if (verdict_in(gate) != KAV_PASS)
            add_problem(out, result, gate);
        buffer_add_text(out, "    </testcase>\n");
    }
    buffer_add_text(out, "  </testsuite>\n</testsuites>\n");
}
