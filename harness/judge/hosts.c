#include "harness/judge/hosts.h"

#include "checkers/support/numbers.h"

/* A host's mark is "I/N RUN_ID". */
static const mark *find_mark(const history *from, const char *f, const char *host) {
    size_t count;
    const mark *marks = history_marks(from, &count);
    for (const mark *m = marks; m < marks + count; m++)
        if (strcmp(m->f, f) == 0 &&
            (host ? strcmp(m->value, host) == 0 : strchr(m->value, '/') != NULL))
            return m;
    return NULL;
}

static void forget_after_end(history *from, const mark *begun, int64_t clock_error) {
    size_t count;
    const history_file *file = &history_files(from, &count)[begun->file];
    history_forget_reads_after(from, file->end - 2 * clock_error - 1);
    history_warn(from, "host %.80s did not finish, so reads after its record ends count as unknown",
                 begun->value);
}

bool hosts_reconcile(history *from, const judge_options *options, kav_error *error) {
    const mark *any = find_mark(from, MARK_HOST, NULL);
    const char *suffix = any ? strchr(any->value, '/') : "/0";
    long count = strtol(suffix + 1, NULL, 10);
    for (long index = 1; index <= count; index++) {
        char *host = string_format("%ld%s", index, suffix);
        const mark *begun = find_mark(from, MARK_HOST, host);
        if (begun && !find_mark(from, MARK_HOST_DONE, host))
            forget_after_end(from, begun, options->check.clock_error);
        free(host);
        if (!begun)
            return error_set(error,
                             "%ld hosts drove these keys, and the history of host %ld is missing; "
                             "give all their run folders together",
                             count, index);
    }
    return count <= 1 || options->check.clock_error > 0 || options->trusts_clocks ||
           error_set(error, "several hosts recorded this history; say how far their clocks may be "
                            "off with --clock-error, such as 2ms, or 0 if they share one clock");
}
