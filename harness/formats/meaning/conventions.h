/* What is known about how one file is written. */
#ifndef FORMATS_CONVENTIONS_H
#define FORMATS_CONVENTIONS_H

#include "harness/formats/meaning/mapping.h"

typedef enum { INDEPENDENT_AUTO, INDEPENDENT_YES, INDEPENDENT_NO } independence;

/* All that a record's meaning depends on, besides its text. */
typedef struct {
    const mapping *given; /* or NULL */
    independence independent;
    bool has_values; /* a record before this one had a value */

    /* The rest is learnt from records, and each change counts as a lesson. A record that teaches
     * nothing can be read out of turn. */
    unsigned lessons;
    bool decided, rows; /* or else events */
    bool versioned;     /* values are [version value], with no key around them */
    int64_t unit;       /* that the names of the times state, or 0 */
    unsigned matched;   /* a bit for each field that --field has led to */
    /* A bit for each rank of name that has given a field, and that has stood beside a better one.
     * "v" beside "value" is something else, and stays so in a record that has no "value". */
    uint64_t used[FIELD_UNKNOWN], beaten[FIELD_UNKNOWN];
    /* The fields of the first ok read, and write, that had no value but an unknown field. */
    char strangers[2][200];
} conventions;

/* What a record may show about its file, for the warnings about the file as a whole. */
typedef enum {
    TRAIT_OPERATION, /* not the nemesis */
    TRAIT_READ_BARE, /* these three are ok reads: without a value field, of none, and of a value */
    TRAIT_READ_NONE,
    TRAIT_READ_VALUE,
    TRAIT_WRITE_OK,
    TRAIT_WRITE_VALUE,
    TRAIT_SAID_OK, /* of a row, like the next */
    TRAIT_ASSUMED_OK,
    TRAIT_ENDING,      /* a row has a finish, or no unknown field that could be one */
    TRAIT_WRITE_FALSE, /* a write's output says false */
    TRAIT_FROM_OUTPUT, /* a read's value came from a field such as "result" */
    TRAIT_NUMBERED,    /* the function was 0 or 1 */
    TRAIT_VERSIONED,
    TRAIT_NOT_UTF8,
    TRAIT_FRACTION, /* the rest are about times */
    TRAIT_ROUNDED,  /* 1.71456E+12 */
    TRAIT_SHORT,    /* 900 */
    TRAIT_DOUBTFUL, /* 1,250 or 1.250 */
    TRAIT_DECIMAL_POINT,
    TRAIT_DECIMAL_COMMA,
    TRAIT_ANY_COMMA,
    TRAIT_COUNT
} trait;

#define TRAIT(name) (1U << TRAIT_##name)

/* Which kind of event comes next is as good as random, so this has no branches. */
static inline unsigned traits_of_operation(const event *e) {
    unsigned ok = e->type == EVENT_OK, read = e->f == KAV_READ, has = e->value.kind > SCALAR_NULL;
    unsigned read_as = TRAIT_READ_BARE + (unsigned)(e->value.kind != SCALAR_ABSENT) + has;
    return TRAIT(OPERATION) | (ok & read) << read_as |
           (ok & (e->f == KAV_WRITE)) << TRAIT_WRITE_OK | (has & !read) << TRAIT_WRITE_VALUE;
}

#endif
