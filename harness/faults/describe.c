#include "harness/faults/describe.h"

#include "harness/base/names.h"
#include "harness/base/span.h"
#include "harness/faults/targets.h"
#include "harness/reports/grid.h"

enum { MOST_ROWS = 20 };

void step_name(const fault *spec, const episode_plan *plan, size_t place, buffer *out) {
    buffer_add_text(out, spec->name);
    if (!spec->has_steps)
        return;
    unsigned alike = 0;
    for (size_t i = 0; i <= place; i++)
        alike += plan->steps[i].kind == plan->steps[place].kind;
    buffer_printf(out, alike > 1 ? "-%s#%u" : "-%s", plan->steps[place].kind->name, alike);
}

static void add_size(buffer *out, size_t start, const char *label, int64_t size) {
    if (size != 0)
        buffer_printf(out, "%s%s %s", out->length > start ? ", " : "", label,
                      units_duration(size).text);
}

/* Before the nodes are chosen, the peers are shown as they were written. */
static void add_links(const workload *plan, const deed *what, buffer *out) {
    static const char *const ways[] = {"both ways", "in", "out"}, *const with[] = {"with", "from",
                                                                                   "to"};
    const fault_step *step = what->step;
    buffer_add_text(out, step->bridge ? "a bridge" : ways[step->toward]);
    if (step->bridge && what->nodes) {
        buffer_add_text(out, " between ");
        nodes_describe(plan, what->links[0].from, out);
        buffer_add_text(out, " and ");
        nodes_describe(plan, what->links[0].to, out);
    } else if (step->peers) {
        buffer_printf(out, " %s %s", with[step->toward], what->nodes ? "" : step->peers);
        nodes_describe(plan, (what->links[0].from | what->links[0].to) & ~what->nodes, out);
    }
}

void deed_describe(const workload *plan, const deed *what, buffer *out) {
    size_t start = out->length;
    if (deed_has(what, EFFECTS_ON_LINKS))
        add_links(plan, what, out);
    add_size(out, start, "by", what->sizes.by);
    add_size(out, start, "jitter", what->sizes.jitter);
    add_size(out, start, "ramp", what->sizes.ramp);
}

static void add_episode(const workload *plan, const fault *spec, const episode_plan *shape,
                        const episode *when, grid *rows) {
    for (size_t i = 0; i < shape->ranges.step_count; i++) {
        deed what = {.step = &shape->steps[i], .sizes = when->steps[i]};
        const char *own = target_of_step(spec, what.step, when, &what.sizes);
        buffer name = {0}, detail = {0};
        step_name(spec, shape, i, &name);
        deed_describe(plan, &what, &detail);
        grid_cells(rows, buffer_text(&name), "on",
                   own ? own : target_at(plan, spec, shape->nodes, when->target), "from",
                   units_duration(when->start + what.sizes.at).text, "for",
                   units_duration(what.sizes.length).text, detail.data, NULL);
        buffer_free(&name);
        buffer_free(&detail);
    }
}

static void add_schedule(const workload *plan, uint32_t number, grid *rows) {
    const fault *spec = &plan->faults.items[number];
    episode_stream episodes = episode_stream_new(spec->schedule, plan->load.mix.seed, number);
    episode when;
    size_t shown = 0;
    for (const episode_plan *next; (next = fault_next_episode(spec, &episodes, &when));) {
        if (fault_is_over(spec, &when, 0) ||
            (plan->load.duration && when.start >= plan->load.duration))
            break;
        if (shown >= MOST_ROWS) {
            grid_cells(rows, spec->name, "and so on", NULL);
            break;
        }
        add_episode(plan, spec, next, &when, rows);
        shown += next->ranges.step_count;
    }
    if (shown == 0)
        grid_cells(rows, spec->name, "never: the run ends first", NULL);
}

void faults_describe(const workload *plan, buffer *out) {
    grid rows = {0};
    buffer_add_text(out, plan->faults.count ? "\nFaults\n" : "");
    for (uint32_t i = 0; i < plan->faults.count; i++)
        add_schedule(plan, i, &rows);
    grid_flush(&rows, out);
}

typedef struct {
    const workload *plan;
    names seen;     /* lines */
    node_set shown; /* for the step at hand: one example a node is enough */
    buffer *out;
} listing;

static void add_deed(listing *self, const deed *what) {
    buffer lines = {0};
    way_for(&self->plan->faults, what->step->kind)
        ->describe(self->plan, what, &self->shown, &lines);
    span rest = {buffer_text(&lines), lines.length};
    for (span line; span_next_line(&rest, &line);) {
        uint32_t known = self->seen.count;
        if (names_add(&self->seen, line.text, line.length) == known)
            buffer_add(self->out, line.text, line.length);
    }
    buffer_free(&lines);
}

/* A role may fall to any node, so each is shown in that place. */
static void add_target(listing *self, deed what, const char *target) {
    const workload *plan = self->plan;
    bool open = target_has_role(plan, target);
    for (uint32_t node = 0; node < (open ? plan->faults.node_count : 1); node++) {
        casting cast = {.plan = plan, .leader = NODE_BIT((node + 1) % plan->faults.node_count)};
        what.nodes = open ? NODE_BIT(node) : target_choose(&cast, target, 0);
        fault_step everywhere = *what.step;
        deed shown = what;
        if (everywhere.peers && target_has_role(plan, everywhere.peers))
            everywhere.peers = NULL;
        shown.step = &everywhere;
        if (target_choose_links(&cast, &shown))
            add_deed(self, &shown);
    }
}

static void add_step(listing *self, const fault *spec, const episode_plan *shape, deed what) {
    self->shown = 0;
    const json_t *nodes = what.step->nodes ? what.step->nodes : shape->nodes;
    for (size_t i = 0; i < (nodes ? json_array_size(nodes) : shape->ranges.targets); i++) {
        const char *target = target_at(self->plan, spec, nodes, i);
        what.plain_target = spec->plain_targets ? target : NULL;
        if (what.plain_target)
            add_deed(self, &what);
        else
            add_target(self, what, target);
    }
}

/* Later episodes of one plan differ only in their sizes. */
void faults_describe_commands(const workload *plan, buffer *out) {
    listing all = {.plan = plan, .out = out};
    for (uint32_t number = 0; number < plan->faults.count; number++) {
        const fault *spec = &plan->faults.items[number];
        episode_stream episodes = episode_stream_new(spec->schedule, plan->load.mix.seed, number);
        episode when;
        for (const episode_plan *shape; episodes.issued < spec->episode_count &&
                                        (shape = fault_next_episode(spec, &episodes, &when));)
            for (size_t i = 0; i < shape->ranges.step_count; i++)
                if (way_for(&plan->faults, shape->steps[i].kind)->describe)
                    add_step(&all, spec, shape, (deed){&shape->steps[i], when.steps[i]});
    }
    names_free(&all.seen);
}
