#include "harness/reports/phrases.h"

#include "harness/base/json.h"
#include "harness/base/text.h"
#include "harness/base/units.h"

#include <stdarg.h>
#include <sys/param.h>

enum { MOST_LISTED = 6 };

phrase phrase_of(const char *format, ...) {
    phrase out;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(out.text, sizeof out.text, format, arguments);
    va_end(arguments);
    return out;
}

static phrase taken_from(buffer *text) {
    phrase out = phrase_of("%s", buffer_text(text));
    buffer_free(text);
    return out;
}

phrase phrase_figure(long double figure, gate_unit unit) {
    if (!(figure >= 0 && figure < 9e18L))
        return phrase_of("-");
    int64_t whole = (int64_t)(figure + 0.5L);
    return phrase_of("%s", unit == UNIT_SHARE      ? units_share((double)figure).text
                           : unit == UNIT_DURATION ? units_duration(whole).text
                                                   : units_count(whole).text);
}

phrase phrase_count(int64_t count) {
    return phrase_figure(count, UNIT_COUNT);
}

phrase phrase_duration(int64_t nanoseconds) {
    return phrase_figure(nanoseconds, UNIT_DURATION);
}

phrase phrase_share(double share) {
    return phrase_figure(share, UNIT_SHARE);
}

phrase phrase_counted(int64_t count, const char *noun) {
    return phrase_of("%s %s%s", phrase_count(count).text, noun, count == 1 ? "" : "s");
}

phrase phrase_least_k(k_range k) {
    if (k.lower == 0)
        return phrase_of("none");
    if (k_exact(k))
        return phrase_count(k.lower);
    if (k.upper)
        return phrase_of("%s to %s", phrase_count(k.lower).text, phrase_count(k.upper).text);
    return k.lower > 1 ? phrase_of("%s or more", phrase_count(k.lower).text) : phrase_of("-");
}

phrase phrase_stale_reads(int64_t stale, int64_t reads) {
    if (stale < 0)
        return phrase_of("-");
    phrase counts = phrase_of("%s of %s", phrase_count(stale).text, phrase_count(reads).text);
    if (stale == 0 || reads <= 0)
        return counts;
    return phrase_of("%s (%s)", counts.text, phrase_share((double)stale / (double)reads).text);
}

phrase phrase_key(const buffer *name) {
    if (name->length == 0)
        return phrase_of("(the register)");
    buffer safe = {0};
    text_add_printable(&safe, name->data, name->length, 60);
    return taken_from(&safe);
}

phrase phrase_parameters(json_t *parameters) {
    buffer text = {0};
    const char *name;
    json_t *value;
    json_object_foreach (parameters, name, value) {
        if (*json_text(value))
            buffer_printf(&text, "%s%s=%s", text.length ? " " : "", name, json_text(value));
    }
    return taken_from(&text);
}

phrase phrase_list(const text_list *items) {
    buffer text = {0};
    size_t shown = MIN(items->count, MOST_LISTED);
    for (size_t i = 0; i < shown; i++) {
        buffer_add_text(&text, i == 0 ? "" : i + 1 == items->count ? " and " : ", ");
        text_add_printable(&text, items->items[i], strlen(items->items[i]), 48);
    }
    if (shown < items->count)
        buffer_printf(&text, " and %zu more", items->count - shown);
    return taken_from(&text);
}

phrase phrase_ages(const result *found) {
    const percentiles *ages = &found->stale_ages;
    const struct {
        int64_t rank, age, least_reads;
    } figures[] = {{50, ages->p50, 2}, {90, ages->p90, 10}, {99, ages->p99, 100}};
    buffer text = {0};
    buffer_printf(&text, "%s%s", found->stale.partly_measured ? "at least " : "",
                  phrase_duration(found->stale.age).text);
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        if (figures[i].age >= 0 && found->stale.stale_reads >= figures[i].least_reads)
            buffer_printf(&text, "%sp%d %s", i ? ", " : "; of stale reads, ", (int)figures[i].rank,
                          phrase_duration(MIN(figures[i].age, found->stale.age)).text);
    return taken_from(&text);
}

phrase phrase_freshness(const freshness *fresh) {
    bool any_stale = false;
    LIST_EACH (point, fresh->curve)
        any_stale |= point->stale_reads > 0;
    phrase reads = phrase_counted(fresh->reads, "read");
    if (!any_stale)
        return phrase_of("%s followed a write%s", reads.text,
                         fresh->reads > 1    ? ", and all were fresh"
                         : fresh->reads == 1 ? ", and it was fresh"
                                             : "");
    if (fresh->share < 0)
        return phrase_of(
            "%s followed a write: too few, or too often stale, to say when reads are fresh",
            reads.text);
    return phrase_of("%s of reads were fresh %s after a write (%s began then or later)",
                     phrase_share(fresh->share).text,
                     fresh->after ? phrase_duration(fresh->after).text : "straight",
                     phrase_counted(fresh->supporting_reads, "read").text);
}

const char *phrase_guarantee(kav_guarantee guarantee) {
    static const char *const promises[KAV_GUARANTEE_COUNT] = {
        [KAV_ATOMIC] = "every read sees the latest write",
        [KAV_REGULAR] = "every read sees the latest write, or one that it overlaps",
        [KAV_SAFE] = "a read that overlaps no write sees the latest",
        [KAV_MONOTONIC_READS] = "no client reads an older write than one that it has read",
        [KAV_READ_YOUR_WRITES] = "no client reads an older write than one that it has made",
        [KAV_CONVERGES] = "the final reads agree, and none is stale"};
    return promises[guarantee];
}

const char *phrase_confirmation(bool confirmed) {
    return confirmed ? "confirmed independently" : "not confirmed independently";
}

void phrase_add_circumstances(buffer *out, const witness_story *witness) {
    if (witness->possible.count > 0)
        buffer_printf(out, "The register could have held: %s. ",
                      phrase_list(&witness->possible).text);
    buffer where = {0};
    if (witness->clock_time)
        buffer_printf(&where, ", at %s", witness->clock_time);
    if (witness->nodes.count > 0)
        buffer_printf(&where, ", on node%s %s", witness->nodes.count > 1 ? "s" : "",
                      phrase_list(&witness->nodes).text);
    if (witness->faults.count > 0)
        buffer_printf(&where, ", %s the fault%s %s", witness->after_faults ? "after" : "during",
                      witness->faults.count > 1 ? "s" : "", phrase_list(&witness->faults).text);
    if (where.length)
        buffer_printf(out, "It happened%s. ", where.data + 1);
    buffer_free(&where);
    buffer_add_text(out, "");
}
