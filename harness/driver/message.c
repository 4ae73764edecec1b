#include "harness/driver/message.h"

#include "checkers/support/numbers.h"
#include "harness/base/limits.h"
#include "harness/base/text.h"

void message_fill(message *self, const request *asked, const char *const values[SLOT_COUNT],
                  const credentials *access) {
    self->asked = asked;
    buffer_clear(&self->url);
    buffer_clear(&self->body);
    buffer_clear(&self->headers);
    template_render(&asked->url, values, &self->url);
    for (size_t i = 0; i < asked->query.count; i++)
        if (!template_has_gap(&asked->query.items[i], values)) {
            buffer_add_char(&self->url, strchr(self->url.data, '?') ? '&' : '?');
            template_render(&asked->query.items[i], values, &self->url);
        }
    for (size_t i = 0; i < asked->headers.count; i++)
        if (!template_has_gap(&asked->headers.items[i], values)) {
            template_render(&asked->headers.items[i], values, &self->headers);
            buffer_add_char(&self->headers, '\0');
        }
    for (size_t i = 0; i < json_array_size(access->headers); i++) {
        const json_t *line = json_array_get(access->headers, i);
        buffer_add(&self->headers, json_text(line), json_string_length(line) + 1);
    }
    if (asked->has_body)
        template_render(&asked->body, values, &self->body);
}

void message_free(message *self) {
    buffer_free(&self->url);
    buffer_free(&self->body);
    buffer_free(&self->headers);
}

void message_add_line(const credentials *access, const char *indent, const char *text,
                      size_t length, buffer *out) {
    buffer safe = {0};
    credentials_redact(access, text, MIN(length, LIMIT_ODD_VALUE_BYTES), &safe);
    buffer_add_text(out, indent);
    text_add_printable(out, safe.data, safe.length, 400);
    buffer_add_char(out, '\n');
    buffer_free(&safe);
}

void message_describe(const message *self, const credentials *access, const char *indent,
                      buffer *out) {
    buffer first = {0};
    buffer_printf(&first, "%s %s", self->asked->method, self->url.data);
    message_add_line(access, indent, first.data, first.length, out);
    buffer_free(&first);
    for (size_t at = 0, length; at < self->headers.length; at += length + 1) {
        length = strlen(self->headers.data + at);
        message_add_line(access, indent, self->headers.data + at, length, out);
    }
    if (access->user)
        buffer_printf(out, "%sAuthorization: %s [secret]\n", indent,
                      access->sigv4 ? "AWS4-HMAC-SHA256" : "Basic");
    if (self->body.length > 0)
        message_add_line(access, indent, self->body.data, self->body.length, out);
}
