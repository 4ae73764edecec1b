#include "harness/judge/setting.h"

#include "checkers/support/numbers.h"
#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/history/markers.h"

#include <inttypes.h>
#include <libgen.h>

static json_t *marks_as_json(const history *from) {
    static json_t *list;
    size_t count;
    const mark *marks = history_marks(from, &count);
    json_decref(list);
    list = json_array();
    for (const mark *m = marks; m < marks + count; m++)
        json_array_append_new(list,
                              json_pack("{sIsosososi}", "time", (json_int_t)m->time, "f",
                                        text_to_json(m->f, strlen(m->f)), "value",
                                        text_to_json(m->value, strlen(m->value)), "node",
                                        text_to_json(m->node, strlen(m->node)), "file", m->file));
    return list;
}

static json_t *files_as_json(const history *from) {
    static json_t *list;
    size_t count;
    const history_file *files = history_files(from, &count);
    json_decref(list);
    list = json_array();
    for (const history_file *f = files; f < files + count; f++)
        json_array_append_new(list,
                              json_pack("{sosIsb}", "path", text_to_json(f->path, strlen(f->path)),
                                        "end", (json_int_t)f->end, "run", f->in_run_folder));
    return list;
}

static bool starts_with_any(const char *text, const char *const *prefixes) {
    for (; *prefixes; prefixes++)
        if (strncmp(text, *prefixes, strlen(*prefixes)) == 0)
            return true;
    return false;
}

/* Jepsen records each nemesis step twice, and a stop does not name what it stops. */
static void add_jepsen_event(json_t *faults, const json_t *entry, size_t *first_open) {
    static const char *const endings[] = {"stop",    "heal",  "recover", "resume",
                                          "restart", "reset", NULL};
    if (starts_with_any(get_text(entry, "f"), endings)) {
        for (; *first_open < json_array_size(faults); ++*first_open)
            put(json_array_get(faults, *first_open), "end_ns", json_incref(get(entry, "time")));
    } else if (*first_open == json_array_size(faults)) {
        const char *name =
            text_is(entry, "f", "start") && *get_text(entry, "value") ? "value" : "f";
        json_array_append_new(faults, json_pack("{sOsOsn}", "name", get(entry, name), "start_ns",
                                                get(entry, "time"), "end_ns"));
    }
}

static void add_own_event(json_t *faults, json_t *open, const json_t *entry) {
    const char *name = get_text(entry, "value");
    if (text_is(entry, "f", MARK_START)) {
        json_t *fault =
            json_pack("{sssOsn}", "name", name, "start_ns", get(entry, "time"), "end_ns");
        put_from(fault, "node", entry);
        json_object_set(open, name, fault);
        json_array_append_new(faults, fault);
    } else if (text_is(entry, "f", MARK_STOP) && get(open, name)) {
        put(get(open, name), "end_ns", json_incref(get(entry, "time")));
    }
}

/* kav's own stops name a fault that was started. */
static bool names_its_faults(const json_t *nemesis) {
    for (size_t i = 0; i < json_array_size(nemesis); i++) {
        const json_t *entry = json_array_get(nemesis, i);
        static const char *const own[] = {MARK_START,  MARK_STOP,        MARK_GAVE_UP, MARK_NOTE,
                                          MARK_HOST,   MARK_FINAL_READS, MARK_ON,      MARK_FAULT,
                                          MARK_LEADER, MARK_EXITED,      NULL};
        if (!*get_text(entry, "value") || !starts_with_any(get_text(entry, "f"), own))
            return false;
    }
    return true;
}

static void read_marks(const json_t *nemesis, json_t *setting) {
    json_t *faults = json_array(), *doubts = json_array(), *open = json_object();
    bool own = names_its_faults(nemesis);
    for (size_t i = 0, first_open = 0; i < json_array_size(nemesis); i++) {
        const json_t *entry = json_array_get(nemesis, i);
        const char *value = get_text(entry, "value");
        if (own)
            add_own_event(faults, open, entry);
        else
            add_jepsen_event(faults, entry, &first_open);
        if (text_is(entry, "f", MARK_START_FAILED))
            append_message(doubts, "the fault \"%s\" failed to start", value);
        else if (own && text_is(entry, "f", MARK_NOTE))
            append_message(get(setting, "warnings"), "%s", value);
        else if (text_is(entry, "f", MARK_GAVE_UP))
            append_message(doubts, "the run did not go as planned: %s", value);
        else if (text_is(entry, "f", MARK_STOP_FAILED))
            append_message(doubts, "the fault \"%s\" failed to stop; kav heal tries again", value);
    }
    json_decref(open);
    put(setting, "faults", faults);
    put(setting, "doubts", doubts);
}

