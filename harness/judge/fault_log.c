#include "harness/judge/fault_log.h"

#include "checkers/support/numbers.h"
#include "harness/base/json.h"
#include "harness/base/words.h"
#include "harness/history/scalar.h"

#include <assert.h>

#define OWN_MARKS                                                                                  \
    MARK_RUN " " MARK_END " " MARK_START " " MARK_STOP " " MARK_START_FAILED " " MARK_STOP_FAILED  \
             " " MARK_ON " " MARK_FAULT " " MARK_EXITED " " MARK_LEADER " " MARK_GAVE_UP           \
             " " MARK_NOTE " " MARK_FINAL_READS " " MARK_HOST " " MARK_HOST_DONE

static char *short_label(const char *text) {
    return scalar_label_text(scalar_text(text));
}

static fault_row *begin(fault_log *self, const char *name, int64_t time) {
    assert(self->rows.count == 0 || self->rows.items[self->rows.count - 1].start <= time);
    int64_t enclosing = fault_log_last(self, time, time);
    *LIST_ADD(self->enclosing) = enclosing;
    fault_row *row = LIST_ADD(self->rows);
    *row = (fault_row){.name = short_label(name), .start = time, .end = KAV_NEVER};
    row->operations = row->errors = row->stale_reads = row->slowest = row->recovery = UNMEASURED;
    return row;
}

/* Ends those that are on and have the name, or with NULL, all. */
static void end(fault_log *self, const char *name, int64_t time) {
    char *label = name ? short_label(name) : NULL;
    for (int64_t f = fault_log_last(self, KAV_NEVER, KAV_NEVER); f != NO_FAULT;
         f = fault_log_earlier(self, f, KAV_NEVER))
        if (!label || strcmp(self->rows.items[f].name, label) == 0) {
            self->rows.items[f].end = time;
            *LIST_ADD(self->ends) = (fault_end){time, f};
            if (label)
                break;
        }
    free(label);
}

/* Jepsen records each nemesis step twice, and a stop does not name what it stops. */
static void add_foreign(fault_log *self, const mark *m, int64_t time) {
    static const char *const endings[] = {"stop", "heal", "recover", "resume", "restart", "reset"};
    bool ends = false;
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        ends |= strncmp(m->f, endings[i], strlen(endings[i])) == 0;
    if (ends)
        end(self, NULL, time);
    else if (self->ends.count == self->rows.count)
        begin(self, strcmp(m->f, "start") == 0 && *m->value ? m->value : m->f, time);
}

static char *optional_text(const char *text) {
    return *text ? string_copy(text) : NULL;
}

/* Other threads' marks may come between a start and what describes it. */
static void describe(fault_row *row, const mark *start, const mark *first) {
    enum { FURTHEST_BACK = 256 };
    for (const mark *m = start; m-- > first && start - m < FURTHEST_BACK && !row->kind;) {
        json_t *about = strcmp(m->f, MARK_FAULT) == 0 ? json_loads(m->value, 0, NULL) : NULL;
        bool found = about && text_is(about, "name", start->value);
        if (found) {
            row->kind = optional_text(get_text(about, "kind"));
            row->role = optional_text(get_text(about, "role"));
            row->detail = optional_text(get_text(about, "detail"));
        }
        json_decref(about);
        if (found)
            break;
    }
    row->node = optional_text(start->node);
}

static int compare_marks(const void *left, const void *right) {
    const mark *a = *(const mark *const *)left, *b = *(const mark *const *)right;
    return a->time != b->time ? (a->time < b->time ? -1 : 1) : (a > b) - (a < b);
}

static int64_t latest_time(const fault_log *self) {
    return MAX(self->rows.count ? self->rows.items[self->rows.count - 1].start : INT64_MIN,
               self->ends.count ? self->ends.items[self->ends.count - 1].time : INT64_MIN);
}

void fault_log_update(fault_log *self, const mark *marks, size_t count) {
    /* kav's own stops name a fault that was started. */
    for (size_t i = self->marks_read; i < count && !self->foreign; i++)
        self->foreign = strcmp(marks[0].f, MARK_RUN) != 0 &&
                        (!word_is_among(marks[i].f, OWN_MARKS) || !*marks[i].value);
    LIST(const mark *) fresh = {0}; /* each file has its own in order */
    for (; self->marks_read < count; self->marks_read++)
        *LIST_ADD(fresh) = &marks[self->marks_read];
    LIST_SORT(fresh, compare_marks);
    LIST_EACH (place, fresh) {
        const mark *m = *place;
        int64_t time = MAX(m->time, latest_time(self));
        if (self->foreign)
            add_foreign(self, m, time);
        else if (strcmp(m->f, MARK_START) == 0)
            describe(begin(self, m->value, time), m, marks);
        else if (strcmp(m->f, MARK_STOP) == 0)
            end(self, m->value, time);
    }
    free(fresh.items);
}

void fault_log_free(fault_log *self) {
    schema_release(&fault_rows_schema, &self->rows);
    free(self->enclosing.items);
    free(self->ends.items);
    *self = (fault_log){0};
}

/* The latest from `fault` back that had not ended before `start`. A fault that began before
 * `start` has all such among those that enclose it. */
static int64_t latest_on(const fault_log *self, int64_t fault, int64_t start) {
    while (fault != NO_FAULT && self->rows.items[fault].end < start)
        fault = self->enclosing.items[fault];
    return fault;
}

int64_t fault_log_last(const fault_log *self, int64_t start, int64_t finish) {
    size_t low = 0;
    for (size_t high = self->rows.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (self->rows.items[middle].start <= finish)
            low = middle + 1;
        else
            high = middle;
    }
    return latest_on(self, (int64_t)low - 1, start);
}

int64_t fault_log_earlier(const fault_log *self, int64_t fault, int64_t start) {
    return latest_on(
        self, self->rows.items[fault].start > start ? fault - 1 : self->enclosing.items[fault],
        start);
}

size_t fault_log_ended_before(const fault_log *self, int64_t time) {
    size_t low = 0;
    for (size_t high = self->ends.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (self->ends.items[middle].time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int64_t fault_log_calm(const fault_log *self, int64_t start, int64_t finish) {
    int64_t calm = 0;
    LIST_EACH (row, self->rows) {
        calm += MAX(MIN(row->start, finish) - start, 0);
        start = MAX(start, MIN(row->end, finish));
    }
    return calm + MAX(finish - start, 0);
}
