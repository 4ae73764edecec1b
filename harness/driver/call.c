#include "harness/driver/call.h"

#include "harness/base/text.h"
#include "harness/driver/redirect.h"
#include "harness/driver/transcript.h"

#include <time.h>

enum { MOST_REDIRECTS = 5, MOST_RENEWALS = 2, MOST_CONFLICTS = 50 };
#define LONGEST_LIFETIME 1e6 /* seconds */

bool call_logs_in(const workload *plan) {
    const request *login = &plan->target.login;
    bool needs_user = request_uses(login, SLOT_USER) || request_uses(login, SLOT_PASSWORD);
    return request_exists(login) && (plan->access.login_user || !needs_user);
}

const endpoint *endpoint_for(const workload *plan, const request *asked, size_t place) {
    while (!endpoint_takes(&plan->endpoints[place % plan->endpoint_count], asked))
        place++;
    return &plan->endpoints[place % plan->endpoint_count];
}

static size_t place_of(const call *self, const endpoint *node) {
    return (size_t)(node - self->plan->endpoints);
}

/* ---- Captures ---- */

static const char *captured_value(const call *self, slot_name slot) {
    const profile *target = &self->plan->target;
    size_t i = slot - SLOT_CAPTURES;
    if (target->captures[FROM_LOGIN] & SLOT_BIT(slot))
        return self->pass.serial && !self->logging_in ? buffer_text(&self->pass.values[i]) : "";
    return buffer_text(target->captures[FROM_SETUP] & SLOT_BIT(slot) ? &target->constants[i]
                                                                     : &self->captured[i]);
}

void call_redact(const call *self, const char *text, size_t length, buffer *out) {
    for (slot_name slot = SLOT_CAPTURES; slot < SLOT_COUNT; slot++)
        if ((self->plan->target.secret_captures & SLOT_BIT(slot)) && *captured_value(self, slot))
            secrets_hide_token(self->plan->access.hidden, captured_value(self, slot));
    credentials_redact(&self->plan->access, text, length, out);
}

/* Takes what the reply has of `wanted`, and returns false if it lacks any of `needed`. */
static bool capture(call *self, slot_set wanted, slot_set needed) {
    const profile *target = &self->plan->target;
    const request *asked = self->http.asked;
    wanted &= asked->captures;
    for (slot_name slot = SLOT_CAPTURES; wanted >> slot; slot++) {
        size_t i = slot - SLOT_CAPTURES;
        reply_part part = asked->captured_from[i];
        buffer *into = target->captures[FROM_SETUP] & SLOT_BIT(slot) ? &target->constants[i]
                                                                     : &self->captured[i];
        if (!(wanted & SLOT_BIT(slot)))
            continue;
        bool found = reply_capture(&self->http.got, part, into);
        if (found && (target->secret_captures & SLOT_BIT(slot)) &&
            (self->logging_in || self->transcript))
            secrets_hide_token(self->plan->access.hidden, into->data);
        if (!found && (needed & SLOT_BIT(slot))) {
            buffer_clear(&self->detail);
            buffer_printf(&self->detail, "HTTP %ld: the reply has no %s \"%s\" for {%s}",
                          self->status, part.header ? "header" : "path",
                          part.header ? part.header : part.path, target->slot_names[slot]);
            self->is_explained = false;
            return false;
        }
    }
    return true;
}

/* ---- Steps ---- */

static call_step finish(call *self, meaning means) {
    self->means = means == MEANS_INFO && self->wanted.asked->is_read ? MEANS_FAIL : means;
    if (is_answer(means))
        return CALL_DONE;
    /* The status stays whole, even if a secret looks like it. */
    size_t kept = self->status ? MIN(strlen("HTTP 200"), self->detail.length) : 0;
    buffer safe = {0};
    buffer_add(&safe, buffer_text(&self->detail), kept);
    call_redact(self, buffer_text(&self->detail) + kept, self->detail.length - kept, &safe);
    buffer_clear(&self->detail);
    buffer_add(&self->detail, safe.data, text_cut(safe.data, safe.length, LIMIT_ERROR_BYTES));
    buffer_free(&safe);
    return CALL_DONE;
}