static int64_t quiet_time(const json_t *nemesis, int64_t span) {
    int64_t longest = 0;
    for (size_t i = 0; i < json_array_size(nemesis); i++) {
        const json_t *entry = json_array_get(nemesis, i);
        int64_t idle;
        kav_error ignored;
        if (text_is(entry, "f", MARK_FINAL_READS) &&
            units_parse_duration(get_text(entry, "value"), &idle, &ignored) && idle < span)
            longest = MAX(longest, idle);
    }
    return longest;
}

/* What a report says of the run that recorded the file. Nothing here bears on the verdict. */
static json_t *describe_run(const json_t *file) {
    char *path = string_copy(get_text(file, "path"));
    kav_error ignored;
    json_t *workload = document_load(path_join(dirname(path), "workload.json").text,
                                     LIMIT_DOCUMENT_BYTES, &ignored);
    json_t *run = json_object();
    put_text(run, "workload", get_text(workload, "name"));
    put_text(run, "target", get_text(get(workload, "target"), "name"));
    static const char *const shared[] = {"set", "clients", "seed", "started", "final_reads"};
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        put_from(run, shared[i], workload);
    json_decref(workload);
    free(path);
    return run;
}

json_t *setting_describe(const history *from, const judge_options *options) {
    const json_t *files = files_as_json(from);
    json_t *setting = json_object(), *sources = json_array();
    bool is_run = true;
    for (size_t i = 0; i < json_array_size(files); i++) {
        is_run &= get_bool(json_array_get(files, i), "run");
        json_array_append(sources, get(json_array_get(files, i), "path"));
    }
    int64_t first, last;
    history_span(from, &first, &last);
    put(setting, "fingerprint", json_sprintf("%016" PRIx64, history_fingerprint(from)));
    put_count(setting, "k", options->check.k);
    put_text(setting, "checker", options->check.checker->name);
    put(setting, "weighted", json_boolean(options->check.checker->weighted));
    put(setting, "verdict_only", json_boolean(options->check.verdict_only));
    put_int(setting, "clock_error_ns", options->check.clock_error);
    put_text(setting, "initial", options->initial);
    put_int_if(setting, "max_gamma_ns", options->limits.max_gamma >= 0, options->limits.max_gamma);
    put(setting, "max_stale_share",
        options->limits.max_stale >= 0 ? json_real(options->limits.max_stale) : NULL);
    put(setting, "sources", sources);
    put(setting, "is_run", json_boolean(is_run));
    if (is_run)
        put(setting, "run", describe_run(json_array_get(files, 0)));
    put(setting, "timed", json_boolean(history_is_timed(from)));
    put_int(setting, "start_ns", first);
    put_int(setting, "duration_ns", last - first);
    put_int(setting, "quiet_ns", quiet_time(marks_as_json(from), last - first));
    put(setting, "warnings", json_array_head(history_warnings(from), SIZE_MAX));
    read_marks(marks_as_json(from), setting);
    return setting;
}

bool setting_check_hosts(history *from, const judge_options *options, kav_error *error) {
    const json_t *nemesis = marks_as_json(from), *any = NULL;
    json_t *unfinished = json_object(), *seen = json_object(), *entry;
    size_t i;
    json_array_foreach (nemesis, i, entry) {
        const char *host = get_text(entry, "value");
        if (text_is(entry, "f", MARK_HOST) && strchr(host, '/')) {
            any = entry;
            json_object_set(seen, host, entry);
            json_object_set(unfinished, host, entry);
        } else if (text_is(entry, "f", MARK_HOST_DONE)) {
            json_object_del(unfinished, host);
        }
    }
    const char *suffix = any ? strchr(get_text(any, "value"), '/') : "/0", *host;
    long count = strtol(suffix + 1, NULL, 10);
    bool ok = true;
    for (long index = 1; ok && index <= count; index++) {
        char *name = string_format("%ld%s", index, suffix);
        ok = get(seen, name) || error_set(error,
                                          "%ld hosts drove these keys, and the history of host "
                                          "%ld is missing; give all their run folders together",
                                          count, index);
        free(name);
    }
    json_object_foreach (unfinished, host, entry) {
        const json_t *file = json_array_get(files_as_json(from), (size_t)get_int(entry, "file"));
        history_forget_reads_after(from, get_int(file, "end") - 2 * options->check.clock_error - 1);
        history_warn(
            from, "host %s did not finish, so reads after its record ends count as unknown", host);
    }
    if (count > 1 && options->check.clock_error == 0 && !options->trusts_clocks)
        ok = ok &&
             error_set(error,
                       "several hosts recorded this history; say how far their clocks may be off "
                       "with --clock-error, such as 2ms, or 0 if they share one clock");
    json_decref(unfinished);
    json_decref(seen);
    return ok;
}
