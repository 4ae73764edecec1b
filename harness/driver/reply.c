#include "harness/driver/reply.h"

#include "checkers/support/numbers.h"
#include "harness/base/encodings.h"
#include "harness/base/limits.h"
#include "harness/base/span.h"

#include <fnmatch.h>
#include <stdlib.h>

#define JSON_FLAGS (JSON_DECODE_ANY | JSON_ALLOW_NUL)

void reply_clear(reply *self) {
    buffer_clear(&self->headers);
    buffer_clear(&self->body);
    json_decref(self->json);
    *self = (reply){.headers = self->headers, .body = self->body};
}

void reply_free(reply *self) {
    json_decref(self->json);
    buffer_free(&self->headers);
    buffer_free(&self->body);
}

static span span_of(const buffer *text) {
    return (span){buffer_text(text), text->length};
}

static bool overflows(const char *number, size_t length) {
    json_error_t error;
    json_t *value = json_loadb(number, length, JSON_DECODE_ANY, &error);
    json_decref(value);
    return !value && json_error_code(&error) == json_error_numeric_overflow;
}

/* Jansson refuses a whole text for one number above 2^63, and ids of 64 bits are common. In quotes,
 * such a number keeps every digit. */
static json_t *parse_with_large_numbers(const buffer *body) {
    buffer quoted = {0};
    bool in_string = false;
    for (size_t at = 0, length; at < body->length; at += length) {
        const char *next = body->data + at;
        size_t number = in_string ? 0 : strspn(next, "0123456789+-.eE");
        length = number ? number : MIN(*next == '\\' ? 2U : 1U, body->length - at);
        in_string ^= *next == '"';
        const char *quote = number > 4 && overflows(next, number) ? "\"" : "";
        buffer_add_text(&quoted, quote);
        buffer_add(&quoted, next, length);
        buffer_add_text(&quoted, quote);
    }
    json_t *json = json_loadb(quoted.data, quoted.length, JSON_FLAGS, NULL);
    buffer_free(&quoted);
    return json;
}

static json_t *reply_json(reply *self) {
    json_error_t error;
    if (self->parsed)
        return self->json;
    self->parsed = true;
    self->json = json_loadb(buffer_text(&self->body), self->body.length, JSON_FLAGS, &error);
    if (!self->json && json_error_code(&error) == json_error_numeric_overflow)
        self->json = parse_with_large_numbers(&self->body);
    return self->json;
}

/* Follows a path such as "kvs.0.value". NULL if it leads nowhere, or to null. */
static json_t *follow(reply *self, const char *path) {
    json_t *at = reply_json(self);
    while (at && *path) {
        size_t length = strcspn(path, ".");
        bool numeric = length > 0 && strspn(path, "0123456789") == length;
        at = json_is_array(at) && numeric ? json_array_get(at, strtoul(path, NULL, 10))
                                          : json_object_getn(at, path, length);
        path += length + (path[length] == '.');
    }
    return json_is_null(at) ? NULL : at;
}

/* The text at a path, or the whole body without one. Its `text` is NULL if there is none. */
static span text_at(reply *self, const char *path, buffer *scratch) {
    const json_t *found = path ? follow(self, path) : NULL;
    if (!found)
        return path ? (span){0} : span_of(&self->body);
    if (json_is_string(found))
        return (span){json_text(found), json_string_length(found)};
    json_add_text(scratch, found, JSON_COMPACT);
    return span_of(scratch);
}

static bool is_like(reply *self, const reply_rule *rule) {
    buffer scratch = {0};
    span text = text_at(self, rule->has, &scratch);
    bool like = text.text && fnmatch(rule->like, text.text, 0) == 0;
    buffer_free(&scratch);
    return like;
}

static bool conditions_hold(reply *self, const reply_rule *rule) {
    if (rule->lacks && (!reply_json(self) || follow(self, rule->lacks)))
        return false;
    if (rule->like && !is_like(self, rule))
        return false;
    const json_t *found = rule->has ? follow(self, rule->has) : NULL;
    if (rule->same_as && !json_equal(found, follow(self, rule->same_as)))
        return false;
    return !rule->has || (found && (!rule->equals || json_equal(found, rule->equals)));
}

