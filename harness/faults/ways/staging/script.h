/* The shell scripts that run on a node. Each is one line of POSIX sh. */
#ifndef FAULTS_WAYS_STAGING_SCRIPT_H
#define FAULTS_WAYS_STAGING_SCRIPT_H

#include "harness/faults/ways/staging/condition.h"
#include "harness/faults/ways/staging/reach.h"

/* One aspect of one node, and what it is to become. */
typedef struct {
    const reach *plan;
    uint32_t node;
    aspect which;
    const condition *wanted;
    bool may_delay; /* some fault of the run does, so there may be a queue to remove */
    int64_t lasts;
    bool renews; /* it is in that state already, and is only to last longer */
} request_to_node;

typedef struct {
    buffer preamble; /* for each of the others; if there is one, it ends with "; " */
    buffer check;    /* if there is one and it fails, nothing has been done */
    buffer start;
    buffer undo; /* safe to repeat, and the same whatever the start; empty if there is none */
} script;

/* Adds the text as one word, with "{node}" replaced. */
void script_add_word(buffer *out, const request_to_node *asked, const char *text);
void script_free(script *self);

/* For the aspects that are the same on every transport: links, the clock and a wipe. With `spared`,
 * the port that this shell expression gives is left alone. */
void script_write(script *self, const request_to_node *asked, const char *spared);

#endif
