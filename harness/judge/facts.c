#include "harness/judge/facts.h"

#include "checkers/support/numbers.h"
#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/judge/silence.h"

#include <inttypes.h>
#include <libgen.h>

/* Times after 2001 in nanoseconds are taken for dates. No run has been going for 31 years. */
#define EARLIEST_DATE (1000000000 * SECOND)

// clang-format off
static const schema run_pointer = SCHEMA_POINTER(run_summary_schema);

const schema facts_schema = SCHEMA_STRUCT(facts,
    MEMBER(facts, fingerprint, "fingerprint", schema_text),
    MEMBER(facts, k, "k", schema_integer),
    MEMBER(facts, checker, "checker", schema_label),
    MEMBER(facts, weighted, "weighted", schema_bool),
    MEMBER(facts, verdict_only, "verdict_only", schema_bool),
    MEMBER(facts, nil_matches_any, "nil_matches_any", schema_bool),
    MEMBER(facts, clock_error, "clock_error_ns", schema_integer),
    MEMBER(facts, initial, "initial", schema_text),
    MEMBER(facts, k_is_no_gate, "k_is_no_gate", schema_bool),
    MEMBER(facts, max_gamma, "max_gamma_ns", schema_figure),
    MEMBER(facts, max_age, "max_age_ns", schema_figure),
    MEMBER(facts, max_stale_share, "max_stale_share", schema_real),
    MEMBER(facts, min_availability, "min_availability", schema_real),
    MEMBER(facts, required, "require", schema_texts),
    MEMBER(facts, sources, "sources", schema_texts),
    OPTIONAL_MEMBER(facts, run, "run", run_pointer),
    MEMBER(facts, timed, "timed", schema_bool),
    MEMBER(facts, start, "start_ns", schema_integer),
    MEMBER(facts, duration, "duration_ns", schema_integer),
    MEMBER(facts, quiet, "quiet_ns", schema_integer),
    MEMBER(facts, epoch, "epoch_ns", schema_time),
    MEMBER(facts, final_reads_from, "final_reads_ns", schema_time),
    MEMBER(facts, warnings, "warnings", schema_texts),
    MEMBER(facts, faults, "faults", fault_rows_schema),
    MEMBER(facts, exits, "exits", node_exits_schema),
    MEMBER(facts, silences, "silences", schema_texts),
    MEMBER(facts, doubts, "doubts", schema_texts));
// clang-format on

static facts what_was_asked(const judge_options *options) {
    const bounds *limits = &options->limits;
    facts self = {.k = (int64_t)options->check.k,
                  .clock_error = options->check.clock_error,
                  .checker = string_copy(options->check.checker->name),
                  .initial = options->initial ? string_copy(options->initial) : NULL,
                  .weighted = options->check.checker->weighted,
                  .verdict_only = options->check.verdict_only,
                  .nil_matches_any = options->check.nil_matches_any,
                  .k_is_no_gate = !bounds_gate_k(limits),
                  .max_gamma = limits->max_gamma,
                  .max_age = limits->max_age,
                  .max_stale_share = limits->max_stale,
                  .min_availability = limits->min_availability};
    for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
        if (limits->required[g])
            text_list_say(&self.required, "%s", kav_guarantee_name(g));
    return self;
}

/* A run from before histories had plans is known by its folder, which has the workload. */
static json_t *plan_from_folder(const char *history_path) {
    char *path = string_copy(history_path);
    json_t *workload = document_load(path_join(dirname(path), "workload.json").text,
                                     LIMIT_DOCUMENT_BYTES, &(kav_error){{0}});
    json_t *plan = json_object();
    put_text(plan, "workload", get_text(workload, "name"));
    put_text(plan, "target", get_text(get(workload, "target"), "name"));
    static const char *const shared[] = {"set", "clients", "seed", "started", "final_reads"};
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        put_from(plan, shared[i], workload);
    json_decref(workload);
    free(path);
    return plan;
}

/* One run's marks. Several hosts make several runs, in a file each or converted into one. */
typedef struct {
    run_plan plan;
    bool has_plan;
    size_t begun, ended; /* how many such marks there were */
    const char *ending;
    text_list faults_on;
} course;

static void read_plan(course *run, facts *self, const mark *m) {
    json_t *stated = json_loads(m->value, 0, NULL);
    if (!json_is_object(stated))
        text_list_say(&self->doubts, "the run's plan, in its first event, is damaged");
    run_plan plan;
    schema_load(&run_plan_schema, &plan, stated);
    json_decref(stated);
    /* A copy of an older run has a plan that was made up for it, and no end. */
    run->begun += plan.epoch != KAV_NEVER;
    if (!run->has_plan) {
        run->has_plan = true;
        run->plan = plan;
        return;
    }
    LIST_EACH (name, plan.faults)
        text_list_say(&run->plan.faults, "%s", *name);
    LIST_EACH (name, plan.allow_down)
        text_list_say(&run->plan.allow_down, "%s", *name);
    schema_release(&run_plan_schema, &plan);
}

