#include "harness/base/memory.h"
#include "harness/commands/command.h"
#include "harness/formats/load.h"
#include "harness/formats/write/export.h"

static const option_spec options[] = {
    {"to", OPTION_TEXT, "FORMAT", "jsonl, edn or csv"},
    {0},
};

static void export_history(exporter *out, const history *from) {
    size_t count = 0;
    for (size_t key = 0; key < history_key_count(from); key++)
        count += history_key_size(from, key);
    keyed_op *all = memory_new(count, sizeof *all), *next = all;
    op_scratch scratch = {0};
    for (size_t key = 0; key < history_key_count(from); key++) {
        const kav_op *ops = history_key_ops(from, key, &scratch);
        for (size_t i = 0; i < history_key_size(from, key); i++)
            *next++ = (keyed_op){ops[i], (uint32_t)key};
    }
    free(scratch.ops);
    export_ops(out, from, all, count);
    free(all);
}

static int convert(const arguments *args, kav_error *error) {
    const char *to = argument_text(args, "to", "");
    exporter out = {.rows = !strcmp(to, "csv"), .stream = stdout};
    out.write = out.rows               ? write_csv_row
                : !strcmp(to, "edn")   ? write_edn_event
                : !strcmp(to, "jsonl") ? write_jsonl_event
                                       : NULL;
    if (!out.write)
        return trouble(error, "convert needs --to jsonl, edn or csv");
    load_options how = load_options_from(args);
    history *from =
        history_load((const char *const *)args->operands, args->operand_count, &how, error);
    if (!from)
        return EXIT_TROUBLE;
    console_warn_each(history_warnings(from));
    if (out.rows && !history_is_timed(from))
        console_warn("the history has no times, so start and finish are positions in it: "
                     "gamma and latencies from this CSV mean nothing");
    buffer_add_text(&out.text, out.rows ? CSV_HEADER : "");
    export_history(&out, from);
    history_free(from);
    return 0;
}

const command convert_command = {
    .name = "convert",
    .summary = "write a history in another format",
    .operands = "FILE...",
    .description =
        "Reads a history in any format that check takes, and writes it to standard output.\n"
        "The verdict stays the same. CSV has no place for nemesis events.\n",
    .examples = "kav convert history.edn --to jsonl > history.jsonl\n"
                "kav convert results/default/latest --to csv > operations.csv\n",
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .options = {options, load_option_specs},
    .run = convert,
};