static bool is_broken_json(reply *self) {
    span text = span_trim(span_of(&self->body));
    return text.length > 0 && (*text.text == '{' || *text.text == '[') && !reply_json(self);
}

/* NULL if none applies. Where a rule cannot look into JSON that is broken, none after it is safe:
 * the one that was skipped may be the one for errors. */
static const reply_rule *find_rule(reply *self, const request *asked) {
    for (const reply_rule *rule = asked->rules; rule < asked->rules + asked->rule_count; rule++) {
        if (self->status < rule->lowest || self->status > rule->highest)
            continue;
        if (rule->contains && !memmem(buffer_text(&self->body), self->body.length, rule->contains,
                                      strlen(rule->contains)))
            continue;
        if ((rule->has || rule->lacks) && is_broken_json(self))
            return NULL;
        if (conditions_hold(self, rule))
            return rule;
    }
    return NULL;
}

static bool extract_value(reply *self, const request *asked, buffer *out) {
    buffer scratch = {0}, decoded = {0};
    span text = text_at(self, asked->value_path, &scratch);
    bool ok = text.text != NULL;
    if (ok && asked->value_is_base64) {
        text = asked->value_is_trimmed ? span_trim(text) : text;
        ok = base64_add_decoded(&decoded, text.text, text.length);
        text = span_of(&decoded);
    }
    text = ok && asked->value_is_trimmed ? span_trim(text) : text;
    buffer_add(out, text.text, ok ? text.length : 0);
    buffer_free(&scratch);
    buffer_free(&decoded);
    return ok;
}

interpretation reply_interpret(reply *self, const request *asked, buffer *detail) {
    const reply_rule *rule = find_rule(self, asked);
    interpretation found = {rule ? rule->means : MEANS_INFO, rule != NULL};
    const char *message = rule ? rule->message : NULL;
    buffer_clear(detail);
    if (found.means == MEANS_OK && (asked->is_read || asked->value_path) &&
        !extract_value(self, asked, detail) && asked->is_read) {
        found = (interpretation){MEANS_INFO};
        message = "the value is not where the profile says, or is not base64";
    }
    if (found.means == MEANS_OK || found.means == MEANS_NONE)
        return found;
    span text = message ? (span){message, strlen(message)} : span_trim(span_of(&self->body));
    buffer_printf(detail, "HTTP %ld%s", self->status, text.length ? ": " : "");
    buffer_add(detail, text.text, MIN(text.length, LIMIT_ODD_VALUE_BYTES));
    return found;
}

static span header_value(const reply *self, const char *name) {
    size_t length = strlen(name);
    for (span rest = span_of(&self->headers), line; span_next_line(&rest, &line);) {
        if (line.length <= length || line.text[length] != ':' ||
            strncasecmp(line.text, name, length) != 0)
            continue;
        span value = span_trim((span){line.text + length + 1, line.length - length - 1});
        /* A client sends a cookie back without its attributes. */
        const char *end =
            strcasecmp(name, "Set-Cookie") == 0 ? memchr(value.text, ';', value.length) : NULL;
        return end ? (span){value.text, (size_t)(end - value.text)} : value;
    }
    return (span){0};
}

bool reply_capture(reply *self, reply_part part, buffer *out) {
    buffer scratch = {0};
    span text = part.header ? header_value(self, part.header) : text_at(self, part.path, &scratch);
    bool usable = text.length > 0 && text.length <= LIMIT_CAPTURE_BYTES;
    for (size_t i = 0; usable && i < text.length; i++)
        usable = (unsigned char)text.text[i] >= ' ' && text.text[i] != '\x7f';
    if (usable) {
        buffer_clear(out);
        buffer_add(out, text.text, text.length);
    }
    buffer_free(&scratch);
    return usable;
}
