#include "harness/judge/judge.h"

#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/judge/checked_key.h"
#include "harness/judge/figures.h"
#include "harness/judge/pass.h"
#include "harness/judge/setting.h"

#include <dirent.h>
#include <math.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BYTES_OF_A_KEYS_RESULT = 1600, FIXED_BYTES = 12 << 20, MOST_GROUPS = 1 << 20 };

typedef struct {
    trial progress;
    const char *const *paths;
    size_t path_count;
    kav_error *error;
} session;

/* Witnesses of an earlier check would pass for this one's. */
static void remove_old_witnesses(const char *folder) {
    DIR *listing = opendir(path_join(folder, WITNESS_FOLDER).text);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        const char *tail = strrchr(entry->d_name, '-');
        if (tail && strspn(tail + 1, "0123456789abcdef") == 10 && strcmp(tail + 11, ".jsonl") == 0)
            unlinkat(dirfd(listing), entry->d_name, 0);
    }
    if (listing)
        closedir(listing);
}

static bool judge_loaded(session *self, history *from) {
    const judge_options *options = self->progress.options;
    bool needs_times = options->limits.max_gamma >= 0 || options->check.clock_error > 0;
    if (needs_times && history_unit_is_assumed(from))
        history_warn(from,
                     "times are taken as nanoseconds, and the verdict depends on it; --time-unit "
                     "says otherwise");
    if (needs_times && !history_is_timed(from))
        return error_set(
            self->error,
            "%s: the history has no times, so --max-gamma and --clock-error do not apply",
            self->paths[0]);
    if (!setting_check_hosts(from, options, self->error))
        return false;
    json_t *setting = setting_describe(from, options), **first = &self->progress.found.setting;
    bool same = !*first || json_equal(get(setting, "fingerprint"), get(*first, "fingerprint"));
    if (!*first && options->folder)
        remove_old_witnesses(options->folder);
    json_decref(*first);
    *first = setting;
    return (same ||
            error_set(self->error, "%s: the history changed between passes", self->paths[0])) &&
           pass_run(&self->progress, from, self->error);
}

static bool can_read_again(const session *self) {
    struct stat status;
    for (size_t i = 0; i < self->path_count; i++)
        if (stat(self->paths[i], &status) != 0 ||
            !(S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)))
            return false;
    return true;
}

static bool judge_group(session *self, key_part group);

/* Splitting by the remainder of a hash keeps each part within the group. */
static bool judge_in_parts(session *self, key_part group, overflow seen) {
    if (!can_read_again(self))
        return error_set(self->error, "the history does not fit in --max-memory, and a pipe cannot "
                                      "be read twice; save it to a file");
    uint32_t parts = (uint32_t)MAX(2, MIN(ceil(1.1 / MAX(seen.fitted, 1e-3)), (double)seen.keys));
    if (seen.keys <= 1 || group.count > MOST_GROUPS / parts)
        return error_set(self->error,
                         "--max-memory is too small: it must hold the largest key, at about "
                         "250 bytes an operation, and 2 KB for the result of each key");
    bool ok = true;
    for (uint32_t i = 0; ok && i < parts; i++)
        ok = judge_group(self, (key_part){group.index + i * group.count, group.count * parts});
    return ok;
}

static bool judge_group(session *self, key_part group) {
    const judge_options *options = self->progress.options;
    overflow seen = {0};
    load_options load = options->load;
    load.group = group.count > 1 ? group : (key_part){0};
    load.overflowed = &seen;
    /* An eighth is kept for searches. */
    size_t room = options->max_memory - options->max_memory / 8;
    room -= MIN(room,
                FIXED_BYTES + json_array_size(self->progress.found.keys) * BYTES_OF_A_KEYS_RESULT);
    load.memory_limit = options->max_memory ? MAX(room, 1) : 0;

    history *from = history_load(self->paths, self->path_count, &load, self->error);
    if (from && options->max_memory) {
        size_t keys = history_key_count(from);
        size_t needed =
            history_bytes(from) + pass_memory(from, options) + keys * BYTES_OF_A_KEYS_RESULT;
        seen = (overflow){(double)room / (double)needed, keys, needed > room};
    }
    bool ok = from && !seen.happened && judge_loaded(self, from);
    history_free(from);
    return seen.happened ? judge_in_parts(self, group, seen) : ok;
}

static json_t *build_charts(const trial *done) {
    for (size_t i = 0; i < json_array_size(done->timelines); i++)
        json_object_del(json_array_get(done->timelines, i), "entry");
    return json_pack("{sisosO}", "format", RESULT_FORMAT, "latency",
                     figures_latency_over_time(done->found.counted, findings_periods(&done->found)),
                     "timelines", done->timelines);
}

bool judge_files(const char *const *paths, size_t count, const judge_options *options,
                 judgement *out, kav_error *error) {
    session self = {{options, findings_new(options->folder), json_array(), options->limits.budget},
                    paths,
                    count,
                    error};
    bool ok = judge_group(&self, (key_part){0, 1});
    *out = (judgement){0};
    if (ok) {
        out->result = result_build(&self.progress.found, options->load.shard);
        out->charts = options->folder ? build_charts(&self.progress) : NULL;
    }
    findings_free(&self.progress.found);
    json_decref(self.progress.timelines);
    return ok;
}

void judgement_free(judgement *self) {
    json_decref(self->result);
    json_decref(self->charts);
    *self = (judgement){0};
}
