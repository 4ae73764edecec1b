/* What a run's log-ins captured. Each endpoint has a token of its own, since a node may know only
 * those that it gave. Its clients share it, and one of them at a time logs in. Any thread may use
 * the table. Endpoints go by their places in the workload. */
#ifndef WORKLOAD_TOKENS_H
#define WORKLOAD_TOKENS_H

#include "harness/base/buffer.h"
#include "harness/workload/template.h"

typedef struct token_table token_table;

typedef struct {
    uint64_t serial;               /* differs for each log-in; 0 if there is no login_token */
    buffer values[LIMIT_CAPTURES]; /* by capture */
} login_token;

typedef enum {
    TOKEN_READY,
    TOKEN_WANTED,  /* the caller must log in, and then call tokens_grant() or tokens_give_up() */
    TOKEN_AWAITED, /* somebody else is logging in */
    TOKEN_DENIED,  /* a log-in failed a moment ago */
} token_state;

token_table *tokens_new(void);
void tokens_free(token_table *self);
void token_free(login_token *self);

/* Brings the caller's copy up to date. With TOKEN_WANTED, it may hold a token that is still good.
 * With TOKEN_DENIED, the cause is added to `cause`. */
token_state tokens_take(token_table *self, size_t node, login_token *copy, buffer *cause);
/* `lifetime` is 0 if it is not known. */
void tokens_grant(token_table *self, size_t node, const buffer values[LIMIT_CAPTURES],
                  int64_t lifetime);
/* With a cause, nobody tries again for a moment, so that a store is not flooded with log-ins. */
void tokens_give_up(token_table *self, size_t node, const char *cause);
/* The store refused this token. It may have been replaced already. */
void tokens_revoke(token_table *self, size_t node, uint64_t serial);

#endif
