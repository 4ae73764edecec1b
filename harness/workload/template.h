/* Text with {placeholders}, each escaped for the place where it lands. Parameters are filled in
 * once, when the template is compiled. Start from {0}. */
#ifndef WORKLOAD_TEMPLATE_H
#define WORKLOAD_TEMPLATE_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"

#include <jansson.h>

typedef enum {
    LAND_RAW,
    LAND_URL,    /* one part of a path or query, or of a form */
    LAND_QUERY,  /* a whole query string: & and = keep their meaning */
    LAND_JSON,   /* inside a JSON string */
    LAND_HEADER, /* control characters are refused */
} landing;

/* What differs from one request to the next. */
typedef enum {
    SLOT_ENDPOINT,
    SLOT_KEY,
    SLOT_VALUE,
    SLOT_PREFIX,
    SLOT_PREFIX_END,
    SLOT_COUNT
} slot_name;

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
} template;

/* Each adds to the end of the template. */
bool template_compile(template *self, const char *text, landing place, json_t *parameters,
                      kav_error *error);
/* Every string in the document is a template. One that is just "{name|json}" becomes the
 * parameter's value as a JSON number, true, false or null. */
bool template_compile_json(template *self, json_t *document, json_t *parameters, kav_error *error);
void template_append(template *self, const template *other);

bool template_uses(const template *self, slot_name name);
bool template_is_empty(const template *self);
void template_render(const template *self, const char *const values[SLOT_COUNT], buffer *out);
void template_free(template *self);

#endif
