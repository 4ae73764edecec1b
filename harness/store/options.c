#include "harness/store/store.h"

#include "harness/base/json.h"
#include "harness/base/limits.h"
#include "harness/base/units.h"

static bool parse_count(const json_t *set, const char *name, uint32_t most, uint32_t *out,
                        kav_error *error) {
    int64_t value = *out;
    if (*get_text(set, name) && !units_parse_integer(get_text(set, name), &value, error))
        return error_wrap(error, "the parameter %s", name);
    *out = (uint32_t)value;
    return (value >= 1 && value <= most) ||
           error_set(error, "the parameter %s must be from 1 to %u, not %s", name, most,
                     get_text(set, name));
}

bool store_options_parse(store_options *out, const json_t *set, uint64_t seed, kav_error *error) {
    *out = (store_options){.n = 3, .seed = seed, .partial = text_is(set, "fanout", "quorum")};
    if (!parse_count(set, "n", LIMIT_REPLICAS, &out->n, error))
        return false;
    out->rules =
        (quorum_rules){out->n / 2 + 1, out->n / 2 + 1, !text_is(set, "write_back", "false")};
    return parse_count(set, "r", out->n, &out->rules.r, error) &&
           parse_count(set, "w", out->n, &out->rules.w, error) &&
           (units_parse_duration(get_text(set, "delay"), &out->delay, error) ||
            error_wrap(error, "the parameter delay")) &&
           (out->delay <= 60 * SECOND ||
            error_set(error, "the parameter delay must be at most 60s")) &&
           (units_parse_share(get_text(set, "loss"), &out->loss, error) ||
            error_wrap(error, "the parameter loss"));
}
