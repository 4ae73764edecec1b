#include "harness/workload/access.h"

#include "checkers/support/numbers.h"
#include "harness/base/encodings.h"
#include "harness/base/files.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/span.h"
#include "harness/base/text.h"

#define HOW_TO_KEEP_SECRET "so it must be {\"env\": \"NAME\"} or {\"file\": \"PATH\"}"

typedef struct {
    credentials *out;
    bool fetch;
} loader;

static const char *own(credentials *self, char *text) {
    json_t *kept = json_string_nocheck(text);
    json_array_append_new(self->owned, kept);
    free(text);
    return json_text(kept);
}

static void hide_form(credentials *self, buffer *form) {
    if (form->length > 0)
        json_array_append_new(self->hidden, json_string_nocheck(form->data));
    buffer_clear(form);
}

static void hide_escaped(credentials *self, const char *secret) {
    size_t length = strlen(secret);
    buffer form = {0}, quoted = {0};
    percent_add(&form, secret, length, "/");
    hide_form(self, &form);
    percent_add(&form, secret, length, "");
    hide_form(self, &form);
    text_add_json(&quoted, secret, length);
    for (int escape_slashes = 0; escape_slashes < 2; escape_slashes++) {
        for (size_t i = 1; i + 1 < quoted.length; i++)
            buffer_printf(&form, escape_slashes && quoted.data[i] == '/' ? "\\%c" : "%c",
                          quoted.data[i]);
        hide_form(self, &form);
    }
    buffer_add_text(&form, secret);
    hide_form(self, &form);
    buffer_free(&form);
    buffer_free(&quoted);
}

static void hide(credentials *self, const char *secret) {
    buffer encoded = {0};
    base64_add(&encoded, secret, strlen(secret));
    hide_escaped(self, encoded.data);
    hide_escaped(self, secret);
    buffer_free(&encoded);
}

static void fetch_secret(const fields *place, const char *variable, const char *path, buffer *out) {
    kav_error cause;
    const char *value = variable ? getenv(variable) : NULL;
    if (variable && !value)
        field_reject(place, "env", "the environment variable %s is not set", variable);
    else if (variable)
        buffer_add_text(out, value);
    else if (!file_read(path, LIMIT_SECRET_BYTES, out, &cause))
        field_reject(place, "file", "%s", cause.text);
}

static const char *read_secret(const loader *self, const fields *from, const char *name) {
    if (!field_given(from, name))
        return NULL;
    if (!json_is_object(get(from->object, name)))
        field_reject(from, name, "it is a secret, " HOW_TO_KEEP_SECRET);
    fields place = fields_within(from, name, "env file");
    const char *variable = field_text(&place, "env", NULL),
               *path = field_text(&place, "file", NULL);
    if (!variable == !path)
        field_reject(from, name, "give one of \"env\" and \"file\"");
    if (!fields_ok(from))
        return NULL;
    append_message(self->out->origins, "the %s %s", variable ? "environment variable" : "file",
                   variable ? variable : path);
    if (!self->fetch)
        return "[secret]";
    buffer raw = {0};
    fetch_secret(&place, variable, path, &raw);
    span text = span_trim((span){buffer_text(&raw), raw.length});
    for (size_t i = 0; i < text.length; i++)
        if ((unsigned char)text.text[i] < ' ')
            field_reject(from, name,
                         "the secret has a line break or other control character in it");
    if (text.length == 0)
        field_reject(from, name, "the secret is empty");
    const char *secret = own(self->out, string_format("%.*s", (int)text.length, text.text));
    buffer_free(&raw);
    hide(self->out, secret);
    /* Of "Bearer abc", a server may echo just the last word. */
    if (strchr(secret, ' ') && strlen(strrchr(secret, ' ')) > 6)
        hide(self->out, strrchr(secret, ' ') + 1);
    return secret;
}

static const char *read_text_or_secret(const loader *self, const fields *from, const char *name) {
    return json_is_object(get(from->object, name)) ? read_secret(self, from, name)
                                                   : field_text(from, name, NULL);
}

static void add_header(credentials *self, const char *name, const char *prefix, const char *value) {
    if (value)
        json_array_append_new(
            self->headers,
            json_string_nocheck(own(self, string_format("%s: %s%s", name, prefix, value))));
}

