#include "tests/support/differential.h"

#include "harness/formats/read/records.h"

#include <stdlib.h>

static bool same_scalar(scalar a, scalar b) {
    if (a.kind <= SCALAR_NULL || b.kind <= SCALAR_NULL)
        return a.kind == b.kind;
    if (a.kind == SCALAR_INTEGER)
        return a.kind == b.kind && a.integer == b.integer;
    return a.kind == b.kind && a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

static bool same_event(const event *a, const event *b) {
    return a->time.kind == b->time.kind && a->time.whole == b->time.whole &&
           a->time.billionths == b->time.billionths && a->index == b->index && a->type == b->type &&
           a->f == b->f && a->style == b->style && a->weight == b->weight &&
           a->version == b->version && a->key_hash == b->key_hash &&
           same_scalar(a->process, b->process) && same_scalar(a->key, b->key) &&
           same_scalar(a->node, b->node) && same_scalar(a->error, b->error) &&
           same_scalar(a->value, b->value) && same_scalar(a->expected, b->expected);
}

/* The general parser must find the same, and learn nothing that the scanner would have missed. */
static bool parser_agrees(const line_method *how, span line, conventions agreed,
                          const event *scanned, unsigned traits) {
    static const char tag[] = "#jepsen.history.Op";
    line = span_trim(line);
    if (how == &edn_lines && span_starts_with(line, tag))
        line = (span){line.text + strlen(tag), line.length - strlen(tag)};
    pool memory = {0};
    kav_error error;
    record fields;
    event general;
    bool same = how->parse(how->context, line, &agreed, &memory, &fields) &&
                record_to_event(&fields, &agreed, &memory, &general, &error) &&
                same_event(scanned, &general) && fields.traits == traits && agreed.lessons == 0;
    pool_free(&memory);
    return same;
}

scanner_finding compare_scanners(dialect written, independence independent, const char *text,
                                 size_t length) {
    const line_method *how = written == DIALECT_JSON  ? &json_lines
                             : written == DIALECT_EDN ? &edn_lines
                                                      : &text_lines;
    const char *feed = memchr(text, '\n', length);
    length = feed ? (size_t)(feed - text) : length;
    char *line = calloc(length + 1 + SCANNER_PADDING, 1);
    memcpy(line, text, length);
    line[length++] = '\n';
    const char *start = how->find_start ? how->find_start((span){line, length}) : line;
    conventions agreed = {.independent = independent, .decided = true};
    event scanned;
    unsigned traits;
    const char *end =
        start ? scanner_choose(written, &agreed)(start, &agreed, &scanned, &traits) : NULL;
    scanner_finding finding = SCANNERS_DECLINE;
    if (end) {
        bool same = end == line + length &&
                    parser_agrees(how, (span){line, length}, agreed, &scanned, traits);
        finding = same ? SCANNERS_AGREE : SCANNERS_DIFFER;
    }
    free(line);
    return finding;
}
