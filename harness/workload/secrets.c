#include "harness/workload/secrets.h"

#include "checkers/support/numbers.h"
#include "harness/base/encodings.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"

#include <pthread.h>

enum { MOST_TOKENS = 64 };

/* Each object has a list of forms for each secret. Jansson keeps them in the order of arrival. */
struct secret_set {
    pthread_mutex_t lock;
    json_t *lasting, *tokens;
};

secret_set *secrets_new(void) {
    secret_set *self = memory_new(1, sizeof *self);
    *self = (secret_set){PTHREAD_MUTEX_INITIALIZER, json_object(), json_object()};
    return self;
}

void secrets_free(secret_set *self) {
    json_decref(self->lasting);
    json_decref(self->tokens);
    free(self);
}

static void add_form(json_t *forms, buffer *form) {
    const json_t *last = json_array_get(forms, json_array_size(forms) - 1);
    if (form->length > 0 && strcmp(form->data, json_text(last)) != 0)
        json_array_append_new(forms, json_string_nocheck(form->data));
    buffer_clear(form);
}

static void add_escaped(json_t *forms, const char *secret) {
    size_t length = strlen(secret);
    buffer form = {0}, quoted = {0};
    percent_add(&form, secret, length, "/");
    add_form(forms, &form);
    percent_add(&form, secret, length, "");
    add_form(forms, &form);
    text_add_json(&quoted, secret, length);
    for (int escape_slashes = 0; escape_slashes < 2; escape_slashes++) {
        for (size_t i = 1; i + 1 < quoted.length; i++) {
            buffer_add_text(&form, escape_slashes && quoted.data[i] == '/' ? "\\" : "");
            buffer_add_char(&form, quoted.data[i]);
        }
        add_form(forms, &form);
    }
    buffer_add_text(&form, secret);
    add_form(forms, &form);
    buffer_free(&form);
    buffer_free(&quoted);
}

static void add_encoded(json_t *forms, const char *secret) {
    buffer encoded = {0};
    base64_add(&encoded, secret, strlen(secret));
    add_escaped(forms, encoded.data);
    add_escaped(forms, secret);
    buffer_free(&encoded);
}

static json_t *forms_of(const char *secret) {
    json_t *forms = json_array();
    add_encoded(forms, secret);
    /* Of "Bearer abc" or "session=abc", a server may echo just the end. */
    const char *parts[] = {strrchr(secret, ' '), strchr(secret, '=')};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (parts[i] && strlen(parts[i]) > 6)
            add_encoded(forms, parts[i] + 1);
    return forms;
}

void secrets_hide(secret_set *self, const char *secret) {
    pthread_mutex_lock(&self->lock);
    put(self->lasting, secret, forms_of(secret));
    pthread_mutex_unlock(&self->lock);
}

void secrets_hide_token(secret_set *self, const char *token) {
    pthread_mutex_lock(&self->lock);
    json_t *forms = json_incref(get(self->tokens, token));
    json_object_del(self->tokens, token);
    put(self->tokens, token, forms ? forms : forms_of(token));
    if (json_object_size(self->tokens) > MOST_TOKENS)
        json_object_del(self->tokens, json_object_iter_key(json_object_iter(self->tokens)));
    pthread_mutex_unlock(&self->lock);
}

static void cover_form(const char *form, size_t size, const char *text, size_t length,
                       bool *covered) {
    for (const char *at = text; (at = memchr(at, *form, (size_t)(text + length - at))); at++) {
        /* The text may itself have been cut in the middle of a secret. */
        size_t there = MIN(size, (size_t)(text + length - at));
        if ((there == size || there >= 8) && memcmp(at, form, there) == 0)
            memset(covered + (at - text), true, there);
    }
}

static void cover(json_t *group, const char *text, size_t length, bool *covered) {
    for (void *at = json_object_iter(group); at; at = json_object_iter_next(group, at)) {
        const json_t *forms = json_object_iter_value(at);
        for (size_t i = 0; i < json_array_size(forms); i++) {
            const json_t *form = json_array_get(forms, i);
            cover_form(json_text(form), json_string_length(form), text, length, covered);
        }
    }
}

void secrets_redact(secret_set *self, const char *text, size_t length, buffer *out) {
    bool *covered = memory_new(length + 1, sizeof(bool));
    pthread_mutex_lock(&self->lock);
    if (length > 0) {
        cover(self->lasting, text, length, covered);
        cover(self->tokens, text, length, covered);
    }
    pthread_mutex_unlock(&self->lock);
    buffer_add_text(out, "");
    for (size_t at = 0; at < length; at++)
        if (!covered[at])
            buffer_add_char(out, text[at]);
        else if (!covered[at + 1])
            buffer_add_text(out, "[secret]");
    free(covered);
}
