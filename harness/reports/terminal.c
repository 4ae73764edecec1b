/* The summary on the terminal: the verdict first, then the figures, then the evidence. */
#include "harness/reports/reports.h"

#include "harness/base/files.h"
#include "harness/base/text.h"
#include "harness/reports/evidence.h"
#include "harness/reports/grid.h"
#include "harness/reports/phrases.h"

#include <string.h>
#include <sys/param.h>

enum { MOST_KEYS = 5, MOST_NODES = 8, MOST_ERRORS = 3, MOST_WARNINGS = 5 };
enum { SPARK_WIDTH = 50, ROOM_FOR_A_NODE = 56 };

static void add_loud(buffer *out, const char *word, kav_verdict tone, bool colour) {
    static const char *const hues[] = {"32", "31", "33"};
    if (colour)
        buffer_printf(out, "\033[1;%sm%s\033[0m", hues[tone], word);
    else
        buffer_add_text(out, word);
}

static const char *const verdict_words[] = {"PASS", "FAIL", "UNKNOWN"};

void terminal_verdict(buffer *out, kav_verdict verdict, bool colour) {
    add_loud(out, verdict_words[verdict], verdict, colour);
}

static void add_safely(buffer *out, const char *text) {
    text_add_printable(out, text, strlen(text), 0);
}

static void add_warnings(buffer *out, const text_list *warnings, bool colour) {
    for (size_t i = 0; i < MIN(warnings->count, MOST_WARNINGS); i++) {
        add_loud(out, "WARNING  ", KAV_UNKNOWN, colour);
        add_safely(out, warnings->items[i]);
        buffer_add_char(out, '\n');
    }
    if (warnings->count > MOST_WARNINGS)
        buffer_printf(out, "         and %zu more\n", warnings->count - MOST_WARNINGS);
}

/* "1: 25, 2-3: 4, 4-7: 2", in ranges that double. */
static void add_versions_behind(grid *figures, const behind_list *list) {
    double reads[64] = {0};
    int64_t highest = 0;
    LIST_EACH (entry, *list) {
        highest = MAX(highest, entry->behind);
        if (entry->behind > 0)
            reads[63 - __builtin_clzll((uint64_t)entry->behind)] += (double)entry->reads;
    }
    buffer text = {0};
    for (int power = 0; power < 62; power++) {
        long long low = 1LL << power, high = MIN(2 * low - 1, highest);
        if (reads[power] == 0)
            continue;
        buffer_printf(&text, "%s%lld", text.length ? ", " : "", low);
        if (high > low)
            buffer_printf(&text, "-%lld", high);
        buffer_printf(&text, ": %s", phrase_figure(reads[power], UNIT_COUNT).text);
    }
    grid_cells(figures, "writes behind", buffer_text(&text), NULL);
    buffer_free(&text);
}

static void add_stale_over_time(grid *figures, const integer_list *series) {
    size_t group = howmany(series->count, SPARK_WIDTH);
    double sums[SPARK_WIDTH] = {0}, highest = 1;
    for (size_t i = 0; i < series->count; i++) {
        sums[i / group] += (double)MAX(series->items[i], 0);
        highest = MAX(highest, sums[i / group]);
    }
    char line[SPARK_WIDTH + 1] = {0};
    for (size_t i = 0; series->count > 0 && i < howmany(series->count, group); i++)
        line[i] = "_.:+*#"[sums[i] == 0 ? 0 : 1 + (int)(4 * sums[i] / highest)];
    grid_cells(figures, "stale over time", phrase_of("start [%s] end", line).text, NULL);
}

static void add_stale_by_node(grid *figures, const result *found) {
    size_t count = MIN(found->nodes.count, MOST_NODES);
    for (size_t i = 0; i < count;) {
        grid_cells(figures, i == 0 ? "stale by node" : "", NULL);
        buffer line = {0};
        for (; i < count && line.length < ROOM_FOR_A_NODE; i++) {
            const node_row *node = &found->nodes.items[i];
            buffer_printf(&line, "%s%.40s: %s", line.length ? ", " : "", node->name,
                          phrase_stale_reads(node->stale_reads, node->reads).text);
        }
        grid_cell(figures, "%s", line.data);
        buffer_free(&line);
    }
}

