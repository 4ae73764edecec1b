/* Times as text: whole numbers, decimals and ISO 8601. */
#ifndef FORMATS_MOMENT_H
#define FORMATS_MOMENT_H

#include "harness/history/event.h"

/* A decimal mark is a point or a comma. A date with no zone is taken as UTC. */
bool moment_parse(const char *text, size_t length, moment *out);

/* The nanoseconds in a unit such as "ms" or "seconds"; 0 if it is none. */
int64_t time_unit_parse(const char *name);

#endif
