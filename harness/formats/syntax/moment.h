/* Times as text: whole numbers, decimals and ISO 8601. */
#ifndef FORMATS_MOMENT_H
#define FORMATS_MOMENT_H

#include "harness/base/span.h"
#include "harness/history/event.h"

/* A decimal mark is a point or a comma. A date with no zone is taken as UTC. */
bool moment_parse(const char *text, size_t length, moment *out);

/* The largest int64 stands for "never" in many logs. This is it after any rounding. */
#define MOMENT_NEVER INT64_C(9200000000000000000)
/* Whether it is a word for that, such as "inf", or Go's zero time. */
bool moment_is_never(span text);

/* The nanoseconds in a unit such as "ms" or "seconds"; 0 if it is none. */
int64_t time_unit_parse(const char *name);

#endif
