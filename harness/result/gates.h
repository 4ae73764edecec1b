/* The gates that a result may have, a row for each. Its verdict is the worst of theirs. */
#ifndef RESULT_GATES_H
#define RESULT_GATES_H

#include "harness/result/result.h"

/* What a gate asks. */
typedef enum {
    ASKS_K,       /* that every key holds the bound k */
    ASKS_AT_MOST, /* that a figure is within its limit, like the next */
    ASKS_AT_LEAST,
    ASKS_GUARANTEE, /* that it holds on every key */
    ASKS_NO_EXIT,   /* that no node of kav's own cluster exited by itself */
    ASKS_EVIDENCE,  /* that a pass would mean something; it never fails */
} gate_question;

typedef enum { UNIT_COUNT, UNIT_DURATION, UNIT_SHARE } gate_unit;

struct gate_kind {
    const char *name;
    gate_question asks;
    gate_unit unit;
    const char *subject;                       /* of a figure, to start a sentence with */
    long double (*figure)(const result *from); /* or NULL */
    const char *field;                         /* of the result, that has the figure */
    kav_guarantee guarantee;
};

/* In the order in which a result lists them. */
typedef enum {
    GATE_K,
    GATE_FIRST_GUARANTEE,
    GATE_AGE = GATE_FIRST_GUARANTEE + KAV_GUARANTEE_COUNT,
    GATE_GAMMA,
    GATE_STALE_SHARE,
    GATE_AVAILABILITY,
    GATE_NO_EXIT,
    GATE_EVIDENCE,
    GATE_COUNT
} gate_number;

extern const gate_kind gate_kinds[GATE_COUNT];

/* A name that is not known is taken for the evidence. */
const gate_kind *gate_kind_named(const char *name);
/* Whether a figure that is known lies beyond the gate's limit. */
bool gate_is_broken_by(const gate *self, long double figure);
/* The result's gate of that kind, or NULL. */
const gate *result_gate(const result *self, gate_number number);

#endif
