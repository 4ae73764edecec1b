/* The verdict on any key, by the cheapest means first. To fail, a search must exhaust every state
 * before the place where it sticks, so between searches small parts of the key are tried alone. */
#ifndef KAV_EVIDENCE_SETTLE_H
#define KAV_EVIDENCE_SETTLE_H

#include "checkers/evidence/part.h"

typedef enum {
    EFFORT_BRIEF,
    EFFORT_FAIR,
    EFFORT_ALL, /* until the deadline, or until the search's memory is full */
} effort;

typedef struct {
    kav_verdict verdict;
    bool searched;
    int64_t patience; /* enough to find a fail again */
    window failed;    /* empty unless one is known */
} ruling;

ruling settle(const model *m, uint64_t k, effort most);
/* Without what decide_directly() does, and with only the parts around where the search sticks. */
ruling settle_by_search(const model *m, uint64_t k, effort allowed);

#endif