static void read_final_reads(facts *self, const mark *m) {
    int64_t idle;
    /* Another host may still be writing until its own mark. */
    self->final_reads_from =
        self->final_reads_from == KAV_NEVER ? m->time : MAX(self->final_reads_from, m->time);
    if (units_parse_duration(m->value, &idle, &(kav_error){{0}}) && idle < self->duration)
        self->quiet = MAX(self->quiet, idle);
}

static bool is(const mark *m, const char *f) {
    return strcmp(m->f, f) == 0;
}

static void read_mark(course *run, facts *self, const mark *m, bool foreign) {
    if (is(m, MARK_START_FAILED))
        text_list_say(&self->doubts, "the fault \"%.80s\" failed to start", m->value);
    else if (is(m, MARK_STOP_FAILED))
        text_list_say(&self->doubts, "the fault \"%.80s\" failed to stop; kav heal tries again",
                      m->value);
    else if (is(m, MARK_GAVE_UP))
        text_list_say(&self->doubts, "the run did not go as planned: %.400s", m->value);
    else if (is(m, MARK_FINAL_READS))
        read_final_reads(self, m);
    else if (foreign)
        return;
    else if (is(m, MARK_NOTE))
        text_list_say(&self->warnings, "%.400s", m->value);
    else if (is(m, MARK_RUN))
        read_plan(run, self, m);
    else if (is(m, MARK_ON))
        text_list_say(&run->faults_on, "%s", m->value);
    else if (is(m, MARK_EXITED))
        *LIST_ADD(self->exits) = (node_exit){string_copy(m->node), m->time, string_copy(m->value)};
    if (is(m, MARK_END) && (run->ended++ == 0 || strcmp(m->value, END_AS_PLANNED) != 0))
        run->ending = m->value;
}

static void judge_ending(course *run, facts *self) {
    const char *ending = run->ended < run->begun ? "killed" : run->ending;
    free(run->plan.summary.ending);
    run->plan.summary.ending = ending && run->begun ? string_copy(ending) : NULL;
    if (!run->plan.summary.ending)
        return;
    if (strcmp(ending, END_AT_FAIL) == 0)
        text_list_say(&self->warnings,
                      "the run stopped at its first fail, so it is shorter than planned");
    else if (strcmp(ending, END_AS_PLANNED) != 0)
        text_list_say(&self->warnings, "the run was %s, so it is shorter than planned",
                      run->ended < run->begun ? "killed, or has not ended" : "interrupted");
    LIST_EACH (name, run->plan.faults)
        if (!text_list_has(&run->faults_on, *name))
            text_list_say(&self->doubts, "the load ended before the fault \"%.80s\" was on", *name);
}

/* Whether each file is a run's. If one is not, the history is more than a run. */
static bool is_run(const history *from) {
    size_t count;
    const history_file *files = history_files(from, &count);
    for (size_t i = 0; i < count; i++)
        if (!files[i].is_run)
            return false;
    return count > 0;
}

static void add_run(facts *self, course *run, const history *from, const fault_log *log,
                    const judge_options *options) {
    size_t count;
    const history_file *files = history_files(from, &count);
    if (!run->has_plan) {
        json_t *stated = plan_from_folder(files[0].path);
        schema_load(&run_plan_schema, &run->plan, stated);
        json_decref(stated);
    }
    judge_ending(run, self);
    for (size_t i = 0; i < json_array_size(options->limits.allow_down); i++)
        text_list_say(&run->plan.allow_down, "%s",
                      json_text(json_array_get(options->limits.allow_down, i)));
    silence_judge(self, from, log, &run->plan);
    self->run = memory_new(1, sizeof *self->run);
    schema_copy(&run_summary_schema, self->run, &run->plan.summary);
    self->epoch = run->plan.epoch == KAV_NEVER ? self->epoch : run->plan.epoch;
}

facts facts_gather(const history *from, const fault_log *log, const judge_options *options) {
    facts self = what_was_asked(options);
    size_t count;
    const history_file *files = history_files(from, &count);
    for (size_t i = 0; i < count; i++)
        *LIST_ADD(self.sources) = string_copy(files[i].path);
    int64_t last;
    history_span(from, &self.start, &last);
    self.duration = last - self.start;
    self.fingerprint = string_format("%016" PRIx64, history_fingerprint(from));
    self.timed = history_is_timed(from);
    self.epoch = self.timed && self.start > EARLIEST_DATE ? 0 : KAV_NEVER;
    self.final_reads_from = KAV_NEVER;
    schema_load(&schema_texts, &self.warnings, history_warnings(from));
    schema_copy(&fault_rows_schema, &self.faults, &log->rows);

    course run = {0};
    const mark *marks = history_marks(from, &count);
    for (size_t i = 0; i < count; i++)
        read_mark(&run, &self, &marks[i], log->foreign);
    if (is_run(from))
        add_run(&self, &run, from, log, options);
    schema_release(&run_plan_schema, &run.plan);
    text_list_free(&run.faults_on);
    return self;
}