static void add_guarantees(grid *figures, const standing *guarantees) {
    static const char *const words[] = {
        [HOLDS] = "held", [BROKEN] = "broken", [UNDECIDED] = "undecided"};
    const char *label = "guarantees by key";
    for (standing stands = HOLDS; stands < NOT_SHOWN; stands++) {
        buffer line = {0};
        for (kav_guarantee g = 0; g < KAV_GUARANTEE_COUNT; g++)
            if (guarantees[g] == stands)
                buffer_printf(&line, "%s %s", line.length ? "," : "", kav_guarantee_name(g));
        if (line.length) {
            grid_cells(figures, label, phrase_of("%s:%s", words[stands], line.data).text, NULL);
            label = "";
        }
        buffer_free(&line);
    }
}

static void add_staleness(grid *figures, const result *found) {
    const staleness *stale = &found->stale;
    if (found->timed && stale->age > 0)
        grid_cells(figures, "oldest read", phrase_ages(found).text, NULL);
    if (found->fresh && found->fresh->reads > 0)
        grid_cells(figures, "freshness", phrase_freshness(found->fresh).text, NULL);
    add_guarantees(figures, stale->guarantees);
    grid_cells(figures, found->weighted ? "least weighted k" : "least k",
               phrase_least_k(stale->k).text, NULL);
    if (found->timed && stale->gamma >= 0) {
        grid_cells(figures, "gamma", NULL);
        grid_cell(figures, "%s%s", phrase_duration(stale->gamma).text,
                  stale->gamma ? " (operations this much longer would be atomic; not an age)" : "");
    }
    if (stale->stale_reads >= 0) {
        grid_cells(figures, "stale reads", NULL);
        grid_cell(figures, "%s%s", phrase_stale_reads(stale->stale_reads, stale->reads).text,
                  stale->partly_measured ? ", counting only those that certainly were" : "");
    }
    if (stale->stale_reads <= 0)
        return;
    add_versions_behind(figures, &found->versions_behind);
    add_stale_by_node(figures, found);
    if (stale->operations >= 100)
        add_stale_over_time(figures, &found->over_time.stale_reads);
}

static void add_latency(grid *figures, const char *label, const percentiles *of) {
    if (of->p50 < 0)
        return;
    grid_cells(figures, label, NULL);
    grid_cell(figures, "p50 %s, p90 %s, p99 %s, max %s", phrase_duration(of->p50).text,
              phrase_duration(of->p90).text, phrase_duration(of->p99).text,
              phrase_duration(of->max).text);
}

static void add_load(grid *figures, const result *found) {
    grid_cells(figures, "operations", NULL);
    grid_cell(figures, "%s on %s: %s ok, %s fail, %s info (unknown outcome)",
              phrase_count(found->stale.operations).text,
              phrase_counted((int64_t)found->keys.count, "key").text,
              phrase_count(found->outcomes[KAV_OK]).text,
              phrase_count(found->outcomes[KAV_FAILED]).text,
              phrase_count(found->outcomes[KAV_INFO]).text);
    if (found->mismatches > 0) {
        grid_cells(figures, "CAS mismatches", NULL);
        grid_cell(figures, "%s of those that failed; they are answers, not errors",
                  phrase_count(found->mismatches).text);
    }
    if (found->availability >= 0 && found->availability < 1)
        grid_cells(figures, "availability", phrase_share(found->availability).text, NULL);
    if (found->throughput >= 0) {
        grid_cells(figures, "rate", NULL);
        grid_cell(figures, "%s ok/s for %s", phrase_figure(found->throughput, UNIT_COUNT).text,
                  phrase_duration(result_loaded_time(found)).text);
    }
    if (found->latency) {
        add_latency(figures, "read latency", &found->latency->read);
        add_latency(figures, "write latency", &found->latency->write);
    }
    for (size_t i = 0; i < MIN(found->errors.count, MOST_ERRORS); i++) {
        grid_cells(figures, i == 0 ? "errors" : "", NULL);
        grid_cell(figures, "%s x %.120s", phrase_count(found->errors.items[i].count).text,
                  found->errors.items[i].text);
    }
}

static void add_key(grid *rows, const key_result *key, bool timed) {
    const staleness *stale = &key->stale;
    grid_cells(rows, phrase_key(&key->name).text, kav_verdict_name(key->verdict),
               phrase_least_k(stale->k).text, phrase_duration(timed ? stale->age : UNMEASURED).text,
               phrase_duration(stale->gamma).text,
               phrase_stale_reads(stale->stale_reads, stale->reads).text, NULL);
    if (key->anomalies.count > 0)
        grid_cell(rows, "anomalies: %s, first %s", phrase_count(key->anomaly_count).text,
                  key->anomalies.items[0].kind);
    else
        grid_cell(rows, "%s", key->cause ? key->cause : "");
}

