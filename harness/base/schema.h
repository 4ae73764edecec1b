/* A struct's JSON form, stated once. One table of members saves the struct, loads it and frees it,
 * so that code works on typed fields and a document's names appear in a single place. */
#ifndef BASE_SCHEMA_H
#define BASE_SCHEMA_H

#include "harness/base/buffer.h"
#include "harness/base/list.h"

#include <jansson.h>

/* Of a figure, which is never negative: it is not known, and is null in JSON. */
#define UNMEASURED (-1)

typedef struct schema schema;

typedef struct {
    const char *name; /* "" puts the member's own fields among its parent's */
    size_t offset;
    const schema *type;
    bool optional; /* left out if it is null, false or an empty list */
} schema_member;

struct schema {
    size_t size;
    json_t *(*save)(const schema *self, const void *value); /* NULL stands for null */
    /* Sets the whole value. What is absent, or of the wrong type, loads as null does. */
    void (*load)(const schema *self, void *value, const json_t *from);
    void (*release)(const schema *self, void *value); /* may be NULL */
    const void *detail; /* the members, the item's schema, or the names */
};

/* With the C type, and what stands for null. */
extern const schema schema_integer, /* int64_t; null loads as 0 */
    schema_figure,                  /* int64_t; UNMEASURED */
    schema_positive,                /* int64_t; 0 */
    schema_time,                    /* int64_t within KAV_MAX_TIME of 0; KAV_NEVER */
    schema_real,                    /* double; UNMEASURED */
    schema_bool,                    /* bool; null loads as false */
    schema_text,                    /* char *; NULL */
    schema_label,                   /* char *; null loads as "" */
    schema_bytes,                   /* buffer, which may hold a NUL; null loads as "" */
    schema_json,                    /* json_t *, as it is; NULL */
    schema_integers, schema_texts;  /* integer_list and text_list */

#define MEMBER(owner, field, name, type)                                                           \
    { name, offsetof(owner, field), &(type), false }
#define OPTIONAL_MEMBER(owner, field, name, type)                                                  \
    { name, offsetof(owner, field), &(type), true }

/* Initialisers for a schema. */
#define SCHEMA_STRUCT(type, ...)                                                                   \
    {                                                                                              \
        sizeof(type), struct_save, struct_load, struct_release, (const schema_member[]) {          \
            __VA_ARGS__, {                                                                         \
                0                                                                                  \
            }                                                                                      \
        }                                                                                          \
    }
/* A LIST() of the item. */
#define SCHEMA_LIST(item)                                                                          \
    { sizeof(text_list), list_save, list_load, list_release, &(item) }
/* A pointer that owns the item, or is NULL. */
#define SCHEMA_POINTER(item)                                                                       \
    { sizeof(void *), pointer_save, pointer_load, pointer_release, &(item) }
/* An enum, by the names of its values in order. The value after the last stands for null. */
#define SCHEMA_CHOICE(...)                                                                         \
    {                                                                                              \
        sizeof(int), choice_save, choice_load, NULL, (const char *const[]) {                       \
            __VA_ARGS__, NULL                                                                      \
        }                                                                                          \
    }

json_t *schema_save(const schema *self, const void *value);
void schema_load(const schema *self, void *value, const json_t *from);
/* Frees what the value owns, and zeroes it. */
void schema_release(const schema *self, void *value);
void schema_copy(const schema *self, void *to, const void *from);

/* For the initialisers above. */
typedef json_t *schema_saver(const schema *self, const void *value);
typedef void schema_loader(const schema *self, void *value, const json_t *from);
typedef void schema_releaser(const schema *self, void *value);
schema_saver struct_save, list_save, pointer_save, choice_save;
schema_loader struct_load, list_load, pointer_load, choice_load;
schema_releaser struct_release, list_release, pointer_release;

#endif
