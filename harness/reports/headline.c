/* A sentence for each gate, and the headline that is made of them. */
#include "harness/reports/phrases.h"

#include "checkers/support/numbers.h"

#include <string.h>

/* From the gravest down. */
static const struct {
    kav_anomaly_kind kind;
    const char *happened;
} causes[] = {
    {KAV_LOST_UPDATE, "An update was lost: two CAS succeeded from one value"},
    {KAV_STALE_CAS, "A CAS succeeded when the register held something else"},
    {KAV_UNWRITTEN_READ, "An operation saw a value that nothing wrote"},
    {KAV_ABORTED_READ, "An operation saw the value of a write that had failed"},
    {KAV_FUTURE_READ, "An operation saw a value before it was written"},
    {KAV_LOST_WRITE, "An acknowledged write was lost"},
    {KAV_RESURRECTED_VALUE, "A deleted value came back"},
};

static size_t graver(size_t known, const char *name) {
    size_t place = 0;
    while (place < known && !(name && strcmp(name, kav_anomaly_name(causes[place].kind)) == 0))
        place++;
    return place;
}

/* The gravest thing with a name that happened to any key, or "". */
static phrase describe_cause(const result *found) {
    size_t worst = COUNT_OF(causes);
    LIST_EACH (key, found->keys) {
        worst = graver(worst, key->cause);
        LIST_EACH (each, key->anomalies)
            worst = graver(worst, each->kind);
    }
    LIST_EACH (breach, found->breaches)
        worst = graver(worst, breach->anomaly);
    if (worst == COUNT_OF(causes))
        return (phrase){""};
    return phrase_of("%s (%s). ", causes[worst].happened, kav_anomaly_name(causes[worst].kind));
}

/* Otherwise it depends on the order of the writes which read is that far behind. Large counts are
 * rounded down, by less than a 64th. */
static bool has_read_behind(const result *found, int64_t writes) {
    const behind_list *counts = &found->versions_behind;
    return counts->count > 0 && counts->items[counts->count - 1].behind >= writes - writes / 64;
}

static phrase describe_broken_k(const result *found) {
    k_range least = found->stale.k;
    phrase k = phrase_count(found->k), cause = describe_cause(found);
    if (least.lower == 0)
        return phrase_of("%sNo k holds.",
                         *cause.text ? cause.text : "No order of the writes explains the reads. ");
    if (found->weighted || !k_exact(least))
        return phrase_of("%sThe bound k=%s is broken: the least %sk is %s.", cause.text, k.text,
                         found->weighted ? "weighted " : "", phrase_least_k(least).text);
    return phrase_of(
        "%s%s %s behind: the least k is %s, and the bound is %s.", cause.text,
        has_read_behind(found, least.lower - 1) ? "A read was"
                                                : "In every order of the writes, some read was",
        phrase_counted(least.lower - 1, "write").text, phrase_least_k(least).text, k.text);
}

static phrase describe_k(const result *found, kav_verdict verdict) {
    const char *weighted = found->weighted ? "weighted " : "";
    k_range least = found->stale.k;
    phrase k = phrase_count(found->k);
    if (verdict == KAV_UNKNOWN)
        return phrase_of("Whether %sk=%s holds was not decided.", weighted, k.text);
    if (verdict == KAV_FAIL)
        return describe_broken_k(found);
    if (found->stale.reads == 0)
        return phrase_of("No read succeeded, so nothing was shown to be stale.");
    if (least.lower == 1 && least.upper > 1)
        return phrase_of("The bound k=%s holds: the least %sk is at most %s.", k.text, weighted,
                         phrase_count(least.upper).text);
    if (found->weighted || !k_exact(least))
        return phrase_of("The bound k=%s holds: the least %sk is %s.", k.text, weighted,
                         phrase_least_k(least).text);
    if (least.lower == 1)
        return phrase_of("Every read saw the latest write: the history is atomic (k=1).");
    return phrase_of("Every read saw one of the %s latest writes, and the bound is %s.",
                     phrase_least_k(least).text, k.text);
}

