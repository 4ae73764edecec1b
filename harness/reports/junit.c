/* junit.xml: a test case for each gate. Unknown is an error there, so that it is never green. */
#include "harness/reports/reports.h"

#include "harness/reports/evidence.h"
#include "harness/reports/grid.h"
#include "harness/reports/markup.h"
#include "harness/reports/phrases.h"
#include "harness/reports/series.h"

static void add_attribute(buffer *out, const char *name, const char *value) {
    buffer_printf(out, " %s=\"", name);
    markup_add(out, value);
    buffer_add_char(out, '"');
}

static void add_problem(buffer *out, const result *found, const gate *asked) {
    const char *element = asked->verdict == KAV_FAIL ? "failure" : "error";
    const witness_story *witness = evidence_witness(found, asked);
    buffer body = {0};
    paragraph_add(&body, "", phrase_gate(found, asked).text);
    if (witness)
        witness_drawing(&body, witness, found->timed);
    if (asked->kind->asks == ASKS_NO_EXIT)
        exits_report(&body, found, NULL);
    for (size_t i = 0; asked->verdict == KAV_UNKNOWN && i < found->reasons.count; i++)
        paragraph_add(&body, "", found->reasons.items[i]);

    buffer_printf(out, "      <%s", element);
    add_attribute(out, "type", kav_verdict_name(asked->verdict));
    add_attribute(out, "message", phrase_gate(found, asked).text);
    buffer_add_char(out, '>');
    markup_add(out, buffer_text(&body));
    buffer_printf(out, "</%s>\n", element);
    buffer_free(&body);
}

static void add_property(buffer *out, const char *name, const char *value) {
    buffer_add_text(out, "      <property");
    add_attribute(out, "name", name);
    add_attribute(out, "value", value);
    buffer_add_text(out, "/>\n");
}

/* What was not required must not turn a suite red, so it is a property and not a case. */
static void add_properties(buffer *out, const result *found) {
    buffer_add_text(out, "    <properties>\n");
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        if (found->stale.guarantees[g] != NOT_SHOWN)
            add_property(out, kav_guarantee_name(g),
                         kav_verdict_name((kav_verdict)found->stale.guarantees[g]));
    if (found->timed && found->stale.age >= 0)
        add_property(out, "age_ns", phrase_of("%lld", (long long)found->stale.age).text);
    buffer_add_text(out, "    </properties>\n");
}

/* CI servers know a case by its class and its name. */
static char *class_of(const result *found, const char *folder) {
    text_list labels = series_labels(found, folder);
    buffer name = {0};
    buffer_add_text(&name, "kav.");
    for (size_t i = 0; i < labels.count; i += 2)
        buffer_printf(&name, "%s%s=%s", i ? " " : "", labels.items[i], labels.items[i + 1]);
    text_list_free(&labels);
    return name.data;
}

void junit_report(buffer *out, const result *found, const char *folder) {
    size_t counts[3] = {0};
    LIST_EACH (asked, found->gates)
        counts[asked->verdict]++;
    buffer_add_text(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite");
    add_attribute(out, "name", found->run ? found->run->workload : "check");
    buffer_printf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.3f\">\n",
                  found->gates.count, counts[KAV_FAIL], counts[KAV_UNKNOWN],
                  (double)found->duration / 1e9);
    add_properties(out, found);
    char *class = class_of(found, folder);
    LIST_EACH (asked, found->gates) {
        buffer_add_text(out, "    <testcase");
        add_attribute(out, "classname", class);
        add_attribute(out, "name", asked->kind->name);
        buffer_add_text(out, ">\n");
        if (asked->verdict != KAV_PASS)
            add_problem(out, found, asked);
        buffer_add_text(out, "    </testcase>\n");
    }
    free(class);
    buffer_add_text(out, "    <system-err>");
    LIST_EACH (warning, found->warnings) {
        markup_add(out, *warning);
        buffer_add_char(out, '\n');
    }
    buffer_add_text(out, "</system-err>\n  </testsuite>\n</testsuites>\n");
}
