#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/commands/command.h"
#include "harness/formats/write/export.h"
#include "harness/judge/facts.h"

#include <errno.h>
#include <sys/mman.h>

static const option_spec options[] = {
    {"to", OPTION_TEXT, "FORMAT", "jsonl, edn or csv"},
    {0},
};

#define CONVERT_EACH "; convert each file by itself, and check the copies together"

/* What the judge would make of the history, apart from its keys. */
typedef struct {
    facts about;
    bool foreign; /* its marks are not kav's own */
} overview;

static overview overview_of(const history *of) {
    kav_error ignored;
    json_t *nothing = json_object();
    fields top = fields_of(nothing, NULL, &ignored);
    bounds defaults = bounds_parse(&top);
    judge_options how;
    judge_options_from(&how, &defaults, &ignored);
    fault_log faults = {0};
    size_t count;
    const mark *marks = history_marks(of, &count);
    fault_log_update(&faults, marks, count);
    overview self = {facts_gather(of, &faults, &how), faults.foreign};
    fault_log_free(&faults);
    json_decref(nothing);
    return self;
}

static size_t count_marks(const history *of, const char *f) {
    size_t count, found = 0;
    const mark *marks = history_marks(of, &count);
    for (size_t i = 0; i < count; i++)
        found += strcmp(marks[i].f, f) == 0;
    return found;
}

static bool holds_collection(const history *from, const kav_op *op) {
    scalar value = history_value(from, op->value);
    return value.kind == SCALAR_LITERAL && strchr("[{", value.text[0]);
}

static void export_history(exporter out, const history *from, const overview *before) {
    size_t count = 0;
    for (size_t key = 0; key < history_key_count(from); key++)
        count += history_key_size(from, key);
    keyed_op *all = memory_new(count, sizeof *all), *next = all;
    op_scratch scratch = {0};
    bool collections = false;
    for (size_t key = 0; key < history_key_count(from); key++) {
        const kav_op *ops = history_key_ops(from, key, &scratch);
        for (size_t i = 0; i < history_key_size(from, key); i++) {
            *next++ = (keyed_op){ops[i], (uint32_t)key};
            collections |= holds_collection(from, &ops[i]);
        }
    }
    free(scratch.ops);
    if (collections && out.write == write_jsonl_event)
        console_warn("values are collections, so check the copy with --independent no as well");

    /* An older run is one only by its folder, which the copy leaves behind. */
    buffer plan = {0};
    if (before->about.run && count_marks(from, MARK_RUN) == 0) {
        json_t *summary = schema_save(&run_summary_schema, before->about.run);
        json_add_text(&plan, summary, JSON_COMPACT);
        json_decref(summary);
    }
    out.plan = plan.data;
    /* A table is for other tools too, so it has no marks that are only for show. */
    out.without_marks =
        out.rows && before->foreign && !before->about.run && before->about.doubts.count == 0;
    buffer_add_text(&out.text, out.rows ? CSV_HEADER : "");
    export_ops(&out, from, all, count);
    buffer_free(&plan);
    free(all);
}

/* The judge takes each file's end, and each file's silences, by themselves. One file cannot say
 * those, so this tries whether they matter. */
static bool check_merging(const history *from, const overview *before, kav_error *error) {
    size_t count, runs = 0;
    const history_file *files = history_files(from, &count);
    for (size_t i = 0; i < count; i++)
        runs += files[i].is_run;
    if (count > 1 && count_marks(from, MARK_HOST_DONE) < count_marks(from, MARK_HOST))
        return error_set(error, "a host did not finish, and one file cannot say where its record "
                                "ends, so the verdict could change" CONVERT_EACH);
    if (count == 1 || runs == 0)
        return true;
    FILE *trial = fdopen(memfd_create("copy", MFD_CLOEXEC), "w");
    if (!trial)
        return error_set(error, "cannot make a trial copy: %s", strerror(errno));
    export_history((exporter){.write = write_edn_event, .stream = trial}, from, before);
    char *path = string_format("/proc/self/fd/%d", fileno(trial));
    history *copy = fflush(trial) == 0
                        ? history_load((const char *const *)&path, 1, &(load_options){0}, error)
                        : NULL;
    overview after = copy ? overview_of(copy) : (overview){0};
    const facts *a = &before->about, *b = &after.about;
    bool same = copy && !a->run == !b->run && !a->doubts.count == !b->doubts.count &&
                !a->silences.count == !b->silences.count;
    schema_release(&facts_schema, &after.about);
    history_free(copy);
    free(path);
    fclose(trial);
    return same ||
           error_set(error, "as one file, these would not get the same verdict" CONVERT_EACH);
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
    overview before = overview_of(from);
    bool ok = check_merging(from, &before, error);
    if (ok)
        export_history(out, from, &before);
    schema_release(&facts_schema, &before.about);
    history_free(from);
    return ok ? 0 : EXIT_TROUBLE;
}

const command convert_command = {
    .name = "convert",
    .summary = "write a history in another format",
    .operands = "FILE...",
    .description =
        "Reads a history in any format that check takes, and writes it to standard output.\n"
        "The copy gets the same verdict; where it could not, the files are refused.\n"
        "In CSV, a run's start, faults and end are rows whose process is \"nemesis\".\n",
    .examples = "kav convert history.edn --to jsonl > history.jsonl\n"
                "kav convert results/default/latest --to csv > operations.csv\n",
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .options = {options, load_option_specs},
    .run = convert,
};
