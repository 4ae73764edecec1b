#include "harness/history/run_plan.h"

/* A seed may be greater than any time. */
static void seed_load(const schema *self, void *value, const json_t *from) {
    (void)self;
    *(int64_t *)value = json_integer_value(from);
}

static json_t *seed_save(const schema *self, const void *value) {
    (void)self;
    return schema_save(&schema_integer, value);
}

static const schema seed_schema = {sizeof(int64_t), seed_save, seed_load};

// clang-format off
const schema run_summary_schema = SCHEMA_STRUCT(run_summary,
    MEMBER(run_summary, workload, "workload", schema_label),
    MEMBER(run_summary, target, "target", schema_label),
    OPTIONAL_MEMBER(run_summary, cluster, "cluster", schema_text),
    OPTIONAL_MEMBER(run_summary, variant, "variant", schema_text),
    OPTIONAL_MEMBER(run_summary, set, "set", schema_json),
    MEMBER(run_summary, clients, "clients", schema_integer),
    MEMBER(run_summary, seed, "seed", seed_schema),
    MEMBER(run_summary, started, "started", schema_label),
    MEMBER(run_summary, final_reads, "final_reads", schema_bool),
    OPTIONAL_MEMBER(run_summary, replay, "replay", schema_bool),
    OPTIONAL_MEMBER(run_summary, ending, "ending", schema_text),
    OPTIONAL_MEMBER(run_summary, logs, "logs", schema_texts));

const schema run_plan_schema = SCHEMA_STRUCT(run_plan,
    MEMBER(run_plan, summary, "", run_summary_schema),
    MEMBER(run_plan, epoch, "epoch_ns", schema_time),
    MEMBER(run_plan, readers, "readers", schema_texts),
    MEMBER(run_plan, faults, "faults", schema_texts),
    MEMBER(run_plan, allow_down, "allow_down", schema_texts));
