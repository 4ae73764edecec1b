/* Every limit on input. docs/limits.md states them for users; kav.h has the library's. */
#ifndef BASE_LIMITS_H
#define BASE_LIMITS_H

/* Histories */
#define LIMIT_LINE_BYTES (16L << 20)
#define LIMIT_VALUE_BYTES (1L << 20)
#define LIMIT_NESTING 100

/* Workloads and profiles */
#define LIMIT_DOCUMENT_BYTES (1L << 20)
#define LIMIT_CLIENTS 1024

/* The embedded store and faults */
#define LIMIT_REPLICAS 15

/* Results and reports */
#define LIMIT_RESULT_BYTES (1L << 30)

#endif