static phrase describe_guarantee(const result *found, const gate *asked) {
    const char *name = asked->kind->name;
    int64_t broken = 0;
    LIST_EACH (key, found->keys)
        broken += key->stale.guarantees[asked->kind->guarantee] == BROKEN;
    if (asked->verdict == KAV_FAIL)
        return phrase_of("The guarantee %s is broken on %s of %s.", name, phrase_count(broken).text,
                         phrase_counted((int64_t)found->keys.count, "key").text);
    if (asked->verdict == KAV_PASS)
        return phrase_of("The guarantee %s holds on each key.", name);
    return found->stale.guarantees[asked->kind->guarantee] == NOT_SHOWN
               ? phrase_of("This history cannot show whether %s holds.", name)
               : phrase_of("Whether %s holds was not decided.", name);
}

static phrase describe_limit(const gate *asked) {
    const gate_kind *kind = asked->kind;
    bool floor = kind->asks == ASKS_AT_LEAST;
    phrase limit = phrase_figure(asked->limit, kind->unit),
           value = phrase_figure(asked->value, kind->unit);
    if (asked->value < 0)
        return phrase_of("%s is %s, and the limit is %s.", kind->subject,
                         asked->verdict == KAV_FAIL ? "too great" : "not known", limit.text);
    if (asked->verdict == KAV_UNKNOWN)
        return phrase_of("%s is %s as far as it is known, and the limit is %s.", kind->subject,
                         value.text, limit.text);
    const char *held = floor ? "not under" : "within", *broken = floor ? "under" : "over";
    return phrase_of("%s is %s, %s the limit of %s.", kind->subject, value.text,
                     asked->verdict == KAV_PASS ? held : broken, limit.text);
}

static phrase describe_exits(const result *found) {
    text_list nodes = {0};
    LIST_EACH (gone, found->exits)
        text_list_say(&nodes, "%s", gone->node);
    phrase said = nodes.count == 0 ? phrase_of("No node exited by itself.")
                  : nodes.count == 1
                      ? phrase_of("Node %s exited by itself.", phrase_list(&nodes).text)
                      : phrase_of("Nodes %s exited by themselves.", phrase_list(&nodes).text);
    text_list_free(&nodes);
    return said;
}

phrase phrase_gate(const result *found, const gate *asked) {
    switch (asked->kind->asks) {
    case ASKS_K:
        return describe_k(found, asked->verdict);
    case ASKS_GUARANTEE:
        return describe_guarantee(found, asked);
    case ASKS_NO_EXIT:
        return describe_exits(found);
    case ASKS_EVIDENCE:
        return phrase_of(asked->verdict == KAV_PASS ? "The run went as planned."
                                                    : "The run is no evidence for a pass.");
    default:
        return describe_limit(asked);
    }
}

/* A gate that nobody asked for goes without saying while it holds. */
static bool is_headline(const result *found, const gate *asked) {
    bool routine = asked->kind->asks == ASKS_EVIDENCE || asked->kind->asks == ASKS_NO_EXIT;
    return asked->verdict == found->verdict && !(routine && asked->verdict == KAV_PASS);
}

void phrase_add_headline(buffer *out, const result *found) {
    size_t start = out->length;
    bool age_is_said = false;
    const gate *k = result_gate(found, GATE_K);
    buffer_add_text(out, found->verdict == KAV_FAIL && !(k && k->verdict == KAV_FAIL)
                             ? describe_cause(found).text
                             : "");
    LIST_EACH (asked, found->gates)
        if (is_headline(found, asked)) {
            buffer_printf(out, "%s ", phrase_gate(found, asked).text);
            age_is_said |= asked->kind == &gate_kinds[GATE_AGE];
        }
    if (found->timed && found->stale.age > 0 && !age_is_said)
        buffer_printf(out, "The oldest read was %s%s stale. ",
                      found->stale.partly_measured ? "at least " : "",
                      phrase_duration(found->stale.age).text);
    if (out->length > start)
        out->data[--out->length] = '\0';
}
