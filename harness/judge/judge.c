#include "harness/judge/judge.h"

#include "harness/judge/hosts.h"
#include "harness/judge/keys.h"

#include <math.h>
#include <sys/param.h>
#include <sys/stat.h>

enum { BYTES_OF_A_KEYS_RESULT = 1600, FIXED_BYTES = 12 << 20, MOST_GROUPS = 1 << 20 };

typedef struct {
    findings found;
    int64_t budget_left;
    const char *const *paths;
    size_t path_count;
    kav_error *error;
} session;

bool judge_admits(history *from, const judge_options *options, kav_error *error) {
    bool needs_times = options->limits.max_gamma >= 0 || options->limits.max_age >= 0 ||
                       options->check.clock_error > 0;
    size_t count;
    const history_file *files = history_files(from, &count);
    if (needs_times && history_unit_is_assumed(from))
        history_warn(from, "times are taken as nanoseconds, and the verdict depends on it; "
                           "--time-unit says otherwise");
    if (needs_times && !history_is_timed(from))
        return error_set(error,
                         "%s: the history has no times, so --max-age, --max-gamma and "
                         "--clock-error do not apply",
                         files[0].path);
    return hosts_reconcile(from, options, error);
}

static bool judge_loaded(session *self, history *from) {
    findings *found = &self->found;
    if (!judge_admits(from, found->options, self->error))
        return false;
    fault_log faults = {0};
    size_t count;
    const mark *marks = history_marks(from, &count);
    fault_log_update(&faults, marks, count);
    facts about = facts_gather(from, &faults, found->options);
    bool ok = !found->counted || strcmp(about.fingerprint, found->about.fingerprint) == 0 ||
              error_set(self->error, "%s: the history changed between passes", self->paths[0]);
    schema_release(&facts_schema, &found->about);
    found->about = about;
    if (!found->counted)
        found->counted = tally_new(about.duration, found->options->folder);
    int64_t deadline = kav_now() + self->budget_left;
    ok = ok && keys_judge(found, from, &faults, deadline, self->error);
    self->budget_left = MAX(deadline - kav_now(), 0);
    fault_log_free(&faults);
    return ok;
}

bool judge_can_read_again(const char *path) {
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 &&
           (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode));
}

static bool judge_group(session *self, key_part group);

/* Splitting by the remainder of a hash keeps each part within the group. */
static bool judge_in_parts(session *self, key_part group, overflow seen) {
    for (size_t i = 0; i < self->path_count; i++)
        if (!judge_can_read_again(self->paths[i]))
            return error_set(self->error,
                             "the history does not fit in --max-memory, and a pipe cannot "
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
    const judge_options *options = self->found.options;
    overflow seen = {0};
    load_options load = options->load;
    load.group = group.count > 1 ? group : (key_part){0};
    load.overflowed = &seen;
    /* An eighth is kept for searches. */
    size_t room = options->max_memory - options->max_memory / 8;
    room -= MIN(room, FIXED_BYTES + self->found.keys.count * BYTES_OF_A_KEYS_RESULT);
    load.memory_limit = options->max_memory ? MAX(room, 1) : 0;

    history *from = history_load(self->paths, self->path_count, &load, self->error);
    if (from && options->max_memory) {
        size_t keys = history_key_count(from);
        size_t needed =
            history_bytes(from) + keys_memory(from, options) + keys * BYTES_OF_A_KEYS_RESULT;
        seen = (overflow){(double)room / (double)needed, keys, needed > room};
    }
    bool ok = from && !seen.happened && judge_loaded(self, from);
    history_free(from);
    return seen.happened ? judge_in_parts(self, group, seen) : ok;
}

bool judge_files(const char *const *paths, size_t count, const judge_options *options,
                 judgement *out, kav_error *error) {
    session self = {{.options = options}, options->limits.budget, paths, count, error};
    *out = (judgement){0};
    if (judge_group(&self, (key_part){0, 1}))
        return findings_conclude(&self.found, out, error);
    findings_free(&self.found);
    return false;
}

void judgement_free(judgement *self) {
    result_free(self->found);
    json_decref(self->charts);
    *self = (judgement){0};
}
