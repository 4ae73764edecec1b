/* A request with its placeholders filled in. Start from {0}. */
#ifndef DRIVER_MESSAGE_H
#define DRIVER_MESSAGE_H

#include "harness/workload/access.h"
#include "harness/workload/request.h"

typedef struct {
    const request *asked;
    buffer url, body;
    buffer headers; /* each line ends with a NUL */
} message;

void message_fill(message *self, const request *asked, const char *const values[SLOT_COUNT],
                  const credentials *access);
void message_free(message *self);

/* Adds it as it would be sent, without secrets, a line at a time after `indent`. */
void message_describe(const message *self, const credentials *access, const char *indent,
                      buffer *out);
/* Adds one such line, of any text. */
void message_add_line(const credentials *access, const char *indent, const char *text,
                      size_t length, buffer *out);

#endif
