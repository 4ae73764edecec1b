/* One record of a history, in the form that every reader gives and every writer takes. */
#ifndef HISTORY_EVENT_H
#define HISTORY_EVENT_H

#include "checkers/kav.h"

#include <string.h>

typedef enum {
    SCALAR_ABSENT,
    SCALAR_NULL,
    SCALAR_INTEGER,
    SCALAR_STRING,
    SCALAR_LITERAL, /* any other value, as JSON text with one spelling */
} scalar_kind;

/* Text is borrowed, and need not end with a NUL. */
typedef struct {
    union {
        int64_t integer;
        const char *text;
    };
    uint32_t length;
    uint8_t kind;
} scalar;

typedef enum {
    TIME_ABSENT,
    TIME_NUMBER,   /* in the file's unit */
    TIME_CALENDAR, /* in nanoseconds since 1970 */
    TIME_NEVER,    /* of a completion that did not come */
} time_kind;

typedef struct {
    int64_t whole;
    int32_t billionths; /* of the unit, with the sign of the whole */
    uint8_t kind;
} moment;

/* The first three equal kav_outcome. */
typedef enum { EVENT_OK, EVENT_FAIL, EVENT_INFO, EVENT_INVOKE, EVENT_NEMESIS } event_type;

/* An event's `f` is a kav_function or this. In a kav_op, a delete is a KAV_WRITE of KAV_NONE. */
enum { EVENT_DELETE = 3 };

/* What the record shows about Jepsen's independent keys, which put [key value] in the value. */
typedef enum {
    KEYS_EITHER,
    KEYS_PLAIN,
    KEYS_IN_VALUE,
} key_style;

typedef struct {
    moment time;
    moment finish; /* of a row */
    int64_t index; /* negative if absent */
    scalar process, key, node, error;
    scalar value, expected; /* a nemesis event has the name of its function in `expected` */
    uint64_t key_hash;      /* names_hash() of the key, which is a string if it is there */
    uint64_t version;       /* of the value, if it has one: see versions.h */
    uint32_t weight;
    uint8_t type, f, style;
    bool is_row; /* a whole operation, with its outcome as the type */
} event;

extern const char *const event_type_names[4];
extern const char *const function_names[4];

/* The `f` of the operation's events. */
static inline uint8_t event_function_of(const kav_op *op) {
    return op->f == KAV_WRITE && op->value == KAV_NONE ? EVENT_DELETE : op->f;
}

static inline scalar scalar_integer(int64_t number) {
    return (scalar){.integer = number, .kind = SCALAR_INTEGER};
}

static inline scalar scalar_string(const char *text, size_t length) {
    return (scalar){.text = text, .length = (uint32_t)length, .kind = SCALAR_STRING};
}

static inline scalar scalar_text(const char *text) {
    return text ? scalar_string(text, strlen(text)) : (scalar){0};
}

static inline moment moment_at(int64_t time) {
    return (moment){.whole = time, .kind = TIME_NUMBER};
}

#endif
