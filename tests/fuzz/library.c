/* Any valid operations get a result from libkav: no internal error, and no fail that is not
 * confirmed. Its verifiers and its confirmation are the oracle. */
#include "checkers/kav.h"
#include "checkers/support/numbers.h"
#include "tests/fuzz/target.h"

#include <stdio.h>
#include <stdlib.h>

enum { HEAD_BYTES = 3, OP_BYTES = 4, MOST_OPS = 24 };

static kav_op op_from(const uint8_t *bytes, size_t index, int64_t unit, kav_value values) {
    static const uint8_t outcomes[] = {KAV_OK, KAV_OK,   KAV_OK,   KAV_OK,
                                       KAV_OK, KAV_INFO, KAV_INFO, KAV_FAILED};
    int64_t start = bytes[0] % 64 - 40, finish = start + bytes[1] % 16;
    kav_op op = {start * unit,
                 finish * unit,
                 bytes[2] % 16 % values,
                 .index = (int64_t)index,
                 .process = bytes[1] / 16,
                 .f = bytes[3] % 3,
                 .outcome = outcomes[bytes[3] / 32]};
    op.expected = bytes[2] / 16 % values;
    return op;
}

FUZZ(library) {
    const uint8_t *bytes = (const uint8_t *)data;
    if (size < HEAD_BYTES)
        return;
    kav_op ops[MOST_OPS];
    size_t count = MIN((size - HEAD_BYTES) / OP_BYTES, MOST_OPS);
    int64_t unit = bytes[0] & 1 ? KAV_MAX_TIME / 40 : 1;
    for (size_t i = 0; i < count; i++)
        ops[i] = op_from(bytes + HEAD_BYTES + i * OP_BYTES, i, unit, bytes[0] & 2 ? 3 : 16);
    const kav_checker *checker = kav_checker_at(bytes[1] % 16);
    kav_options options = {
        .k = checker && checker->only_k ? 0 : (uint64_t[]){1, 2, 3, UINT64_MAX}[bytes[1] / 64],
        .checker = checker,
        .initial = bytes[2] % 2,
        .clock_error = bytes[2] / 128,
        .verdict_only = bytes[0] & 4,
        .guarantees = bytes[0] & 8,
        .anonymous = bytes[0] & 16,
        .nil_matches_any = bytes[0] & 32,
        .keep_order = bytes[0] & 64,
        .has_final_reads = true,
        .final_reads_from = bytes[2] / 2 % 32 * unit};
    kav_error error;
    kav_result *result = kav_check(ops, count, &options, &error);
    if (!result || result->confirmed != (result->verdict == KAV_FAIL)) {
        fprintf(stderr, "%s\n", result ? "a fail is not confirmed" : error.text);
        abort();
    }
    kav_result_free(result);
}
