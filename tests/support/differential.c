#include "tests/support/differential.h"

#include "harness/formats/jsonl.h"
#include "harness/formats/scanner.h"

#include <stdlib.h>

static bool same_scalar(scalar a, scalar b) {
    if (a.kind <= SCALAR_NULL || b.kind <= SCALAR_NULL)
        return a.kind == b.kind;
    if (a.kind == SCALAR_INTEGER)
        return a.kind == b.kind && a.integer == b.integer;
    return a.kind == b.kind && a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

static bool same_event(const event *a, const event *b) {
    return a->time.kind == b->time.kind && a->time.whole == b->time.whole && a->index == b->index &&
           a->type == b->type && a->f == b->f && a->style == b->style && a->weight == b->weight &&
           a->key_hash == b->key_hash && same_scalar(a->process, b->process) &&
           same_scalar(a->key, b->key) && same_scalar(a->node, b->node) &&
           same_scalar(a->error, b->error) && same_scalar(a->value, b->value) &&
           same_scalar(a->expected, b->expected);
}

scanner_finding compare_scanners(const char *text, size_t length) {
    const char *feed = memchr(text, '\n', length);
    length = feed ? (size_t)(feed - text) : length;
    char *line = calloc(length + 1 + SCANNER_PADDING, 1);
    memcpy(line, text, length);
    line[length++] = '\n';
    event portable, vector, general;
    const char *end = scan_line_portable(line, &portable);
    scanner_finding finding =
        end == scanner_choose()(line, &vector) ? SCANNERS_DECLINE : SCANNERS_DIFFER;
    if (end && finding != SCANNERS_DIFFER) {
        pool memory = {0};
        kav_error error;
        bool valid = jsonl_parse_line((span){line, length}, INDEPENDENT_AUTO, &memory, &general,
                                      &error) == LINE_EVENT;
        bool same = valid && end == line + length && same_event(&portable, &vector) &&
                    same_event(&portable, &general);
        finding = same ? SCANNERS_AGREE : SCANNERS_DIFFER;
        pool_free(&memory);
    }
    free(line);
    return finding;
}
