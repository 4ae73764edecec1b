#include "harness/judge/findings.h"

#include "checkers/support/numbers.h"
#include "harness/base/files.h"
#include "harness/base/json.h"
#include "harness/judge/figures.h"
#include "harness/judge/verdict.h"

#include <dirent.h>
#include <unistd.h>

enum { MOST_TIMELINES = 10, MOST_WITNESS_FILES = 1000 };

static void exhibit_free(exhibit *self) {
    if (self->story)
        schema_release(&witness_schema, self->story);
    free(self->story);
    buffer_free(&self->text);
    *self = (exhibit){0};
}

static void timeline_free(timeline *self) {
    buffer_free(&self->worst.name);
    json_decref(self->drawing);
}

void findings_free(findings *self) {
    schema_release(&facts_schema, &self->about);
    schema_release(&key_results_schema, &self->keys);
    tally_free(self->counted);
    text_list_free(&self->hints);
    for (size_t g = 0; g < GATE_COUNT; g++)
        exhibit_free(&self->exhibits[g]);
    LIST_EACH (kept, self->timelines)
        timeline_free(kept);
    free(self->timelines.items);
    *self = (findings){0};
}

/* ---- Witness files ---- */

static const char *folder_of(const findings *self) {
    return self->options ? self->options->folder : NULL;
}

/* A witness may itself be checked into the folder that holds it. */
static bool is_input(const findings *self, const char *path) {
    LIST_EACH (input, self->about.sources)
        if (file_is_same(strcmp(*input, "standard input") == 0 ? "/dev/stdin" : *input, path))
            return true;
    return false;
}

/* Witnesses of an earlier check would pass for this one's. */
static void remove_old_witnesses(const findings *self) {
    path_text folder = path_join(folder_of(self), WITNESS_FOLDER);
    DIR *listing = opendir(folder.text);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (witness_is_file_name(entry->d_name) &&
            !is_input(self, path_join(folder.text, entry->d_name).text))
            unlinkat(dirfd(listing), entry->d_name, 0);
    if (listing)
        closedir(listing);
}

static bool save_witness(findings *self, const char *name, const buffer *text, kav_error *error) {
    if (self->witnesses_saved++ == 0)
        remove_old_witnesses(self);
    path_text path = path_join(folder_of(self), name);
    return is_input(self, path.text) ||
           (folder_create(path_join(folder_of(self), WITNESS_FOLDER).text, error) &&
            file_write_quickly(path.text, text->data, text->length, error));
}

/* ---- The best witnesses ---- */

static int64_t oldest_in(const witness_story *story) {
    int64_t age = 0;
    LIST_EACH (op, story->operations)
        age = MAX(age, op->age);
    return age;
}

/* The least is the best: the oldest read for the age, and otherwise the smallest witness. */
static bool is_best(const findings *self, const gate_kind *breaks, int64_t size, int64_t age,
                    const buffer *key) {
    const witness_story *best = self->exhibits[breaks - gate_kinds].story;
    if (!best)
        return true;
    int64_t worse_by = breaks == &gate_kinds[GATE_AGE] ? oldest_in(best) - age : size - best->size;
    return worse_by < 0 || (worse_by == 0 && key_names_compare(key, &best->key) < 0);
}

static exhibit *show(findings *self, const gate_kind *breaks, witness_story story) {
    exhibit *place = &self->exhibits[breaks - gate_kinds];
    exhibit_free(place);
    place->story = memory_new(1, sizeof story);
    *place->story = story;
    return place;
}

void findings_offer_story(findings *self, witness_story *story) {
    const gate_kind *breaks =
        story->guarantee ? gate_kind_named(story->guarantee) : &gate_kinds[GATE_K];
    if (!is_best(self, breaks, story->size, oldest_in(story), &story->key))
        return;
    show(self, breaks, *story);
    *story = (witness_story){0};
}

static buffer name_of(const checked_key *key) {
    buffer name = {0};
    name.data = (char *)history_key_name(key->in->from, key->key, &name.length);
    return name;
}

static void offer(findings *self, const checked_key *key, excerpt part) {
    buffer name = name_of(key);
    if (part.count == 0 ||
        !is_best(self, part.breaks, (int64_t)part.count, key->checked->age, &name))
        return;
    exhibit *kept = show(self, part.breaks, witness_describe(key, part));
    if (folder_of(self))
        witness_export(key, part, &kept->text);
}

void findings_add_breaches(findings *self, const checked_key *key) {
    const bounds *limits = &self->options->limits;
    /* With k=1, the witness for the bound is already one against atomicity. */
    bool repeats_bound = key->options->k == 1 && !limits->required[KAV_ATOMIC];
    for (kav_guarantee g = repeats_bound ? KAV_REGULAR : KAV_ATOMIC; g < KAV_GUARANTEE_COUNT; g++)
        offer(self, key, excerpt_of_guarantee(key, g));
    uint32_t room[AGE_EXCERPT_OPERATIONS];
    if (limits->max_age >= 0 && key->checked->age > limits->max_age)
        offer(self, key, excerpt_of_age(key, room));
}

