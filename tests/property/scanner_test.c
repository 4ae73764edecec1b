/* The fast scanners against the general parsers, on valid lines and on damaged ones. */
#include "generators/random.h"
#include "harness/base/buffer.h"
#include "tests/support/differential.h"
#include "tests/support/oracle.h"

#include <criterion/criterion.h>
#include <string.h>

#define PICK(random, list) (list)[rng_below(random, COUNT_OF(list))]

static void add_scalar(rng *random, dialect written, buffer *line) {
    static const char *const odd[] = {"-0",
                                      "-17",
                                      "007",
                                      "0x2a",
                                      "1.0",
                                      "1e3",
                                      "5N",
                                      "true",
                                      "null",
                                      "nil",
                                      ":a",
                                      ":timed-out",
                                      ":",
                                      "\":a\"",
                                      "\"nemesis\"",
                                      ":nemesis",
                                      "[1]",
                                      "{}",
                                      "\"\"",
                                      "\"k\"",
                                      "\"caf\xc3\xa9\"",
                                      "\"\xc3\"",
                                      "\"a\\nb\"",
                                      "9223372036854775807",
                                      "9223372036854775808",
                                      "-9223372036854775808",
                                      "18446744073709551615",
                                      "\"a rather long string, past thirty-two bytes\""};
    if (rng_chance(random, 0.15))
        buffer_add_text(line, PICK(random, odd));
    else if (rng_chance(random, 0.05))
        buffer_add_text(line, written == DIALECT_JSON ? "null" : "nil");
    else
        buffer_add_int(line, (int64_t)(rng_next(random) >> (1 + rng_below(random, 63))));
}

static void add_value(rng *random, dialect written, buffer *line, double nests) {
    if (!rng_chance(random, nests)) {
        add_scalar(random, written, line);
        return;
    }
    buffer_add_char(line, '[');
    add_value(random, written, line, nests / 20);
    do {
        buffer_add_text(line, rng_chance(random, 0.1) ? ", " : written == DIALECT_JSON ? "," : " ");
        add_value(random, written, line, nests / 2);
    } while (rng_chance(random, 0.05));
    buffer_add_char(line, ']');
}

enum { PROCESS = 2, TYPE, FUNCTION, VALUE = 6 };
static const char *const fields[] = {"index", "time",   "process", "type",  "f",     "key",
                                     "value", "weight", "node",    "error", "extra", "Key",
                                     "v",     "result", "op",      "new"};

static void add_content(rng *random, dialect written, buffer *line, size_t which) {
    static const char *const types[] = {"invoke", "ok", "invoke", "ok", "fail", "info", "OK"};
    static const char *const functions[] = {"read", "write", "read", "write",  "cas",
                                            "cas",  "get",   "put",  "delete", "reads"};
    if (which == TYPE || which == FUNCTION)
        buffer_printf(line, written == DIALECT_JSON ? "\"%s\"" : ":%s",
                      which == TYPE ? PICK(random, types) : PICK(random, functions));
    else
        add_value(random, written, line, which == VALUE ? 0.5 : 0.01);
}

static void add_map(rng *random, dialect written, buffer *line) {
    buffer_add_text(line, rng_chance(random, 0.1) ? " {" : "{");
    size_t start = line->length, turn = rng_chance(random, 0.5) ? 0 : rng_below(random, 7);
    for (size_t step = 0; step < COUNT_OF(fields); step++) {
        size_t i = step < 7 ? (step + turn) % 7 : step;
        if (!rng_chance(random, i >= PROCESS && i <= FUNCTION ? 0.99
                                : i == VALUE                  ? 0.9
                                : i < 7                       ? 0.5
                                                              : 0.05))
            continue;
        i = rng_chance(random, 0.02) ? rng_below(random, COUNT_OF(fields)) : i;
        const char *space = rng_chance(random, written == DIALECT_JSON ? 0.1 : 0.9) ? " " : "";
        buffer_printf(line, "%s%s", line->length > start && rng_chance(random, 0.99) ? "," : "",
                      space);
        buffer_printf(line, written == DIALECT_JSON ? "\"%s\":%s" : ":%s %s", fields[i],
                      written == DIALECT_JSON ? space : "");
        add_content(random, written, line, i);
    }
    buffer_add_text(line, rng_chance(random, 0.1) ? "}," : "}");
}

static void add_columns(rng *random, buffer *line) {
    static const char *const prefixes[] = {"", " ", "INFO  jepsen.util - ", "09:15 jepsen.util ",
                                           "{:a "};
    static const char *const gaps[] = {"\t", "\t", " ", "   "};
    buffer_add_text(line, PICK(random, prefixes));
    for (size_t i = PROCESS; i <= FUNCTION; i++) {
        add_content(random, DIALECT_TEXT, line, i);
        buffer_add_text(line, PICK(random, gaps));
    }
    add_content(random, DIALECT_TEXT, line, VALUE);
    buffer_add_text(line, rng_chance(random, 0.1) ? "\t:timeout" : "");
}

static void hold_to_parser(dialect written) {
    int agreed = 0, declined = 0;
    buffer line = {0};
    for (int seed = 0; seed < 100000; seed++) {
        rng random = rng_seeded(seed, 6);
        buffer_clear(&line);
        if (written == DIALECT_TEXT)
            add_columns(&random, &line);
        else
            add_map(&random, written, &line);
        buffer_add_text(&line, seed % 7 ? "" : "\r");
        if (seed % 3 == 0)
            line.data[rng_below(&random, line.length)] =
                "\"\\,:{}[] 0-\x01\xff;#\t"[rng_below(&random, 16)];
        independence independent = (independence)(seed % 5 % 3);
        scanner_finding finding = compare_scanners(written, independent, line.data, line.length);
        require(finding != SCANNERS_DIFFER, "seed %d: %s", seed, line.data);
        ++*(finding == SCANNERS_AGREE ? &agreed : &declined);
    }
    buffer_free(&line);
    cr_assert(agreed > 10000 && declined > 25000, "%d agreed, %d declined", agreed, declined);
}

Test(scanner, agrees_with_jansson_or_declines) {
    hold_to_parser(DIALECT_JSON);
}

Test(scanner, agrees_with_the_edn_parser_or_declines) {
    hold_to_parser(DIALECT_EDN);
}

Test(scanner, agrees_with_the_text_parser_or_declines) {
    hold_to_parser(DIALECT_TEXT);
}

/* The scanner takes eight bytes at a time, so a carry between bytes or words could mislead it. */
Test(scanner, agrees_for_every_byte_at_every_place_in_a_number_or_string) {
    static const char head[] = "{\"process\":1,\"type\":\"ok\",\"f\":\"read\",\"value\":";
    int agreed = 0;
    buffer line = {0};
    for (int quoted = 0; quoted < 2; quoted++)
        for (int length = 1; length < 20; length++)
            for (int change = 0; change < 256 * length; change++) {
                buffer_clear(&line);
                buffer_printf(&line, "%s%.*s%.*s%s}", head, quoted, "\"", length,
                              "1990899009199089900", quoted ? "\"" : "");
                line.data[strlen(head) + quoted + change / 256] = (char)change;
                scanner_finding finding =
                    compare_scanners(DIALECT_JSON, INDEPENDENT_AUTO, line.data, line.length);
                require(finding != SCANNERS_DIFFER, "%s", line.data);
                agreed += finding == SCANNERS_AGREE;
            }
    buffer_free(&line);
    cr_assert(agreed > 19000, "only %d were taken", agreed);
}
