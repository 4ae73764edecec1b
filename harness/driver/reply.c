#include "harness/driver/reply.h"

#include "checkers/support/numbers.h"
#include "harness/base/encodings.h"
#include "harness/base/limits.h"
#include "harness/base/span.h"

#include <stdlib.h>

typedef struct {
    const buffer *body;
    json_t *json; /* NULL if it is not JSON */
    bool parsed;
} reply;

static json_t *reply_json(reply *self) {
    if (!self->parsed)
        self->json = json_loadb(buffer_text(self->body), self->body->length,
                                JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    self->parsed = true;
    return self->json;
}

/* Follows a path such as "kvs.0.value". NULL if it leads nowhere, or to null. */
static json_t *follow(json_t *at, const char *path) {
    while (at && *path) {
        size_t length = strcspn(path, ".");
        bool numeric = length > 0 && strspn(path, "0123456789") == length;
        at = json_is_array(at) && numeric ? json_array_get(at, strtoul(path, NULL, 10))
                                          : json_object_getn(at, path, length);
        path += length + (path[length] == '.');
    }
    return json_is_null(at) ? NULL : at;
}

static bool applies(const reply_rule *rule, long status, reply *got) {
    if (status < rule->lowest || status > rule->highest)
        return false;
    if (rule->contains &&
        !memmem(buffer_text(got->body), got->body->length, rule->contains, strlen(rule->contains)))
        return false;
    if (rule->lacks && (!reply_json(got) || follow(got->json, rule->lacks)))
        return false;
    const json_t *found = rule->has ? follow(reply_json(got), rule->has) : NULL;
    if (rule->same_as && !json_equal(found, follow(reply_json(got), rule->same_as)))
        return false;
    return !rule->has || (found && (!rule->equals || json_equal(found, rule->equals)));
}

static bool extract_value(const request *asked, reply *got, buffer *out) {
    const json_t *found = asked->value_path ? follow(reply_json(got), asked->value_path) : NULL;
    if (asked->value_path && !found)
        return false;
    buffer other = {0};
    span text = {buffer_text(got->body), got->body->length};
    if (json_is_string(found)) {
        text = (span){json_text(found), json_string_length(found)};
    } else if (found) {
        json_add_text(&other, found, JSON_COMPACT);
        text = (span){other.data, other.length};
    }
    bool ok = !asked->value_is_base64 || base64_add_decoded(out, text.text, text.length);
    if (!asked->value_is_base64)
        buffer_add(out, text.text, text.length);
    buffer_free(&other);
    return ok;
}

meaning reply_interpret(const request *asked, bool is_read, long status, const buffer *body,
                        buffer *detail) {
    reply got = {.body = body};
    const reply_rule *rule = asked->rules, *end = rule + asked->rule_count;
    while (rule < end && !applies(rule, status, &got))
        rule++;
    meaning means = rule < end ? rule->means : MEANS_INFO;
    const char *message = rule < end ? rule->message : NULL;
    if (means == MEANS_OK && is_read && !extract_value(asked, &got, detail)) {
        means = MEANS_INFO;
        message = "the value is not where the profile says, or is not base64";
    }
    if (means == MEANS_OK && !is_read && asked->value_path)
        extract_value(asked, &got, detail);
    json_decref(got.json);
    if (means == MEANS_OK || means == MEANS_NONE)
        return means;
    span text = message ? (span){message, strlen(message)}
                        : span_trim((span){buffer_text(body), body->length});
    buffer_clear(detail);
    buffer_printf(detail, "HTTP %ld%s", status, text.length ? ": " : "");
    buffer_add(detail, text.text, MIN(text.length, LIMIT_ODD_VALUE_BYTES));
    return means;
}
