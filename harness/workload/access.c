#include "harness/workload/access.h"

#include "checkers/support/numbers.h"
#include "harness/base/files.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/span.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/stat.h>

#define HOW_TO_KEEP_SECRET "so it must be {\"env\": \"NAME\"} or {\"file\": \"PATH\"}"

typedef struct {
    credentials *out;
    json_t *files; /* what each file holds, by its path; NULL if secrets are not to be read */
} loader;

/* Threads may still be using older credentials, so all are kept to the end. */
struct secret_rotation {
    pthread_mutex_t lock;
    json_t *source; /* a copy of the workload's "access", in an object of its own */
    json_t *files;
    credentials *_Atomic newest;
};

static const char *own(credentials *self, char *text) {
    json_t *kept = json_string_nocheck(text);
    json_array_append_new(self->owned, kept);
    free(text);
    return json_text(kept);
}

/* Each file is read once here, since it may be a pipe. credentials_refresh() looks again. */
static void fetch_file(const loader *self, const fields *place, const char *path, buffer *out) {
    kav_error cause;
    const json_t *known = get(self->files, path);
    if (known)
        buffer_add(out, json_text(known), json_string_length(known));
    else if (file_read(path, LIMIT_SECRET_BYTES, out, &cause))
        put(self->files, path, json_stringn_nocheck(buffer_text(out), out->length));
    else
        field_reject(place, "file", "%s", cause.text);
}

static void fetch_variable(const fields *place, const char *variable, buffer *out) {
    const char *value = getenv(variable);
    if (value)
        buffer_add_text(out, value);
    else
        field_reject(place, "env", "the environment variable %s is not set", variable);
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
    if (!self->files)
        return "[secret]";
    buffer raw = {0};
    if (variable)
        fetch_variable(&place, variable, &raw);
    else
        fetch_file(self, &place, path, &raw);
    span text = span_trim((span){buffer_text(&raw), raw.length});
    for (size_t i = 0; i < text.length; i++)
        if ((unsigned char)text.text[i] < ' ')
            field_reject(from, name,
                         "the secret has a line break or other control character in it");
    if (text.length == 0)
        field_reject(from, name, "the secret is empty");
    const char *secret = own(self->out, string_format("%.*s", (int)text.length, text.text));
    buffer_free(&raw);
    secrets_hide(self->out->hidden, secret);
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

void header_check_name(const fields *headers, const char *name) {
    static const char letters[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.";
    if (!*name || name[strspn(name, letters)])
        field_reject(headers, name, "this is not the name of a header");
}

bool name_suggests_secret(const char *name) {
    static const char *const telltales[] = {"authorization", "cookie",  "token", "secret",
                                            "password",      "api-key", "apikey"};
    for (size_t i = 0; i < COUNT_OF(telltales); i++)
        if (strcasestr(name, telltales[i]))
            return true;
    return false;
}

void header_check_plain(const fields *headers, const char *name) {
    header_check_name(headers, name);
    if (name_suggests_secret(name))
        field_reject(headers, name,
                     "it looks like a secret and would be saved with the run, " HOW_TO_KEEP_SECRET
                     ", under the workload's access.headers");
}

static void read_headers(const loader *self, const fields *from) {
    fields headers = fields_within(from, "headers", NULL);
    const char *name;
    json_t *item;
    json_object_foreach (headers.object, name, item) {
        (json_is_object(item) ? header_check_name : header_check_plain)(&headers, name);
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
        secrets_hide(out->hidden, own(out, string_format("%s:%s", out->user, out->password)));
}

static void read_login(const loader *self, const fields *from) {
    fields login = fields_within(from, "login", "user password");
    if (!login.object)
        return;
    field_require(&login, "user");
    field_require(&login, "password");
    self->out->login_user = read_text_or_secret(self, &login, "user");
    self->out->login_password = read_secret(self, &login, "password");
    if (self->out->login_user && strpbrk(self->out->login_user, "\r\n"))
        field_reject(&login, "user", "it cannot hold a line break");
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
    if (path && self->files && !file_exists(path))
        field_reject(from, name, "there is no file %s", path);
    return path;
}

static void read_access(credentials *self, const fields *owner, json_t *files) {
    self->headers = json_array();
    self->origins = json_array();
    self->owned = json_array();
    const loader in = {self, files};
    fields from = fields_within(
        owner, "access",
        "ca_file client_cert client_key key_password basic bearer sigv4 login headers proxy");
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
    read_login(&in, &from);
    add_header(self, "Authorization", "Bearer ", read_secret(&in, &from, "bearer"));
    read_headers(&in, &from);
}

void credentials_parse(credentials *self, const fields *owner, bool fetch) {
    secret_rotation *changes = memory_new(1, sizeof *changes);
    *changes = (secret_rotation){PTHREAD_MUTEX_INITIALIZER, json_object(), json_object(), self};
    *self = (credentials){.hidden = secrets_new(), .changes = changes};
    read_access(self, owner, fetch ? changes->files : NULL);
    put(changes->source, "access", json_deep_copy(get(owner->object, "access")));
}

static void free_own(credentials *self) {
    json_decref(self->headers);
    json_decref(self->origins);
    json_decref(self->owned);
}

void credentials_free(credentials *self) {
    if (!self->changes)
        return;
    for (credentials *later = self->changes->newest, *older; later != self; later = older) {
        older = later->older;
        free_own(later);
        free(later);
    }
    free_own(self);
    secrets_free(self->hidden);
    json_decref(self->changes->source);
    json_decref(self->changes->files);
    free(self->changes);
}

const credentials *credentials_newest(const credentials *self) {
    return self->changes->newest;
}

static bool reread_files(json_t *files) {
    bool changed = false;
    const char *path;
    json_t *known;
    json_object_foreach (files, path, known) {
        struct stat about;
        buffer now = {0};
        if (stat(path, &about) == 0 && S_ISREG(about.st_mode) &&
            file_read(path, LIMIT_SECRET_BYTES, &now, &(kav_error){{0}}) &&
            strcmp(buffer_text(&now), json_text(known)) != 0) {
            json_string_setn_nocheck(known, buffer_text(&now), now.length);
            changed = true;
        }
        buffer_free(&now);
    }
    return changed;
}

void credentials_refresh(const credentials *self) {
    secret_rotation *changes = self->changes;
    pthread_mutex_lock(&changes->lock);
    if (reread_files(changes->files)) {
        credentials *fresh = memory_new(1, sizeof *fresh);
        *fresh =
            (credentials){.hidden = self->hidden, .changes = changes, .older = changes->newest};
        kav_error ignored;
        fields owner = fields_of(changes->source, NULL, &ignored);
        read_access(fresh, &owner, changes->files);
        if (fields_ok(&owner)) {
            changes->newest = fresh;
        } else { /* a file that is being rewritten may be empty for a moment */
            free_own(fresh);
            free(fresh);
        }
    }
    pthread_mutex_unlock(&changes->lock);
}

void credentials_redact(const credentials *self, const char *text, size_t length, buffer *out) {
    secrets_redact(self->hidden, text, length, out);
}

bool credentials_redact_error(const credentials *self, kav_error *error) {
    buffer safe = {0};
    credentials_redact(self, error->text, strlen(error->text), &safe);
    kav_error_format(error, "%s", safe.data);
    buffer_free(&safe);
    return false;
}
