#include "harness/driver/transcript.h"

#include "harness/base/text.h"

static void add_line(const call *self, const char *indent, const char *text, size_t length) {
    message_add_line(&self->plan->access, indent, text, length, self->transcript);
}

void transcript_add_heading(const call *self, const char *what, const endpoint *node) {
    if (!self->transcript)
        return;
    buffer_printf(self->transcript, "%s on ", what);
    text_add_printable(self->transcript, node->name, strlen(node->name), 0);
    buffer_add_char(self->transcript, '\n');
}

void transcript_add_exchange(const call *self, int64_t took) {
    if (!self->transcript)
        return;
    const reply *got = &self->http.got;
    buffer unused = {0};
    call_redact(self, "", 0, &unused); /* makes sure that its tokens are among the secrets */
    buffer_free(&unused);
    message_describe(&self->http.sent, &self->plan->access, "  > ", self->transcript);
    if (!got->status)
        return;
    buffer_printf(self->transcript, "  < %ld in %s\n", got->status, units_duration(took).text);
    const char *location = exchange_location(&self->http);
    if (location)
        add_line(self, "  < Location: ", location, strlen(location));
    /* It may hold more tokens than the one that is captured. */
    if (self->logging_in && got->status / 100 == 2)
        buffer_add_text(self->transcript, "  < [secret]\n");
    else if (got->body.length > 0)
        add_line(self, "  < ", got->body.data, got->body.length);
}

void transcript_add_outcome(const call *self, const char *remark) {
    static const char *const labels[] = {
        [MEANS_OK] = "  = ok",       [MEANS_NONE] = "  = ok, and no value",
        [MEANS_FAIL] = "  = fail",   [MEANS_INFO] = "  = info, the outcome is unknown",
        [MEANS_ABORT] = "  = abort", [MEANS_MISMATCH] = "  = mismatch",
    };
    if (!self->transcript)
        return;
    buffer_add_text(self->transcript, labels[self->means]);
    add_line(self, self->detail.length ? ": " : "", buffer_text(&self->detail),
             self->detail.length);
    if (remark)
        buffer_printf(self->transcript, "    %s\n", remark);
    buffer_add_char(self->transcript, '\n');
}