/* ---- Keys ---- */

static int worst_timeline_first(const void *a, const void *b) {
    return key_results_worst_first(&((const timeline *)a)->worst, &((const timeline *)b)->worst);
}

static void keep_timeline(findings *self, const checked_key *key, const key_result *entry) {
    if (self->timelines.count == MOST_TIMELINES) {
        if (key_results_worst_first(entry, &self->timelines.items[MOST_TIMELINES - 1].worst) >= 0)
            return;
        timeline_free(&self->timelines.items[--self->timelines.count]);
    }
    timeline *added = LIST_ADD(self->timelines);
    *added = (timeline){{.verdict = entry->verdict, .stale = entry->stale}, timeline_describe(key)};
    buffer_add(&added->worst.name, buffer_text(&entry->name), entry->name.length);
    put_int(added->drawing, "key_operations", entry->stale.operations);
    LIST_SORT(self->timelines, worst_timeline_first);
}

static bool add_failure(findings *self, key_result *entry, const checked_key *key,
                        kav_error *error) {
    excerpt part = excerpt_of_bound(key);
    offer(self, key, part);
    /* A run's keys are fresh, and its log is kav's own. */
    if (self->hints.count == 0 && !self->about.run)
        key_add_hints(key, &self->hints);
    if (!folder_of(self))
        return true;
    keep_timeline(self, key, entry);
    if (self->witnesses_saved >= MOST_WITNESS_FILES)
        return true;
    buffer text = {0};
    witness_export(key, part, &text);
    entry->witness_file = witness_file_name(&entry->name, part.breaks);
    bool ok = save_witness(self, entry->witness_file, &text, error);
    buffer_free(&text);
    return ok;
}

bool findings_add_key(findings *self, key_result *entry, const checked_key *key, kav_error *error) {
    bool ok = entry->witness.count == 0 || add_failure(self, entry, key, error);
    *LIST_ADD(self->keys) = *entry;
    return ok;
}

/* ---- The end ---- */

static bool save_exhibits(findings *self, kav_error *error) {
    if (self->witnesses_saved == 0)
        remove_old_witnesses(self);
    for (size_t g = 0; g < GATE_COUNT; g++) {
        exhibit *kept = &self->exhibits[g];
        if (!kept->story)
            continue;
        kept->story->file = witness_file_name(&kept->story->key, &gate_kinds[g]);
        if (!save_witness(self, kept->story->file, &kept->text, error))
            return false;
    }
    return true;
}

static json_t *build_charts(findings *self) {
    json_t *charts = json_object(), *timelines = json_array();
    LIST_EACH (kept, self->timelines)
        json_array_append(timelines, kept->drawing);
    put_int(charts, "format", RESULT_FORMAT);
    put(charts, "latency", figures_latency_over_time(self->counted));
    put(charts, "timelines", timelines);
    return charts;
}

static shard_state *save_shard(const findings *self, key_part part) {
    shard_state *saved = memory_new(1, sizeof *saved);
    *saved = (shard_state){.index = part.index + 1,
                           .count = part.count,
                           .facts = schema_save(&facts_schema, &self->about),
                           .hints = schema_save(&schema_texts, &self->hints),
                           .tally = tally_save(self->counted)};
    return saved;
}

static void move_exhibits(findings *self, result *to) {
    for (size_t g = 0; g < GATE_COUNT; g++) {
        witness_story *story = self->exhibits[g].story;
        self->exhibits[g].story = NULL;
        if (g == GATE_K) {
            to->smallest_witness = story;
        } else if (story) {
            *LIST_ADD(to->breaches) = *story;
            free(story);
        }
    }
}

static int by_name(const void *a, const void *b) {
    return key_names_compare(&((const key_result *)a)->name, &((const key_result *)b)->name);
}

bool findings_conclude(findings *self, judgement *out, kav_error *error) {
    *out = (judgement){0};
    bool ok = !folder_of(self) || save_exhibits(self, error);
    if (ok) {
        key_part shard = self->options ? self->options->load.shard : (key_part){0};
        LIST_SORT(self->keys, by_name);
        out->found = verdict_reach(&self->about, &self->keys, self->counted, shard.count <= 1);
        out->found->keys = self->keys;
        self->keys = (key_results){0};
        LIST_EACH (hint, self->hints)
            text_list_say(&out->found->warnings, "%s", *hint);
        move_exhibits(self, out->found);
        out->found->shard = shard.count > 0 ? save_shard(self, shard) : NULL;
        out->charts = folder_of(self) ? build_charts(self) : NULL;
    }
    findings_free(self);
    return ok;
}
