/* A target profile: how to ask a store, and how to understand it. docs/targets.md has the format.
 * Text here is borrowed from the profile's document. */
#ifndef WORKLOAD_PROFILE_H
#define WORKLOAD_PROFILE_H

#include "harness/base/fields.h"
#include "harness/workload/template.h"

#define PROFILE_FORMAT 1
#define PROFILE_FIELDS                                                                             \
    "format name description embedded endpoints parameters setup write read cleanup leader"

typedef enum { MEANS_OK, MEANS_NONE, MEANS_FAIL, MEANS_INFO, MEANS_ABORT } meaning;

/* Applies to a reply that meets all its conditions. */
typedef struct {
    int lowest, highest; /* status */
    const char *has, *lacks, *contains;
    const json_t *equals; /* what `has` must lead to */
    const char *same_as;  /* a path that must lead to the same as `has` */
    meaning means;
    const char *message;
} reply_rule;

typedef struct {
    const char *method;
    template url, body;
    bool has_body;
    template *headers; /* whole lines */
    size_t header_count;
    reply_rule *rules;
    size_t rule_count;
    const char *value_path; /* NULL if the value is the whole body */
    bool value_is_base64;
} request;

typedef struct {
    request *requests;
    size_t count;
} request_list;

typedef struct {
    const char *name;
    bool embedded;
    request read, write;
    request leader; /* ok if the node leads; its value is the term */
    request_list setup, cleanup;
} profile;

/* Adds the profile's default for each parameter that `set` lacks, and checks the values.
 * `others` has the names that `set` may hold besides. */
bool profile_settle_parameters(json_t *document, json_t *set, json_t *others, kav_error *error);
bool profile_parse(profile *self, json_t *document, json_t *set, kav_error *error);
void profile_free(profile *self);

/* False for a request that the profile does not have. */
static inline bool request_exists(const request *self) {
    return self->method != NULL;
}

bool request_uses(const request *self, slot_name name);

#endif
