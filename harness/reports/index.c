/* The index of a folder of runs, sweeps and hunts. */
#include "harness/reports/html.h"

#include "harness/base/console.h"
#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/base/limits.h"
#include "harness/result/gates.h"

#include <dirent.h>
#include <sys/stat.h>
#include <time.h>

enum { DEEPEST = 6 };

/* The fields of a hunt's, a sweep's and a workload's document that the index shows. */
typedef struct {
    kav_verdict verdict;
    char *workload, *target, *cluster, *variant, *started;
    char *headline; /* of a hunt, like the next */
    int64_t trials;
    json_t *recommended; /* of a sweep */
    bool replay;
} outline;

typedef struct {
    char *path, *kind;
    outline about;
    /* The rest is of a run or a check. */
    char *ending;
    int64_t k;
    staleness *stale;
    double stale_share, availability;
    latencies *latency;
    text_list warnings, reasons;
} entry;

// clang-format off
static const schema outline_schema = SCHEMA_STRUCT(outline,
    MEMBER(outline, verdict, "verdict", verdict_schema),
    OPTIONAL_MEMBER(outline, workload, "workload", schema_text),
    OPTIONAL_MEMBER(outline, target, "target", schema_text),
    OPTIONAL_MEMBER(outline, cluster, "cluster", schema_text),
    OPTIONAL_MEMBER(outline, variant, "variant", schema_text),
    MEMBER(outline, started, "started", schema_text),
    OPTIONAL_MEMBER(outline, headline, "headline", schema_text),
    OPTIONAL_MEMBER(outline, trials, "trials", schema_positive),
    OPTIONAL_MEMBER(outline, recommended, "recommended", schema_json),
    OPTIONAL_MEMBER(outline, replay, "replay", schema_bool));

static const schema staleness_pointer = SCHEMA_POINTER(staleness_schema);
static const schema latencies_pointer = SCHEMA_POINTER(latencies_schema);
static const schema entry_schema = SCHEMA_STRUCT(entry,
    MEMBER(entry, path, "path", schema_label),
    MEMBER(entry, kind, "kind", schema_label),
    MEMBER(entry, about, "", outline_schema),
    OPTIONAL_MEMBER(entry, ending, "ending", schema_text),
    OPTIONAL_MEMBER(entry, k, "k", schema_positive),
    MEMBER(entry, stale, "", staleness_pointer),
    MEMBER(entry, stale_share, "stale_share", schema_real),
    MEMBER(entry, availability, "availability", schema_real),
    MEMBER(entry, latency, "latency", latencies_pointer),
    MEMBER(entry, warnings, "warnings", schema_texts),
    MEMBER(entry, reasons, "reasons", schema_texts));
// clang-format on

static char *text_or_null(const char *text) {
    return text && *text ? string_copy(text) : NULL;
}

static bool describe_run(entry *self, const char *path, kav_error *error) {
    result *found = result_read(path, error);
    if (!found)
        return false;
    const run_summary *run = found->run;
    if (run) {
        self->about = (outline){.workload = text_or_null(run->workload),
                                .target = text_or_null(run->target),
                                .cluster = text_or_null(run->cluster),
                                .variant = text_or_null(run->variant),
                                .started = text_or_null(run->started),
                                .replay = run->replay};
        self->ending = text_or_null(run->ending);
    }
    self->about.verdict = found->verdict;
    self->k = result_gate(found, GATE_K) ? found->k : 0;
    self->stale = memory_new(1, sizeof *self->stale);
    *self->stale = found->stale;
    if (!found->timed)
        self->stale->age = self->stale->gamma = UNMEASURED;
    self->stale_share = found->stale_share;
    self->availability = found->availability;
    schema_copy(&latencies_pointer, &self->latency, &found->latency);
    schema_copy(&schema_texts, &self->warnings, &found->warnings);
    schema_copy(&schema_texts, &self->reasons, &found->reasons);
    result_free(found);
    return true;
}

static bool describe_document(entry *self, const char *path, kav_error *error) {
    json_t *document = document_load(path, LIMIT_RESULT_BYTES, error);
    if (document)
        schema_load(&outline_schema, &self->about, document);
    json_decref(document);
    return document != NULL;
}

