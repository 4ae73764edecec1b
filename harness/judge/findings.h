/* What is known once keys have been judged, in a form that threads, passes, shards and the live
 * checker all add to. One thread may use it at a time. */
#ifndef JUDGE_FINDINGS_H
#define JUDGE_FINDINGS_H

#include "harness/judge/facts.h"
#include "harness/judge/tally.h"
#include "harness/judge/witness.h"

/* The best witness so far against one gate, and its history. */
typedef struct {
    witness_story *story;
    buffer text;
} exhibit;

typedef struct {
    key_result worst; /* just enough to rank it */
    json_t *drawing;
} timeline;

typedef struct {
    facts about;
    tally *counted;
    key_results keys;
    text_list hints; /* warnings that come from single keys */
    exhibit exhibits[GATE_COUNT];

    const judge_options *options; /* NULL in a merge */
    LIST(timeline) timelines;     /* of the worst keys */
    size_t witnesses_saved;
} findings;

void findings_free(findings *self);

/* Takes over the entry. `key` has its witness, if it failed, and may otherwise be NULL. */
bool findings_add_key(findings *self, key_result *entry, const checked_key *key, kav_error *error);
/* Keeps any witness against a guarantee or the age that is the best so far. */
void findings_add_breaches(findings *self, const checked_key *key);
/* Takes over the story, if it is the best so far. */
void findings_offer_story(findings *self, witness_story *story);

/* Takes over all that the findings have, saves the witnesses that are left, and frees them. */
bool findings_conclude(findings *self, judgement *out, kav_error *error);

#endif