static void check_header_name(const fields *headers, const char *name) {
    static const char letters[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.";
    if (!*name || name[strspn(name, letters)])
        field_reject(headers, name, "this is not the name of a header");
}

void header_check_plain(const fields *headers, const char *name) {
    static const char *const telltales[] = {"authorization", "cookie",  "token", "secret",
                                            "password",      "api-key", "apikey"};
    check_header_name(headers, name);
    for (size_t i = 0; i < COUNT_OF(telltales); i++)
        if (strcasestr(name, telltales[i]))
            field_reject(
                headers, name,
                "it looks like a secret and would be saved with the run, " HOW_TO_KEEP_SECRET
                ", under the workload's access.headers");
}

static void read_headers(const loader *self, const fields *from) {
    fields headers = fields_within(from, "headers", NULL);
    const char *name;
    json_t *item;
    json_object_foreach (headers.object, name, item) {
        (json_is_object(item) ? check_header_name : header_check_plain)(&headers, name);
        const char *value = read_text_or_secret(self, &headers, name);
        if (value && strpbrk(value, "\r\n"))
            field_reject(&headers, name, "a header cannot hold a line break");
        add_header(self->out, name, "", value);
    }
}

static void read_basic(const loader *self, const fields *from) {
    fields basic = fields_within(from, "basic", "user password");
    if (!basic.object)
        return;
    field_require(&basic, "user");
    field_require(&basic, "password");
    credentials *out = self->out;
    out->user = read_text_or_secret(self, &basic, "user");
    out->password = read_secret(self, &basic, "password");
    if (out->user && out->password)
        hide(out, own(out, string_format("%s:%s", out->user, out->password)));
}

static void read_sigv4(const loader *self, const fields *from) {
    fields sigv4 =
        fields_within(from, "sigv4", "region service access_key secret_key session_token");
    if (!sigv4.object)
        return;
    field_require(&sigv4, "access_key");
    field_require(&sigv4, "secret_key");
    credentials *out = self->out;
    out->sigv4 = own(out, string_format("aws:amz:%s:%s", field_text(&sigv4, "region", "us-east-1"),
                                        field_text(&sigv4, "service", "s3")));
    out->user = read_secret(self, &sigv4, "access_key");
    out->password = read_secret(self, &sigv4, "secret_key");
    add_header(out, "x-amz-security-token", "", read_secret(self, &sigv4, "session_token"));
}

static const char *read_path(const loader *self, const fields *from, const char *name) {
    const char *path = field_text(from, name, NULL);
    if (path && self->fetch && !file_exists(path))
        field_reject(from, name, "there is no file %s", path);
    return path;
}

void credentials_parse(credentials *self, const fields *owner, bool fetch) {
    *self = (credentials){.headers = json_array(),
                          .hidden = json_array(),
                          .origins = json_array(),
                          .owned = json_array()};
    const loader in = {self, fetch};
    fields from = fields_within(
        owner, "access",
        "ca_file client_cert client_key key_password basic bearer sigv4 headers proxy");
    self->ca_file = read_path(&in, &from, "ca_file");
    self->client_cert = read_path(&in, &from, "client_cert");
    self->client_key = read_path(&in, &from, "client_key");
    self->key_password = read_secret(&in, &from, "key_password");
    self->proxy = read_text_or_secret(&in, &from, "proxy");
    if (json_is_string(get(from.object, "proxy")) && strchr(get_text(from.object, "proxy"), '@'))
        field_reject(&from, "proxy", "it holds a password, " HOW_TO_KEEP_SECRET);
    if (field_given(&from, "basic") + field_given(&from, "bearer") + field_given(&from, "sigv4") >
        1)
        field_reject(owner, "access", "give only one of basic, bearer and sigv4");
    read_basic(&in, &from);
    read_sigv4(&in, &from);
    add_header(self, "Authorization", "Bearer ", read_secret(&in, &from, "bearer"));
    read_headers(&in, &from);
}

void credentials_free(credentials *self) {
    json_decref(self->headers);
    json_decref(self->hidden);
    json_decref(self->origins);
    json_decref(self->owned);
}

void credentials_redact(const credentials *self, const char *text, size_t length, buffer *out) {
    buffer_add_text(out, "");
    for (size_t at = 0; at < length;) {
        size_t longest = 0;
        for (size_t i = 0; i < json_array_size(self->hidden); i++) {
            const json_t *secret = json_array_get(self->hidden, i);
            size_t size = json_string_length(secret), there = MIN(size, length - at);
            /* The text may itself have been cut in the middle of a secret. */
            if ((there == size || there >= 8) && there > longest &&
                memcmp(text + at, json_text(secret), there) == 0)
                longest = there;
        }
        buffer_add(out, longest ? "[secret]" : text + at, longest ? 8 : 1);
        at += MAX(longest, 1);
    }
}

bool credentials_redact_error(const credentials *self, kav_error *error) {
    buffer safe = {0};
    credentials_redact(self, error->text, strlen(error->text), &safe);
    kav_error_format(error, "%s", safe.data);
    buffer_free(&safe);
    return false;
}
