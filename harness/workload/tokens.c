#include "harness/workload/tokens.h"

#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"

#include <pthread.h>

#define PAUSE_AFTER_DENIAL (250 * MILLISECOND)

typedef struct {
    login_token held;
    int64_t renew_at, denied_until;
    bool logging_in;
    buffer cause;
} holding;

struct token_table {
    pthread_mutex_t lock;
    uint64_t granted;
    holding nodes[LIMIT_ENDPOINTS];
};

token_table *tokens_new(void) {
    token_table *self = memory_new(1, sizeof *self);
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

void token_free(login_token *self) {
    for (size_t i = 0; i < LIMIT_CAPTURES; i++)
        buffer_free(&self->values[i]);
}

void tokens_free(token_table *self) {
    for (size_t node = 0; self && node < LIMIT_ENDPOINTS; node++) {
        token_free(&self->nodes[node].held);
        buffer_free(&self->nodes[node].cause);
    }
    free(self);
}

static void token_set(login_token *self, uint64_t serial, const buffer *values) {
    self->serial = serial;
    for (size_t i = 0; i < LIMIT_CAPTURES; i++) {
        buffer_clear(&self->values[i]);
        if (values[i].length > 0)
            buffer_add(&self->values[i], values[i].data, values[i].length);
    }
}

static token_state state_of(const holding *self, int64_t now) {
    bool may_log_in = !self->logging_in && now >= self->denied_until;
    if (self->held.serial)
        return may_log_in && now >= self->renew_at ? TOKEN_WANTED : TOKEN_READY;
    return may_log_in ? TOKEN_WANTED : self->logging_in ? TOKEN_AWAITED : TOKEN_DENIED;
}

token_state tokens_take(token_table *self, size_t node, login_token *copy, buffer *cause) {
    pthread_mutex_lock(&self->lock);
    holding *at = &self->nodes[node];
    if (copy->serial != at->held.serial)
        token_set(copy, at->held.serial, at->held.values);
    token_state state = state_of(at, kav_now());
    at->logging_in |= state == TOKEN_WANTED;
    if (state == TOKEN_DENIED)
        buffer_add_text(cause, at->cause.data);
    pthread_mutex_unlock(&self->lock);
    return state;
}

void tokens_grant(token_table *self, size_t node, const buffer values[LIMIT_CAPTURES],
                  int64_t lifetime) {
    pthread_mutex_lock(&self->lock);
    holding *at = &self->nodes[node];
    token_set(&at->held, ++self->granted, values);
    at->renew_at = lifetime ? kav_now() + lifetime / 4 * 3 : INT64_MAX;
    at->logging_in = false;
    pthread_mutex_unlock(&self->lock);
}

void tokens_give_up(token_table *self, size_t node, const char *cause) {
    pthread_mutex_lock(&self->lock);
    holding *at = &self->nodes[node];
    at->logging_in = false;
    if (cause) {
        at->denied_until = kav_now() + PAUSE_AFTER_DENIAL;
        buffer_clear(&at->cause);
        buffer_add_text(&at->cause, cause);
    }
    pthread_mutex_unlock(&self->lock);
}

void tokens_revoke(token_table *self, size_t node, uint64_t serial) {
    pthread_mutex_lock(&self->lock);
    if (self->nodes[node].held.serial == serial)
        self->nodes[node].held.serial = 0;
    pthread_mutex_unlock(&self->lock);
}
