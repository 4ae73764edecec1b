/* The secrets that must not be shown or saved, in each form that a server might echo. Any thread
 * may use the set. */
#ifndef WORKLOAD_SECRETS_H
#define WORKLOAD_SECRETS_H

#include "harness/base/buffer.h"

typedef struct secret_set secret_set;

secret_set *secrets_new(void);
void secrets_free(secret_set *self);

void secrets_hide(secret_set *self, const char *secret);
/* For a token that a server gave. A long run gets them without end, so only those that were last
 * named here are remembered. */
void secrets_hide_token(secret_set *self, const char *token);

/* Adds the text with every secret replaced. */
void secrets_redact(secret_set *self, const char *text, size_t length, buffer *out);

#endif
