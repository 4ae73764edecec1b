#include "harness/commands/command.h"
#include "harness/judge/judge.h"
#include "harness/reports/reports.h"

static const option_spec options[] = {
    {"json", OPTION_FLAG, NULL, "print the result as JSON"},
    {"out", OPTION_TEXT, "DIR", "save the result and the reports there"},
    {0},
};

static int merge(const arguments *args, kav_error *error) {
    const char *folder = argument_text(args, "out", NULL);
    result **shards = memory_new(args->operand_count, sizeof(result *));
    bool ok = !folder || report_may_use(folder, NULL, 0, error);
    for (size_t i = 0; ok && i < args->operand_count; i++)
        ok = (shards[i] = result_read(args->operands[i], error)) != NULL;
    judgement whole = {0};
    ok = ok && judge_merge(shards, args->operands, args->operand_count, &whole, error) &&
         (!folder || report_save(folder, whole.found, NULL, error));
    int code = ok ? report_print(whole.found, folder, argument_given(args, "json")) : EXIT_TROUBLE;
    for (size_t i = 0; i < args->operand_count; i++)
        result_free(shards[i]);
    free(shards);
    judgement_free(&whole);
    return code;
}

const command merge_command = {
    .name = "merge",
    .summary = "join the results of kav check --shard",
    .operands = "RESULT.json...",
    .description =
        "Gives the result that one kav check would have given. Every shard must be there once.\n",
    .examples = "kav check big.jsonl --shard 1/2 --json > 1.json\n"
                "kav check big.jsonl --shard 2/2 --json > 2.json\n"
                "kav merge 1.json 2.json\n",
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .options = {options},
    .run = merge,
};
