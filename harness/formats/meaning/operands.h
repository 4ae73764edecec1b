/* The key and the values of an operation, in the shapes that logs give them. */
#ifndef FORMATS_OPERANDS_H
#define FORMATS_OPERANDS_H

#include "harness/formats/meaning/record.h"

/* The event's type and function are known. */
bool operands_read(record *from, conventions *agreed, pool *memory, event *out, kav_error *error);

/* Whether the value is a list of steps such as [:r 1 nil]. */
bool operands_are_transaction(const datum *value);
#define NOT_A_REGISTER "kav checks registers, with read, write, cas and delete"

#endif