/* A run that left no result is the night that most needs to be seen. */
static bool describe_unjudged(entry *self, const char *path, kav_error *error) {
    json_t *plan = document_load(path, 4 * LIMIT_DOCUMENT_BYTES, error);
    if (!plan)
        return false;
    schema_load(&outline_schema, &self->about, plan);
    free(self->about.workload);
    free(self->about.target);
    free(self->about.cluster);
    self->about.workload = text_or_null(get_text(plan, "name"));
    self->about.target = text_or_null(get_text(get(plan, "target"), "name"));
    self->about.cluster = text_or_null(get_text(get(plan, "cluster"), "name"));
    self->ending = has_value(plan, "host") ? string_copy("one-host") : NULL;
    json_decref(plan);
    return true;
}

/* The first whose file is there says what a folder is. Nothing under it is listed. */
static const struct {
    const char *kind, *file;
    bool (*describe)(entry *self, const char *path, kav_error *error);
    bool needs_history; /* a user's own workload.json may be anywhere */
} kinds[] = {
    {"hunt", "hunt.json", describe_document},
    {"sweep", "sweep.json", describe_document},
    {"run", "result.json", describe_run},
    {"unjudged", "workload.json", describe_unjudged, true},
};

static char *modified(const char *path) {
    struct stat status;
    struct tm utc;
    char text[32] = "";
    if (stat(path, &status) == 0)
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&status.st_mtime, &utc));
    return string_copy(text);
}

typedef LIST(entry) entry_list;

/* Returns whether the folder is of one of the kinds. */
static bool add_entry(entry_list *entries, const char *folder, const char *below) {
    bool has_history = file_exists(path_join(folder, "history.jsonl").text) ||
                       file_exists(path_join(folder, "history.jsonl.zst").text);
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        path_text path = path_join(folder, kinds[i].file);
        if (!file_exists(path.text) || (kinds[i].needs_history && !has_history))
            continue;
        entry found = {.stale_share = UNMEASURED, .availability = UNMEASURED};
        kav_error error;
        if (!kinds[i].describe(&found, path.text, &error)) {
            console_warn("left out of the index: %s", error.text);
            return true;
        }
        found.path = string_copy(below);
        found.kind = string_copy(kinds[i].kind);
        if (!found.about.started)
            found.about.started = modified(path.text);
        *LIST_ADD(*entries) = found;
        return true;
    }
    return false;
}

/* Links are not followed, so `latest` is not counted twice. */
static void collect(const char *top, const char *below, int depth, entry_list *entries) {
    char *folder = string_copy(path_join(top, below).text);
    DIR *listing = !add_entry(entries, folder, below) && depth < DEEPEST ? opendir(folder) : NULL;
    for (const struct dirent *item; listing && (item = readdir(listing));) {
        struct stat status;
        if (item->d_name[0] != '.' && lstat(path_join(folder, item->d_name).text, &status) == 0 &&
            S_ISDIR(status.st_mode))
            collect(top, *below ? path_join(below, item->d_name).text : item->d_name, depth + 1,
                    entries);
    }
    if (listing)
        closedir(listing);
    free(folder);
}

static int compare_entries(const void *left, const void *right) {
    const entry *a = left, *b = right;
    int order = strcmp(a->about.started, b->about.started);
    return order ? order : strverscmp(a->path, b->path);
}

bool html_save_index(const char *folder, kav_error *error) {
    static const schema entries_schema = SCHEMA_LIST(entry_schema);
    entry_list entries = {0};
    collect(folder, "", 0, &entries);
    if (entries.count == 0)
        return error_set(error, "%s: there is no run in or under this folder", folder);
    LIST_SORT(entries, compare_entries);
    json_t *data = json_object();
    put_text(data, "kind", "index");
    put(data, "runs", schema_save(&entries_schema, &entries));
    schema_release(&entries_schema, &entries);
    return html_save(path_join(folder, "index.html").text, "kav: runs", data, error);
}
