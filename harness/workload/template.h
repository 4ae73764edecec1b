/* Text with {placeholders}, each escaped for the place where it lands. Parameters are filled in
 * once, when the template is compiled. Start from {0}. */
#ifndef WORKLOAD_TEMPLATE_H
#define WORKLOAD_TEMPLATE_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"
#include "harness/base/limits.h"

#include <jansson.h>

typedef enum {
    LAND_RAW,
    LAND_URL,    /* one part of a path or query, or of a form */
    LAND_QUERY,  /* a whole query string: & and = keep their meaning */
    LAND_JSON,   /* inside a JSON string */
    LAND_BARE,   /* in place of a JSON string: a number, true or false stays one */
    LAND_HEADER, /* control characters are refused */
} landing;

/* What differs from one request to the next. */
typedef enum {
    SLOT_ENDPOINT,
    SLOT_KEY,
    SLOT_VALUE,
    SLOT_PREFIX,
    SLOT_PREFIX_END,
    SLOT_EXPECTED, /* from here on, each is known only to some requests, and may be empty */
    SLOT_USER,
    SLOT_PASSWORD,
    SLOT_CAPTURES, /* the first of them */
    SLOT_COUNT = SLOT_CAPTURES + LIMIT_CAPTURES
} slot_name;

typedef uint32_t slot_set;
#define SLOT_BIT(name) ((slot_set)1 << (name))

/* What a template may name. */
typedef struct {
    json_t *parameters;
    const char *slots[SLOT_COUNT]; /* NULL for one that it may not */
} template_scope;

typedef struct {
    size_t at; /* in the literal text */
    slot_name name;
    landing place;
    bool base64;
} template_slot;

typedef struct {
    buffer literal;
    template_slot *slots;
    size_t count, capacity;
    slot_set uses;
} template;

/* The parameters, and the slots that every request has. */
template_scope template_scope_of(json_t *parameters);
bool template_is_name(const char *text);

/* Each adds to the end of the template. */
bool template_compile(template *self, const char *text, landing place, const template_scope *scope,
                      kav_error *error);
/* Every string in the document is a template. One that is just "{name|json}" becomes a JSON number,
 * true, false or null. */
bool template_compile_json(template *self, json_t *document, const template_scope *scope,
                           kav_error *error);
void template_append(template *self, const template *other);

bool template_is_empty(const template *self);
/* Whether it uses a slot that is empty just now, such as a token where there is no log-in. */
bool template_has_gap(const template *self, const char *const values[SLOT_COUNT]);
void template_render(const template *self, const char *const values[SLOT_COUNT], buffer *out);
void template_free(template *self);

#endif
