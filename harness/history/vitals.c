#include "harness/history/vitals.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/history/markers.h"

#include <assert.h>

static bool text_equals(scalar text, const char *other) {
    return text.length == strlen(other) &&
           (text.length == 0 || memcmp(text.text, other, text.length) == 0);
}

static void note_error(pulse *self, scalar cause, int64_t start, int64_t finish) {
    self->errors++;
    if (self->answers > 0 && start < self->last_answered_start)
        return;
    if (self->silent_errors++ == 0) {
        self->first_start = self->last_start = start;
        self->first_finish = finish;
    }
    self->last_start = MAX(self->last_start, start);
    self->last_finish = finish;
    if (self->cause_lead == 0) {
        memcpy(self->cause, cause.text, cause.length);
        self->cause[cause.length] = '\0';
    }
    self->cause_lead = text_equals(cause, self->cause) || self->cause_lead == 0
                           ? self->cause_lead + 1
                           : self->cause_lead - 1;
}

void vitals_note(vitals *self, uint16_t node, const event *completion, int64_t start,
                 int64_t finish) {
    assert(completion->f < VITAL_KINDS);
    if (node >= self->count) {
        self->nodes =
            memory_reserve(self->nodes, &self->capacity, (size_t)node + 1, sizeof *self->nodes);
        memset(self->nodes + self->count, 0, (node + 1 - self->count) * sizeof *self->nodes);
        self->count = (size_t)node + 1;
    }
    pulse *own = &self->nodes[node][completion->f];
    if (completion->type != EVENT_OK) {
        scalar cause =
            completion->error.kind == SCALAR_STRING ? completion->error : scalar_text("");
        cause.length = (uint32_t)text_cut(cause.text, cause.length, LIMIT_ERROR_BYTES);
        if (completion->f != KAV_CAS || !text_equals(cause, ERROR_MISMATCH)) {
            note_error(own, cause, start, finish);
            return;
        }
        own->mismatches++;
    }
    own->last_answered_start = own->answers++ ? MAX(own->last_answered_start, start) : start;
    own->last_answer = finish;
    own->silent_errors = own->cause_lead = 0;
}

void vitals_free(vitals *self) {
    free(self->nodes);
}
