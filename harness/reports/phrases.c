#include "harness/reports/phrases.h"

#include "harness/base/json.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/judge/result.h"

#include <stdarg.h>

__attribute__((format(printf, 1, 2))) static phrase say(const char *format, ...) {
    phrase out;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(out.text, sizeof out.text, format, arguments);
    va_end(arguments);
    return out;
}

phrase phrase_count(const json_t *object, const char *field) {
    double count = get_real(object, field);
    bool sane = has_value(object, field) && count >= 0 && count < 9e18;
    return say("%s", sane ? units_count((int64_t)(count + 0.5)).text : "-");
}

phrase phrase_duration(const json_t *object, const char *field) {
    return say("%s", has_value(object, field) ? units_duration(get_int(object, field)).text : "-");
}

phrase phrase_share(const json_t *object, const char *field) {
    return say("%s", has_value(object, field) ? units_share(get_real(object, field)).text : "-");
}

phrase phrase_min_k(const json_t *object) {
    if (has_value(object, "min_k"))
        return phrase_count(object, "min_k");
    if (!has_value(object, "min_k_lower"))
        return say("%s", get(object, "min_k_lower") ? "none" : "-");
    phrase lower = phrase_count(object, "min_k_lower"), upper = phrase_count(object, "min_k_upper");
    if (has_value(object, "min_k_upper"))
        return say("%s to %s", lower.text, upper.text);
    return get_int(object, "min_k_lower") > 1 ? say("%s or more", lower.text) : say("-");
}

phrase phrase_stale_reads(const json_t *object) {
    if (!has_value(object, "stale_reads"))
        return say("-");
    double stale = get_real(object, "stale_reads"), reads = get_real(object, "reads");
    phrase counts = say("%s of %s", phrase_count(object, "stale_reads").text,
                        phrase_count(object, "reads").text);
    return stale > 0 && reads > 0 ? say("%s (%s)", counts.text, units_share(stale / reads).text)
                                  : counts;
}

phrase phrase_key(const json_t *object) {
    buffer safe = {0};
    text_add_printable(&safe, get_text(object, "key"), json_string_length(get(object, "key")), 60);
    phrase out = say("%s", safe.length ? safe.data : "(the register)");
    buffer_free(&safe);
    return out;
}

phrase phrase_parameters(json_t *parameters) {
    buffer text = {0};
    const char *name;
    json_t *value;
    json_object_foreach (parameters, name, value) {
        if (*json_text(value))
            buffer_printf(&text, "%s%s=%s", text.length ? " " : "", name, json_text(value));
    }
    phrase out = say("%s", buffer_text(&text));
    buffer_free(&text);
    return out;
}

static phrase describe_k(const json_t *result, kav_verdict verdict) {
    const char *weighted = get_bool(result, "weighted") ? "weighted " : "";
    phrase k = phrase_count(result, "k"), least = phrase_min_k(result);
    if (verdict == KAV_UNKNOWN)
        return say("Whether %sk=%s holds was not decided.", weighted, k.text);
    if (verdict == KAV_FAIL && !has_value(result, "min_k_lower"))
        return say("A read returned a value that no write can account for, so no k holds.");
    if (verdict == KAV_FAIL && (*weighted || !has_value(result, "min_k")))
        return say("The bound k=%s is broken: the least %sk is %s.", k.text, weighted, least.text);
    int64_t behind = get_int(result, "min_k") - 1;
    if (verdict == KAV_FAIL)
        return say("A read was %s write%s behind: the least k is %s, and the bound is %s.",
                   units_count(behind).text, behind == 1 ? "" : "s", least.text, k.text);
    if (get_int(result, "reads") == 0)
        return say("No read succeeded, so nothing was shown to be stale.");
    if (behind < 0 && get_int(result, "min_k_lower") == 1 && has_value(result, "min_k_upper"))
        return say("The bound k=%s holds: the least %sk is at most %s.", k.text, weighted,
                   phrase_count(result, "min_k_upper").text);
    if (*weighted || behind < 0)
        return say("The bound k=%s holds: the least %sk is %s.", k.text, weighted, least.text);
    if (behind == 0)
        return say("Every read saw the latest write: the history is atomic (k=1).");
    return say("Every read saw one of the %s latest writes, and the bound is %s.", least.text,
               k.text);
}

phrase phrase_gate(const json_t *result, const json_t *gate) {
    kav_verdict verdict = verdict_in(gate);
    if (text_is(gate, "name", "k"))
        return describe_k(result, verdict);
    if (text_is(gate, "name", "evidence"))
        return say(verdict == KAV_PASS ? "The run went as planned."
                                       : "The run is no evidence for a pass.");
    bool timed = text_is(gate, "name", "max_gamma_ns");
    phrase (*figure)(const json_t *, const char *) = timed ? phrase_duration : phrase_share;
    const char *subject = timed ? "Staleness in time (gamma)" : "The share of stale reads";
    if (!has_value(gate, "value"))
        return say("%s is %s, and the limit is %s.", subject,
                   verdict == KAV_FAIL ? "too great" : "not known", figure(gate, "limit").text);
    return say("%s is %s, %s the limit of %s.", subject, figure(gate, "value").text,
               verdict == KAV_PASS ? "within" : "over", figure(gate, "limit").text);
}

void phrase_add_headline(buffer *out, const json_t *result) {
    size_t i, start = out->length;
    const json_t *item;
    json_array_foreach (get(result, "gates"), i, item) {
        bool routine = text_is(item, "name", "evidence") && verdict_in(item) == KAV_PASS;
        if (verdict_in(item) == verdict_in(result) && !routine)
            buffer_printf(out, "%s%s", out->length > start ? " " : "",
                          phrase_gate(result, item).text);
    }
    buffer_add_text(out, "");
}
