#include "harness/commands/command.h"
#include "harness/judge/judge.h"
#include "harness/judge/result.h"
#include "harness/reports/reports.h"

static const option_spec options[] = {
    {"json", OPTION_FLAG, NULL, "print the result as JSON"},
    {"out", OPTION_TEXT, "DIR", "save the result and the reports there"},
    {0},
};

static int merge(const arguments *args, kav_error *error) {
    const char *folder = argument_text(args, "out", NULL);
    json_t *results = json_array();
    bool ok = !folder || report_may_use(folder, NULL, 0, error);
    for (size_t i = 0; ok && i < args->operand_count; i++)
        ok = json_array_append_new(results, result_load(args->operands[i], error)) == 0;
    judgement whole = {ok ? result_merge(results, args->operands, error) : NULL, NULL};
    json_decref(results);
    if (whole.result) /* that file is in its shard's folder */
        json_object_del(json_object_get(whole.result, "smallest_witness"), "witness_file");
    result *found = whole.result ? result_from_json(whole.result) : NULL;
    ok = found && (!folder || report_save(folder, found, NULL, error));
    int code = ok ? report_print(found, folder, argument_given(args, "json")) : EXIT_TROUBLE;
    result_free(found);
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
