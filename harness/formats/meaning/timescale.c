#include "harness/formats/meaning/timescale.h"

#include "harness/base/units.h"
#include "harness/history/history.h"

#include <math.h>

bool timescale_take_seconds(assembler *of, kav_error *error) {
    if (of->sink && of->events > 0)
        return error_set(error, "this time has a fraction, but those before it have been taken as "
                                "nanoseconds; give --time-unit");
    history_warn(of->out,
                 "%s: times have fractions, so they are taken as seconds; "
                 "--time-unit says otherwise",
                 of->path);
    return assembler_set_unit(of, SECOND) ||
           error_set(error, "times are too large to be seconds; give --time-unit");
}

static const char *unit_name(int64_t unit) {
    return unit == SECOND        ? "seconds"
           : unit == MILLISECOND ? "milliseconds"
           : unit == MICROSECOND ? "microseconds"
                                 : "nanoseconds";
}

/* By how many powers of ten the files' last times differ. */
static double distance(const history_file *a, const history_file *b) {
    return fabs(log10(MAX(fabs((double)a->end), 1) / MAX(fabs((double)b->end), 1)));
}

static bool refuse(const history_file *a, const history_file *b, kav_error *error) {
    return error_set(error,
                     "%s: its times seem to be in another unit than those of %s; name the unit in "
                     "each header, as in start_ms, or give --time-unit if there is only one",
                     a->path, b->path);
}

/* Times since 1970 that differ by a power of 1000, to within a hundredth, are one moment. */
static bool differ_in_unit(const history_file *a, const history_file *b) {
    double thousands = distance(a, b) / 3;
    return MIN(a->start, b->start) >= 1000000000 && thousands > 0.5 &&
           fabs(thousands - round(thousands)) < log10(1.01) / 3;
}

static bool share_with(history *of, size_t file, const int64_t *units, kav_error *error) {
    const history_file *own = &of->files[file], *model = NULL;
    int64_t unit = 0;
    bool fits = false, agree = true;
    for (size_t i = 0; i < of->file_count; i++) {
        const history_file *other = &of->files[i];
        if (other->start > other->end)
            continue;
        if (units[i] == 0 && i > file && differ_in_unit(own, other))
            return refuse(own, other, error);
        if (units[i] == 0)
            continue;
        fits |= distance(own, other) < 1;
        agree &= !model || units[i] == unit;
        model = other;
        unit = units[i];
    }
    /* Nanoseconds are the default, and a file whose times fit the others' as they are has those. */
    if (!model || fits || (agree && unit == 1))
        return true;
    if (!agree || unit == UNIT_OF_DATES || !history_scale_file(of, file, unit))
        return refuse(own, model, error);
    history_warn(of, "%s: times are taken as %s, like those of %s; --time-unit says otherwise",
                 own->path, unit_name(unit), model->path);
    of->unit_assumed = false;
    return true;
}

bool timescale_share(history *of, const int64_t *units, kav_error *error) {
    for (size_t i = 0; i < of->file_count; i++)
        if (units[i] == 0 && of->files[i].start <= of->files[i].end &&
            !share_with(of, i, units, error))
            return false;
    return true;
}
