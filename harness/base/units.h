/* Quantities as people write and read them. */
#ifndef BASE_UNITS_H
#define BASE_UNITS_H

#include "checkers/support/error.h"

#define MICROSECOND INT64_C(1000)
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

/* None of them takes a negative number. */
bool units_parse_integer(const char *text, int64_t *number, kav_error *error);
bool units_parse_number(const char *text, double *number, kav_error *error);
/* "0.05" or "5%". */
bool units_parse_share(const char *text, double *share, kav_error *error);
/* "250us", "1.5s", "5m", "2h", or "0". */
bool units_parse_duration(const char *text, int64_t *nanoseconds, kav_error *error);
/* "4096", "512M", "1GB", "1GiB": always powers of 1,024. */
bool units_parse_size(const char *text, int64_t *bytes, kav_error *error);
/* "2/8": the second of eight. `index` counts from 0. */
bool units_parse_part(const char *text, uint32_t most, uint32_t *index, uint32_t *count,
                      kav_error *error);

/* Returned by value, for printf("%s", units_count(n).text). */
typedef struct {
    char text[32];
} short_text;

short_text units_count(int64_t number);               /* 1,234,567 */
short_text units_share(double share);                 /* 1.25% */
short_text units_duration(int64_t nanoseconds);       /* 1.23ms: three digits */
short_text units_duration_exact(int64_t nanoseconds); /* 1234us: parses back to the same */

#endif
