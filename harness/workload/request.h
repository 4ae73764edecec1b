/* One request of a profile: how to make it, and how to understand its reply. Text here is borrowed
 * from the profile's document. */
#ifndef WORKLOAD_REQUEST_H
#define WORKLOAD_REQUEST_H

#include "harness/base/fields.h"
#include "harness/workload/template.h"

#define REQUEST_FIELDS "method url query flags headers body json replies"

typedef enum {
    MEANS_OK,
    MEANS_NONE,
    MEANS_FAIL,
    MEANS_INFO,
    MEANS_ABORT,
    /* Like MEANS_FAIL, each of these proves that the request had no effect. */
    MEANS_MISMATCH, /* the store holds another value or version */
    MEANS_REDIRECT,
    MEANS_EXPIRED, /* the token is no longer good */
} meaning;

/* Applies to a reply that meets all its conditions. */
typedef struct {
    int lowest, highest; /* status */
    const char *has, *lacks, *contains;
    const json_t *equals; /* what `has` must lead to */
    const char *same_as;  /* a path that must lead to the same as `has` */
    const char *like;     /* a shell pattern for what `has` leads to, or else for the body */
    meaning means;
    const char *message;
} reply_rule;

/* A part of a reply: a header, or else a path in its JSON. */
typedef struct {
    const char *header, *path;
} reply_part;

typedef struct {
    template *items;
    size_t count;
} template_list;

typedef struct request {
    const char *method;
    template url, body;
    bool has_body;
    template_list query, headers; /* whole items and lines; one with a gap is left out */
    slot_set uses;
    bool is_read;     /* its reply holds a value, or says that there is none */
    bool is_harmless; /* so it may be sent twice */

    reply_rule *rules;
    size_t rule_count;
    const char *value_path; /* NULL if the value is the whole body */
    bool value_is_base64, value_is_trimmed;
    slot_set captures;
    reply_part captured_from[LIMIT_CAPTURES];

    struct request *if_none; /* takes its place where the key is absent; may be NULL */
    int64_t wait;            /* of set-up: for how long it is repeated until it is ok */
    unsigned serves; /* of set-up: the bit of the kind of operation that needs it; 0 for all */
} request;

/* What a profile tells each of its requests. */
typedef struct {
    template_scope scope;
    fields headers;          /* that every request has, unless it names them itself */
    const char *method;      /* by default; NULL if it must be given */
    const reply_rule *rules; /* by default; they end with {0} */
} request_context;

/* The fields in REQUEST_FIELDS, and "value", "capture" and "if_none" where `from` may have them.
 * `is_read` and `is_harmless` are set beforehand. */
void request_parse(request *self, const fields *from, const request_context *context);
void request_free(request *self);

reply_part reply_part_parse(const fields *from);

/* False for a request that the profile does not have. */
static inline bool request_exists(const request *self) {
    return self->method != NULL;
}

static inline bool request_uses(const request *self, slot_name name) {
    return self->uses & SLOT_BIT(name);
}

bool request_can_mean(const request *self, meaning means);

#endif