static call_step finish_saying(call *self, meaning means, const char *cause) {
    self->status = 0;
    buffer_clear(&self->detail);
    buffer_add_text(&self->detail, cause);
    return finish(self, means);
}

static const char *or_empty(const char *text) {
    return text ? text : "";
}

static call_step send_request(call *self, const request *asked) {
    const credentials *access = credentials_newest(&self->plan->access);
    const endpoint *node = self->logging_in ? self->login_at : self->at;
    const char *values[SLOT_COUNT] = {
        node->url,          or_empty(self->wanted.key), or_empty(self->wanted.value),
        self->prefix,       self->prefix_end,           or_empty(self->wanted.expected),
        access->login_user, access->login_password};
    for (slot_name slot = SLOT_CAPTURES; asked->uses >> slot; slot++)
        values[slot] = captured_value(self, slot);
    message_fill(&self->http.sent, asked, values, access);
    if (self->location.length > 0 && !self->logging_in)
        redirect_apply(self->location.data, &self->http.sent.url);
    exchange_prepare(&self->http, access,
                     self->logging_in ? self->login_timeout
                     : asked->is_read ? self->read_timeout
                                      : self->write_timeout);
    self->sent_at = self->transcript ? kav_now() : 0;
    return CALL_SEND;
}

call_step call_resume(call *self) {
    const profile *target = &self->plan->target;
    if (!(self->next->uses & target->captures[FROM_LOGIN]) || !call_logs_in(self->plan))
        return send_request(self, self->next);
    self->status = 0;
    buffer_clear(&self->detail);
    token_state state =
        tokens_take(target->tokens, place_of(self, self->at), &self->pass, &self->detail);
    if (state == TOKEN_DENIED)
        return finish(self, MEANS_FAIL);
    if (state == TOKEN_AWAITED) {
        self->waiting_since = self->waiting_since ? self->waiting_since : kav_now();
        return kav_now() - self->waiting_since < self->login_timeout
                   ? CALL_WAIT
                   : finish_saying(self, MEANS_FAIL, "timeout while logging in");
    }
    self->waiting_since = 0;
    self->logging_in = state == TOKEN_WANTED;
    self->login_at = self->at;
    return send_request(self, self->logging_in ? &target->login : self->next);
}

static void aim(call *self, const request *next, const endpoint *node) {
    self->next = next;
    self->at = node;
    self->redirects = 0;
    buffer_clear(&self->location);
}

/* The request itself, in its form for a key that is there, or for one that is not. */
static const request *form_for(const call *self, bool absent) {
    const request *asked = self->wanted.asked;
    return absent && asked->if_none ? asked->if_none : asked;
}

static void aim_at_start(call *self) {
    const profile *target = &self->plan->target;
    const request *read = &target->operations[OP_READ],
                  *asked = form_for(self, self->wanted.expected && !*self->wanted.expected);
    for (slot_name slot = SLOT_CAPTURES; target->captures[FROM_READ] >> slot; slot++)
        if (target->captures[FROM_READ] & SLOT_BIT(slot))
            buffer_clear(&self->captured[slot - SLOT_CAPTURES]);
    if (profile_reads_first(target, asked))
        aim(self, read, endpoint_for(self->plan, read, place_of(self, self->wanted.node)));
    else
        aim(self, asked, self->wanted.node);
}

call_step call_begin(call *self, order wanted) {
    self->wanted = wanted;
    self->renewals = self->conflicts = 0;
    self->waiting_since = 0;
    self->login_failed = self->timed_out = self->is_explained = false;
    aim_at_start(self);
    return call_resume(self);
}

/* ---- Replies ---- */

