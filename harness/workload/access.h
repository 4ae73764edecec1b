/* TLS and credentials. A workload only says where a secret is; the secret itself stays here. */
#ifndef WORKLOAD_ACCESS_H
#define WORKLOAD_ACCESS_H

#include "harness/base/fields.h"
#include "harness/workload/secrets.h"

typedef struct secret_rotation secret_rotation;

/* Text is borrowed from the workload's document or from `owned`, and is NULL if not given. */
typedef struct credentials {
    const char *ca_file, *client_cert, *client_key, *key_password, *proxy;
    const char *user, *password;             /* basic, or SigV4's keys */
    const char *sigv4;                       /* libcurl's provider string */
    const char *login_user, *login_password; /* for the profile's log-in request */
    json_t *headers;                         /* whole lines */
    json_t *origins;                         /* where they come from, for people */
    json_t *owned;
    secret_set *hidden; /* these two are shared with all later credentials */
    secret_rotation *changes;
    struct credentials *older;
} credentials;

/* Reads the field "access". Without `fetch`, the secrets are not read, and stand-ins take their
 * place. The credentials must not move afterwards. */
void credentials_parse(credentials *self, const fields *owner, bool fetch);
void credentials_free(credentials *self);

/* Reads the files of secrets again, for a token that is rotated during a run. Any thread may. */
void credentials_refresh(const credentials *self);
/* The credentials as the files last had them. They last as long as `self`. */
const credentials *credentials_newest(const credentials *self);

/* Adds the text with every secret replaced. */
void credentials_redact(const credentials *self, const char *text, size_t length, buffer *out);
/* Does that to a message in place, and returns false. */
bool credentials_redact_error(const credentials *self, kav_error *error);

bool name_suggests_secret(const char *name);
void header_check_name(const fields *headers, const char *name);
/* Refuses a bad name, and one that suggests a secret, for a header whose value is in plain sight.
 */
void header_check_plain(const fields *headers, const char *name);

#endif