static void add_keys(buffer *out, const result *found) {
    size_t troubled;
    borrowed_keys worst = evidence_worst_keys(found, MOST_KEYS, &troubled);
    /* Of a single key, the figures above have said it all. */
    if (troubled > 0 && (found->keys.count > 1 || worst.items[0].anomaly_count > 1)) {
        buffer_printf(out, "\nKeys that did not pass: %s of %s%s\n",
                      phrase_count((int64_t)troubled).text,
                      phrase_count((int64_t)found->keys.count).text,
                      troubled > MOST_KEYS ? ", the worst first" : "");
        grid rows = {0};
        grid_cells(&rows, "key", "verdict", "least k", "oldest read", "gamma", "stale reads", "",
                   NULL);
        for (size_t i = 0; i < MIN(troubled, worst.count); i++)
            add_key(&rows, &worst.items[i], found->timed);
        grid_flush(&rows, out);
    }
    free(worst.items);
}

/* Only those of gates that failed: the page has the rest. Their files become rows of `paths`. */
static void add_witnesses(buffer *out, grid *paths, const result *found, const char *folder) {
    bool smallest_is_drawn = false;
    LIST_EACH (asked, found->gates) {
        const witness_story *witness = evidence_witness(found, asked);
        if (!witness && asked->kind->asks == ASKS_K && asked->verdict == KAV_FAIL)
            buffer_printf(out, "\nThe fail was %s.\n", phrase_confirmation(found->confirmed));
        if (!witness || (witness == found->smallest_witness && smallest_is_drawn))
            continue;
        smallest_is_drawn |= witness == found->smallest_witness;
        buffer_add_char(out, '\n');
        witness_drawing(out, witness, found->timed);
        if (folder && witness->file)
            grid_cells(paths, "witness", path_join(folder, witness->file).text, NULL);
    }
}

void terminal_report(buffer *out, const result *found, const char *folder, bool colour) {
    terminal_verdict(out, found->verdict, colour);
    buffer_add_text(out, "  ");
    phrase_add_headline(out, found);
    buffer_add_char(out, '\n');
    add_warnings(out, &found->warnings, colour);
    grid figures = {0};
    LIST_EACH (reason, found->reasons)
        grid_cells(&figures, reason == found->reasons.items ? "in doubt" : "", *reason, NULL);
    if (found->shard) {
        grid_cells(&figures, "shard", NULL);
        grid_cell(&figures, "%s of %s; kav merge gives the whole verdict",
                  phrase_count(found->shard->index).text, phrase_count(found->shard->count).text);
    }
    if (found->stale.reads > 0 || found->stale.k.lower != 1)
        add_staleness(&figures, found);
    add_load(&figures, found);
    buffer_add_char(out, '\n');
    grid_flush(&figures, out);
    faults_table(out, found);
    exits_report(out, found, folder);
    add_keys(out, found);

    grid paths = {0};
    if (folder)
        grid_cells(&paths, "report", path_join(folder, "report.html").text, NULL);
    add_witnesses(out, &paths, found, folder);
    if (folder && found->run && found->run->logs.count > 0)
        grid_cells(&paths, "node logs", path_join(folder, "logs").text, NULL);
    buffer_add_text(out, folder ? "\n" : "");
    grid_flush(&paths, out);
}

void line_report(buffer *out, const result *found, const char *name, bool colour) {
    terminal_verdict(out, found->verdict, colour);
    buffer_printf(out, "%*s", 9 - (int)strlen(verdict_words[found->verdict]), "");
    add_safely(out, name);
    buffer_add_text(out, ": ");
    phrase_add_headline(out, found);
    if (found->verdict == KAV_UNKNOWN && found->reasons.count > 0) {
        buffer_add_text(out, " In doubt: ");
        add_safely(out, found->reasons.items[0]);
    }
    if (found->warnings.count > 0) {
        add_loud(out, " Warning: ", KAV_UNKNOWN, colour);
        add_safely(out, found->warnings.items[0]);
    }
    if (found->warnings.count > 1)
        buffer_printf(out, " (and %zu more)", found->warnings.count - 1);
    buffer_add_char(out, '\n');
}