static int64_t token_lifetime(call *self) {
    const profile *target = &self->plan->target;
    reply_part part = target->lifetime_from;
    bool told = (part.header || part.path) && reply_capture(&self->http.got, part, &self->detail);
    double seconds = told ? strtod(self->detail.data, NULL) : 0;
    return seconds > 0 && seconds < LONGEST_LIFETIME ? (int64_t)(seconds * 1e9)
                                                     : target->token_lifetime;
}

/* NULL, with the cause, if the redirect may not be followed. */
static const endpoint *redirect_target(call *self) {
    const char *location = exchange_location(&self->http);
    const endpoint *there = redirect_endpoint(self->plan, location);
    if (there && self->redirects++ < MOST_REDIRECTS)
        return there;
    buffer_clear(&self->detail);
    buffer_printf(&self->detail, "HTTP %ld: ", self->status);
    redirect_explain(location, there, &self->detail);
    return NULL;
}

static call_step after_login(call *self, meaning means) {
    if (means == MEANS_REDIRECT && (self->login_at = redirect_target(self)))
        return send_request(self, &self->plan->target.login);
    const profile *target = &self->plan->target;
    size_t node = place_of(self, self->at);
    if (means != MEANS_OK && self->status / 100 == 2) { /* its body may hold a token */
        buffer_clear(&self->detail);
        buffer_printf(&self->detail, "HTTP %ld: no rule says that this is ok", self->status);
    }
    if (means == MEANS_OK && capture(self, ~0U, ~0U)) {
        tokens_grant(target->tokens, node, self->captured, token_lifetime(self));
        self->logging_in = false;
        return call_resume(self);
    }
    finish(self, MEANS_FAIL);
    buffer_add_text(&self->detail, " (while logging in)");
    if (self->status)
        credentials_refresh(&self->plan->access);
    tokens_give_up(target->tokens, node, self->status ? self->detail.data : NULL);
    self->logging_in = false;
    self->login_failed = !self->pass.serial; /* or else the old token has a while to go */
    return self->login_failed ? CALL_DONE : send_request(self, self->next);
}

/* Whether there is, or will be, a better token or secret than the one that was refused. */
static bool renew(call *self, meaning means) {
    bool had_token =
        self->pass.serial && (self->next->uses & self->plan->target.captures[FROM_LOGIN]);
    bool lapsed = had_token && (means == MEANS_EXPIRED || self->status == 401);
    if (lapsed)
        tokens_revoke(self->plan->target.tokens, place_of(self, self->at), self->pass.serial);
    credentials_refresh(&self->plan->access);
    return lapsed || credentials_newest(&self->plan->access) != self->http.access;
}

static call_step follow_redirect(call *self) {
    const endpoint *there = redirect_target(self);
    if (!there)
        return finish(self, MEANS_FAIL);
    self->at = there;
    buffer_clear(&self->location);
    buffer_add_text(&self->location, exchange_location(&self->http));
    return call_resume(self);
}

static call_step after_first_read(call *self, meaning means) {
    const profile *target = &self->plan->target;
    const char *expected = self->wanted.expected;
    bool absent = means == MEANS_NONE;
    if (!is_answer(means))
        return finish(self, means == MEANS_ABORT ? means : MEANS_FAIL);
    if (expected && (absent != !*expected || self->detail.length != strlen(expected) ||
                     strcmp(buffer_text(&self->detail), expected) != 0))
        return finish_saying(self, MEANS_MISMATCH, "the read before it showed another value");
    const request *asked = form_for(self, absent);
    /* Without its version, a conditional write would be a plain one. */
    if (!capture(self, ~0U, absent ? 0 : asked->uses & target->captures[FROM_READ]))
        return finish(self, MEANS_FAIL);
    aim(self, asked, self->wanted.node);
    return call_resume(self);
}

