/* A reply, and what it means by the rules of a profile. */
#ifndef DRIVER_REPLY_H
#define DRIVER_REPLY_H

#include "harness/workload/request.h"

/* Start from {0}. */
typedef struct {
    long status;
    buffer headers, body;
    json_t *json; /* NULL if the body is not JSON, or has not been parsed */
    bool parsed;
} reply;

void reply_clear(reply *self);
void reply_free(reply *self);

typedef struct {
    meaning means;
    bool is_explained; /* if not, it means MEANS_INFO */
} interpretation;

/* `detail` gets the value of a reply that is ok and has one, and the cause for anything that is
 * neither ok nor none. The cause starts with "HTTP" and the status. */
interpretation reply_interpret(reply *self, const request *asked, buffer *detail);

/* Replaces the buffer's text with that part. False, with the buffer as it was, if the part is
 * absent, empty or too long, or has a control character, which could break into a later request. */
bool reply_capture(reply *self, reply_part part, buffer *out);

#endif
