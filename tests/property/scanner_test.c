/* The fast scanners against Jansson, on valid lines and on damaged ones. */
#include "generators/random.h"
#include "harness/base/buffer.h"
#include "tests/support/differential.h"
#include "tests/support/oracle.h"

#include <criterion/criterion.h>
#include <string.h>

#define PICK(random, list) (list)[rng_below(random, COUNT_OF(list))]

static void add_value(rng *random, buffer *line) {
    static const char *const odd[] = {"null",
                                      "-0",
                                      "-17",
                                      "007",
                                      "1.0",
                                      "1e3",
                                      "true",
                                      "[1,2]",
                                      "[null, \"b\"]",
                                      "[1]",
                                      "{}",
                                      "\"\"",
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
    else
        buffer_add_int(line, (int64_t)(rng_next(random) >> (1 + rng_below(random, 63))));
}

static void add_field(rng *random, buffer *line, size_t which) {
    static const char *const fields[] = {"index", "time",   "process", "type",  "f",     "key",
                                         "value", "weight", "node",    "error", "extra", "Key"};
    static const char *const types[] = {"invoke", "ok", "invoke", "ok", "fail", "info", "OK"};
    static const char *const functions[] = {"read", "write", "read", "write", "cas", "get"};
    const char *space = rng_chance(random, 0.1) ? " " : "";
    buffer_printf(line, "%s%s\"%s\":%s", line->length > 1 ? "," : "", space, fields[which], space);
    if (which == 3 || which == 4)
        buffer_printf(line, "\"%s\"", which == 3 ? PICK(random, types) : PICK(random, functions));
    else
        add_value(random, line);
}

Test(scanner, agrees_with_jansson_or_declines) {
    int agreed = 0, declined = 0;
    buffer line = {0};
    for (int seed = 0; seed < 150000; seed++) {
        rng random = rng_seeded(seed, 6);
        buffer_clear(&line);
        buffer_add_char(&line, '{');
        for (size_t i = 0; i < 12; i++)
            if (rng_chance(&random, i >= 2 && i <= 4 ? 0.99 : i < 7 ? 0.7 : 0.08))
                add_field(&random, &line, rng_chance(&random, 0.02) ? rng_below(&random, 12) : i);
        buffer_add_text(&line, seed % 7 ? "}" : "}\r");
        if (seed % 3 == 0)
            line.data[rng_below(&random, line.length)] =
                "\"\\,:{}[] 0-\x01\xff"[rng_below(&random, 13)];
        scanner_finding finding = compare_scanners(line.data, line.length);
        require(finding != SCANNERS_DIFFER, "seed %d: %s", seed, line.data);
        ++*(finding == SCANNERS_AGREE ? &agreed : &declined);
    }
    buffer_free(&line);
    cr_assert(agreed > 25000 && declined > 25000, "%d agreed, %d declined", agreed, declined);
}