/* A plain write that lost a race for the version reads again, as a real client would. */
static call_step after_mismatch(call *self) {
    if (self->wanted.expected)
        return finish(self, MEANS_MISMATCH);
    if (self->conflicts++ == 0)
        self->first_conflict = kav_now();
    if (!profile_reads_first(&self->plan->target, self->wanted.asked) ||
        self->conflicts > MOST_CONFLICTS || kav_now() - self->first_conflict > self->write_timeout)
        return finish(self, MEANS_FAIL);
    aim_at_start(self);
    return CALL_WAIT;
}

static meaning understand(call *self, CURLcode code) {
    const char *cause = exchange_conclude(&self->http, code);
    self->status = self->http.got.status;
    self->timed_out |= code == CURLE_OPERATION_TIMEDOUT && self->http.attempts > 0;
    interpretation found = {self->http.attempts == 0 ? MEANS_FAIL : MEANS_INFO};
    buffer_clear(&self->detail);
    if (cause)
        buffer_add_text(&self->detail, cause);
    else
        found = reply_interpret(&self->http.got, self->http.asked, &self->detail);
    self->is_explained = found.is_explained;
    if (self->transcript) {
        if (is_answer(found.means))
            capture(self, self->plan->target.secret_captures, 0); /* so that they are hidden */
        transcript_add_exchange(self, kav_now() - self->sent_at);
    }
    return found.means;
}

call_step call_take_reply(call *self, CURLcode code) {
    const profile *target = &self->plan->target;
    meaning means = understand(self, code);
    if (self->logging_in)
        return after_login(self, means);
    if (means == MEANS_EXPIRED ||
        ((self->status == 401 || self->status == 403) && !is_answer(means))) {
        bool may_repeat = self->next->is_harmless || means == MEANS_EXPIRED || means == MEANS_FAIL;
        if (renew(self, means) && may_repeat && self->renewals++ < MOST_RENEWALS)
            return call_resume(self);
    }
    if (means == MEANS_EXPIRED)
        return finish(self, MEANS_FAIL);
    if (means == MEANS_REDIRECT)
        return follow_redirect(self);
    if (self->next->is_read && !self->wanted.asked->is_read)
        return after_first_read(self, means);
    if (means == MEANS_MISMATCH)
        return after_mismatch(self);
    if (is_answer(means) &&
        !capture(self, ~target->captures[FROM_READ], target->captures[FROM_SETUP]))
        means = MEANS_INFO;
    return finish(self, means);
}

/* ---- The whole ---- */

static void on_send(void *context) {
    call *self = context;
    if (self->on_start && !self->logging_in)
        self->on_start(self->context);
}

void call_init(call *self, const workload *plan, const libcurl *curl) {
    *self = (call){.plan = plan, .prefix = plan->prefix, .prefix_end = plan->prefix_end};
    call_set_timeouts(self, plan->load.timeout);
    exchange_init(&self->http, curl, plan->load.max_reply);
    self->http.on_send = on_send;
    self->http.context = self;
}

void call_set_timeouts(call *self, int64_t timeout) {
    self->read_timeout = self->write_timeout = self->login_timeout = timeout;
}

void call_free(call *self) {
    exchange_free(&self->http);
    buffer_free(&self->detail);
    buffer_free(&self->location);
    token_free(&self->pass);
    for (size_t i = 0; i < LIMIT_CAPTURES; i++)
        buffer_free(&self->captured[i]);
}

void call_abandon(call *self) {
    if (self->logging_in)
        tokens_give_up(self->plan->target.tokens, place_of(self, self->at), NULL);
    self->logging_in = false;
}

meaning call_perform(call *self, order wanted) {
    for (call_step step = call_begin(self, wanted); step != CALL_DONE;)
        if (step == CALL_SEND) {
            step = call_take_reply(self, self->http.curl->easy_perform(self->http.handle));
        } else {
            nanosleep(&(struct timespec){0, CALL_PAUSE}, NULL);
            step = call_resume(self);
        }
    return self->means;
}
